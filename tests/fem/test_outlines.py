"""Outlines as people draw them: thousands of points, rounded digits, and cracks drawn as wedges."""

import pickle
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from bodies import STEEL, xy
from pytest import approx

import fem
from fem import Force, ModelError, Pressure, Problem, Stress, Support, Symmetry, Traction, plastic
from fem.preprocess.outlines import simplify_outline
from fem.preprocess.plane import prepare_plane
from meshes import Arc, Circle, Geometry, GeometryError, rectangle
from meshes.geometry.curve_fitting.fitting import FittedGeometry
from meshes.geometry.shapes import Computed, Typed
from meshes.plane.generate import generate
from verification import solve

FAULTS = Path(__file__).parents[1] / "faults"
CENTRE_CRACK = [[(-0.3, 0), (0.3, 0)]]
DISC = Circle((0, 0), 1)
SQUARE = rectangle(-2, -2, 2, 2)
TENSION = Stress([*SQUARE, SQUARE[0]], (0, 1, 0))


def circle(count):
    return np.exp(2j * np.pi * np.arange(count) / count)


def points(z, decimals=20):
    return [(round(w.real, decimals), round(w.imag, decimals)) for w in np.asarray(z).tolist()]


def pulled(outline, cracks=CENTRE_CRACK):
    rim = outline if isinstance(outline, Circle) else [*outline, outline[0]]
    return Problem(Geometry(outline, cracks), [STEEL], [Pressure(rim, -1)])


@cache
def true_disc():
    """The same solver on a true circle, which involves no fitting."""
    return fem.solve(pulled(DISC), 1e-7)


def agree(one, other):
    return abs(one.value - other.value) <= one.error + other.error


@pytest.mark.parametrize(
    ("count", "decimals", "unit", "within"),
    [
        (2500, 20, 1, 1e-6),
        (200, 20, 1, 1e-4),
        (2500, 4, 1, 1e-5),
        (2500, 3, 0.0254, 1e-4),
        (2500, 2, 1, 2e-3),
    ],
)
def test_a_disc_of_many_points_is_a_disc(count, decimals, unit, within):
    outline = [(x * unit, y * unit) for x, y in points(circle(count), decimals)]
    result = fem.solve(pulled(outline, [[(-0.3 * unit, 0), (0.3 * unit, 0)]]))
    K = result.tips[0].K_I / unit**0.5
    assert result.converged and result.dofs < 1.5 * true_disc().dofs
    assert agree(K, true_disc().tips[0].K_I) and K.error < within
    assert "smooth curve" in result.warnings[0] and "error bars include" in result.warnings[1]


def test_a_polygon_of_few_sides_stays_one():
    problem = pulled(points(circle(24)))
    assert (
        len(simplify_outline(problem).body.outline) == 25
        and not prepare_plane(simplify_outline(problem)).mesh.curved.size
    )


def test_fillets_and_collinear_runs_come_out_exact():
    quarter = np.r_[0.7 + 0.7j + 0.3 * circle(400)[:101], 1j + np.linspace(0.7, -0.7, 300)[1:-1]]
    drawn = [
        item
        for k in range(4)
        for item in (xy(quarter[0] * 1j**k), Arc(xy(quarter[50] * 1j**k)), xy(quarter[100] * 1j**k))
    ]
    many = fem.solve(pulled(points(np.concatenate([quarter * 1j**k for k in range(4)]))))
    assert many.tips[0].K_I.value == approx(fem.solve(pulled(drawn)).tips[0].K_I.value, rel=1e-7)


def test_a_crack_from_an_elliptical_hole_in_a_uniform_field():
    """With the remote stress on the hole and the faces too, K is zero and T is that stress."""
    hole = points(circle(2000).real + 0.4j * circle(2000).imag, 6)
    loads = [Stress(on, (2, 1, 0)) for on in (TENSION.on, [*hole, hole[0]], "crack")]
    (tip,) = fem.solve(Problem(Geometry(SQUARE, [[(1, 0), (1.3, 0)]], [hole]), [STEEL], loads), 1e-4).tips
    assert abs(tip.K_I.value) <= tip.K_I.error < 1e-3 and tip.T.value == approx(2, rel=1e-6)


