"""Quantities in a case file's expressions, their dimensions, and the warnings. Nothing here is solved."""

import math
import random
from pathlib import Path

import numpy as np
import pytest

from meshes.geometry.shapes import Computed, Typed
from verification import InputError
from verification.cases import find_case
from verification.inputs.errors import refusal_types

ROOT = Path(__file__).parents[4]
LUG = (ROOT / "tests" / "faults" / "lug.toml").read_text()
PLATE = """{top}
units = {{length = "mm", stress = "MPa"}}
[parameters]
W = "{W} mm"
sigma = "100 MPa"
P = "10 kN"
beta = "30 deg"
m = 3
half = "W / 2"
[material]
E = 70000
nu = 0.3
[geometry]
outline = [[0, -40], ["W", -40], ["W", 40], [0, 40]]
cracks = [[[0, 0], [{tip}, 0]]]
[[load]]
on = "outline"
pressure = {pressure}
[normalised]
K = "K_I * m * beta * half * sigma / P / sqrt(1 mm)"
"""


@pytest.fixture
def case(tmp_path):
    def load(text):
        (path := tmp_path / "case.toml").write_text(text, encoding="utf-8")
        return find_case(path)

    return load


@pytest.fixture
def plate(case):
    def load(tip="20", pressure="sigma", W=50, top="thickness = 7"):
        return case(PLATE.format(tip=repr(tip), pressure=repr(pressure), W=W, top=top))

    return load


@pytest.mark.parametrize(
    ("tip", "mm"),
    [
        ("half + 5 mm", 30),
        ("25mm-2mm", 23),
        ("W - 1 in", 24.6),
        ("1/2 in", 12.7),
        ("half - 1/2 in", 12.3),
        ("40 mm/2", 20),
        ("2*10^-2 m", 20),
        ("W * (ln(W) - ln(half))", 50 * math.log(2)),
        ("5 mm * m", 15),
        ("2e1 mm * cos(60°)", 10),
        ("sqrt(400 mm^2)", 20),
        ("P / (sigma * 5 mm)", 20),
        ("2000 N/mm / sigma", 20),
        ("(100 MPa√mm / sigma)^2 * 20", 20),
        ("40 % * W", 20),
        ("half + 2", 27),
        ("half + 2*sin(beta)", 26),
        ("10*sin(beta)", 5),
        ("max(half, 3)", 25),
        ("W * beta/pi", 50 / 6),
    ],
)
def test_lengths(plate, tip, mm):
    found = plate(tip=tip)
    assert found.pose({}).problem.body.cracks[0][1][0] == pytest.approx(mm / 1000) and not found.warnings


@pytest.mark.parametrize(
    ("pressure", "MPa"),
    [
        ("100 MPa * (1 - x/W)", 80),
        ("100 MPa*x/W", 20),
        ("100 MPa/W*x", 20),
        ("100 * (1 - x/W)", 80),
        ("sigma * (1 - x/10)", 0),
        ("sigma * exp(-x/5)", 100 * math.exp(-2)),
        ("sigma + 2*x", 120),
        ("x^2 + y + 1", 101),
        ("P * x / (m * W)", 2000 / 3),
        ("sigma * (x/W)^m", 0.8),
        ("sin(pi*x/W)", math.sin(math.pi / 5)),
    ],
)
def test_stresses(plate, pressure, MPa):
    found = plate(pressure=pressure)
    at = found.pose({}).problem.loads[0].value(np.array([0.01]), np.array([0.0]))
    assert at == pytest.approx(MPa * 1e6) and not found.warnings


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"tip": "W + sigma"}, "crack 1 = 'W + sigma' adds a length to a stress"),
        ({"tip": "half + 5 MPa"}, "adds a length to a stress"),
        ({"tip": "sin(W)"}, "takes the sin of a length"),
        ({"tip": "sigma"}, "comes out as a stress, where a length is needed"),
        ({"tip": "sigma/4"}, "comes out as a stress"),
        ({"tip": "W*half/2"}, "comes out as an area"),
        ({"tip": "half/W"}, "comes out as a pure number"),
        ({"tip": "2^W"}, "raises to the power of a length"),
        ({"tip": "W + beta"}, "adds a length to a pure number"),
        ({"tip": "20,5 mm"}, "the decimal mark is a point"),
        ({"tip": "2 W"}, "write * for each product"),
        ({"tip": "W - 2 furlong"}, "unknown unit 'furlong'"),
        ({"pressure": "sigma*x"}, "comes out as a force per length, where a stress is needed"),
        ({"pressure": "P/(2*W)"}, "(P is a force, W is a length)"),
        ({"pressure": "sigma*(W - x)"}, "comes out as a force per length"),
        ({"pressure": "sigma + x"}, "adds a stress to a length"),
        ({"pressure": "5 kg/cm2"}, "kgf"),
    ],
)
def test_a_wrong_dimension_is_refused(plate, given, words):
    with pytest.raises(InputError) as refusal:
        plate(**given).pose({}).problem  # noqa: B018
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"pressure": "P/(2*W)", "top": ""}, "one unit of length thick"),
        ({"pressure": "P/(7*W)"}, "a bare number in it is a length"),
        ({"pressure": "sigma*x", "W": 1, "tip": "0.3"}, "a size of 1"),
        ({"pressure": "sigma*x/10"}, "a bare number in it is a length"),
        ({"pressure": "5000/(W*half)"}, "carries a force"),
        ({"pressure": "10*(1 - x/W)"}, "meant in the file's units"),
    ],
)
def test_a_habit_that_could_be_right_earns_a_warning(plate, given, words):
    (warning,) = plate(**given).warnings
    assert words in warning


