"""A solution sampled in the domain about a piece of a front."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem.elements.solid_space import SolidSpace, Table
from fem.elements.space import Patch
from fem.errors import ModelError
from fem.fracture.domain import STEP
from fem.fracture.solid_auxiliary import FrontField
from fem.fracture.solid_integrals import boundary_density, densities
from fem.linalg import solid_kernels
from fem.linalg.threads import on_all_threads
from fem.model import Model
from fem.physics.solid import STRAINING
from fem.quadrature.load_quadrature import LoadedPatch
from fem.solution import Solution
from meshes.geometry.crack_front import Curve, Straight, nearest_turn
from meshes.solid.mesh import INSIDE, Piece, twins

TENSOR_STRAIN = STRAINING / STRAINING.sum(axis=(1, 2), keepdims=True)  # from six engineering strains
NO_FACES = np.empty(0), np.empty(0), np.empty((3, 0))


@dataclass(frozen=True, eq=False)
class Samples:
    """For any w(t), the integrals of wJ and the three wK along the front are plain·w + sloped·dw/dt."""

    t: NDArray
    plain: NDArray
    sloped: NDArray
    # On the crack's faces: where, and the K that each displacement would give. Two faces' mean counts.
    face_t: NDArray
    face_r: NDArray
    apparent: NDArray
    energy: float  # its mean density, with that which the uneven part of the thermal strain would have


def sample_piece(
    solution: Solution, piece: Piece, field: FrontField | None
) -> tuple[dict[int, Samples], bool]:
    """For each image that is unlike those before it; and whether the mesh has only one side of the crack."""
    space, model = solution.space, solution.model
    chosen, curve = _cells(space, piece), space.mesh.curves[piece.curve]
    images, unstressed = (
        sorted({first for first, _ in solution.alike}),
        _free_gradients(solution, piece.curve),
    )

    def sampled(loaded: LoadedPatch) -> tuple[list[tuple], float, NDArray]:
        """The fields of `Samples` for each image, with the whole energy; the volume; the crack's sides."""
        patch, models = loaded
        points, is_face, own = _Points(solution, patch, curve, piece.middle), patch.facets is not None, []
        auxiliaries = list(points.auxiliaries(field))
        for k in images:
            fields = points.fields(models[k], solution.displacements[k], unstressed[k])
            found = np.zeros((2, 4, *points.t.shape))
            for row, auxiliary in enumerate([{}, *auxiliaries]):
                if is_face:
                    found[0, row] = boundary_density(fields | auxiliary, row > 0)
                else:
                    found[:, row] = densities(fields | auxiliary, row > 0)
            found[1] /= curve.speed(points.t) * points.stretch
            on_faces = points.apparent(field, solution.displacements[k]) if is_face and field else NO_FACES
            energy = 0 if is_face else (fields["nominal_energy"] * patch.weights).sum()
            own.append((points.t.ravel(), *(found * patch.weights).reshape(2, 4, -1), *on_faces, [energy]))
        return own, 0 if is_face else patch.weights.sum(), np.sign(points.middle_angle).ravel()

    # Towards a free surface the weights along a front are narrow beside its cells, and need more points.
    extra = space.order if isinstance(curve, Straight) else space.order // 2 if model.mesh.corners.size else 1
    # Where a load is projected, the weights are interpolated and not only integrated.
    quadrature, count = solution.quadrature, 2 * space.order + 4
    if field is None and quadrature.projects_temperature_near(piece.curve):
        raise ModelError(
            "a temperature has a step or a thin layer beside a front where only J is given, and J's integral "
            "needs its slope; smooth it, or give the front an isotropic material with constant moduli"
        )
    patches = chain(
        quadrature.volumes(chosen, extra, count), quadrature.faces(_boundary(space, chosen), extra, count)
    )
    rows, volumes, sides = zip(*on_all_threads(sampled, patches), strict=True)

    def gathered(own: tuple) -> Samples:
        t, plain, sloped, face_t, face_r, apparent, energies = (
            np.concatenate(each, axis=-1) for each in zip(*own, strict=True)
        )
        if field:
            to_K = np.linalg.inv(2 * field.flexibility)
            plain[1:], sloped[1:] = to_K @ plain[1:], to_K @ sloped[1:]
        return Samples(t, plain, sloped, face_t, face_r, apparent, float(energies.sum() / sum(volumes)))

    samples = dict(zip(images, map(gathered, zip(*rows, strict=True)), strict=True))
    return samples, not np.ptp(np.concatenate(sides))