WAVY = points(circle(70) * (1 + 0.1 * (circle(70) ** 3).imag))
MOUTH = circle(60)[:2].mean()
FACETED = {
    "a mouth within a side": pulled(points(circle(60)), [points([MOUTH, MOUTH / 2])]),
    "a tip near the rim": pulled(points(circle(60)), [[(0, 0), (0.96, 0.03)]]),
    "a short crack at a hole": Problem(
        Geometry(SQUARE, [[(1, 0), (1.05, 0)]], [points(circle(60))]), [STEEL], [TENSION]
    ),
    "an inclusion": Problem(
        Geometry(SQUARE, CENTRE_CRACK, regions=[WAVY]), [STEEL, fem.Material(7e10, 0.3)], [TENSION]
    ),
    "parts of the rim": Problem(
        Geometry(WAVY, CENTRE_CRACK),
        [STEEL],
        [Traction(WAVY[10:25], (0, 1))],
        [Support(WAVY[60:45:-1], ux=0, uy=0)],
    ),
}


@pytest.mark.parametrize("name", FACETED)
def test_the_error_bars_cover_the_polygon_itself(name):
    """The polygon is solved with all its corners."""
    problem = FACETED[name]
    smooth = fem.solve(problem, 1e-5)
    polygon = fem.solve(replace(problem, body=FittedGeometry(**vars(problem.body))), 1e-3)
    assert "smooth curve" in smooth.warnings[0] and not polygon.warnings
    for one, other in zip(smooth.tips, polygon.tips, strict=True):
        assert all(agree(getattr(one, key), getattr(other, key)) for key in ("K_I", "K_II", "J", "T"))


@pytest.mark.parametrize("mouth", [1, np.exp(0.01j)])
def test_a_mouth_on_the_curve_stays_where_it_is(mouth):
    cracks = [points([mouth, mouth / 2])]
    result = fem.solve(pulled(points(circle(200)), cracks), 1e-5)
    assert [tip.K_I.value for tip in result.tips] == approx(
        [fem.solve(pulled(DISC, cracks)).tips[0].K_I.value], rel=1e-5
    )
    assert (result.solution.model.mesh.z == complex(*cracks[0][0])).sum() == 2


def test_a_rounded_quarter_with_its_lines_of_symmetry():
    rim = points(np.r_[np.linspace(0, 1, 300)[:-1], circle(4000)[:1001], np.linspace(1j, 0, 300)[1:]], 4)
    mirrors = [Symmetry([(0, 0), (1, 0)]), Symmetry(rim[1299:])]
    result = fem.solve(Problem(Geometry(rim, [[(0, 0), (0.3, 0)]]), [STEEL], [Pressure(DISC, -1)], mirrors))
    assert agree(result.tips[0].K_I, true_disc().tips[0].K_I) and result.tips[0].K_I.error < 1e-5


def test_marks_and_a_shared_border_survive():
    rim = points(1.5 * circle(2000).real + 1j * circle(2000).imag)
    mesh = generate(Geometry(rim, CENTRE_CRACK, regions=[rim[200:801]]), marks=[rim[77], rim[1234]])
    assert np.isin([complex(*rim[k]) for k in (77, 200, 800, 1234)], mesh.z).all()
    assert len(mesh.triangles) < 2000 and set(mesh.regions) == {0, 1}


def test_the_other_engine_and_the_plastic_solver_read_the_curve_too():
    problem, hardening = pulled(points(circle(2500))), plastic.Hardening(3, 4)
    assert agree(fem.solve(problem, 1e-3, engine="scikit-fem").tips[0].K_I, true_disc().tips[0].K_I)
    many, true = (plastic.solve(each, hardening, 1e-2) for each in (problem, pulled(DISC)))
    assert agree(many.tips[0].J, true.tips[0].J) and "smooth curve" in many.warnings[0]


def test_thousands_of_true_corners_are_refused():
    with pytest.raises(GeometryError, match="the limit is 3000"):
        generate(Geometry(points(circle(4000) * (1 + 0.01 * (np.arange(4000) % 2)))))


def test_the_thin_ligament_is_kept():
    """The values are those that the report of this fault gives."""
    result = solve(FAULTS / "thin_ligament.toml").result
    assert [tip.K_I.value for tip in result.tips] == approx([3.293213, 131.3536], rel=3e-7)
    assert result.converged and not result.warnings


