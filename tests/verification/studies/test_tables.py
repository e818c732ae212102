"""The recomputed tables: the shipped ones, the command that makes them, and their use in an assessment."""

import numpy as np
import pytest
from pytest import approx

from analytic.tables import PRINTED, parse_table, printed_table, recomputed_table
from fem.errors import SolveFailed
from verification import assess, solve
from verification.studies.errata.study import errata
from verification.studies.tables import study as tables

# NGSolve 6.2, good to 0.3 %: h1 and h2 at n = 1, 3, 5 and 10.
INDEPENDENT = {
    ("cct_plane_stress", 0.125): ([2.801, 4.049, 4.617, 5.078], [3.533, 4.522, 4.925, 5.112]),
    ("cct_plane_stress", 0.5): ([2.212, 2.078, 1.843, 1.529], [2.363, 1.725, 1.333, 0.9335]),
    ("sent_plane_stress", 0.125): ([3.56, 5.22, 5.685, 4.733], [5.208, 6.327, 6.497, 5.138]),
    ("sent_plane_stress", 0.5): ([2.471, 1.534, 1.102, 0.6213], [4.387, 2.199, 1.441, 0.7554]),
    ("cylinder_plastic", 0.05, 0.5): ([11.8, 18.35, 15.02, 4.848], [8.197, 10.99, 9.18, 3.086]),
}


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("row", INDEPENDENT)
def test_the_shipped_tables_equal_an_independent_solvers(row):
    name, *point = row
    for function, expected in zip(("h1", "h2"), INDEPENDENT[row], strict=True):
        assert recomputed_table(name)(function, *point, [1, 3, 5, 10]) == approx(expected, rel=3e-3)


@pytest.mark.parametrize("name", PRINTED)
def test_every_printed_cell_is_shipped_with_its_error(name):
    printed, table = printed_table(name), recomputed_table(name)
    assert all(np.isin(nodes, table.axes[axis]).all() for axis, nodes in printed.axes.items())
    for function in printed.values:
        # The tolerance of 3e-3, and the rounding up of the error to two digits.
        assert (table.values[f"{function}_error"] < 3.5e-3 * table.values[function]).all()


@pytest.mark.parametrize(
    "choice", ["cct a/W=0.625 n=20", "sent a/W=0.875 n=13", "cylinder b/Ri=0.1 a/b=0.625 n=7"]
)
def test_a_shipped_cell_is_what_the_command_computes(cracktip, tmp_path, choice):
    run = cracktip("tables", *choice.split(), "--jobs", 1, "--json")
    (row,) = run.json["rows"]
    assert run.status == 0 and not list(tmp_path.iterdir())
    table, point = recomputed_table(row["table"]), row["parameters"].values()
    for function, found in row["computed"].items():
        allowed = found["error"] + table(f"{function}_error", *point)
        assert abs(found["value"] - table(function, *point)) < allowed


def test_a_failed_run_keeps_the_old_file_and_the_same_command_resumes(cracktip, tmp_path, monkeypatch):
    target, solved, broken = tmp_path / "cct_plane_stress_recomputed.csv", [], {"n": 7, "a/W": 0.5}
    target.write_text("old")

    def from_the_shipped_table(cell, tol):
        if cell.point == broken:
            raise SolveFailed("no luck")
        solved.append(cell)
        values = {h: float(recomputed_table(cell.table)(h, *cell.point.values())) for h in ("h1", "h2", "h3")}
        return tables.Row(cell, {h: tables.Measure(x, 1e-3 * x) for h, x in values.items()}, True)

    monkeypatch.setattr(tables, "solve_cell", from_the_shipped_table)
    command = "tables", "cct", "--output", tmp_path, "--jobs", 1, "--plot", "ratios.png"
    first = cracktip(*command)
    assert first.status == 1 and "FAILED cct_plane_stress a/W=0.5 n=7" in first.prose
    assert target.read_text() == "old" and len(solved) == 62

    broken.clear()
    assert cracktip(*command).status == 0 and len(solved) == 63
    assert {path.name for path in tmp_path.iterdir()} == {target.name, "ratios.png"}
    written = parse_table("", "", target.read_text()).values
    assert written["h3"] == approx(recomputed_table("cct_plane_stress").values["h3"], rel=1e-4)
    assert (written["h3_error"] > 0.999e-3 * written["h3"]).all()


@pytest.mark.parametrize(
    ("choice", "words"),
    [
        ("sen", "did you mean 'sent'"),
        ("sent n=4", "not tabulated"),
        ("sent a/b=0.5", "unknown axis"),
        ("sent n=3 --output .", "whole tables"),
        ("sent --output nowhere", "no such folder"),
        ("sent n=3 --tol 2 --jobs 1", "tolerance"),
    ],
)
def test_a_bad_choice_is_refused(cracktip, choice, words):
    cracktip("tables", *choice.split()).assert_refused(words)


def test_an_assessment_gives_both_answers_and_warns_where_the_printed_one_is_unsafe():
    found = assess("sent", n=10, K_Ic=150e6, P=130e3)
    assert found["J_plastic_recomputed"] / found["J_plastic"] == approx(0.6213 / 0.286, rel=3e-3)  # NGSolve
    assert found["elastic_plastic_load_recomputed"] < found["elastic_plastic_load"]
    assert found["printed_unconservative"] and found["below_J_c"] and not found["below_J_c_recomputed"]
    assert "unconservative" in " ".join(found.report.summary)
    assert not assess("cct", n=2)["printed_unconservative"]


def test_the_diagram_by_finite_elements_starts_elastic_and_gives_the_critical_load():
    found = assess("cct", n=3, J_c=3e4, source="fe", tol=1e-3)
    assert found["fad_K_r"][0] == approx(1, abs=0.02)
    assert (np.diff(found["fad_K_r"]) < 0).all()
    assert "finite elements" in found.figure().axes[2].get_legend_handles_labels()[1]
    given = {"n": 3, "law": "ramberg-osgood", "plane": "stress", "P": found["finite_element_load"]}
    assert solve("cct", given, tol=2e-2, limit_load=False).tips[0].J.value == approx(3e4, rel=3e-3)


def test_errata_decide_the_suspect_cells():
    found = errata("suspect-cells").entries
    assert found["suspect-cells"].status == "confirmed"
    assert found["suspect-cells"].corrected.count("is a misprint") == 3