def _free_gradients(solution: Solution, curve: int) -> list[NDArray]:
    """The mean rotation and thermal strain about a whole front, as each image sees them.

    A uniform gradient adds nothing to the integrals, but a large one magnifies their errors of quadrature.
    """
    space, model = solution.space, solution.model
    mean, volume = np.zeros((3, 3)), 0.0
    for patch in space.volumes([block.curves == curve for block in space.mesh.blocks], extra=2 - space.order):
        for loaded, u in zip(model.in_images(), solution.displacements, strict=True):
            image = loaded.image
            gradient = patch.gradient(u[patch.dofs])
            thermal = np.tensordot(loaded.thermal_strain(patch.regions, patch.x), TENSOR_STRAIN, 1)
            gradient = (gradient - gradient.swapaxes(-1, -2)) / 2 + thermal
            mean += image.matrix @ np.tensordot(patch.weights, gradient, 2) @ image.matrix
            volume += patch.weights.sum()
    for mirror in model.symmetry_planes:
        mean = (mean + mirror.matrix @ mean @ mirror.matrix) / 2
    return [image.matrix @ mean @ image.matrix / volume for image in model.images]


def _cells(space: SolidSpace, piece: Piece) -> list[NDArray]:
    """Where pieces of one curve meet, each has the cells of its own materials."""
    mesh, curve, chosen = space.mesh, space.mesh.curves[piece.curve], []
    rivals = [other for other in mesh.pieces if other.curve == piece.curve]
    for block in mesh.blocks:
        own = block.curves == piece.curve
        if len(rivals) > 1 and own.any():
            t, regions = curve.foot(block.shapes[own].mean(axis=1)), block.regions[own]
            gaps = [
                abs(nearest_turn(curve, t, p.middle) - p.middle)
                - np.ptp(p.span) / 2
                + 10 * ~np.isin(regions, (p.above, p.below))
                for p in rivals
            ]
            own[own] = np.argmin(gaps, axis=0) == rivals.index(piece)
        chosen.append(own)
    return chosen


def _boundary(space: SolidSpace, chosen: list[NDArray]) -> list[NDArray]:
    """The faces round these cells on which q is not zero. On a mirror the terms would cancel."""
    mesh, found = space.mesh, []
    assert mesh.weights is not None
    for block, own in zip(mesh.blocks, chosen, strict=True):
        faces = own[:, None] & (mesh.weights[block.vertices] @ block.kind.faces.T > 0)
        faces[:, -1] &= not block.collapsed
        found.append(faces & (block.labels < mesh.surfaces.on_mirror(0)))
    keys = [
        (mesh.names[b.vertices] @ b.kind.faces.T.astype(np.uint64))[f]
        for b, f in zip(mesh.blocks, found, strict=True)
    ]
    is_outer = np.ones(sum(map(len, keys)), dtype=bool)
    is_outer[np.concatenate(twins(np.concatenate(keys)))] = False
    for faces, part in zip(found, np.split(is_outer, np.cumsum(list(map(len, keys)))), strict=False):
        faces[faces] = part
    return found


def _free_directions(model: Model) -> NDArray:
    """Projector on to each surface's unconstrained directions, shape (surfaces, 3, 3)."""
    normal_matrices = np.zeros((len(model.mesh.surfaces.sides), 3, 3))
    for condition in model.dirichlet:
        if condition.facet_set:
            normal_matrices[model.mesh.facet_set(condition.facet_set)] += np.outer(
                condition.direction, condition.direction
            )
    return np.eye(3) - normal_matrices @ np.linalg.pinv(normal_matrices, 1e-9, hermitian=True)


