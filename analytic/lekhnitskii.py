"""The singular field at a tip in an anisotropic material (Sih, Paris and Irwin 1965), in the tip's frame.

The usual formulas divide by the difference of Lekhnitskii's two roots, which is zero in an isotropic
material. Here the roots are the eigenvalues of a matrix P, and with Z = xI + yP

    σ_i2 = Re[Z^(−1/2)] k,   σ_i1 = −Re[P Z^(−1/2)] k,   u_i,1 = Re[D Z^(−1/2)] k,

where √(2π) k = (K_II, K_I). Only the roots' sum and product enter. Out of the plane the matrices are 1 × 1,
and √(2π) k = K_III.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class AnisotropicTip:
    """Lekhnitskii's roots in the upper half plane, and the matrices P and D of the tip field."""

    roots: NDArray
    P: NDArray
    D: NDArray

    @classmethod
    def in_plane(cls, b: NDArray) -> "AnisotropicTip":
        """Build it from the compliance b, shape (3, 3), that takes (σ_xx, σ_yy, σ_xy) to the strains.

        The shear strain is the engineering one, γ_xy.
        """
        roots = np.roots([b[0, 0], -2 * b[0, 2], 2 * b[0, 1] + b[2, 2], -2 * b[1, 2], b[1, 1]])
        roots = roots[roots.imag > 0]
        s, m = roots.sum(), roots.prod()
        D = [
            [b[0, 2] - b[0, 0] * s, b[0, 1] - b[0, 0] * m],
            [b[1, 1] / m - b[0, 1], b[1, 1] * s / m - b[1, 2]],
        ]
        return cls(roots, np.array([[s, m], [-1, 0]]), np.array(D))

    @classmethod
    def out_of_plane(cls, G: NDArray) -> "AnisotropicTip":
        """Build it from the stiffness G, shape (2, 2), that takes (γ_xz, γ_yz) to (σ_xz, σ_yz)."""
        mu = np.sqrt(np.linalg.det(G))
        root = (-G[0, 1] + 1j * mu) / G[1, 1]
        return cls(np.array([root]), np.array([[root]]), np.array([[-1j / mu]]))

    @property
    def flexibility(self) -> NDArray:
        """The matrix F of J = K·FK, with K = (K_I, K_II) or (K_III,)."""
        return np.asarray((1j * self.D).real[::-1, ::-1] / 2)

    def field(self, K: NDArray, r: NDArray, theta: NDArray, slopes: int = 0) -> tuple[NDArray, NDArray]:
        """Return σ_ij and u_i,j with their components first, or with `slopes=1` their derivatives along x."""
        ray = np.cos(theta)[..., None] + self.roots * np.sin(theta)[..., None]
        # Each root's argument follows θ, so that the two faces stay apart.
        w = np.exp(0.5j * theta)[..., None] * np.sqrt(ray * np.exp(-1j * theta)[..., None])
        total, product = w.sum(axis=-1, keepdims=True), w.prod(axis=-1, keepdims=True)
        f = np.broadcast_to(K[::-1] / np.sqrt(2 * np.pi), w.shape)
        for _ in range(1 + 2 * slopes):
            if len(self.roots) == 1:
                f = f / w
            else:  # by Cayley and Hamilton
                Zf = np.cos(theta)[..., None] * f + np.sin(theta)[..., None] * (f @ self.P.T)
                f = ((total**2 - product) * f - Zf) / (product * total)
        f = np.moveaxis(f, -1, 0) * (-0.5 / r) ** slopes / np.sqrt(r)
        across = np.tensordot(self.P, f, 1)
        gradient = np.stack([np.tensordot(self.D, f, 1), np.tensordot(self.D, across, 1)], axis=1)
        return np.stack([-across, f], axis=1).real, gradient.real
