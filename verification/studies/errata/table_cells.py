"""Suspect cells of the plastic tables. At n = 1 the material is elastic, so an elastic solve decides."""

import numpy as np
from scipy.interpolate import PchipInterpolator

from analytic.epri import PanelEstimate
from analytic.hardening import RambergOsgood
from analytic.tables import printed_table, recomputed_table
from fem.measure import Measure
from verification.studies.errata.erratum import Erratum, Evidence, solve_precisely
from verification.studies.tables.study import Cell, solve_cell

E = 210e9
TABLE_ACCURACY = 0.01
SUSPECTS = (
    ("cylinder_plastic", "h2", (0.2, 0.25), 2),
    ("sent_plane_stress", "h3", (0.75,), 16),
    ("sent_plane_stress", "h2", (0.125,), 2),
)
LOW_CELLS = (
    ("cct_plane_stress", (0.5,), 10),
    ("sent_plane_stress", (0.5,), 10),
    ("cylinder_plastic", (0.2, 0.5), 5),
)
OUT_OF_LINE = 0.03
SCALED = "finite elements, scaled as the rest of the row is"


def _linear_sent(x: float) -> PanelEstimate:
    return PanelEstimate("sent", W=1, B=1, a=x, material=RambergOsgood(E, 0.5, 350e6, n=1))


def sent_h1() -> Erratum:
    panel, P = _linear_sent(0.375), 1e6
    J = solve_precisely("sent", W=1, B=1, a=panel.a, P=P, E=E, plane="stress").tips[0].J
    h1 = J * (panel.h("h1") / float(panel.plastic_J(P)))
    return Erratum(
        "The cell h1(a/W = 0.375, n = 1) of the sent table",
        f"{panel.h('h1'):g}",
        f"{h1.value:.3g}; the 2.81 that is printed elsewhere is the nearer",
        (Evidence("h1", panel.h("h1"), 2.81, h1, TABLE_ACCURACY),),
    )


def sent_h3() -> Erratum:
    L, evidence, surplus = 6.0, [], []
    for x in (0.125, 0.5, 0.75):
        panel = _linear_sent(x)
        whole = solve_precisely("sent", W=1, B=1, L=L, a=x, E=E, plane="stress").displacements["compliance"]
        computed, printed = whole - L / E, float(panel.plastic_crack_displacement(1))
        h3 = computed * (panel.h("h3") / printed)
        evidence.append(Evidence(f"h3 at a/W = {x:g}", panel.h("h3"), None, h3, TABLE_ACCURACY))
        surplus.append((printed - computed.value) * E)
    return Erratum(
        "The column n = 1 of h3 in the sent table",
        "h3 is the load-line displacement due to the crack",
        f"it also holds the stretch of {min(surplus):.2f} to {max(surplus):.2f} W of uncracked panel",
        tuple(evidence),
    )


def suspect_cells() -> Erratum:
    """A whole row can be off, so a cell is a misprint only if it is off by more than its neighbours are."""
    evidence, verdicts = [], []
    for name, function, point, n in SUSPECTS:
        table = printed_table(name)
        label = f"{name.partition('_')[0]} {function}({', '.join(f'{x:g}' for x in point)}, n = {n})"
        printed, computed = float(table(function, *point, n)), _solved_cell(name, point, n)[function]
        others = table.axes["n"][table.axes["n"] != n]
        offsets = np.log(table(function, *point, others) / recomputed_table(name)(function, *point, others))
        in_line = computed * float(np.exp(PchipInterpolator(others, offsets)(n)))
        by_its_row = Evidence("  as its row would print it", printed, None, in_line, OUT_OF_LINE, by=SCALED)
        evidence += [Evidence(label, printed, None, computed, TABLE_ACCURACY), by_its_row]
        is_misprint = by_its_row.judge(printed) == "outside"
        fault = f"a misprint for about {in_line.value:.2g}" if is_misprint else "no misprint"
        verdicts.append(f"{label} is {fault}, and should be {computed.value:.3g}")
    return Erratum(
        "Three cells of the plastic tables",
        "values out of line with their neighbours",
        "; ".join(verdicts),
        tuple(evidence),
    )


def plastic_h1() -> Erratum:
    evidence, factors = [], []
    for name, point, n in LOW_CELLS:
        printed, case = printed_table(name), name.partition("_")[0]
        label = f"{case} h1({', '.join(f'{x:g}' for x in point)}, n = {n})"
        computed = _solved_cell(name, point, n)["h1"]
        evidence.append(Evidence(label, float(printed("h1", *point, n)), None, computed, TABLE_ACCURACY))
        recomputed = recomputed_table(name)("h1", *np.meshgrid(*printed.axes.values(), indexing="ij"))
        factors.append(f"{np.nanmax(recomputed / printed.values['h1']):.1f} ({case})")
    return Erratum(
        "h1 of the plastic tables, at high n",
        "three digits and no stated accuracy",
        f"too low, which is unsafe, by factors of up to {', '.join(factors)}; see `cracktip tables`",
        tuple(evidence),
    )


def _solved_cell(name: str, point: tuple[float, ...], n: int) -> dict[str, Measure]:
    cell = Cell(name, dict(zip(printed_table(name).axes, (*point, n), strict=True)))
    return solve_cell(cell).computed
