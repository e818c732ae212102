"""One mesh at one order: strains from displacements, and forces and stiffness from what the law returns.

Fields at the quadrature points are (..., triangles, points).
"""

from collections.abc import Iterator
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from fem.assembly.constraints import constrain
from fem.assembly.dirichlet import prescribe
from fem.assembly.load_vectors import load_vectors
from fem.assembly.tangent_kernels import RUN, tangent_parts, unfold
from fem.elements.hierarchical import triangle_rule
from fem.elements.plane_space import TriangleSpace
from fem.elements.space import Tabulation
from fem.materials.plasticity import HOOP, components
from fem.model import Model
from meshes.geometry.curves import as_complex, as_real

EXTRA_POINTS = 3  # as in the domain integral, which is then the exact derivative of the discrete energy
BATCH_POINTS = 6000  # a batch stays in the processor's cache


def exponents(degree: int) -> tuple[NDArray, ...]:
    """Each i and j with i + j ≤ degree."""
    return np.nonzero(np.add.outer(np.arange(degree + 1), np.arange(degree + 1)) <= degree)


def monomials(degree: int, points: NDArray) -> NDArray:
    """A basis of the polynomials on the reference triangle, along a new last axis."""
    x, y = (np.polynomial.polynomial.polyvander(3 * coordinate - 1, degree) for coordinate in points)
    i, j = exponents(degree)
    return x[..., i] * y[..., j]


