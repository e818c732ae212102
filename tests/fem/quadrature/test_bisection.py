"""Interval arithmetic, and the search for features that samples miss. The features' places are given."""

from functools import partial

import numpy as np
import pytest

from fem.quadrature.bisection import Bisection, find_point_features
from fem.quadrature.intervals import Interval, simplex_lattice
from verification.cases.case_file.key_types import Location, Value
from verification.cases.case_file.scope import Scope, UnitSystem
from verification.inputs.expressions import FUNCTIONS, FUNCTIONS_OF_TWO


def whole_cells(function, vertices):
    """Straight segments or flat triangles, (n, 2 or 3 vertices, 2 or 3 axes)."""

    def cell_map(cells, xi):
        return vertices[cells, :1] + xi @ (vertices[cells, 1:] - vertices[cells, :1])

    return Bisection.start(function, cell_map, np.arange(len(vertices)), vertices.shape[1] - 1)


SQUARE = np.array([[[0, 0], [1, 0], [1, 1]], [[0, 0], [1, 1], [0, 1.0]]])
D = 1e-4


def point_features(function, vertices, tolerance=1e-8):
    return find_point_features(whole_cells(function, vertices), tolerance)


def typed(text):
    scope = Scope(UnitSystem(1.0, 1.0), {"d": D}, axes="xyz", is_solid=True)
    return scope.scalar_field(Value(text, Location(("a load",)), variables="position"))


@pytest.mark.parametrize(
    "text",
    [
        *(f"{name}(3*x*y - 0.4)" for name in FUNCTIONS if not name.startswith(("a", "l", "sqrt"))),
        *(f"{name}(x*y)" for name in ("abs", "asin", "acos", "atan", "log", "ln", "log10", "sqrt")),
        *(f"{name}(x + 0.1, y - 0.5)" for name in FUNCTIONS_OF_TWO),
        "atan2(y - 0.5, x - 0.7)",
        "(x - 0.3)^7 / (y - 0.4)^-2",
        "max(0, 1 - abs(x - 0.3)/0.01) * y",
    ],
)
def test_an_interval_holds_every_value_of_an_expression(text):
    rng = np.random.default_rng(0)
    corners = rng.uniform(0.25, 0.75, (60, 1, 2)) + rng.uniform(-0.24, 0.24, (60, 3, 2)) * rng.random(
        (60, 1, 1)
    )
    function = typed(text)
    level = whole_cells(function, corners)
    positions = partial(level.simplices.positions, level.cell_map)
    with np.errstate(all="ignore"):
        bounds = function(*Interval.coordinates(positions(simplex_lattice(3).points), simplex_lattice(3)))
    values = function(*positions(rng.dirichlet([0.5] * 3, 500)).transpose(2, 0, 1))
    assert (bounds.low - 1e-9 <= values.min(axis=1)).all() and (
        values.max(axis=1) <= bounds.high + 1e-9
    ).all()
    assert np.median(bounds.high / 2 - bounds.low / 2 - np.ptp(values, axis=1)) <= 0


@pytest.mark.parametrize(
    "function",
    [
        typed("100*x + exp(-((x - 0.31)^2 + (y - 0.62)^2)/d^2)"),
        typed("exp(-(x^2 - 0.62*x + 0.31^2 + y^2 - 1.24*y + 0.62^2)/d^2)"),
        typed("exp(-x/d) + max(0, 1 - hypot(x - 0.31, y - 0.62)/d)"),
        typed("(1 + sign(d - abs(x - 0.31))) * (1 + sign(d - abs(y - 0.62)))"),
        typed("1/(1 + ((x - 0.31)^2 + (y - 0.62)^2)/d^2)^2"),
        lambda x, y: (0, np.where((abs(x - 0.31) < D) & (abs(y - 0.62) < D), 1, 0)),
        lambda x, y: np.interp(np.hypot(x - 0.31, y - 0.62), [0, D, 0.3, 2], [5, 0, 1, 0]),
    ],
)
def test_a_spot_is_found_with_its_width(function):
    spots = point_features(function, SQUARE, tolerance=1e-10)
    finest = spots.widths.argmin()
    assert D / 20 < spots.widths[finest] < 10 * D
    assert np.linalg.norm(spots.centres[finest] - [0.31, 0.62]) < 10 * D


def test_a_spot_is_found_on_a_slanted_face_in_space():
    face = np.array([[[1.0, 0, 0], [0, 1, 0], [0, 0, 1]]])
    spots = point_features(typed("1 + 1e6*exp(-((x - 0.2)^2 + (z - 0.5)^2)/d^2)"), face)
    assert np.linalg.norm(spots.centres[spots.widths.argmin()] - [0.2, 0.3, 0.5]) < 5 * D


def test_a_function_of_complex_numbers_is_sampled_densely():
    spots = point_features(lambda x, y: x + np.exp(-((abs(x + 1j * y - 0.31 - 0.62j) / 1e-3) ** 2)), SQUARE)
    assert np.linalg.norm(spots.centres[spots.widths.argmin()] - [0.31, 0.62]) < 5e-3


@pytest.mark.parametrize(
    "text", ["x^2*y", "sin(9*x)", "exp(-(x + y - 0.7)^2/d^2)", "abs(x - 0.3)", "sign(y - x)"]
)
def test_a_smooth_function_or_a_line_has_no_spot(text):
    assert not point_features(typed(text), SQUARE).widths.size
