"""A tip and its surroundings: its frame, its materials, its faces, and how far all else is."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from analytic.elasticity import oscillation_index
from analytic.lekhnitskii import AnisotropicTip
from fem.errors import ModelError
from fem.materials.elastic import Material, Orthotropic, state_at_tip, strain_rotation
from fem.model import Model
from fem.physics.kind import Physics
from fem.preprocess.symmetry import is_antisymmetric, mirrors_tip, require_symmetric
from fem.quadrature.plane_rules import has_volume_data
from meshes.geometry.crack_front import Tip
from meshes.geometry.curves import as_real, dot
from meshes.messages import Message, position


@dataclass(frozen=True, eq=False)
class TipFrame:
    """Right-handed, with x along the extension and the crack on the negative x axis, or tangent to it."""

    model: Model
    tip: Tip
    above: Material | Orthotropic  # with the moduli at the tip
    below: Material | Orthotropic
    clearance: float  # to the nearest boundary, kink, interface, other tip or point load

    @property
    def physics(self) -> Physics:
        """Of the model's first part. Mode III has a frame on the part out of the plane."""
        return self.model.parts[0].physics

    @property
    def origin(self) -> complex:
        return complex(self.model.mesh.z[self.tip.vertex])

    @property
    def radius(self) -> float:
        """Of the default integration domain."""
        return min(self.tip.radius or np.inf, 0.6 * self.clearance)

    @property
    def is_interface(self) -> bool:
        return self.above != self.below

    @property
    def is_isotropic(self) -> bool:
        """Whether the tip's field is the usual one of modes I and II."""
        return self.physics.components == 2 and isinstance(self.above, Material)

    @property
    def has_sources(self) -> bool:
        """Whether J needs integrals over the whole domain."""
        return self.physics.is_axisymmetric or bool(self.tip.curvature) or has_volume_data(self.model)

    @property
    def modes(self) -> int:
        """How many of K_I and K_II, or of K_III alone, symmetry leaves free."""
        if not self.tip.half:
            return self.physics.components
        return int(self.physics.components == 2 or is_antisymmetric(self.model, self.tip))

    @property
    def epsilon(self) -> float:
        top, bottom, plane = self.above, self.below, state_at_tip(self.model.problem.plane)
        if not (self.is_isotropic and isinstance(top, Material) and isinstance(bottom, Material)):
            return 0.0
        return float(oscillation_index(top.E, top.nu, bottom.E, bottom.nu, plane))

    @cached_property
    def anisotropic(self) -> list[AnisotropicTip]:
        """The general singular field above and below the crack."""
        x, plane = as_real(np.array([self.origin])), self.model.problem.plane
        moduli = [self.physics.moduli(side, x, plane)[0] for side in (self.above, self.below)]
        if self.physics.components == 1:
            return [AnisotropicTip.out_of_plane(self.axes @ G @ self.axes.T) for G in moduli]
        R = strain_rotation(np.array(np.angle(self.tip.direction)))[:3, :3]
        return [AnisotropicTip.in_plane(R @ np.linalg.inv(C[:3, :3]) @ R.T) for C in moduli]

    @cached_property
    def flexibility(self) -> NDArray:
        """F of J = K·FK, with K = (K_I, K_II), or (K_III,) out of the plane."""
        if self.is_isotropic and isinstance(self.above, Material) and isinstance(self.below, Material):
            mean = sum(1 / m.E_prime(self.model.problem.plane) for m in (self.above, self.below)) / 2
            return np.eye(2) * mean / np.cosh(np.pi * self.epsilon) ** 2
        return np.mean([side.flexibility for side in self.anisotropic], axis=0)

    @property
    def E_star(self) -> float:
        """J = |K|²/E*. It is E′ in one isotropic material, and the least of any mix of modes in others."""
        return float(1 / np.linalg.eigvalsh(self.flexibility[: self.modes or 1, : self.modes or 1])[-1])

    @property
    def straight_a(self) -> float:
        """a, or the length back to a kink if that is less. T goes as K over the root of this."""
        ends = self.local(self.model.mesh.z[self.model.mesh.facet_sets["crack"]])
        return min(self.tip.a, float(-ends.real[_on_axis(self.model, self.tip, ends)].min()))

    def local(self, z: NDArray) -> NDArray:
        return (z - self.origin) / self.tip.direction

    def tangent(self, local: NDArray) -> NDArray:
        """A turn about the arc's centre, which moves the tip by one and the faces along themselves."""
        return 1 + 1j * self.tip.curvature * local

    def bend(self, r: NDArray) -> NDArray:
        """The angle at the tip between the faces at the distance r and their tangent."""
        return np.arcsin(np.clip(self.tip.curvature * r / 2, -1, 1))

    def angle(self, local: NDArray) -> NDArray:
        """θ, cut along the crack."""
        bend = self.bend(abs(local))
        return np.angle(local * np.exp(1j * bend)) - bend

    def relative_depth(self, z: NDArray) -> NDArray | float:
        return z.real / self.origin.real if self.physics.is_axisymmetric else 1.0

    @property
    def axes(self) -> NDArray:
        """The matrix that takes a vector's components into this frame."""
        c, s = self.tip.direction.real, self.tip.direction.imag
        return np.array([[c, s], [-s, c]])

    def turned_vector(self, vector: NDArray) -> NDArray:
        """In this frame; its components come first. One that is out of the plane stays as it is."""
        return vector if len(vector) == 1 else (self.axes @ vector.reshape(2, -1)).reshape(vector.shape)

    def turned(self, tensor: NDArray) -> NDArray:
        """Likewise a stress or the gradient of a vector."""
        return self.turned_vector((self.axes @ tensor.reshape(len(tensor), 2, -1)).reshape(tensor.shape))

    @cached_property
    def faces(self) -> tuple[NDArray, NDArray, NDArray]:
        """The edges of the faces that start within the clearance, the distances of their two vertices from
        the tip, and their side: +1 above and −1 below."""
        mesh = self.model.mesh
        edges = mesh.facet_set("crack")
        ends = self.local(mesh.z[mesh.edges[edges]])
        own = _on_axis(self.model, self.tip, ends) & (ends.real.mean(axis=1) < 0)
        own &= abs(ends).min(axis=1) < self.clearance * (1 - 1e-9)
        edges, r = edges[own], abs(ends[own])
        return edges, r, mesh.sense(edges) * np.sign(r[:, 0] - r[:, 1]).astype(int)


