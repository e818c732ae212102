"""Exported decks against the catalogue's own answers, and converted decks against the decks."""

import tomllib

import numpy as np
import pytest
from decks import STEEL, deck, step, strip
from pytest import approx

from verification import solve

PULL = "*Dsload\nTOP, P, -100."


def J(run):
    assert run.status == 0, run.err
    return [tip["J"]["value"] for tip in run.json["tips"]]


@pytest.mark.parametrize("case", ["dct", "cct", "pressurised", "thermal-strip", "interface"])
def test_an_exported_deck_gives_its_cases_answer(cracktip, tmp_path, case):
    """`benchmarks/decks.py` does this for the whole catalogue."""
    own = cracktip("solve", case, "--tol", 1e-4, "--json", "--export", path := tmp_path / "job.inp")
    back = cracktip("solve", path, "--tol", 1e-4, "--json")
    assert J(back) == approx(J(own), rel=3e-4) and not back.json["warnings"]
    assert [tip["J"]["value"] for tip in back.json["as_meshed"]] == approx(J(own), rel=3e-3)


def test_what_no_deck_can_state_is_said(cracktip, tmp_path):
    run = cracktip("solve", "antiplane", "--tol", 1e-2, "--export", path := tmp_path / "job.inp")
    assert "holds only the mesh" in run.err and "*Step" not in path.read_text()
    cracktip("solve", path).assert_refused("is a mesh")


def decks():
    grid, whole = strip(height=10), strip(whole=True, height=10)
    grip = "*Node, nset=RP\n9000, 5., 25.\n*Rigid Body, ref node=RP, tie nset=TOP\n"
    heat = step("*Temperature", grid.temperatures(lambda z: -20 * np.maximum(2.5 - z.real, 0)))
    mouth = whole.nodes(lambda z: z == 0)
    one_face = "".join(f"{k}, P{side}, 50.\n" for k, side, _ in whole.faces("FACES") if side == 1)
    yield "grip", deck(grid, step("*Cload\nRP, 2, 900.\n*Boundary\nRP, 6, 6, -1e-3"), model=grip), True
    yield "field", deck(grid, heat, material=STEEL + "*Expansion\n1e-5\n"), True
    yield "points", deck(grid, step(f"*Boundary\n{grid.node(0, 10)}, 2, 2, 0.1")), True
    wedge = f"*Cload\n{mouth[0]}, 2, -9.\n{mouth[1]}, 2, 9.", "*Dsload\nFACES, P, 5."
    yield "wedge", deck(whole, step(*wedge), held="RIGHT, 1, 2\n"), True
    yield "one face", deck(whole, step(f"*Dload\n{one_face}"), held="RIGHT, 1, 2\n"), False


@pytest.mark.parametrize(("text", "has_outline"), [pytest.param(*rest, id=name) for name, *rest in decks()])
def test_a_converted_deck_gives_the_same_answer(cracktip, written, tmp_path, text, has_outline):
    path, case, options = written(text), tmp_path / "case.toml", ("--tol", 1e-3, "--json", "--units", "mm")
    assert cracktip("convert", path, case, "--units", "mm").status == 0
    assert ("outline" in tomllib.loads(case.read_text())["geometry"]) == has_outline
    twice = cracktip("solve", case, "load_factor=2", *options)
    assert J(twice) == approx([4 * each for each in J(cracktip("solve", path, *options))], rel=5e-4)
    assert not twice.json["warnings"]


def test_a_converted_deck_can_be_swept_and_grown(cracktip, written, tmp_path):
    ends = "*Dsload\nTOP, P, -100.\nBOTTOM, P, -100."
    grid, case = strip(whole=True), tmp_path / "case.toml"
    held = f"{grid.node(10, 20)}, 1, 2\n{grid.node(10, -20)}, 1\n"
    cracktip("convert", written(deck(grid, step(ends), held=held)), case, "--units", "mm")
    longer = solve(case, extension="1 mm", tol=1e-4).tips[0]
    assert longer.K_I.value == approx(4.033 * 100e6 * np.sqrt(np.pi * 6e-3), rel=3e-4)  # Kaya and Erdogan
    assert cracktip("grow", case, "--steps", 1, "--tol", 1e-2).status == 0


def test_a_failed_conversion_leaves_the_case_file_whole(cracktip, written):
    case = written("kept", "case.toml")
    cracktip("convert", written(deck(strip(), step("*Dynamic"))), case).assert_refused("*Dynamic")
    assert case.read_text() == "kept"
