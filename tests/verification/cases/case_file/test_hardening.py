"""Tabulated hardening, in case files and in decks, and elastic regions beside it."""

import numpy as np
import pytest
from decks import STEEL, deck, step, strip
from pytest import approx

from fem import Material, Problem
from fem.materials.hardening import FlowCurve
from fem.materials.plasticity import Deviator
from fem.materials.regions import law_of
from fem.preprocess.plane import prepare_plane
from meshes import Geometry, rectangle
from verification import solve
from verification.cases import find_case
from verification.studies.solve.plastic import solve_plastic

STRIP = """plane = "{plane}"
units = {{length = "mm", stress = "MPa"}}
material = {{E = 2e5, nu = 0.3{material}}}
geometry = {{outline = [[0, 0], [10, 0], [10, 20], [0, 20]], cracks = [[[0, 0], [5, 0]]]}}
support = [{{on = [[0, 0], [10, 0]], symmetry = true}}]
load = [{load}]
{regions}"""
PULL = "{on = [[0, 20], [10, 20]], traction = [0, 50]}"
STRESS = np.geomspace(40, 3000, 150)
# Ramberg and Osgood's curve for n = 4 and σ₀ = 300, as a table.
ROWS = np.c_[STRESS, 300 / 2e5 * ((STRESS / 300) ** 4 - (40 / 300) ** 4)].tolist()


@pytest.fixture
def case(tmp_path):
    def write(material="", load=PULL, regions="", plane="strain"):
        text = STRIP.format(material=material and f", {material}", load=load, regions=regions, plane=plane)
        (path := tmp_path / "case.toml").write_text(text)
        return path

    return write


def solve_posed(path, **given):
    answer = solve_plastic(find_case(path).pose(given), 1e-2, None, load_steps=1)
    assert answer.converged
    return answer


def J(path, **given):
    is_plastic = given or "hardening" in path.read_text()
    return (solve_posed(path, **given) if is_plastic else solve(path, tol=1e-4)).tips[-1].J.value


def test_a_tensile_bar_follows_the_table_and_then_stays_level():
    model = prepare_plane(
        Problem(
            Geometry(rectangle(0, 0, 1, 1), [[(0, 0.5), (0.5, 0.5)]]),
            [Material(2e5, 0.3, hardening=FlowCurve((300, 300, 500), (0, 0.01, 0.11)))],
            plane="stress",
        )
    )
    law = law_of(model).on(np.zeros(1, dtype=int))
    stress, plastic = np.array([200, 300, 400, 500]), np.array([0, 0.005, 0.06, 0.2])
    strain = np.zeros((1, 4, 4))
    strain[..., 0], strain[..., 1] = stress / 2e5 + plastic, -0.3 * stress / 2e5 - plastic / 2
    response = law.respond(Deviator.of("stress").strain(strain))
    assert response.mises[0] == approx(stress, rel=2e-4)
    assert response.energy[0] == approx(stress**2 / 4e5 + [0, 1.5, 20.5, 88], rel=2e-4)


@pytest.mark.parametrize("plane", ["strain", "stress"])
def test_a_table_of_ramberg_osgood_gives_that_laws_J(case, plane):
    expected = J(case(plane=plane), n=4, sigma0=300e6, law="ramberg-osgood")
    assert expected > 1.04 * J(case(plane=plane))
    assert J(case(f"hardening = {ROWS}", plane=plane)) == approx(expected, rel=2e-3)


def test_an_elastic_region_bears_a_point_force_and_stays_elastic(case):
    table, grip = (
        f"hardening = {ROWS}",
        "region = [{outline = [[0, 10], [10, 10], [10, 20], [0, 20]], hardening = []}]",
    )
    spread = J(case(table, regions=grip))
    assert J(case(table, "{at = [5, 20], force = [0, 500]}", grip)) == approx(
        spread, rel=3e-3
    )  # Saint-Venant
    about_the_tip = "region = [{outline = [[0, 0], [10, 0], [10, 10], [0, 10]], hardening = [[1e9, 0]]}]"
    assert J(case(table, regions=about_the_tip)) == approx(J(case()), rel=2e-3)
    inverted = f"region = [{{outline = [[0, 0], [10, 0], [10, 10], [0, 10]], {table}}}]"
    assert J(case(regions=inverted)) == approx(spread, rel=1e-3)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("[[0, 300], [0.1, 400]]", "positive stress"),
        ("[[300, 0.002]]", "starts with the yield stress"),
        ("[[300, 0], [400, 0]]", "must rise"),
        ("[[300, 0], [200, 0.1]]", "softens"),
        ("[300, 0]", "must be [stress, plastic strain]"),
        ('[["3 mm", 0]]', "hardening"),
        ('"steel"', "must be rows"),
    ],
)
def test_a_bad_table_is_refused(cracktip, case, table, words):
    cracktip("solve", case(f"hardening = {table}")).assert_refused(words)


def test_a_load_beyond_the_table_has_no_answer_and_n_has_no_place(cracktip, case):
    run = cracktip("solve", path := case("hardening = [[120, 0]]"))
    assert run.status == 1 and "collapses" in run.err and not run.out
    cracktip("solve", path, "n=5").assert_refused("a hardening of its own")


def test_both_of_a_decks_laws_give_the_case_files_J(case, tmp_path):
    expected = J(case(), n=4, sigma0=300e6, law="ramberg-osgood") / 1e3
    table = STEEL + "*Plastic\n" + "".join(f"{stress}, {strain}\n" for stress, strain in ROWS)
    own = []
    for material in (table, "*Material, name=STEEL\n*Deformation Plasticity\n2e5, .3, 300., 4., 1.\n"):
        (path := tmp_path / "job.inp").write_text(
            deck(strip("CPE8R"), step("*Dsload\nTOP, P, -50."), material=material)
        )
        answer = solve_posed(path)
        assert answer.tips[0].J.value == approx(expected, rel=2e-3)
        own.append(answer.result.as_meshed[0].J.value)
    assert own[0] == approx(own[1], rel=2e-3) and 0.8 * expected < own[0] < expected