class _Points:
    """A patch in the front's own coordinates. The fields' components come first."""

    def __init__(self, solution: Solution, patch: Patch, curve: Curve, near: float) -> None:
        self.space, self.patch = solution.space, patch
        block, shapes = self.space.mesh.blocks[patch.block], self.space.shapes[patch.block][patch.cells]
        self.regions, self.nodes, x = patch.regions, patch.dofs, patch.x
        if block.collapsed:  # r is from the cell's own root, which is a little off the true curve
            assert isinstance(patch.rule, Table)
            roots = patch.rule.at_roots @ shapes
            is_front = (self.space.mesh.weights[block.vertices[patch.cells, ::2]] == 1).all(axis=1)
            offset = (roots - curve.at(curve.foot(roots))) * is_front[:, None, None]
            x = x - offset * (1 - patch.rule.points[2, :, None] ** 2)
        self.t, self.frame, z = _charted(curve, x)
        self.t = nearest_turn(curve, self.t, near)
        # θ is continued from the cell's middle, so that the two faces stay apart.
        middle = _charted(curve, shapes.mean(axis=1, keepdims=True))[2]
        self.middle_angle = np.angle(middle)
        self.r, self.theta = abs(z), self.middle_angle + np.angle(z / middle)
        self.stretch = 1 + curve.curvature(self.t) * z.real
        self.bend = curve.curvature(self.t) / self.stretch
        self.step = STEP * np.ptp(shapes, axis=1).max(axis=1)[:, None, None]

    def turned(self, value: NDArray) -> NDArray:
        """A vector or a tensor whose components come last."""
        if value.ndim == 3:
            return np.einsum("cpik,cpk->icp", self.frame, value)
        frames, tensors = (np.ascontiguousarray(each).reshape(-1, 3, 3) for each in (self.frame, value))
        solid_kernels.rotate_tensors(frames, tensors, found := np.empty((3, 3, len(frames))))
        return found.reshape(3, 3, *self.t.shape)

    @cached_property
    def weight(self) -> dict[str, NDArray]:
        assert self.space.mesh.weights is not None
        q = self.space.at_nodes(self.patch.block, self.patch.cells, self.space.mesh.weights)
        return {
            "q": self.patch.interpolate(q),
            "grad_q": self.turned(self.patch.gradient(q)),
        }

    def auxiliaries(self, field: FrontField | None) -> Iterator[dict[str, NDArray]]:
        names = ("aux_stress", "aux_u_x", "aux_stress_x", "aux_strain_x")
        for mode in range(3) if field else ():
            slopes = (0, 1) if self.patch.facets is None else (0,)
            parts = [part for n in slopes for part in field.mode(mode, self.r, self.theta, n)]  # type: ignore[union-attr]
            yield dict(zip(names, parts, strict=False))

    def fields(self, model: Model, u: NDArray, unstressed: NDArray) -> dict[str, Any]:
        patch, regions = self.patch, self.regions
        grad_u = patch.gradient(u[self.nodes]) - unstressed
        thermal = model.thermal_strain(regions, patch.x) - np.tensordot(STRAINING, unstressed, 2)
        strain = np.tensordot(grad_u, STRAINING, ((2, 3), (1, 2))) - thermal
        C = model.moduli(regions, patch.x)
        sigma = np.einsum("...st,...t->...s", C, strain) if model.is_graded else strain @ C[:, 0]
        stress = np.tensordot(sigma, STRAINING, 1)
        found = self.weight | {
            "e": np.array([1.0, 0, 0])[:, None, None],
            "grad_u": self.turned(grad_u),
            "stress": self.turned(stress),
            "energy": (sigma * strain).sum(axis=-1) / 2,
        }
        if patch.facets is not None and patch.normal is not None:
            own = np.einsum("...ik,...k->...i", stress, patch.normal)
            given = model.traction(patch.facets, patch.x, patch.normal)
            traction = (
                (given - own)
                @ _free_directions(model)[patch.facets]
                * (patch.facets != INSIDE)[:, None, None]
            )
            return found | {"normal": self.turned(patch.normal), "traction": self.turned(traction)}

        def slope(of: Any, varies: bool, *shape: int) -> NDArray:
            if not varies:
                return np.zeros((*shape, 1, 1))
            ahead, behind = (
                of(regions, patch.x + way * self.step * self.frame[..., 0, :]) for way in (1, -1)
            )
            return np.moveaxis(ahead - behind, (0, 1), (-2, -1)) / (2 * self.step[..., 0])

        force = (
            self.turned(model.body_force(regions, patch.x))
            if model.load_case.body_loads
            else np.zeros((3, 1, 1))
        )
        restrained = ((C @ thermal[..., None])[..., 0] * thermal).sum(axis=-1) / 2
        return found | {
            "nominal_energy": found["energy"] + restrained,
            "bend": self.bend,
            "force": force,
            "hoop_force": 0.0,
            "sigma": np.moveaxis(sigma, -1, 0),
            "elastic_strain": np.moveaxis(strain, -1, 0),
            "free_strain_slope": slope(model.thermal_strain, bool(model.load_case.temperatures), 6),
            "moduli_slope": slope(model.moduli, model.is_graded, 6, 6),
        }

    def apparent(self, field: FrontField, u: NDArray) -> tuple[NDArray, NDArray, NDArray]:
        """On a crack's faces, from δ = 8 √(r/2π) FK, whose modes I and II turn by r^(iε)/(1 + 2iε)."""
        own = self.patch.crack_side != 0
        delta = 2 * np.sign(self.middle_angle) * self.turned(self.patch.interpolate(u[self.nodes]))[[1, 0, 2]]
        r, epsilon = self.r[own].ravel(), field.epsilon
        K = np.linalg.solve(field.flexibility, delta[:, own].reshape(3, -1)) / (8 * np.sqrt(r / (2 * np.pi)))
        turned = (K[0] + 1j * K[1]) * (1 + 2j * epsilon) / (np.cosh(np.pi * epsilon) * r ** (1j * epsilon))
        return self.t[own].ravel(), r, np.array([turned.real, turned.imag, K[2]])


def _charted(curve: Curve, x: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """The nearest point's parameter and frame, and x₁ + ix₂ in that."""
    t = curve.foot(x)
    frame = curve.frame(t)
    ahead, up = np.einsum("...ik,...k->i...", frame[..., :2, :], x - curve.at(t))
    return t, frame, ahead + 1j * up
