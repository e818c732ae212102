"""Loose parts, notches, cracks that are not in the mesh, idle pins, and the names of stretches.

The strip, 10 by 60 mm with an edge crack of 5 mm, has K = 35.4008 MPa√m under 100 MPa: F = 2.8246, that of a
long strip. Other bodies are compared with the same body as an outline, which needs none of the importer.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from bodies import STEEL, K_of, xy
from grids import finely_meshed, grid, together

import fem
from fem import Force, ModelError, Pressure, Problem, Stress, Support, Symmetry, Traction
from meshes import Arc, Circle, Geometry, GeometryError, read_mesh, rectangle
from meshes.io.read import cracked_mesh

FAULTS = Path(__file__).parents[1] / "faults"
F_STRIP = 35.4008e6 / (100e6 * np.sqrt(np.pi * 5e-3))
CRACK = [(0, 0), (5, 0)]
STRIP = Geometry(rectangle(0, -30, 10, 30), [CRACK])
PULL = [Traction("TOP", (0, 1)), Traction("BOTTOM", (0, -1))]
LIGAMENT = Support([(5, 0), (10, 0)], uy=0)
XS, YS = np.linspace(0, 10, 5), np.array([0, 2.5, 5, 10, 20, 30])
TENSION = Stress("outline", (0, 1, 0))


def solve(body, loads=PULL, supports=(), tol=1e-5):
    return fem.solve(Problem(body, [STEEL], loads, supports), tol)


def assert_is_the_strip(result, stress=1.0):
    (tip,) = result.tips
    assert tip.K_I.value / (stress * np.sqrt(np.pi * tip.a)) == pytest.approx(F_STRIP, rel=2e-5)


def assert_agree(result, expected, rel=0.0):
    for tip, other in zip(result.tips, expected.tips, strict=True):
        assert abs(K_of(tip) - K_of(other)) <= tip.K_I.error + other.K_I.error + rel * abs(K_of(other))


def warning(result, words):
    (found,) = [each for each in result.warnings if words in each]
    return found


@pytest.mark.parametrize(
    ("name", "words"), [("second_body", "1 quad cell of BLOCK"), ("half_blunt", "2e-05 m wide")]
)
def test_half_strips_from_files(name, words):
    result = solve(read_mesh(FAULTS / f"{name}.inp", scale=1e-3), PULL[:1], [Support("LIG", uy=0)])
    assert_is_the_strip(result)
    assert warning(result, words)


def test_the_body_is_the_part_that_is_loaded_and_not_the_largest():
    block = replace(grid(np.linspace(20, 30, 9), np.linspace(0, 9, 9)), node_sets={})
    result = solve(cracked_mesh(together(grid(XS, YS), block)), PULL[:1], [LIGAMENT])
    assert_is_the_strip(result)
    assert warning(result, "64 quad cells of SECOND about (25, 4.5)")
    cells = [(entry.what[:8], entry.used) for entry in result.ledger if "quad" in entry.what]
    assert cells == [("20 quad ", True), ("64 quad ", False)]


def test_a_part_that_touches_at_a_point_is_left_out():
    roller = grid([0, 1], [0, 1])
    roller = replace(roller, points=roller.points @ [[1, -1], [1, 1]] + [10, 15], node_sets={})
    assert_is_the_strip(solve(cracked_mesh(together(grid(XS, YS), roller)), PULL[:1], [LIGAMENT]))


@pytest.mark.parametrize(
    ("load", "message"),
    [
        (PULL[0], "'TOP', which has 2 of its 7 nodes off the body"),
        (Traction([(0, 30), (25, 30)], (0, 1)), r"on a loose part at \(22.5, 30\)"),
        (Force((25, 30), (0, 1)), "outside the body"),
    ],
)
def test_a_loaded_loose_part_is_refused(load, message):
    with pytest.raises(ModelError, match=message):
        solve(cracked_mesh(together(grid(XS, YS), grid([20, 25], [25, 30]))), [load], [LIGAMENT])


@pytest.mark.parametrize("xs", [XS, np.linspace(0, 10, 4), [3, 4]])
@pytest.mark.parametrize("gap", [0, 1e-5])
def test_parts_whose_nodes_are_not_merged_are_refused(xs, gap):
    with pytest.raises(GeometryError, match=r"2 separate pieces.*merge their nodes"):
        cracked_mesh(together(grid(XS, YS), grid(xs, [30 + gap, 40])))


def test_an_inclusion_with_nodes_of_its_own_is_refused():
    circle = Circle((5, 10), 2)
    plate = finely_meshed(replace(STRIP, holes=[circle]), 5, arc=0.3)
    with pytest.raises(GeometryError, match="2 separate pieces"):
        cracked_mesh(together(plate, finely_meshed(Geometry(circle), 5, arc=0.23)))


def test_a_seam_with_no_tip_is_pointed_out():
    ring = grid(XS, YS, without=lambda x, y: (abs(x - 5) < 2.5) & (abs(y - 15) < 5))
    ((_, cells),) = ring.faces
    joint = np.flatnonzero((ring.points[:, 1] == 10) & (ring.points[:, 0] < 3))
    above = ring.points[cells, 1].mean(axis=1, keepdims=True) > 10
    cells = np.where(above & np.isin(cells, joint), cells - joint[0] + len(ring.points), cells)
    cut = replace(ring, points=np.vstack([ring.points, ring.points[joint]]), faces=[("quad", cells)])
    assert not cracked_mesh(ring).notes
    assert "cut at (1.25, 10) m by a seam with no tip" in cracked_mesh(cut).notes[0]


def test_a_node_that_is_not_merged_does_not_hide_the_real_tip_in_silence():
    plate = grid(XS, YS)
    plate.faces[0][1][13:15] = np.where(plate.faces[0][1][13:15] == 17, 30, plate.faces[0][1][13:15])
    mesh = cracked_mesh(replace(plate, points=np.vstack([plate.points, plate.points[17]])))
    result = solve(mesh, PULL[:1], [LIGAMENT], 1e-2)
    assert warning(result, "1 seam(s) that nothing names") and warning(result, "a support ends at (5, 0)")


def test_a_region_of_a_half_model_beside_a_loose_part():
    contents = together(replace(grid([20, 25], [0, 5]), node_sets={}), grid(XS, YS))
    mesh = cracked_mesh(contents, regions=["SECOND"])
    assert_is_the_strip(fem.solve(Problem(mesh, [STEEL] * 2, PULL[:1], [LIGAMENT]), 1e-5))


NOTCHES = {
    "square": [(0, 0.02), (5, 0.02)],
    "round": [(0, 0.02), (4.98, 0.02), Arc((4.98 + 0.02 * np.cos(0.8), 0.02 * np.sin(0.8)))],
    "pointed": [(0, 0.02), (4.97, 0.02)],
    "wedge": [(0, 0.05)],
}


@pytest.mark.parametrize(("order", "turn"), [(1, 1), (2, np.exp(2j)), (1, -1j)])
@pytest.mark.parametrize("shape", NOTCHES)
def test_a_narrow_notch_in_a_half_model(shape, order, turn):
    outline = [*NOTCHES[shape], (5, 0), (10, 0), (10, 30), (0, 30)]
    sets = {"LIG": LIGAMENT.on, "TOP": [(0, 30), (10, 30)]}
    contents = finely_meshed(Geometry(outline), 5, order, sets, arc=0.25)
    z = contents.points @ [1, 1j]
    z = (z if order == 1 else z.conj()) * turn
    result = solve(
        cracked_mesh(replace(contents, points=np.c_[z.real, z.imag])),
        [Pressure("TOP", -1)],
        [Symmetry("LIG")],
    )
    assert_is_the_strip(result)
    assert warning(result, "closed to a sharp crack")


def test_a_slot_between_two_ligaments():
    slot = grid(np.arange(11), [0, 0.01, *YS[1:]], without=lambda x, y: (abs(x - 4) < 2) & (y < 0.01))
    supports = [Symmetry([(0, 0), (10, 0)])]
    expected = solve(replace(STRIP, cracks=[[(2, 0), (6, 0)]]), [TENSION])
    assert_agree(solve(cracked_mesh(slot), PULL[:1], supports), expected)


def test_a_wide_notch_is_no_crack():
    notch = grid(XS, [0, 0.2, *YS[1:]], without=lambda x, y: (x < 5) & (y < 0.2))
    with pytest.raises(ModelError, match="no crack tip"):
        solve(cracked_mesh(notch), PULL[:1], [LIGAMENT])


def test_a_crack_that_is_not_in_the_files_mesh():
    result = solve(read_mesh(FAULTS / "unmeshed_crack.inp", scale=1e-3, cracks=[[(0, 0), (5e-3, 0)]]))
    assert_is_the_strip(result)
    assert any("crack's path" in entry.what for entry in result.ledger)


@pytest.mark.parametrize(
    "cracks",
    [
        [[(0, 1e-3), (5.001, 2.499)]],  # past nodes by a hair
        [[(3, 0.5), (4, 0.7)]],  # within one cell
        [[(4.4, 0.5), (4.6, 0.6)]],  # and close to that cell's side
        [[(2.5, 0), (5, 0)]],  # along one edge
        [[(0, 1), (3, 1), (4.4, 3)], [(6, -4), (8.7, -1)]],
    ],
)
def test_any_polyline_is_cut(cracks):
    mesh = cracked_mesh(grid(XS, np.r_[-YS[:0:-1], YS]), cracks=cracks)
    assert abs(mesh.areas).sum() == pytest.approx(600, rel=1e-12)
    assert_agree(solve(mesh), solve(replace(STRIP, cracks=cracks), [TENSION]))


def test_a_crack_may_start_outside_the_body():
    result = solve(cracked_mesh(grid(XS, [-30, -9, -1, 2, 9, 30]), cracks=[[(-1, 0), (5, 0)]]))
    assert_is_the_strip(result)
    assert warning(result, "1 m of crack 1 lies outside")


@pytest.mark.parametrize(("order", "rel"), [(1, 1e-2), (2, 2e-5)])
def test_a_mouth_on_the_true_circle_reaches_the_meshs_hole(order, rel):
    way = np.exp(0.3j)
    body = replace(STRIP, cracks=[[xy(5 + way), xy(5 + 2.5 * way)]], holes=[Circle((5, 0), 1)])
    contents = finely_meshed(
        replace(body, cracks=[]), 5, order, {"outline": [*body.outline, (0, -30)]}, arc=0.2
    )
    assert_agree(solve(cracked_mesh(contents, cracks=body.cracks), [TENSION]), solve(body, [TENSION]), rel)


HALF = Geometry(rectangle(0, 0, 10, 30), [CRACK])
TOP = Traction([(0, 30), (10, 30)], (0, 1))


@pytest.mark.parametrize(
    ("body", "load", "supports"),
    [
        (STRIP, TENSION, [Support(at=(5, 0), uy=0), Support(at=(10, 0), ux=0, uy=0)]),
        (STRIP, TENSION, [Support(at=(5, 0), ux=0, uy=0)]),
        (HALF, TOP, [Support(at=(5, 0), ux=0, uy=0), LIGAMENT]),
        (cracked_mesh(grid(XS, YS)), TOP, [Support(at=(5, 0), ux=0), LIGAMENT]),
        (cracked_mesh(grid(np.arange(11), np.arange(31))), TOP, [Support(at=(5, 0), ux=0, uy=0), LIGAMENT]),
    ],
)
def test_an_idle_support_at_a_tip(body, load, supports):
    result = solve(body, [load], supports)
    assert_is_the_strip(result)
    assert [part.value for part in result.reactions["support 1"]] == pytest.approx([0, 0], abs=1e-7)


@pytest.mark.parametrize(
    ("load", "other"),
    [
        (TOP, Support(at=(10, 0), ux=0, uy=0)),
        (TENSION, Support([(0, -30), (10, -30)], ux=0, uy=0)),  # redundant, so statics cannot tell
    ],
)
def test_a_support_that_carries_load_at_a_tip_is_refused(load, other):
    with pytest.raises(ModelError, match="carries a point force or support"):
        solve(STRIP, [load], [Support(at=(5, 0), uy=0), other])


def test_a_list_of_names_from_a_file():
    mesh = read_mesh(FAULTS / "cps_plane.inp")
    assert_is_the_strip(solve(mesh, [Traction(["TOP"], (0, 1))], [Support("LIG", uy=0)]))


def test_sets_in_a_list_are_loaded_once():
    contents = grid(XS, YS)
    top, bottom = contents.node_sets["TOP"], contents.node_sets["BOTTOM"]
    contents.node_sets.update(A=top[:4], B=top[1:], NEAR=bottom[2:4], FAR=bottom[3:])
    result = solve(cracked_mesh(contents), [Traction(["A", "b"], (0, 1))], [Support(("NEAR", "FAR"), uy=0)])
    assert_is_the_strip(result)
    assert result.loads["load 1"][0] == pytest.approx(10j)


def test_a_list_of_node_sets_does_not_load_the_edge_between_them():
    contents = grid(XS, YS)
    contents.node_sets.update(A=contents.node_sets["TOP"][:2], B=contents.node_sets["TOP"][2:])
    result = solve(cracked_mesh(contents), [Traction(["A", "B"], (0, 1))], [LIGAMENT])
    assert result.loads["load 1"][0] == pytest.approx(7.5j)


def test_the_names_of_a_geometry():
    """By superposition, one stress on all of the boundary gives the K of its opposite on the crack."""
    body = replace(STRIP, holes=[Circle((5, 9), 2), rectangle(4, -9, 6, -7)])
    pulled = solve(body, [Stress(["Outline", "hole 1", "HOLE_2", "hole1"], (0, 1, 0))])
    assert_agree(pulled, solve(body, [Pressure("crack", 1)]))
    assert_is_the_strip(solve(STRIP, [TENSION]))
    held = [solve(body, [TOP], [Support(on, ux=0, uy=0)], 1e-3) for on in ("hole 1", body.holes[0])]
    assert K_of(held[0].tips[0]) == K_of(held[1].tips[0])


@pytest.mark.parametrize("on", ["rim", "hole 1", ["outline", "rim"]])
def test_an_unknown_name_on_a_geometry(on):
    with pytest.raises(ModelError, match=r"not a path, nor one of: crack, outline$"):
        solve(STRIP, [Pressure(on, 1)])
