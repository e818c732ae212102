"""Loads through a deck's steps. Expected forces are sums of the typed ones, and K follows by linearity."""

import numpy as np
import pytest
from decks import STEEL, deck, step, strip
from pytest import approx

from fem.assembly.load_vectors import resultant
from fem.preprocess.plane import prepare_plane
from verification import assess, solve
from verification.cases import find_case
from verification.inputs.systems import SYSTEMS

STRIP = 2.8246 * np.sqrt(5 * np.pi)  # K under a unit tension (Kaya and Erdogan)
TABLE = STEEL + "*Plastic\n900., 0.\n1500., 0.1\n"
GRID = strip(count=4)
CORNER = GRID.node(0, 20)
MODEL = (
    "*Amplitude, name=RAMP\n0, 0, 1, 1\n*Amplitude, name=PEAK\n0, 0, .5, 2, 1, 1\n"
    "*Amplitude, name=LATE\n0, 0, 1, 1, 2, 0\n*Amplitude, name=EASED, definition=SMOOTH STEP\n0, 0, 1, 1\n"
    "*Amplitude, name=ON\n0, .5, 1, 1\n*Amplitude, name=TOTAL, time=TOTAL TIME\n0, 0, 10, 10\n"
    f"*Nset, nset=CORNER\n{CORNER}\n*Surface, name=LID\n"
    + "".join(f"{k}, S{side}\n" for k, side, _ in GRID.faces("TOP"))
    + GRID.elements("UP", lambda z: z.imag > 10)
    + GRID.elements("DOWN", lambda z: z.imag < 10)
)


def pull(size, options="", on="TOP"):
    return f"*Dsload{options}\n{on}, P, {-size}"


@pytest.fixture
def case(written):
    def of(*steps, material=STEEL, model="", units=None):
        text = deck(GRID, *steps, material=material, model=MODEL + model, thickness=1)
        return find_case(written(text), units and SYSTEMS[units])

    return of


def total(case, **given):
    return resultant(prepare_plane(case.pose(given).problem)).force[1]


def test_loads_carry_over_from_step_to_step(case):
    found = case(
        step(pull(10), pull(20), "*Cload, amplitude=RAMP\n1, 2, 4."),
        step(pull(5)),
        step(pull(1), options=", perturbation"),
        step("*Cload, op=NEW", "*Dload, amplitude=TOTAL\nBODY, BY, 0.01"),
        step("*Dsload, op=NEW"),
    )
    assert [total(found, step=k) for k in range(1, 6)] == approx([304, 54, 10, 56, 8])
    assert total(found) == approx(8)
    assert [total(found, step=k, time=0.25) for k in (1, 2, 4)] == approx([76, 241.5, 57.5])


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (pull(100), pull(20, on="LID")),
        ("*Cload\nCORNER, 2, 1000.", f"*Cload\n{CORNER}, 2, 200."),
        ("*Cload\nTOP, 2, 100.", "*Cload\nCORNER, 2, 200."),
        ("*Dload\nUP, P3, 0.\n16, P3, -10.", "*Dload\nUP, P3, 0."),
        ("*Dload\nBODY, BY, 1.", "*Dload\nUP, BY, 2."),
    ],
)
def test_a_later_load_on_the_same_place_under_another_name_is_ambiguous(case, first, second):
    found = case(step(first), step(second))
    with pytest.raises(ValueError, match=r"line .* is ambiguous: .* may add to that load or replace it"):
        found.pose({})
    assert total(found, step=1) > 0


@pytest.mark.parametrize(
    ("first", "second", "force"),
    [
        (pull(100), pull(20, ", op=NEW", "LID"), 200),
        (pull(100), pull(100, on="top") + "\n" + pull(20, on="LID"), 1200),
        (pull(0), pull(20, on="LID"), 200),
        (pull(100), "*Dsload\nLID, TRVEC, 20., 0., 1., 0.", 1200),
        (pull(100), "*Dload, op=NEW\nUP, BY, 2.", 1200),
        ("*Dload\nDOWN, BY, 1.", "*Dload\nUP, BY, 2.", 300),
        ("*Cload\nCORNER, 2, 1000.", f"*Cload\n{CORNER}, 1, 200.", 1000),
    ],
)
def test_loads_that_have_one_reading(case, first, second, force):
    assert total(case(step(first), step(second))) == approx(force)


@pytest.mark.parametrize("name", ["dsload_two_steps", "cload_two_steps"])
def test_the_command_refuses_an_ambiguous_load(cracktip, faults, name):
    cracktip("solve", faults / f"{name}.inp").assert_refused("line 880 is ambiguous", "line 875", "OP=NEW")