def tip_frames(model: Model) -> list[TipFrame]:
    mesh = model.mesh
    if not mesh.tips:
        raise ModelError(
            "the body has no crack tip: a crack needs an end inside the body, or on a line of symmetry"
        )
    held = [mesh.facet_set(r.facet_set) for r in model.dirichlet if r.facet_set]  # a coupling may be inside
    inner = np.setdiff1d(np.concatenate([mesh.boundary, *held]), mesh.boundary)
    edges = np.concatenate([mesh.boundary, model.interfaces, inner])
    is_face = mesh.crack_side[edges] != 0
    is_interface = np.isin(edges, np.setdiff1d(model.interfaces, inner))
    chords = mesh.chords(edges)
    bulge = abs(dot(mesh.edge_shapes[edges, 0], 1j * chords.direction(0))) / 4
    tips = np.array([tip.vertex for tip in mesh.tips])
    frames = []
    for tip in mesh.tips:
        origin = mesh.z[tip.vertex]
        ends = (mesh.z[mesh.edges[edges]] - origin) / tip.direction
        ahead = ends.real.mean(axis=1) > 0
        is_ligament = mirrors_tip(model, tip)[edges] if tip.half else is_interface
        harmless = _on_axis(model, tip, ends) & np.where(ahead, is_ligament & ~is_face, is_face)
        if tip.curvature:  # a chord of its circle is no face of this tip, but for a quarter-point edge
            middles = (mesh.along(edges, np.array([0.5]))[0] - origin) / tip.direction
            harmless &= _on_axis(model, tip, middles, slack=1e-3) | (is_face & (ends == 0).any(axis=1))
        others = np.concatenate([tips[tips != tip.vertex], model.point_actions])
        distances = chords.nearest(np.array([origin]))[1][0] - bulge
        clearance = min(distances[~harmless].min(), abs(mesh.z[others] - origin).min(initial=np.inf))
        if clearance <= 0:
            raise ModelError(_why_crowded(model, tip))
        clearance = min(clearance, 1.4 / abs(tip.curvature)) if tip.curvature else clearance
        frames.append(TipFrame(model, tip, *_materials(model, tip, clearance), float(clearance)))
    return frames


def _materials(
    model: Model, tip: Tip, clearance: float
) -> tuple[Material | Orthotropic, Material | Orthotropic]:
    mesh, origin = model.mesh, complex(model.mesh.z[tip.vertex])
    name = Message("the crack tip at {}", position(origin))
    around = np.flatnonzero((mesh.triangles == tip.vertex).any(axis=1))
    towards = mesh.z[mesh.triangles[around]].mean(axis=1) - origin
    height = (towards / tip.direction).imag
    above, below = (
        model.problem.materials[mesh.regions[around[k]]].at(as_real(origin))
        for k in (height.argmax(), height.argmin())
    )
    if model.is_graded:
        beside = origin + (towards / abs(towards))[:, None] * clearance * np.array([0, 1e-9])
        C = model.parts[0].moduli(mesh.regions[around], as_real(beside))
        if abs(C[:, 1] - C[:, 0]).max() > 1e-4 * abs(C).max():
            raise ModelError(Message("the moduli jump at {}; give each material a region of its own", name))
    if above != below and (isinstance(above, Orthotropic) or isinstance(below, Orthotropic)):
        raise ModelError(
            Message("{} is on an interface of an orthotropic material, which is not supported", name)
        )
    if above != below and tip.curvature:
        raise ModelError(Message("{} is on a curved interface, which is not supported", name))
    if tip.half:
        require_symmetric(model, (origin, tip.direction), Message("the line of symmetry through {}", name))
    return above, below


def _on_axis(model: Model, tip: Tip, ends: NDArray, slack: float = 1e-7) -> NDArray:
    """Whether all of each row's points are on the tip's line, or on its circle."""
    off = ends.imag - tip.curvature * abs(ends) ** 2 / 2
    return np.asarray((abs(off) <= slack * abs(ends) + 4 * model.mesh.tolerance).all(axis=1))


def _why_crowded(model: Model, tip: Tip) -> str:
    name = Message("the crack tip at {}", position(model.mesh.z[tip.vertex]))
    if tip.vertex in model.point_actions:
        return Message(
            "{} carries a point force or support, so K is not defined; move that away from the tip", name
        )
    if tip.half:
        return Message(
            "{} is on the boundary, so the boundary ahead of it must be an unloaded line of symmetry", name
        )
    return Message("{} is on an interface or a boundary that does not run straight along the crack", name)
