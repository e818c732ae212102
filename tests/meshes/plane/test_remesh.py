"""A remeshed body must give the answer of its own mesh refined, or of the same body as an outline."""

from dataclasses import replace

import numpy as np
import pytest
from bodies import STEEL, K_of, xy
from grids import finely_meshed, grid

import fem
import fem.analysis.coarsening
import fem.plastic
from fem import Force, Material, Pressure, Problem, Stress, Support, Symmetry, Traction
from fem.preprocess.plane import prepare_plane
from meshes import Circle, Geometry, rectangle
from meshes.io.read import cracked_mesh

ALLOY = Material(70e9, 0.33)
TOP, BOTTOM = [(0, 1), (1, 1)], [(0, 0), (1, 0)]


def fate(ledger):
    (note,) = [entry.note for entry in ledger if entry.what == "the mesh"]
    return note


def assert_agree(result, expected):
    assert result.converged and fate(result.ledger).startswith("remeshed")
    for tip, other in zip(result.tips, expected.tips, strict=True):
        assert (tip.x, tip.y, tip.a) == pytest.approx((other.x, other.y, other.a), abs=1e-5)
        assert abs(K_of(tip) - K_of(other)) <= tip.K_I.error + other.K_I.error
    for name, opening in expected.openings.items():
        assert abs(result.openings[name].value - opening.value) <= result.openings[name].error + opening.error
    for name, forces in expected.reactions.items():
        for ours, theirs in zip(result.reactions[name], forces, strict=True):
            assert abs(ours.value - theirs.value) <= ours.error + theirs.error + 1e-12


@pytest.fixture
def both_ways(monkeypatch):
    def solve(problem, tol):
        result = fem.solve(problem, tol)
        monkeypatch.setattr(fem.analysis.coarsening, "FEW_TRIANGLES", np.inf)
        given = fem.solve(problem, tol)
        assert_agree(result, given)
        assert [tip.J.value for tip in result.as_meshed] == [tip.J.value for tip in given.as_meshed]
        return result

    return solve


def test_sets_points_regions_and_openings_carry_over():
    hole, crack = Circle((0.7, 0.75), 0.1), [(0, 0.4), (0.3, 0.4), (0.45, 0.5)]
    regions = [rectangle(0.55, 0, 1, 0.3), Circle((0.8, 0.15), 0.08)]
    body, part = Geometry(rectangle(0, 0, 1, 1), [crack], [hole], regions), [(0.2, 1), (0.6, 1)]

    def problem(body, part, hole):
        loads = [Traction(part, (0.2, 1)), Pressure(hole, 0.5), Traction("crack", (0.3, 0.1))]
        loads += [Force((0.2, 0.8), (0.1, 0)), Force((0.1, 0.4), (0, 0.2), paired=True)]
        supports = [Support(BOTTOM, uy=0), Support(at=(1, 0.5), ux=0)]
        return Problem(body, [STEEL, ALLOY, STEEL], loads, supports, openings={"mouth": (0, 0.4)})

    marks = [*part, (0.2, 0.8), (0.1, 0.4), (1, 0.5)]
    contents = finely_meshed(body, 0.03, 2, {"PART": part, "BORE": hole, "FOOT": BOTTOM}, marks, arc=0.05)
    result = fem.solve(
        problem(cracked_mesh(contents, regions=list(contents.face_sets)), "PART", "BORE"), 1e-4
    )
    expected = fem.solve(problem(body, part, hole), 1e-4)
    assert_agree(result, expected)
    assert result.dofs < 1.5 * expected.dofs
    for name, (force, moment) in expected.loads.items():
        assert result.loads[name] == pytest.approx((force, moment), abs=1e-7)
    mesh = result.solution.model.mesh
    assert {"PART", "BORE", "FOOT"} <= set(mesh.facet_sets) and set(mesh.regions) == {0, 1, 2}


def test_one_face_of_a_crack_on_an_interface(both_ways):
    mesh = cracked_mesh(
        grid(np.linspace(0, 1, 17), np.linspace(0, 1, 17)),
        cracks=[[(0.25, 0.5), (0.75, 0.5)]],
        regions=[rectangle(0, 0, 1, 0.5)],
    )
    upper = mesh.edges[(mesh.crack_side > 0) & (mesh.z[mesh.edges].real.max(axis=1) < 0.6)]
    mesh = mesh.with_facet_sets({"UPPER": upper})
    both_ways(Problem(mesh, [STEEL, ALLOY], [Pressure("UPPER", 1)], [Support("BOTTOM", ux=0, uy=0)]), 1e-4)


