"""Cracks along arcs, against the exact tangents, lengths and areas of their geometries."""

import numpy as np
import pytest
from bodies import xy
from grids import finely_meshed
from pytest import approx

from fem import Force, Material, Pressure, Problem, Symmetry, Traction
from fem.analysis.mesh_sequences import with_rings
from fem.analysis.singularities import singularity_strengths
from fem.elements.plane_space import TriangleSpace
from fem.preprocess.plane import prepare_plane
from meshes import Arc, Circle, Geometry, GeometryError, rectangle
from meshes.geometry.shapes import Computed
from meshes.io.contents import FileContents
from meshes.io.read import cracked_mesh
from meshes.plane.generate import generate
from meshes.plane.quarter_point import first_level, refine_uniformly, with_quarter_points
from meshes.plane.refinement import grade_mesh, refine_cells, split_edges
from meshes.plane.remesh import remesh
from meshes.plane.sizing import Sizing

PLATE, DISC = rectangle(-3, -3, 3, 3), Circle((0, 0), 1)


def on_circle(degrees):
    return xy(np.exp(1j * np.radians(degrees)))


def arc(first, last):
    return [on_circle(first), Arc(on_circle((first + last) / 2)), on_circle(last)]


def length(mesh, edges):
    t, weights = np.polynomial.legendre.leggauss(12)
    return (abs(mesh.along(edges, (t + 1) / 2)[1]) @ weights).sum() / 2


def off_the_circle(mesh):
    return abs(abs(mesh.along(mesh.facet_set("crack"), np.linspace(0, 1, 7))[0]) - 1).max()


def assert_tips_on_the_circle(mesh, first, last, tolerance=1e-12):
    """Going on past its last point the crack turns about the origin as it did; past its first, backwards."""
    sense = np.sign(last - first)
    assert len(mesh.tips) == 2
    for tip in mesh.tips:
        z = mesh.z[tip.vertex]
        turn = sense if abs(z - complex(*on_circle(last))) < 1e-3 else -sense
        expected = 1j * turn * z, turn, np.radians(abs(last - first)) / 2
        assert (tip.direction, tip.curvature, tip.a) == approx(expected, abs=tolerance)


def read_back(mesh):
    """From six-node triangles."""
    z = np.r_[mesh.z, mesh.along(np.arange(len(mesh.edges)), np.array([0.5]))[0][:, 0]]
    cells = np.hstack([mesh.triangles, len(mesh.z) + mesh.triangle_edges])
    return cracked_mesh(FileContents(np.column_stack([z.real, z.imag]), [("triangle6", cells)]))


def least_jacobian(mesh, order):
    """Over that of the straight triangle."""
    space = TriangleSpace(mesh, order)
    patch = space.patch(np.arange(len(mesh.triangles)), space.rule(extra=4))
    return (patch.weights / patch.rule.weights / (2 * abs(mesh.areas[:, None]))).min()


@pytest.mark.parametrize(("first", "last"), [(10, 11), (-45, 45), (200, 20), (1, 359)])
@pytest.mark.parametrize("regions", [[], [DISC]])
def test_faces_stay_on_their_circle_and_no_mesh_folds(first, last, regions):
    mesh = generate(Geometry(PLATE, [arc(first, last)], regions=regions))
    assert_tips_on_the_circle(mesh, first, last, 1e-10)
    rings = grade_mesh(mesh, {tip.vertex: 12 for tip in mesh.tips}, 0.3, 0.5)
    for finer in (
        mesh,
        rings,
        refine_cells(rings, np.arange(0, len(rings.triangles), 5)),
        refine_uniformly(mesh, 1),
    ):
        assert off_the_circle(finer) < 1e-13
        for side in (1, -1):
            faces = np.flatnonzero(finer.crack_side == side)
            assert length(finer, faces) == approx(np.radians(abs(last - first)), rel=1e-12)
        assert least_jacobian(finer, 6) > 0.3
    assert least_jacobian(with_quarter_points(first_level(mesh)), 2) > 0


