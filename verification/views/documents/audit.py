"""The audit of the surface crack equation: a map of its error for each load and width."""

from collections.abc import Iterator, Sequence
from functools import partial

from analytic.newman_raju import SURFACE
from verification.inputs.systems import System
from verification.studies.audit.surface import Miss, SurfaceAudit
from verification.views.document import Document, Picture, Rows, Section, Table, Text, off_by, percent
from verification.views.documents.parts import SOLID_SOLVES, TONES
from verification.views.documents.sweep import CLAIMS
from verification.views.plots.audit import draw_map

MEASURE = (
    "Each figure is the equation less the finite-element value, in per cent of the largest |K| on the front, "
    "at the angle from 5° to 90° where that is largest. A negative one is unsafe. The plate is long, with "
    "ν = 0.3. No accuracy is stated beyond a/t = 0.8, so those cells are shown and not judged."
)


def surface_audit(found: SurfaceAudit, units: System) -> Document:
    sections = map_sections(found)
    findings: list[str | Text] = [
        Text(f"The surface crack equation {CLAIMS[found.verdict]} {percent(found.claimed)}.", "strong"),
        *map_findings(found),
        "The finite-element values are read from our table; `cracktip tables surface` solves them again.",
    ]
    panels = [picture for section in sections for picture in section.pictures]
    title = f"{SURFACE.name}: off by, in % of the front's largest K"
    return Document(title, "", sections, findings, panels, [SOLID_SOLVES, MEASURE])


def map_sections(found: SurfaceAudit) -> list[Section]:
    groups: dict[str, list[Miss]] = {}
    for row in found.rows:
        groups.setdefault(f"{row.load}, c/W = {row.parameters['c/W']:g}", []).append(row)
    caption = "Red is too low, and a frame marks a broken claim. Above the dashed line nothing is claimed."
    return [
        Section(
            title, [_table(rows)], pictures=[Picture(partial(draw_map, rows, found.claimed, title), caption)]
        )
        for title, rows in groups.items()
    ]


def map_findings(found: SurfaceAudit) -> Iterator[str]:
    for table in found.tables:
        if rows := [row for row in found.judged if row.load == table.load]:
            low, high = (pick(rows, key=lambda row: row.deviation) for pick in (min, max))
            yield (
                f"In {table.load} it is outside {percent(found.claimed)} on "
                f"{sum(row.verdict == 'outside' for row in rows)} of {len(rows)} fronts, and runs from "
                f"{_worded(low)} to {_worded(high)}."
            )


def _worded(row: Miss) -> str:
    where = ", ".join(f"{name}={value:g}" for name, value in row.parameters.items())
    return f"{off_by(row.deviation)} ({where}, at {row.angle:g}°)"


def _table(rows: Sequence[Miss]) -> Table:
    shapes, depths = (sorted({row.parameters[name] for row in rows}) for name in ("a/c", "a/t"))
    entries = {
        (row.parameters["a/c"], row.parameters["a/t"]): Text(
            f"{100 * row.deviation:+.1f} {row.angle:2g}°", TONES[row.verdict] if row.is_claimed else ""
        )
        for row in rows
    }
    cells: Rows = [[f"{u:g}", *(entries.get((x, u), "") for x in shapes)] for u in depths]
    headers = [f"a/c = {x:g}" for x in shapes]
    return Table(["a/t", *headers], cells, headers)