def test_curved_edges_keep_their_own_shape(both_ways):
    """Parabolas about an ellipse are no arcs."""
    body = Geometry(rectangle(0, 0, 1, 1), [[(0, 0.5), (0.3, 0.5)]], [Circle((0.55, 0.5), 0.15)])
    contents = finely_meshed(body, 0.1, 2, {"BORE": body.holes[0]}, arc=0.55)
    mesh = cracked_mesh(replace(contents, points=contents.points * [1, 1.5]))
    both_ways(Problem(mesh, [STEEL], [Pressure("BORE", 1)]), 1e-6)


def test_a_slanted_quarter_model_in_single_precision():
    plate, turn = grid(np.linspace(0, 1, 31), np.linspace(0, 1, 31)), np.exp(0.7j)
    z = (plate.points @ [1, 1j] * turn + 0.3).astype(np.complex64).astype(complex)
    sets = plate.node_sets | {"LIG": plate.node_sets["BOTTOM"][15:]}
    mesh = cracked_mesh(replace(plate, points=np.c_[z.real, z.imag], node_sets=sets))
    result = fem.solve(Problem(mesh, [STEEL], [Pressure("TOP", -1)], [Symmetry("LIG"), Symmetry("LEFT")]))
    whole = Geometry(rectangle(-1, -1, 1, 1), [[(-0.5, 0), (0.5, 0)]])
    expected = fem.solve(Problem(whole, [STEEL], [Stress("outline", (0, 1, 0))]))
    assert fate(result.ledger).startswith("remeshed") and result.dofs < expected.dofs
    assert [tip.K_I.value for tip in result.tips] == pytest.approx([expected.tips[0].K_I.value] * 2, rel=2e-6)


def test_the_error_bars_of_a_faceted_hole_hold_for_the_polygon(both_ways):
    body = Geometry(rectangle(0, 0, 1, 1), [[xy(0.65 + 0.5j), (0.8, 0.5)]], [Circle((0.5, 0.5), 0.15)])
    mesh = cracked_mesh(finely_meshed(body, 0.05, arc=0.08))
    result = both_ways(Problem(mesh, [STEEL], [Traction(TOP, (0, 1)), Traction(BOTTOM, (0, -1))]), 1e-4)
    assert any("smooth curve" in warning for warning in result.warnings)


def test_redundant_point_supports(both_ways):
    mesh = cracked_mesh(grid(np.linspace(0, 1, 17), np.linspace(0, 1, 17)), cracks=[[(0, 0.5), (0.5, 0.5)]])
    supports = [Support(at=(0.25, 0.25), ux=0, uy=0), Support(at=(0.25, 0.75), uy=1e-6)]
    both_ways(Problem(mesh, [STEEL], [], supports), 1e-4)


def test_a_mesh_that_cannot_be_copied_is_refined_as_it_is():
    """The mesher takes no branched crack. Mirror images of each other, the two branches have one K_I."""
    cracks = [[(0, 0.5), (0.25, 0.5), (0.5, 0.75)], [(0.25, 0.5), (0.5, 0.25)]]
    mesh = cracked_mesh(grid(np.linspace(0, 1, 17), np.linspace(0, 1, 17)), cracks=cracks)
    result = fem.solve(Problem(mesh, [STEEL], [Pressure(["TOP", "BOTTOM"], -1)]), 1e-4)
    assert "could not be remeshed" in fate(result.ledger)
    lower, upper = result.tips
    assert K_of(lower) == pytest.approx(K_of(upper).conjugate(), rel=2e-4)


def test_ten_thousand_cells_are_not_too_many_for_plasticity():
    crack, hardening = [(0, 0), (0.5, 0)], fem.plastic.Hardening(3, 400e6)
    loads, supports = [Traction(TOP, (0, 50e6))], [Symmetry([(0.5, 0), (1, 0)])]
    fine = Problem(cracked_mesh(grid(*[np.linspace(0, 1, 101)] * 2)), [STEEL], loads, supports)
    result, expected = (
        fem.plastic.solve(problem, hardening, 1e-2)
        for problem in (fine, replace(fine, body=Geometry(rectangle(0, 0, 1, 1), [crack])))
    )
    J, other = result.tips[0].J, expected.tips[0].J
    assert abs(J.value - other.value) <= J.error + other.error
    assert result.dofs < 1.5 * expected.dofs and fate(result.solution.model.import_log).startswith("remeshed")
    assert (
        len(prepare_plane(fine).mesh.triangles) == 20_000
    )  # a convergence study starts from the mesh as given
