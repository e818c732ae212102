"""Forces on the volume: given ones, and those of a steady spin. `Physics.force` is their form."""

from numpy.typing import NDArray

from fem.errors import ModelError
from fem.fields import sample
from fem.materials.elastic import AnyMaterial
from fem.physics.kind import Physics
from fem.problem import BodyForce, Spin
from meshes.geometry.shapes import place


def body_force(load: BodyForce | Spin, material: AnyMaterial, z: NDArray, physics: Physics) -> NDArray:
    """f_x + i f_y, or f_z out of the plane."""
    if isinstance(load, BodyForce):
        f = sample(load.value, z, "a body force", components=2, more=1)
        return f[0] + 1j * f[1] if physics.components == 2 else f[2] + 0j
    return centrifugal(load, material, z) * (z.real + 0j if physics.is_axisymmetric else z)


def centrifugal(load: Spin, material: AnyMaterial, z: NDArray) -> NDArray:
    """ρω², the force per volume at a unit distance from the axis."""
    if material.density is None:
        raise ModelError("a spin needs each material's `density`")
    density = sample(material.density, z, "the density")[0]
    for where in z[density < 0][:1]:
        raise ModelError(f"the density is negative at {place(where)}")
    return density * sample(load.speed, z, "the spin")[0] ** 2
