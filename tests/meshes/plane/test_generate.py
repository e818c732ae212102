"""Meshes against the exact areas and lengths of their geometries."""

import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from meshes import Arc, Circle, Geometry, GeometryError, rectangle
from meshes.plane.generate import generate
from meshes.plane.refinement import grade_mesh, refine_cells
from meshes.plane.sizing import Sizing

PLATE = rectangle(0, 0, 4, 3)
BUSY = Geometry(
    [(0, 0), (4, 0), Arc((5.5, 1.5)), (4, 3), (0, 3)],
    cracks=[[(1.5, 1), (2, 1), (2.5, 1.5)], [(1, 2.2), (3, 2.2)]],
    holes=[Circle((1, 1), 0.5)],
    regions=[Circle((4, 1.5), 0.6)],
)


def area(mesh, cells):
    """By Green's theorem along the curved edges."""
    t, weights = np.polynomial.legendre.leggauss(16)
    z, slope = mesh.along(np.arange(len(mesh.edges)), (t + 1) / 2)
    swept = (z.conj() * slope).imag @ weights / 4
    return abs(swept[mesh.triangle_edges[cells]] @ [1, 1, -1]).sum()


def variants(mesh):
    rings = dict.fromkeys([*(tip.vertex for tip in mesh.tips), *mesh.curved[0]], 5)
    return (
        mesh,
        refine_cells(mesh),
        refine_cells(mesh, np.arange(0, len(mesh.triangles), 7)),
        grade_mesh(mesh, rings, 0.3),
    )


def test_every_refinement_keeps_areas_regions_and_both_crack_faces():
    for mesh in variants(generate(BUSY)):
        assert area(mesh, mesh.regions >= 0) == pytest.approx(12 + np.pi * (1.5**2 / 2 - 0.25), rel=1e-12)
        assert area(mesh, mesh.regions == 1) == pytest.approx(np.pi * 0.36, rel=1e-12)
        for side in (1, -1):
            faces = mesh.chords(np.flatnonzero(mesh.crack_side == side))
            assert faces.length.sum() == pytest.approx(2.5 + 0.5**0.5)
        # Euler: a plane body with two openings (the hole with its crack, and the free crack).
        assert len(mesh.points) - len(mesh.edges) + len(mesh.triangles) == -1


def test_tips_know_their_direction_and_length():
    mesh = generate(BUSY)
    found = {complex(mesh.z[tip.vertex]): (tip.direction, tip.a) for tip in mesh.tips}
    assert found.keys() == {2.5 + 1.5j, 1 + 2.2j, 3 + 2.2j}
    assert found[2.5 + 1.5j] == pytest.approx((1j**0.5, 0.5 + 0.5**0.5))
    assert found[1 + 2.2j] == pytest.approx((-1, 1))
    assert [(mesh.z == z).sum() for z in (2.5 + 1.5j, 2 + 1j, 1.5 + 1j)] == [1, 2, 2]


def test_a_tiny_crack_in_a_huge_plate_leaves_no_slivers():
    mesh = generate(Geometry(rectangle(-1e6, -1e6, 1e6, 1e6), [[(-1, 0), (1, 0)]]))
    z = mesh.z[mesh.triangles]
    assert abs(np.angle((np.roll(z, 1, 1) - z) / (np.roll(z, -1, 1) - z))).min() > np.radians(10)


def test_the_largest_edge_is_kept_to():
    mesh = generate(Geometry(PLATE, [[(0, 1), (2, 1)]]), sizing=Sizing(max_length=0.2))
    assert mesh.chords(np.arange(len(mesh.edges))).length.max() < 0.2 * 1.6


def test_meshing_works_in_threads_and_leaves_ctrl_c_alone():
    handler = signal.getsignal(signal.SIGINT)
    expected = generate(BUSY).z
    assert signal.getsignal(signal.SIGINT) is handler
    with ThreadPoolExecutor(2) as pool:
        assert all(np.array_equal(mesh.z, expected) for mesh in pool.map(generate, [BUSY] * 3))


@pytest.mark.parametrize(
    ("geometry", "message"),
    [
        (Geometry(PLATE, [[(1, 1), (3, 2)], [(1, 2), (3, 1)]]), r"crack 1 and crack 2 cross .* \(2, 1.5\)"),
        (Geometry(PLATE, [[(1, 1), (3, 1), (2, 1)]]), "crack 1 crosses or touches itself"),
        (Geometry(PLATE, [[(5, 1), (6, 1)]]), "crack 1 lies outside the body"),
        (Geometry(PLATE, [[(-1, 1), (1, 1)]]), r"outside the body between \(-1, 1\) m and \(0, 1\)"),
        (Geometry(PLATE, [[(0, 1), (4, 1)]]), "cut the body into 2 separate pieces"),
        (Geometry(PLATE, [[(1, 1), (1, 1)]]), "repeats the point"),
        (Geometry(PLATE, [[(1, 1), (2, np.nan)]]), "not finite"),
        (Geometry(PLATE, [[(1, 1), (1 + 1e-12, 1)]]), "too short"),
        (Geometry(PLATE, [[(2, 1), (2, 2)]], regions=[rectangle(0, 2, 4, 3)]), "meets a region's border"),
        (Geometry([(0, 0), (1, 1), (1, 0), (0, 1)]), r"outline crosses .* \(0.5, 0.5\)"),
        (Geometry([(0, 0), (1, 0), (2, 0)]), "outline crosses or touches itself"),
        (Geometry([(0, 0), Arc((1, 0)), (2, 0), (1, 1)]), "lie on a line"),
        (Geometry(PLATE, holes=[Circle((9, 9), 1)]), "hole 1 lies outside"),
        (Geometry(PLATE, holes=[Circle((2, 1), 1)]), "the outline and hole 1 cross or touch"),
        (Geometry(PLATE, holes=[Circle((2, 1.5), 1), Circle((2, 1.5), 0.5)]), "hole 2 lies inside hole 1"),
        (Geometry(PLATE, holes=[Circle((2, 1), -1)]), "radius must be positive"),
        (Geometry(rectangle(0, 0, 1e6, 1)), "too slender"),
    ],
)
def test_refusals(geometry, message):
    with pytest.raises(GeometryError, match=message):
        generate(geometry)
