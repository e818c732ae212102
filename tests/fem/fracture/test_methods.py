"""The eight methods, against the exact field imposed on a disc and other exact solutions."""

import numpy as np
import pytest

from fem.analysis.linear import solve_linear
from fem.analysis.mesh_sequences import with_rings
from fem.analysis.singularities import singularity_strengths
from fem.assembly.constraints import add_pins
from fem.fracture.methods import METHODS, NotApplicable, fields_at, nodal_forces
from fem.fracture.opening import separation
from fem.fracture.plane_domain import domain_weight
from fem.fracture.tip import tip_frames
from fem.preprocess.plane import prepare_plane
from meshes.plane.quarter_point import has_quarter_points, refine_uniformly, spokes_of, with_quarter_points
from meshes.plane.sizing import Sizing
from verification import handbook
from verification.cases import find_case


def coarse_model(name, **given):
    case = find_case(name)
    return add_pins(prepare_plane(case.problem(case.values(given))))


def graded_solution(name, **given):
    model = coarse_model(name, **given)
    solution = solve_linear(with_rings(model, singularity_strengths(model), 12), 7)
    return solution, max(tip_frames(solution.model), key=lambda frame: frame.origin.real)


def classical_solution(name, shape=with_quarter_points, halvings=3, **given):
    model = coarse_model(name, **given)
    solution = solve_linear(model.on(shape(refine_uniformly(model.mesh, halvings))), 2)
    return solution, tip_frames(solution.model)[-1]


# Integrals converge with the energy; displacements and stresses at points are less accurate.
WITHIN = {"extrapolation": 1e-3, "stress-extrapolation": 1e-2, "vcct": 1e-3, "contour-j": 1e-4}
ON_GRADED = [name for name in METHODS if name != "quarter-point"]


@pytest.mark.parametrize(
    ("case", "given", "declining"),
    [
        ("k-field", {"K_II": -15e6}, ()),
        ("inclined", {"beta": 50, "sigma2": 0}, ()),
        ("interface", {"tau": 30e6}, ()),
        ("pressurised", {}, ("vcct", "contour-j")),
        ("pressurised", {"symmetry": "no"}, ("vcct", "contour-j")),
    ],
)
def test_each_method_finds_the_exact_answer_or_declines(case, given, declining):
    solution, frame = graded_solution(case, **given)
    exact = handbook(case, given).tips[-1]
    K = complex(exact["K_I"], exact["K_II"])
    for name in ON_GRADED:
        if name in declining:
            with pytest.raises(NotApplicable, match="faces are loaded"):
                METHODS[name](solution, frame)
            continue
        value, within = METHODS[name](solution, frame), WITHIN.get(name, 1e-6)
        assert abs(value.J / exact["J"] - 1) < 2 * within, name
        assert value.K is None or abs(value.K / K - 1) < within, name


def disc_with_quarter_points(sectors):
    case = find_case("k-field")
    model = add_pins(prepare_plane(case.problem(case.values({})), Sizing(sectors=sectors)))
    solution = solve_linear(model.on(with_quarter_points(refine_uniformly(model.mesh, 3))), 2)
    return solution, tip_frames(solution.model)[0]


def test_all_eight_read_a_quarter_point_mesh():
    solution, frame = disc_with_quarter_points(sectors=16)
    for name, method in METHODS.items():
        value = method(solution, frame)
        assert np.sqrt(value.J * frame.E_star) == pytest.approx(abs(20e6 + 10e6j), rel=0.03), name
        assert value.K is None or abs(value.K / (20e6 + 10e6j) - 1) < 0.03, name


def test_correlation_is_limited_by_the_number_of_sectors():
    few, many = (METHODS["quarter-point"](*disc_with_quarter_points(n)).K - (20e6 + 10e6j) for n in (8, 16))
    assert abs(many) < abs(few) / 3


@pytest.mark.parametrize("symmetry", ["yes", "no"])
def test_a_half_model_reports_the_whole_body(symmetry):
    solution, frame = graded_solution("sent", symmetry=symmetry)
    for name in ON_GRADED:
        f = np.sqrt(METHODS[name](solution, frame).J * frame.E_star) * 0.025 * np.sqrt(0.05) / 10e3
        assert f == pytest.approx(3.540084663, rel=WITHIN.get(name, 1e-6)), name  # NGSolve 6.2


def test_correlation_needs_quarter_points_and_one_material():
    with pytest.raises(NotApplicable, match="quarter-point elements"):
        METHODS["quarter-point"](*classical_solution("sent", lambda mesh: mesh, 1))
    with pytest.raises(NotApplicable, match="oscillates"):
        METHODS["quarter-point"](*classical_solution("interface", halvings=0))


@pytest.mark.parametrize("singular", [False, True])
def test_vcct_is_the_published_formula_on_quadratic_elements(singular):
    solution, frame = classical_solution("sent", with_quarter_points if singular else lambda mesh: mesh, 1)
    edges, spokes = spokes_of(solution.model.mesh, frame.tip.vertex)
    own = solution.space.edge_dofs(edges[[spokes.real.argmax()]])[0, 2]
    at_vertex, bubble = nodal_forces(solution, frame, np.array([frame.tip.vertex, own]))[:, 1]
    at_middle = 4 * bubble  # the middle node's function is 4t(1 − t), and the tip's 1 − t less half of that
    at_tip, L = at_vertex - at_middle / 2, frame.tip_edge_length
    far, near = separation(solution, frame, L * np.array([1, 0.25 if singular else 0.5]))[0]
    if singular:  # Raju (1987)
        work = at_tip * ((6 - 1.5 * np.pi) * far + (6 * np.pi - 20) * near) + at_middle * (far / 2 + near)
    else:  # Rybicki and Kanninen's sum, with the middle nodes
        work = at_tip * far + at_middle * near
    assert abs(METHODS["vcct"](solution, frame).J / (work / (2 * L)) - 1) < 1e-9


def test_the_energy_method_equals_two_whole_solves():
    solution, frame = classical_solution("sent", lambda mesh: mesh, 1)
    mesh, da = solution.model.mesh, 1e-3 * frame.radius
    q = domain_weight(frame, frame.radius / 2, frame.radius)
    shorter, longer = (
        solve_linear(solution.model.on(mesh.with_points(mesh.z + step * q)), 2).work / 2 for step in (-da, da)
    )
    assert abs(METHODS["energy"](solution, frame).J / ((longer - shorter) / (2 * da)) - 1) < 1e-5


def test_quarter_point_elements_hold_a_uniform_stress_exactly():
    solution, frame = classical_solution("k-field", halvings=2, K_I=0, K_II=0, T=5e6)
    assert has_quarter_points(solution.model.mesh, frame.tip.vertex)
    _, stress, _ = fields_at(
        solution, frame, frame.tip_edge_length * np.array([[0.01, 0.02], [-0.5, -0.1], [0, 2]])
    )
    assert abs(stress - [[5e6, 0], [0, 0]]).max() < 1e-4 * 5e6
