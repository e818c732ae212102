import os
import subprocess
import sys
from dataclasses import replace

import pytest
from independent import ELASTIC

from fem.physics import isotropic
from verification.cases.case import Check
from verification.cases.catalogue import CATALOGUE
from verification.studies.verify.study import verdict


def test_verify_passes_and_shows_its_findings(cracktip):
    run = cracktip("verify", "--json", "--jobs", 2)
    rows = run.json["rows"]
    assert run.status == 0 and run.json["schema"] == 1
    assert {row["case"] for row in rows} == set(CATALOGUE)
    assert all({"case", "parameters", "quantity", "fe", "reference", "verdict"} <= row.keys() for row in rows)
    assert {row["verdict"] for row in rows if not row["accuracy"]} == {"agrees"}
    assert "dent f is 1.46 % high at a/W=0.3" in cracktip("verify", "dent", "--jobs", 1).prose


def test_a_new_disagreement_fails(cracktip, monkeypatch):
    monkeypatch.setitem(CATALOGUE, "dent", replace(CATALOGUE["dent"], checks=(Check({"a/W": 0.3}),)))
    run = cracktip("verify", "dent")
    assert run.status == 1 and "new disagreement" in run.prose


def test_a_missed_exact_solution_fails(cracktip, monkeypatch):
    case = CATALOGUE["k-field"]
    wrong = replace(case, problem=lambda v: case.problem(v | {"K_II": v["K_II"] * 1.00001}))
    monkeypatch.setitem(CATALOGUE, "k-field", wrong)
    run = cracktip("verify", "k-field")
    assert run.status == 1 and "K_II: missed the exact solution" in run.prose


def test_a_missed_tolerance_fails(cracktip):
    run = cracktip("solve", "cct", "--tol", "1e-13", "--json")
    assert (run.status, run.json["converged"]) == (1, False)
    assert "was not reached" in run.err


def test_verdicts():
    assert [verdict(d, 1e-3, 5e-3) for d in (3.9e-3, -4.5e-3, 6.1e-3)] == ["agrees", "undecided", "outside"]


def test_solve_takes_units_and_gives_SI(cracktip):
    found = cracktip("solve", "cct", "W=2 in", "a=25.4mm", "P=1 kip", "B=1 cm", "--json").json
    assert [complex(tip["x"], tip["y"]) for tip in found["tips"]] == pytest.approx([-0.0254, 0.0254])
    K = ELASTIC["cct", 0.5]["f"] * 4448.2216 / (0.01 * 0.0508**0.5)
    assert found["tips"][1]["K_I"]["value"] == pytest.approx(K, rel=1e-6)
    assert "MPa√m" in cracktip("solve", "cct").prose


@pytest.mark.parametrize(
    "K", ["35 MPa*m^0.5", "35MPa√m", "35 MPa m**(1/2)", "35 MPa*sqrt(m)", "35e6", "1106.797 N/mm^1.5"]
)
def test_spellings_of_a_unit(cracktip, K):
    assert cracktip("handbook", "k-field", f"K_I={K}", "--json").json["tips"][0]["K_I"] == pytest.approx(35e6)


def test_handbook_lists_the_cases(cracktip):
    assert "pressurised" in cracktip("handbook").prose
    assert cracktip("handbook", "--json").json["cases"].keys() == CATALOGUE.keys()
    assert cracktip("handbook", "inclined", "beta=0.5 rad", "--json").json["parameters"][
        "beta"
    ] == pytest.approx(28.64789)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("sent a=60mm", "must be less than W"),
        ("sent a/W=1", "0 < a/W < 1"),
        ("sent W=-1", "W > 0"),
        ("sent W=1e300", "out of range"),
        ("sent P=nan", "not a finite number"),
        ("sent P=0", "nothing loads"),
        ("sent nu=0.6", "nu ≤ 0.5"),
        ("sent nu=0.5", "incompressible"),
        ("sent W=3kg", "wrong unit"),
        ("sent a/W=30deg", "a plain number"),
        ("sent E=210gpa", "did you mean 'GPa'"),
        ("sent W=0,05", "decimal mark"),
        ("sent W=2m**9**9**9", "unknown unit"),
        ("sent a=0.01 a/W=0.2", "not both"),
        ("sent W=1 W=2", "twice"),
        ("sent W", "NAME=VALUE"),
        ("sent w=1", "did you mean 'W'"),
        ("sent plane=strian", "did you mean 'strain'"),
        ("sent --tol 0", "between 0 and 1"),
        ("sent --tol nan", "between 0 and 1"),
        ("sent a/W=1e-12", "too short"),
        ("cylindr", "did you mean 'cylinder'"),
        ("cylinder Ro=0.5", "must exceed Ri"),
        ("senb S=1 L=0.5", "longer than the specimen"),
        ("nowhere.toml", "cannot read"),
        ("plate.msh", "is a mesh"),
    ],
)
def test_bad_input(cracktip, arguments, words):
    cracktip("solve", *arguments.split()).assert_refused(words)


def test_without_gmshs_libraries(tmp_path):
    (tmp_path / "gmsh.py").write_text("raise OSError('libGLU.so.1: cannot open shared object file')")
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "PYTHONIOENCODING": "ascii"}

    def run(*arguments):
        command = [sys.executable, "-m", "verification", *arguments]
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    assert "3.542" in run("handbook", "sent").stdout
    failed = run("verify", "sent")
    assert failed.returncode == 2 and "libglu1-mesa" in failed.stderr and failed.stderr.count("\n") == 1


def test_verify_sets_the_engines_side_by_side_and_fails_if_they_differ(cracktip, monkeypatch):
    command = "verify", "dent", "--tol", 1e-4, "--jobs", 1, "--json"
    (pair,) = cracktip(*command).json["engines"]
    assert pair["agree"] and set(pair["K_I"]) == {"fast", "scikit-fem"}
    form = isotropic.stiffness.form
    monkeypatch.setattr(isotropic.stiffness, "form", lambda u, v, w: form(u, v, w) / 1.001)
    run = cracktip(*command)
    assert run.status == 1 and run.json["engines"][0]["difference"] == pytest.approx(1e-3)


@pytest.mark.parametrize(
    "command",
    [
        "solve sent",
        "sweep sent a/W=0.3,0.5 --jobs 1",
        "audit sent a/W=0.3,0.5 --formula x --jobs 1",
        "grow sent --steps 1",
        "assess beam --source fe",
        "converge sent --mesh graded --levels 3",
    ],
)
def test_the_engine_can_be_chosen(cracktip, command, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert (
        cracktip(*command.split(), "--tol", 0.05, "--engine", "scikit-fem", "--json").json["engine"]
        == "scikit-fem"
    )
