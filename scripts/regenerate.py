"""Writes the manual's page of verification results, and its pictures of results, from a fresh run.

python scripts/regenerate.py [page | pictures]
"""

import contextlib
import os
import sys
import tempfile
from collections.abc import Iterable, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from cracktip import audit, converge, grow, solve, verify
from verification.studies.verify.study import Row, Verification
from verification.views.renderers.figures import save
from verification.views.renderers.html import versions

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
LUG = "examples/cases/lug.toml"  # relative, as it is in the picture's title
DOUBLE_EDGE = "sqrt(pi*x)/(2*sqrt(1-x))*(1.122 - 0.561*x - 0.205*x^2 + 0.471*x^3 - 0.190*x^4)"
INTRODUCTION = """\
# Verification results

These are the results of `cracktip verify` at its default tolerance, with the model of each case.
`cracktip verify --report FILE.html` gives every row, with sketches and plots, and
`python scripts/regenerate.py page` writes this page."""
HANDBOOK = """\
## Handbook formulas

A deviation is the handbook's value less the finite-element value, as a fraction of the latter. For one mode
of K it is a fraction of |K|, and on a flaw of the front's largest |K|. A deviation in **bold** is larger than
is allowed. Each of those is on record as a finding about the handbook, and does not fail the run.

The allowance is the accuracy that the source states. It is marked *quoted* if the figure is in circulation
but was not traced to the source, and *ours* if the source states none. [Accuracy](accuracy.md) follows each
formula over its whole range, and marks those whose coefficients could not be checked."""
EXACT = """\
## Exact solutions

Here the finite elements are on trial: every exact value must lie within its error bar. Each row gives the
quantity that is furthest off at that point. Its difference and its error bar are fractions, as above."""
ENGINES = """\
## The two engines

Both [engines](../theory/elements.md#two-engines) solve these cases at their defaults, and must agree."""
ALLOWANCES = {"stated": "", "quoted": ", quoted", "none": ", ours"}


def table(headers: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int) -> str:
    """Return a Markdown table whose columns of numbers follow those of text."""
    rule = ["---"] * text_columns + ["--:"] * (len(headers) - text_columns)
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (headers, rule, *rows))


def point(row: Row) -> str:
    return str(row.label) or "the defaults"


def handbook_results(rows: Sequence[Row]) -> list[str]:
    """Return the sources of one case's formulas, and a table of their values."""
    quantities: dict[str, list[str]] = {}
    for row in rows:
        claim = f"{row.source} ({100 * row.accuracy:g} %{ALLOWANCES[row.basis]})"
        quantities.setdefault(claim, []).append(row.quantity)
    sources = "\n".join(
        f"- {', '.join(dict.fromkeys(names))}: {claim}" for claim, names in quantities.items()
    )

    cells = []
    for label, at_point in groupby(rows, point):
        for k, row in enumerate(at_point):
            factor, unit = (1e-6, ", MPa√m") if row.quantity.startswith("K") else (1, "")
            deviation = f"{100 * row.deviation:+z.2f} %".replace("-", "−")
            if row.verdict == "outside":
                deviation = f"**{deviation}**"
            values = [str(row.fe * factor), f"{row.reference * factor:.5g}", deviation]
            cells.append(["" if k else label, row.name + unit, *values])
    return [sources, table(["At", "Quantity", "Finite elements", "Handbook", "Deviation"], cells, 2)]


def exact_results(rows: Sequence[Row]) -> list[str]:
    """Return the sources of one case's exact values, and a table of the worst at each point."""
    sources = "; ".join(dict.fromkeys(row.source.removesuffix(", exact") for row in rows))
    cells = []
    for label, at_point in groupby(rows, point):
        worst = max(at_point, key=lambda row: abs(row.deviation))
        bar = worst.fe.error / abs(worst.scale)
        cells.append([label, worst.name, f"{abs(worst.deviation):.0e}", f"{bar:.0e}"])
    return [f"Reference: {sources}.", table(["At", "Quantity", "Difference", "Error bar"], cells, 2)]


def results_page(run: Verification) -> str:
    if not run.passed:
        raise SystemExit("the verification failed; `cracktip verify` says why")
    handbook, exact = [HANDBOOK], [EXACT]
    for case in run.cases:
        rows = [row for row in run.rows if row.case == case.name]
        heading = [f"### `{case.name}`: {case.title}", case.model]
        if rows[0].accuracy:
            handbook += [*heading, *handbook_results(rows)]
        else:
            exact += [*heading, *exact_results(rows)]

    exact_count = sum(not row.accuracy for row in run.rows)
    outcome = (
        f"The run passed. All {exact_count} exact values lie within their error bars, and "
        f"{len(run.findings)} of {len(run.rows) - exact_count} handbook values lie outside their allowance."
    )
    pairs = [[f"`{pair.case}`", f"{abs(pair.difference):.0e}"] for pair in run.engines]
    engines = [ENGINES, table(["Case", "Relative difference in K_I"], pairs, 1)]
    software = ["## Versions", ", ".join(f"{name} {version}" for name, version in versions().items()) + "."]
    return "\n\n".join([INTRODUCTION, outcome, *handbook, *exact, *engines, *software]) + "\n"


def solve_tutorial() -> Any:
    """Solve the case file that the tutorial "Your own body" prints."""
    page = (DOCS / "tutorials" / "own-body.md").read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("hole.toml").write_text(page.split("```")[1].removeprefix("toml"), encoding="utf-8")
        return solve("hole.toml")


def draw_pictures() -> None:
    from PIL import Image  # comes with Matplotlib

    results = {
        "solve-ct": solve("ct"),
        "solve-hole": solve_tutorial(),
        "solve-surface": solve("surface", a="4mm", c="10mm", t="10mm", sigma="100MPa"),
        "converge-sent": converge("sent", mesh="quarter-point"),
        "converge-meshes": converge("sent", mesh="all"),
        "audit-dent": audit("dent", formula=DOUBLE_EDGE),
        "audit-surface": audit("surface"),
        "growth": grow(
            LUG, a="0.25 mm", until="failure", paris_C=1e-10, paris_m=3, K_Ic=33e6, sigma_ys=4e8, sigma_ts=5e8
        ),
    }
    for name, result in results.items():
        save(result.figure(), path := DOCS / "images" / f"{name}.png")
        if name != "solve-surface":  # its shading needs every colour
            Image.open(path).convert("RGB").quantize(256, dither=Image.Dither.NONE).save(path, optimize=True)


if __name__ == "__main__":
    os.chdir(ROOT)
    parts = sys.argv[1:] or ["page", "pictures"]
    if "page" in parts:
        (DOCS / "validation" / "verification.md").write_text(results_page(verify()), encoding="utf-8")
    if "pictures" in parts:
        draw_pictures()
