"""The fields that a deck is read as, against their formulas, and as a case file prints them."""

import pickle

import numpy as np
import pytest
from decks import STEEL, deck, step, strip
from pytest import approx

from fem.quadrature.intervals import Interval, simplex_lattice
from verification.cases import find_case
from verification.cases.abaqus.fields import Coordinate, PolarAngle, linear_vector, polynomial
from verification.inputs.systems import SYSTEMS

X, Y = np.array([1.0, 4.0, 7.5]), np.array([2.0, 9.0, 0.5])  # mm
QUADRATIC = polynomial([Coordinate(-1, per_x=0.5), Coordinate(per_radius=2)], [[3, 0], [0, 4], [5, 0]])
FIELDS = [
    (QUADRATIC, 3 + 8 * (X / 2 - 1) * np.hypot(X, Y) + 5 * (X / 2 - 1) ** 2),
    (PolarAngle(-2 + 1j, 10), np.degrees(np.arctan((Y - 1) / (X + 2))) + 10),
]


@pytest.mark.parametrize(("field", "exact"), FIELDS)
def test_a_field_has_its_formula_in_any_units_and_in_another_process(field, exact):
    assert field(X, Y) == approx(exact)
    assert pickle.loads(pickle.dumps(field.rescaled(1e-3, 1)))(X / 1000, Y / 1000) == approx(exact)


@pytest.mark.parametrize(("field", "exact"), FIELDS)
def test_interval_arithmetic_bounds_a_field(field, exact):
    segment = simplex_lattice(2).points @ np.array([X[:2], Y[:2]]).T
    bounds = field(*Interval.coordinates(segment[None], simplex_lattice(2)))
    assert bounds.low[0] <= exact[:2].min() + 1e-9 and exact[:2].max() - 1e-9 <= bounds.high[0]


def test_what_does_not_vary_is_plain_numbers():
    assert linear_vector(np.array([1 + 2j, 1e-17, 0]), 5j) == (1, 2)


def test_a_deck_and_its_case_file_have_the_typed_fields_in_si(cracktip, written, tmp_path):
    grid = strip("CPS8", 4, height=10, whole=True)
    loads = "*Dload\nBODY, CENT, 3., 1., 2., 0., 0., 0., 1.", "*Temperature"
    text = deck(
        grid,
        step(*loads, grid.temperatures(lambda z: z.real**2 - z.real * z.imag)),
        material=STEEL + "*Expansion, type=ORTHO\n1e-5, 2e-5, 3e-5\n",
        model="*Orientation, name=O, system=CYLINDRICAL\n-2., 1., 0., -2., 1., 1.\n3, 10.\n",
        held="RIGHT, 1, 2\n",
    )
    path = written(text.replace("material=STEEL", "material=STEEL, orientation=O"))
    assert cracktip("convert", path, tmp_path / "case.toml", "--units", "mm").status == 0
    direct = pickle.loads(pickle.dumps(find_case(path, SYSTEMS["mm"]).pose({}).problem))
    for problem in (direct, find_case(tmp_path / "case.toml").pose({}).problem):
        (spin, heat), (material,), points = problem.loads, problem.materials, (X / 1000, Y / 1000)
        assert np.array(spin.value(*points)) == approx(3e9 * np.array([X - 1, Y - 2]), abs=1)
        assert heat.value(*points) == approx(X**2 - X * Y)
        assert material.angle(*points) == approx(FIELDS[1][1])
        assert approx(2e11) == material.E1 and material.expansion == approx((1e-5, 2e-5, 3e-5))