@pytest.mark.parametrize("sectors", [4, 8, 12, 32])
def test_the_fan_of_a_curved_tip_is_regular(sectors):
    mesh = generate(Geometry(PLATE, [arc(0, 180)]), sizing=Sizing(sectors=sectors))
    for tip in mesh.tips:
        fan = mesh.triangles[(mesh.triangles == tip.vertex).any(axis=1)]
        spokes = mesh.z[fan[fan != tip.vertex].reshape(-1, 2)] - mesh.z[tip.vertex]
        assert abs(spokes) == approx(tip.radius, rel=1e-12)
        assert abs(np.angle(spokes[:, 0] / spokes[:, 1])) == approx(2 * np.pi / sectors, rel=0.26)


def test_an_edge_crack_of_lines_and_arcs_has_one_tip_and_its_whole_length():
    crack = [(-3, -1), (0, -1), Arc(on_circle(-45)), (1, 0), Arc((1.5, 0.5)), (2, 0)]
    (tip,) = generate(Geometry(PLATE, [crack])).tips
    assert (tip.direction, tip.curvature, tip.a) == approx((-1j, -2, 3 + np.pi))
    (tip,) = generate(Geometry(PLATE, [[*crack, (2, -1)]])).tips
    assert (tip.direction, tip.curvature, tip.a) == approx((-1j, 0, 4 + np.pi))


def test_loads_and_openings_find_the_faces_of_half_an_arc():
    body = Geometry(rectangle(0, -3, 3, 3), [[(0, 1), Arc(on_circle(50)), on_circle(10)]])
    loads = [Pressure("crack", 1), Traction(arc(30, 60), (0, 1)), Force(on_circle(70), (0, 1), paired=True)]
    supports = [Symmetry([(0, -3), (0, 3)])]
    model = prepare_plane(
        Problem(body, [Material(1, 0.3)], loads, supports, openings={"gauge": on_circle(40)})
    )
    assert [(tip.is_on_symmetry_line, tip.a) for tip in model.mesh.tips] == [(False, approx(np.radians(80)))]
    assert sorted(force[1] for force in model.vertex_forces.values()) == [-1, 1]
    assert len(model.gauges["gauge"]) == 2
    mesh = with_rings(model, singularity_strengths(model), 6).mesh
    for name, degrees in (("#load 1", 80), ("#load 2", 30)):
        assert length(mesh, mesh.facet_set(name)) == approx(2 * np.radians(degrees), rel=1e-12)


def test_a_rounded_mouth_is_put_on_the_boundary_and_the_arc_stays_an_arc():
    mesh = generate(Geometry(PLATE, [[(0.8660, 0.5), Arc((1.5, 0.5)), (2, 1)]], [DISC]))
    (tip,) = mesh.tips
    centre = mesh.z[tip.vertex] + 1j * tip.direction / tip.curvature
    z = mesh.along(mesh.facet_set("crack"), np.linspace(0, 1, 5))[0]
    assert abs(z - centre) == approx(1 / abs(tip.curvature), rel=1e-12)
    assert abs(z).min() == approx(1, abs=1e-12) and "moved" in mesh.notes[0]


def test_an_arc_typed_to_four_digits_is_put_on_the_border_but_a_computed_one_is_not():
    typed = [(0.866, 0.5), Arc((0.7071, 0.7071)), (-0.5, 0.866)]
    mesh = generate(Geometry(PLATE, [typed], regions=[DISC]))
    assert_tips_on_the_circle(mesh, 30, 120, 1e-4)
    assert off_the_circle(mesh) < 1e-13 and "on to a region's border" in mesh.notes[0]
    inside = [
        (Computed(0.995), 0),
        Arc((0, Computed(0.995))),
        (Computed(-0.995), 0),
    ]
    assert off_the_circle(generate(Geometry(PLATE, [inside], regions=[DISC]))) == approx(0.005)


