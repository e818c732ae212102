"""The frames, singular fields and mirror images that tips and fronts share, against closed forms."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from analytic.potentials import k_field
from fem.fracture.auxiliary_fields import NearTipField
from fem.fracture.extrapolation import limit_at_front
from fem.fracture.front import CrackFront
from fem.fracture.symmetry import mirror_signs
from fem.materials.elastic import Material, Orthotropic
from fem.physics.antiplane import ANTIPLANE
from fem.physics.plane import PLANE
from fem.physics.solid import SOLID
from meshes.geometry.crack_front import Ellipse, Mirror, PlanePoint, StraightFront

STEEL, EPOXY = Material(200.0, 0.3), Material(3.0, 0.35)
PLY = Orthotropic(140.0, 10.0, 5.0, 0.3, angle=25.0, E3=10.0, nu13=0.3, nu23=0.4, G13=5.0, G23=3.5)
AXES = np.array([[0.6, 0.8, 0], [-0.8, 0.6, 0], [0, 0, 1]])
ORIGIN = np.array([1.0, 2.0, 0.0])
R, THETA = np.array([[0.1, 0.2, 0.05]]), np.array([[0.3, -3.0, 3.1]])


def front_on(curve, physics):
    model = SimpleNamespace(parts=[SimpleNamespace(physics=physics)])
    return CrackFront(model, curve, (0.0, curve.period or 1.0), (0, 0))


@pytest.mark.parametrize(
    ("curve", "physics"),
    [
        (PlanePoint(ORIGIN[:2], AXES[:2, :2], 1.0), PLANE),
        (StraightFront(ORIGIN, AXES, 1.0, 3.0), SOLID),
        (Ellipse(ORIGIN, AXES, 1.0, 2.0), SOLID),
    ],
)
def test_local_frames_undo_the_placing_of_points_and_tensors(curve, physics):
    t = np.array([[0.2, 0.5, 0.9]]) if physics is SOLID else np.array(0.0)
    axes = np.broadcast_to(curve.frame(t), (*R.shape, physics.dim, physics.dim))
    ahead, up = axes[..., 0, :], axes[..., 1, :]
    x = curve.at(t) + (R * np.cos(THETA))[..., None] * ahead + (R * np.sin(THETA))[..., None] * up
    frames = front_on(curve, physics).frames_at(x)
    assert frames.t == approx(t) and frames.r == approx(R) and frames.theta == approx(THETA)
    assert frames.global_extension + 0 * ahead == approx(ahead)
    unit = np.eye(physics.dim)[..., None, None] * np.ones(R.shape)
    assert frames.vector(up.transpose(2, 0, 1)) == approx(unit[1])
    shear = frames.tensor(np.einsum("cpi,cpj->ijcp", ahead, up))
    assert shear == approx(unit[0][:, None] * unit[1])


def test_the_line_parallel_to_a_circular_front_is_a_circle():
    x = np.array([[[2.5, 0.3, 0.0], [0.0, -0.1, 1.5]]])
    frames = front_on(Ellipse(np.zeros(3), np.eye(3), 2.0, 2.0), SOLID).frames_at(x)
    assert frames.parallel_length == approx(np.array([[2.5, 1.5]]) / 2)
    assert frames.parallel_curvature == approx(1 / np.array([[2.5, 1.5]]))


def test_the_flexibility_is_irwins():
    F = NearTipField(STEEL, STEEL, SOLID, "strain").flexibility
    assert approx(np.diag([0.91, 0.91, 1.3]) / 200) == F
    assert NearTipField(STEEL, STEEL, PLANE, "stress").energy_release_rate(np.array([3, 4])) == approx(
        25 / 200
    )


def test_the_separation_on_an_interface_is_that_of_the_potentials():
    field, r = NearTipField(STEEL, EPOXY, PLANE, "strain"), R[0]
    upper, lower = (
        k_field(2 + 1j, field.epsilon, side > 0).displacement(r, side * np.pi, each.mu, each.kappa("strain"))
        for side, each in ((1, STEEL), (-1, EPOXY))
    )
    separation = (upper - lower)[::-1]
    assert field.separation(np.array([2, 1]), r) == approx(separation)
    assert field.apparent_intensity(separation, r) == approx(np.outer([2, 1], np.ones(3)))


@pytest.mark.parametrize("sides", [(STEEL, STEEL), (STEEL, EPOXY), (PLY, PLY)])
def test_each_unit_field_of_a_solid_has_the_J_of_its_flexibility(sides):
    """Rice's contour integral, on the unit circle."""
    field = NearTipField(*sides, SOLID, "strain", angle=0.4)
    t, weights = np.polynomial.legendre.leggauss(200)
    theta, ds = np.r_[t - 1, t + 1] * np.pi / 2, np.tile(weights, 2) * np.pi / 2
    n = np.array([np.cos(theta), np.sin(theta), 0 * theta])
    for mode, auxiliary in enumerate(field.unit_fields):
        stress, u_x = auxiliary(np.ones_like(theta), theta, 0)
        W = np.where(theta > 0, *(energy_density(material, stress, 0.4) for material in sides))
        J = (W * n[0] - np.einsum("ijp,jp,ip->p", stress, n, u_x)) @ ds
        assert approx(field.flexibility[mode, mode], rel=1e-8) == J
    assert NearTipField(*sides, ANTIPLANE, "strain", 0.4).flexibility == approx(field.flexibility[2:, 2:])


