"""Recomputed cells, beside the printed tables or the surface crack equation."""

from collections.abc import Sequence
from functools import partial
from itertools import groupby

from analytic.surface_table import SurfaceTable
from verification.inputs.systems import System
from verification.studies.audit.surface import SurfaceAudit
from verification.studies.tables.study import Recomputation, Row
from verification.studies.tables.surface_cells import SURFACE_TABLES
from verification.views.document import Document, Picture, Section, Table, failed
from verification.views.documents.audit import MEASURE, map_findings, map_sections
from verification.views.plots.tables import draw_ratios

HEADERS = ("cell", "function", "finite elements", "printed", "printed/computed")


def recomputation(found: Recomputation, units: System) -> Document:
    sections, surfaces = [], []
    for table, group in groupby(found.rows, lambda row: row.cell.table):
        rows, cells = list(group), []
        if table in SURFACE_TABLES:
            surfaces.append(_as_table(rows))
            continue
        for row in rows:
            label = str(row.cell).removeprefix(f"{table} ") + ("" if row.converged else " (tolerance MISSED)")
            for function, computed in row.computed.items():
                printed = row.cell.printed(function)
                beside = [units.show(printed), f"{printed / computed.value:.3f}"] if printed else ["", ""]
                cells.append([label, function, str(computed), *beside])
                label = ""
        pictures = [
            Picture(partial(draw_ratios, rows, function), f"Below 1 the printed {function} is too low.")
            for function in rows[0].computed
        ]
        sections.append(
            Section(table, [Table(HEADERS, cells, HEADERS[-2:], grouped=True)], pictures=pictures)
        )
    audit = SurfaceAudit(tuple(surfaces))
    sections += map_sections(audit)
    missed = sum(not row.converged for row in found.rows)
    count = f"Cells solved: {len(found.rows)}, of which {missed} missed the tolerance."
    panels = [picture for section in sections for picture in section.pictures]
    title = "The surface crack equation: off by, in % of the front's largest K"
    return Document(
        title if surfaces else "The EPRI tables, recomputed", "", sections,
        [count, *map_findings(audit), *failed(found.failures)], panels, [MEASURE] * bool(surfaces),
    )  # fmt: skip


def _as_table(rows: Sequence[Row]) -> SurfaceTable:
    cells = ((tuple(row.cell.point.values()), row.computed.values()) for row in rows)
    return SurfaceTable.of(
        SURFACE_TABLES[rows[0].cell.table],
        ((point, [F.value for F in front], [F.error for F in front]) for point, front in cells),
    )