def test_an_arc_from_a_hole_of_many_sides():
    hole = [on_circle(degrees + 0.5) for degrees in range(360)]
    (tip,) = generate(Geometry(PLATE, [[(1, 0), Arc((1.5, 0.1)), (2, 0.5)]], [hole])).tips
    assert tip.curvature > 0


@pytest.mark.parametrize(
    ("geometry", "message"),
    [
        (Geometry(PLATE, [arc(0, 90)], [DISC]), "runs along a curved boundary"),
        (Geometry(PLATE, [arc(0, 90)], regions=[rectangle(1, -3, 3, 3)]), "border that curves away"),
        (Geometry(PLATE, [arc(0, 90)], regions=[Circle((0.5, 0), 0.5)]), "border that curves away"),
        (Geometry(PLATE, [[*arc(0, 270), (0, 2)]]), "crosses or touches itself"),
        (Geometry(PLATE, [[*arc(0, 180), Arc((0, -1)), (1, 0)]]), "separate pieces"),
        (Geometry(PLATE, [[(2, 2), Arc((3.5, 0)), (2, -2)]]), "lies outside the body"),
        (Geometry(PLATE, [[(0, 0), Arc((1, 1))]]), "an arc must stand between two points"),
    ],
)
def test_refusals(geometry, message):
    with pytest.raises(GeometryError, match=message):
        generate(geometry)


@pytest.mark.parametrize(("digits", "tolerance"), [(16, 1e-11), (6, 2e-5)])
@pytest.mark.parametrize(("last", "regions"), [(100, []), (340, []), (100, [DISC])])
def test_quadratic_edges_on_a_circle_are_read_as_its_arc(last, regions, digits, tolerance):
    contents = finely_meshed(Geometry(PLATE, [arc(10, last)], regions=regions), 0.5, order=2, arc=0.2)
    contents.points[:] = contents.points.round(digits)
    mesh = cracked_mesh(contents, regions=list(contents.face_sets))
    coarse = remesh(mesh, [], np.empty(0, dtype=int))[0]
    for each in (mesh, coarse):
        assert_tips_on_the_circle(each, 10, last, tolerance)
        assert off_the_circle(each) < tolerance
    assert not mesh.notes


def test_the_straight_sides_of_quarter_point_elements_do_not_hide_the_arc():
    mesh = with_quarter_points(first_level(generate(Geometry(PLATE, [arc(10, 100)]))))
    assert_tips_on_the_circle(read_back(mesh), 10, 100, 1e-11)


@pytest.mark.parametrize("seed", range(6))
def test_curved_faces_need_not_have_their_nodes_in_the_same_places(seed):
    rng, last = np.random.default_rng(seed), (100, 300)[seed % 2]
    mesh = generate(Geometry(PLATE, [arc(10, last)]))
    for _ in range(2):
        edges = rng.choice(faces := mesh.facet_set("crack"), len(faces) // 2, replace=False)
        mesh = split_edges(mesh, edges, rng.uniform(0.3, 0.7, len(edges)))
    read = read_back(mesh)
    assert_tips_on_the_circle(read, 10, last, 1e-11)
    assert length(read, read.facet_set("crack")) == approx(2 * np.radians(last - 10), rel=1e-12)
    assert off_the_circle(read) < 1e-12 and not read.notes


def test_an_imported_crack_that_ends_straight_has_a_straight_tip():
    crack = [(-3, -1), (0, -1), Arc(on_circle(-45)), (1, 0), (1, 1)]
    (tip,) = cracked_mesh(finely_meshed(Geometry(PLATE, [crack]), 0.5, order=2)).tips
    assert (tip.direction, tip.curvature, tip.a) == approx((1j, 0, 4 + np.pi / 2), rel=1e-6)