def energy_density(material, local_stress, angle):
    axes = np.array([[np.cos(angle), np.sin(angle), 0], [-np.sin(angle), np.cos(angle), 0], [0, 0, 1]])
    stress = np.einsum("ik,ijp,jl->klp", axes, local_stress, axes)[[0, 1, 0, 2, 0, 1], [0, 1, 1, 2, 2, 2]]
    return (stress * np.linalg.solve(SOLID.moduli(material, np.zeros((1, 3)), "3d")[0], stress)).sum(
        axis=0
    ) / 2


@pytest.mark.parametrize("swaps_sides", [True, False])
def test_mirror_signs_are_those_of_the_reflected_traction(swaps_sides):
    stress = np.array([[0, 2, 0], [2, 1, 3], [0, 3, 0]])  # σ_22, σ_21 and σ_23 stand for the three K
    reversal = np.diag([1, -1, 1] if swaps_sides else [1, 1, -1])
    assert (reversal @ stress @ reversal)[1, [1, 0, 2]] == approx(mirror_signs(swaps_sides) * [1, 2, 3])


@pytest.mark.parametrize("sides", [(STEEL, EPOXY), (replace(PLY, eta1=0.1, eta2=0.05, eta3=0.02),) * 2])
def test_a_reflected_field_gives_the_same_J_for_the_reflected_K(sides):
    field, K = NearTipField(*sides, SOLID, "strain", angle=0.9), np.array([1, 2, 3])
    J = field.energy_release_rate(K)
    assert field.reflected().energy_release_rate(mirror_signs(swaps_sides=True) * K) == approx(J)
    assert field.reflected().epsilon == approx(-field.epsilon)


def test_a_curve_knows_its_own_mirror_images():
    ellipse, line = Ellipse(ORIGIN, AXES, 1.0, 20.0), StraightFront(ORIGIN, AXES, 1.0, 3.0)
    for axis in AXES:
        image = ellipse.reflected(Mirror(ORIGIN, axis))
        assert ellipse.is_same(image) and np.linalg.det(image.axes) == approx(1)
        assert not ellipse.is_same(ellipse.reflected(Mirror(ORIGIN + 1e-5 * axis, axis)))
    assert not ellipse.is_same(Ellipse(ORIGIN, AXES, 20.0, 1.0))
    assert line.is_same(line.reflected(Mirror(line.at(0.5), AXES[2])))
    assert not line.is_same(line.reflected(Mirror(ORIGIN, AXES[2])))


def test_extrapolation_is_exact_for_its_polynomials():
    r, along = np.random.default_rng(0).uniform(0.1, 1, (2, 40))
    assert limit_at_front(r, np.array([3 + r - 2 * r**2])) == approx([3])
    assert limit_at_front(r, np.array([3 + r * along**2 - along**4 + r**2]), along) == approx([3])