def test_the_lug_with_a_length_for_its_load(cracktip, case):
    assert not case(LUG).warnings
    with pytest.raises(InputError, match=r"load 1 pressure = .* where a stress is needed \(P is a length"):
        case(LUG.replace("40 kN", "40 mm"))


def test_a_derived_parameter_has_its_unit_and_follows_the_others(case):
    found = case(LUG.replace('Ro = "35 mm"', 'Ro = "R + 2 cm"'))
    assert found.parameter("Ro").unit == "m" and found.values({"R": "1 in"})["Ro"] == pytest.approx(0.0454)


def test_parameters_that_nothing_uses(case):
    (warning,) = case(LUG.replace("[material]", 'c = 2\nd = "c * R"\n[material]')).warnings
    assert "the parameters c, d are used by nothing" in warning


@pytest.mark.parametrize("path", sorted((ROOT / "examples" / "cases").glob("*.toml")), ids=lambda p: p.stem)
def test_the_examples_earn_no_warning(path):
    assert find_case(path).warnings == ()


@pytest.mark.parametrize(
    ("units", "E", "size", "load", "doubts"),
    [
        ("", 210000, 250, 100, ["as in '210000MPa'", "as in '100MPa'", "the body is '250 m' across"]),
        ("", 210e9, 0.25, 1, []),
        ("", 1, 250, 5, []),
        ("", '"210 GPa"', '"250 m"', 1e8, []),
        ('units.length = "mm"', 210000, 250, 100, []),
        ('units.length = "mm"', 210e9, 250, 100, ["makes it '2.1e+08 GPa'"]),
        ('units.stress = "MPa"', 210000, 250, 100, ["'250 m' across"]),
    ],
)
def test_bare_numbers_far_from_plausible(case, units, E, size, load, doubts):
    warnings = case(f"""{units}
        material = {{E = {E}, nu = 0.3}}
        geometry.outline = [[0, 0], [{size}, 0], [{size}, {size}], [0, {size}]]
        load = [{{on = "outline", pressure = {load}}}]
    """).warnings
    assert len(warnings) == len(doubts) and all(map(str.__contains__, warnings, doubts))


@pytest.mark.parametrize(
    ("tip", "rounding"),
    [
        (3.536, 5e-7),
        ("3.5360", 5e-8),
        ("0.35 cm", 5e-5),
        ("W", 5e-4),
        ("0.707*half", 1.25e-5),
        ("W - 3.536", 0),
    ],
)
def test_a_coordinate_knows_its_digits(plate, tip, rounding):
    x = plate(tip=tip).pose({}).problem.body.cracks[0][1][0]
    assert (
        isinstance(x, Typed) and x.rounding == pytest.approx(rounding)
        if rounding
        else isinstance(x, Computed)
    )


def test_seeded_damage_gives_a_problem_or_one_message(case):
    chance, refused = random.Random(2), 0
    for _ in range(400):
        lines, at = LUG.split("\n"), chance.randrange(len(LUG))
        k = chance.randrange(len(lines))
        ways = [lines[:k] + lines[k + 1 :], lines[: k + 1] + lines[k:], chance.sample(lines, len(lines))]
        typo = LUG[:at] + chance.choice(["", *'"[]{},=.\\ ^%0x\n']) + LUG[at + 1 :]
        try:
            assert (
                case(chance.choice([*map("\n".join, ways), LUG[:at], typo, typo])).pose({}).problem.materials
            )
        except refusal_types() as error:
            assert "\n" not in str(error)
            refused += 1
    assert 100 < refused < 380