def test_displacements_and_temperatures_replace_those_of_any_set(case):
    heat = "*Initial Conditions, type=TEMPERATURE\nALL, 20.\n"
    found = case(
        step("*Boundary\nTOP, 2, 2, 0.01", "*Temperature\nALL, 120."),
        step("*Boundary\nTOP, 2, 2, 0.5", "*Temperature\nALL, 7.", options=", perturbation"),
        step("*Boundary", *(f"{node}, 2, 2, 0.03" for node in GRID.nodes(GRID.sides["TOP"]))),
        step("*Temperature, amplitude=PEAK\nALL, 70."),
        step("*Temperature, op=NEW"),
        material=STEEL + "*Expansion\n1e-5\n",
        model=heat,
    )

    def state(**given):
        problem = found.pose(given).problem
        return max(
            getattr(each, "uy", 0) or 0 for each in problem.supports
        ), problem.body.origin.deck.temperature.max()

    ends = np.array([state(step=k) for k in range(1, 6)])
    assert ends == approx(np.array([(0.01, 100), (0.5, 7), (0.03, 100), (0.03, 50), (0.03, 0)]))
    assert state(step=3, time=0.5) == approx((0.02, 100)) and state(step=4, time=0.5) == approx((0.03, 120))


def test_a_perturbation_has_the_moduli_of_its_base_state(faults, written):
    hot = solve(faults / "hot_perturbation.inp", step=2, tol=1e-4).tips[0].K_I.value
    text = (faults / "hot_perturbation.inp").read_text()
    cold = solve(written(text.replace("NALL, 600.", "NALL, 20.")), step=2, tol=1e-4).tips[0].K_I.value
    assert hot == approx(286.99, rel=1e-4) and hot / cold == approx(120 / 200)
    # Its own change of temperature leaves the moduli alone.
    warmed = written(text.replace("TOPN, 2, 2, 0.01", "TOPN, 2, 2, 0.01\n*Temperature\nNALL, -300."))
    assert solve(warmed, step=2, tol=1e-4).tips[0].K_I.value == approx(hot)


def test_a_perturbation_is_elastic_and_takes_no_amplitude(case):
    steps = step(pull(100)), step(pull(1)), step(pull(3), options=", perturbation")
    posed = case(*steps, material=TABLE).pose({"step": 3})
    assert not posed.hardening and total(posed.case, step=3) == approx(30)
    with pytest.raises(ValueError, match="'RAMP' is ambiguous in a perturbation step"):
        case(step(pull(3, ", amplitude=RAMP"), options=", perturbation"))


@pytest.mark.parametrize(
    ("steps", "fault"),
    [
        ([step(pull(50)), step(pull(100))], None),
        ([step(pull(50)), step(), step(pull(9), options=", perturbation"), step(pull(60))], None),
        ([step(pull(50)), step(pull(100, ", op=NEW", "LID"))], None),
        ([step(pull(50)), step(pull(100, ", amplitude=ON"))], None),
        ([step(pull(50, ", amplitude=LATE"), pull(5, on="LEFT"))], None),
        ([step(pull(5, ", amplitude=TOTAL")), step()], None),
        ([step("*Boundary\nLEFT, 1"), step("*Boundary, op=NEW\nLIGAMENT, 2\nRIGHT, 1", pull(9))], None),
        ([step(pull(100)), step(pull(50))], "turns back in step 2 .* up to step=1$"),
        ([step(pull(100)), step(pull(0)), step(pull(200))], "turns back in step 2"),
        ([step(pull(100)), step(pull(-200))], "turns back"),
        ([step(pull(50)), step(pull(100, ", amplitude=RAMP"))], "turns back in step 2"),
        ([step(pull(50, ", amplitude=PEAK"))], "turns back in step 1 .* step=1 time=0.5$"),
        ([step("*Boundary\nTOP, 2, 2, .1"), step("*Boundary\nTOP, 2, 2, .09")], "turns back"),
        ([step(pull(100)), step(pull(5, on="LEFT"))], "changes its mix in step 2"),
        ([step(pull(50, ", amplitude=EASED"), pull(5, on="LEFT"))], "changes its mix"),
        ([step(pull(50, ", amplitude=RAMP"), pull(5, on="LEFT"), options=", amplitude=STEP")], "its mix"),
        ([step("*Dsload\nTOP, TRVEC, 5., 0., 1."), step("*Dsload\nTOP, TRVEC, 9., 1., 1.")], "its mix"),
        ([step(pull(50)), step("*Boundary\nLEFT, 1", pull(100))], "supports change under load"),
    ],
)
def test_flow_theory_is_solved_only_under_a_proportional_load(case, steps, fault):
    found = case(*steps, material=TABLE)
    if fault is None:
        assert found.pose({}).hardening
        return
    with pytest.raises(ValueError, match=rf"\*Plastic on line \d+ is solved as deformation theory.*{fault}"):
        found.pose({})