@pytest.mark.parametrize(
    ("end", "tips"),
    [
        ((0.7071, 0.7071), 1),
        ((0.70711, 0.70711), 1),
        ((0.70709, 0.70709), 2),
        ((Typed(0.7071, 5e-7), Typed(0.7071, 5e-7)), 2),
        ((Typed(0.70709, 5e-5), Typed(0.70709, 5e-5)), 1),
        ((Computed(0.7071), Computed(0.7071)), 2),
        ((Computed(0.5), 0.866), 1),
    ],
)
def test_an_end_moves_only_by_the_rounding_of_its_digits(end, tips):
    end = pickle.loads(pickle.dumps(end))
    mesh = generate(Geometry(DISC, [[(0.1, 0.1), end]]))
    assert len(mesh.tips) == tips and len(mesh.notes) == 2 - tips
    assert all("To keep the gap" in note for note in mesh.notes)
    if isinstance(end[0], Computed):
        assert end[0] in mesh.z.real


def test_the_wedge_of_the_outline_is_a_crack():
    """The strip with a/W = 0.5, for which NGSolve gives 35.4008 MPa√m."""
    result = solve(FAULTS / "wedge_outline.toml").result
    assert result.tips[0].K_I.value == approx(35.4008e6, rel=2e-6) and "sharp crack" in result.warnings[0]


BOX, GAP = [(0, -30), (10, -30), (10, 30), (0, 30)], 1e-2
ENDS = [Traction(BOX[2:], (0, 1)), Traction(BOX[:2], (0, -1))]
WEDGE = [(0, GAP), (5, 0), (0, -GAP)]
HALF = [(0, GAP), (5, 0), (10, 0), (10, 30), (0, 30)]
STRIP = 35.4008 / 100 * 1000**0.5  # the same strip, in its own numbers


@pytest.mark.parametrize(
    ("outline", "loads", "supports"),
    [
        ([*WEDGE[1:], *BOX, WEDGE[0]][::-1], ENDS, []),
        ([*BOX, (0, 0), (5, 0), (0, 0)], ENDS, []),
        ([*BOX, (0, GAP), (5, GAP), (5, -GAP), (0, -GAP)], ENDS, []),
        ([*BOX, (0, GAP), (5 - GAP, GAP), Arc((5, 0)), (5 - GAP, -GAP), (0, -GAP)], ENDS, []),
        ([*BOX, *WEDGE], [Pressure(WEDGE, 1)], []),
        (HALF, ENDS[:1], [Symmetry(HALF[1:3])]),
    ],
)
def test_wedges_and_slots(outline, loads, supports):
    result = fem.solve(Problem(Geometry(outline), [STEEL], loads, supports), 1e-4)
    assert [tip.K_I.value for tip in result.tips] == approx([STRIP], rel=1e-4)
    assert "sharp crack" in result.warnings[0]


def test_a_thin_hole_is_a_crack_with_two_tips():
    slit = Geometry(DISC, holes=[[(-0.3, 0), (0, 1e-4), (0.3, 0), (0, -1e-4)]])
    tips = fem.solve(replace(pulled(DISC), body=slit), 1e-4).tips
    assert len(tips) == 2 and agree(tips[0].K_I, true_disc().tips[0].K_I)


@pytest.mark.parametrize(
    ("notch", "load", "message"),
    [
        ([(0, 1), (5, 0), (0, -1)], ENDS[0], "no crack tip"),
        (WEDGE, Pressure(WEDGE[:2], 1), "flank of the thin wedge"),
        (WEDGE, Force(WEDGE[0], (0, 1)), "flank of the thin wedge"),
    ],
)
def test_what_a_wedge_cannot_stand_for(notch, load, message):
    with pytest.raises(ModelError, match=message):
        fem.solve(Problem(Geometry([*BOX, *notch]), [STEEL], [load, ENDS[1]]))


def test_a_loops_name_covers_the_flanks_of_its_wedge():
    """A pressure all round leaves a uniform stress, and so no K."""
    body = Geometry([*BOX, *WEDGE])
    (tip,) = fem.solve(Problem(body, [STEEL], [Pressure("outline", 1)]), 1e-3).tips
    assert abs(tip.K_I.value) < 1e-6


def test_a_list_of_names_follows_a_smoothed_outline():
    body = Geometry(points(circle(400)), CENTRE_CRACK)
    (_, tip) = fem.solve(Problem(body, [STEEL], [Pressure(["outline", "crack"], 1)]), 1e-3).tips
    assert abs(tip.K_I.value) <= tip.K_I.error < 1e-3