class MixedTriangles:
    """But for plane stress, the mean stress is a polynomial of one order less on each triangle, with no
    continuity. Its basis is orthonormal on each triangle, so `dilatation` is a projection.

    `volume` holds the quadrature weights: for a unit thickness, or for the whole ring of a round body.
    """

    def __init__(self, model: Model, order: int) -> None:
        self.model, self.space = model, TriangleSpace(model.mesh, order)
        self.prescribed = prescribe(model, self.space)
        self.constraints = constrain(model, self.space, self.prescribed)
        self.load = load_vectors(model, self.space).forces[0]
        self.rule = self.space.rule(EXTRA_POINTS)
        self.cells = np.arange(len(model.mesh.triangles))
        patch = self.space.patch(self.cells, self.rule)
        self.is_axisymmetric = model.physics.is_axisymmetric
        self.z, self.area, self.volume = (
            patch.z,
            patch.weights,
            patch.weights * model.physics.depth(patch.z.real),
        )
        self.jets = _jets(order, self.is_axisymmetric)
        inverse = np.ascontiguousarray(patch.inverse_jacobian.transpose(2, 3, 0, 1))
        if self.is_axisymmetric:  # that of straight triangles is kept at one point only
            inverse = np.broadcast_to(inverse, (2, 2, *self.z.shape))
        # e_i = to_strain[i, c, a] ∂u_c/∂ξ_a. In a round body a third a stands for u_c itself.
        self.to_strain = np.einsum("ick,akeq->icaeq", components(model.problem.plane), inverse, order="C")
        to_dilatation = inverse.swapaxes(0, 1)
        if self.is_axisymmetric:
            to_hoop = np.zeros((2, 1, *self.z.shape))
            to_hoop[0, 0] = 1 / self.z.real
            self.to_strain = np.concatenate(
                [self.to_strain, np.multiply.outer([HOOP, 0, 0], to_hoop)], axis=2
            )
            to_dilatation = np.concatenate([to_dilatation, to_hoop], axis=1)

        count = 0 if model.problem.plane == "stress" else order * (order + 1) // 2
        self.orthonormal = np.zeros((len(self.cells), count, count))
        self.divergence = np.zeros((len(self.cells), count, 2 * self.space.cell_dofs.shape[1]))
        if count:
            self._fill_divergence(to_dilatation)

    def _fill_divergence(self, to_dilatation: NDArray) -> None:
        basis = monomials(self.space.order - 1, self.rule.points)
        squares, products = basis[:, :, None] * basis[:, None], np.einsum("qm,afq->aqmf", basis, self.jets)
        is_affine = ~self.space.is_curved & (not self.is_axisymmetric)
        # On these the weights and the Jacobian are the reference triangle's, times constants.
        root = np.sqrt(self.volume[is_affine, 0] / self.rule.weights[0])
        reference = np.linalg.inv(np.linalg.cholesky(np.tensordot(self.rule.weights, squares, 1)))
        moments = reference @ np.tensordot(self.rule.weights, products, (0, 1))
        self.orthonormal[is_affine] = reference / root[:, None, None]
        by_component = np.einsum("amf,cd->camfd", moments, np.eye(2)).reshape(2 * len(moments), -1)
        factors = (to_dilatation[:, :, is_affine, 0] * root).reshape(len(by_component), -1)
        self.divergence[is_affine] = (factors.T @ by_component).reshape(-1, *self.divergence.shape[1:])

        volume = self.volume[rest := ~is_affine]
        self.orthonormal[rest] = np.linalg.inv(np.linalg.cholesky(np.tensordot(volume, squares, 1)))
        for c in range(2):
            moments = np.tensordot(to_dilatation[c][:, rest] * volume, products, ([0, 2], [0, 1]))
            self.divergence[rest, :, c::2] = self.orthonormal[rest] @ moments

    def strain(self, u: NDArray) -> NDArray:
        local = self.space.local(as_complex(u), self.cells)
        slopes = np.array([local.real, local.imag])[:, None] @ self.jets
        if self.is_axisymmetric:
            slopes[0, 2] += self._radial_shift(u)
        return np.einsum("icaeq,caeq->ieq", self.to_strain, slopes)

    def dilatation(self, u: NDArray) -> NDArray:
        relative = (self.divergence @ self.space.local(as_complex(u), self.cells).view(float)[..., None])[
            ..., 0
        ]
        return (
            relative + self._radial_shift(u) * self._swelling_of_a_shift if self.is_axisymmetric else relative
        )

    def _radial_shift(self, u: NDArray) -> NDArray:
        """What `TriangleSpace.local` takes out of each triangle's u_x. A ring is strained by it."""
        return u[self.space.cell_dofs[:, :1], 0]

    @cached_property
    def _swelling_of_a_shift(self) -> NDArray:
        moments = (self.volume / self.z.real) @ monomials(self.space.order - 1, self.rule.points)
        return (self.orthonormal @ moments[..., None])[..., 0]

    def mean_stress(self, coefficients: NDArray, cells: NDArray, rule: Tabulation) -> NDArray:
        """Its values at the points of any rule; zero in plane stress."""
        basis = monomials(self.space.order - 1, rule.points)[:, : coefficients.shape[1]]
        return (coefficients[cells, None] @ self.orthonormal[cells])[:, 0] @ basis.T

    def forces(self, stress: NDArray, mean_stress: NDArray) -> NDArray:
        """∫ σ:∇φ, shape (functions, 2)."""
        flux = np.einsum("icaeq,ieq->caeq", self.to_strain, stress * self.volume)
        x, y = (flux @ self.jets.swapaxes(1, 2)).sum(axis=1)
        local = x + 1j * y + (mean_stress[:, None] @ self.divergence)[:, 0].view(complex)
        total = np.zeros(self.space.size, dtype=complex)
        np.add.at(total, self.space.cell_dofs.ravel(), local.ravel())
        return as_real(total)

    def matrices(self, secant: NDArray, v: NDArray, w: NDArray, bulk: NDArray) -> Iterator[NDArray]:
        """For the tangent diag(secant) − (v wᵀ + w vᵀ)/2 and each triangle's bulk modulus, in batches."""
        assert self.space.order > 1  # or a matrix is narrower than a tile
        points, (of_even, of_odd) = (
            len(self.rule.weights),
            _jet_products(self.space.order, self.is_axisymmetric),
        )
        size, fields = max(1, BATCH_POINTS // points), [*map(np.ascontiguousarray, (secant, v, w))]
        T = self.to_strain if self.to_strain.shape[-1] == points else self.to_strain.repeat(RUN, axis=-1)
        for first in range(0, len(self.cells), size):
            count = len(divergence := self.divergence[first : first + size])
            # Parts that are even or odd in a and b are so in the two functions too, which halves the work.
            even = np.empty((count, 3, len(of_even) // points, points))
            odd = np.empty((count, len(of_odd) // points, points))
            tangent_parts(T, self.volume, *fields, first, even, odd)
            integrals = (even.reshape(3 * count, -1) @ of_even).reshape(count, 3, -1)
            K = np.empty((count, divergence.shape[2], divergence.shape[2]))
            unfold(integrals, odd.reshape(count, -1) @ of_odd, divergence, bulk[first:], K)
            yield K


def _jets(order: int, with_values: bool) -> NDArray:
    """∂φ_i/∂ξ_a, and then φ_i if wanted, as [a, i, point]."""
    rule = triangle_rule(order, order + EXTRA_POINTS)
    return np.concatenate([rule.gradients, rule.values[None]]) if with_values else rule.gradients


@cache
def _jet_products(order: int, with_values: bool) -> tuple[NDArray, NDArray]:
    """Their even and odd parts, as [(a ≤ b, point), i ≤ j]."""
    jets = _jets(order, with_values)
    (a, b), (i, j) = np.triu_indices(len(jets)), np.triu_indices(jets.shape[1])
    products = np.einsum("apq,bpq->abqp", jets[:, i], jets[:, j])
    even = products[a, b] + (a < b)[:, None, None] * products[b, a]
    odd = (products[a, b] - products[b, a])[a < b]
    return even.reshape(-1, len(i)), odd.reshape(-1, len(i))