def test_what_has_no_history_may_unload(case):
    steps = step(pull(100)), step(pull(50))
    assert case(*steps, material=TABLE).pose({"step": 1}).hardening
    law = "*Material, name=STEEL\n*Deformation Plasticity\n2e5, .3, 400., 5., 1.\n"
    assert total(case(*steps, material=law)) == approx(500)


def test_a_body_that_hardens_by_cooling_under_load(case):
    law = STEEL + "*Plastic\n400., 0., 0.\n200., 0., 500.\n"
    hot, cold = "*Temperature\nALL, 500.", "*Temperature\nALL, 0."
    assert case(step(hot), step(pull(50)), material=law).pose({}).hardening[0].stress == (200,)
    with pytest.raises(ValueError, match="yield stress rises faster than the load in step 2"):
        case(step(hot, pull(50)), step(cold), material=law).pose({})


def test_large_rotations_are_refused_where_the_deck_has_nlgeom(cracktip, written, tmp_path):
    def job(size, *later):
        return written(deck(GRID, step(pull(size), options=", nlgeom"), *later))

    assert "turn by up to" in " ".join(solve(job(1000), tol=1e-2).warnings)
    path, words = job(8000, step(pull(1), options=", perturbation")), ("has nlgeom", "beyond 10°")
    cracktip("solve", path, "--tol", 0.01).assert_refused(*words)
    cracktip("solve", path, "step=2", "--tol", 0.01).assert_refused(*words)
    cracktip("convert", path, tmp_path / "case.toml").assert_refused(*words)
    cracktip("assess", path, "--units", "mm", "L_r=0", "--tol", 0.01).assert_refused(*words)


def assessed(found, **more):
    return assess(found, K_Ic="1000 MPa√mm", sigma_ys="400 MPa", tol=1e-3, **{"L_r": 0} | more)


def test_assess_takes_the_worst_step_unless_one_is_named(cracktip, faults):
    command = "assess", faults / "unload.inp", "--units", "mm", "K_Ic=30 MPa√m", "sigma_ys=400MPa", "L_r=0"
    worst, named = (cracktip(*command, "--json", "--tol", 1e-4, *more).json for more in ([], ["step=2"]))
    assert not worst["safe"] and worst["reserve_load"] == approx(0.8326, rel=1e-4)
    assert worst["step"] == worst["parameters"]["step"] == 1 and "The worst is step 1." in worst["summary"]
    assert named["safe"] and named["reserve_load"] == approx(100 * worst["reserve_load"])


@pytest.mark.parametrize(
    ("steps", "where", "stress"),
    [
        ([step(pull(50)), step(pull(80)), step("*Dsload, op=NEW")], {"step": 2}, 80),
        ([step(pull(-200)), step(pull(30)), step(pull(40, on="FACES"))], {"step": 2}, 30),
        ([step(pull(60)), step(pull(50, ", amplitude=PEAK"))], {"step": 2, "time": 0.5}, 100),
        ([step(pull(50, ", amplitude=PEAK"), pull(-20, on="FACES"))], {"step": 1, "time": 0.5}, 110),
        ([step(pull(size), options=", perturbation") for size in (10, 70, 20)], {"step": 2}, 70),
    ],
)
def test_the_worst_instant(case, steps, where, stress):
    found = assessed(case(*steps, units="mm"))
    assert {key: found.parameters[key] for key in ("step", "time") if key in found.parameters} == where
    assert found["reserve_load"] == approx(1000 / (STRIP * stress), rel=2e-3)


def test_a_step_that_lets_a_support_go_is_known_only_at_its_end(case):
    """At its start the pull alone would give a far higher K than the body ever has."""
    held = "*Boundary\nTOP, 2, 2, 0.001", pull(500)
    found = case(step(*held), step("*Boundary, op=NEW\nLIGAMENT, 2", pull(20)), units="mm")
    assert assessed(found)["reserve_load"] == approx(1000 / (STRIP * 20), rel=2e-3)
    with pytest.raises(ValueError, match="removes supports under load, so only its end"):
        found.pose({"time": 0.5})


def test_the_worst_step_may_be_one_of_collapse(case):
    """A load along the crack adds nothing to K."""
    along = pull(10), pull(600, on="LEFT"), pull(600, on="RIGHT")
    found = assess(
        case(step(*along), step(pull(20, ", op=NEW")), units="mm"), K_Ic=1e8, sigma_ys=4e8, tol=1e-2
    )
    assert found["step"] == 1 and found["governs"] == "collapse" and not found["safe"]
