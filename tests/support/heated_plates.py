"""Seeded plates with a thin hot band, ring or skin, or a small hot spot.

The stress σ of the uncracked plate is known in closed form (Timoshenko and Goodier's long strip and thin
disc). By superposition the temperature, with σ on the outline, gives the same K as −σ on the crack's faces.
That second problem has no field in its triangles.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import erf

from fem import Material, Pressure, Problem, Stress, Temperature
from meshes import Circle, Geometry
from meshes.geometry.shapes import rectangle

KINDS = ("band", "hat", "skin", "ring", "bore", "spot")
UNIT = Material(1.0, 0.3, expansion=1.0)


@dataclass(frozen=True)
class HeatedPlate:
    name: str
    heated: Problem
    on_faces: Problem
    tolerance: float


def heated_plate(seed, kind=None):
    rng = np.random.default_rng(seed)
    kind, d = kind or KINDS[seed % len(KINDS)], 10 ** rng.uniform(-5, -1.7)
    turn, tolerance = np.exp(2j * np.pi * rng.random()), 10 ** rng.uniform(-6, -2)
    tip = complex(rng.uniform(0.25, 0.6), rng.uniform(-0.2, 0.2))
    centre, radius = tip + rng.uniform(-0.2, 0.2) + 1j * rng.uniform(-0.3, 0.3), rng.uniform(0.03, 0.2)
    holes = []
    if kind == "bore":
        centre = complex(centre.real, 0.55)
        holes = [Circle(_xy(centre * turn), radius * min(1, centre.real / 0.25))]
        radius = holes[0].radius
    if kind == "skin":
        T, stress = _layer(lambda s: np.exp(-s / d), 0, turn)
    elif kind in ("band", "hat"):
        profile = (
            (lambda s: np.exp(-((s / d) ** 2))) if kind == "band" else lambda s: np.maximum(0, 1 - abs(s) / d)
        )
        T, stress = _layer(profile, centre * turn, turn * np.exp(1j * rng.uniform(-1.2, 1.2)))
    else:
        T, stress = _round(kind, centre * turn, 0 if kind == "spot" else radius, d)
    outline = [_xy(complex(*corner) * turn) for corner in rectangle(0, -1, 1, 1)]
    body = Geometry(outline, [[(0, 0), _xy(tip * turn)]], holes)
    on_faces = Stress("crack", lambda x, y: [-each for each in stress(x, y)])
    pull = Pressure("crack", d)  # of the same order, as a layer that misses the crack gives no K
    return HeatedPlate(
        f"{kind} of {d:.0e} at {tolerance:.0e}",
        Problem(body, [UNIT], [Temperature(T), Stress("outline", stress), pull], plane="stress"),
        Problem(body, [UNIT], [on_faces, pull], plane="stress"),
        tolerance,
    )


def _layer(profile, origin, normal):
    """T varies along the normal, and the stress along the layer is −EαT."""
    c, s = normal.real, normal.imag

    def T(x, y):
        return profile((x - origin.real) * c + (y - origin.imag) * s)

    return T, lambda x, y: (-T(x, y) * s * s, -T(x, y) * c * c, T(x, y) * c * s)


def _round(kind, centre, R, d):
    """σ_r = −Eα I/r² and σ_θ = Eα (I/r² − T), with I = ∫ T r dr."""

    def T(x, y):
        s = (np.hypot(x - centre.real, y - centre.imag) - R) / d
        return np.exp(-s) if kind == "bore" else np.exp(-(s**2))

    def stress(x, y):
        x, y, heat = x - centre.real, y - centre.imag, T(x, y)
        r = np.hypot(x, y)
        if kind == "bore":
            integral = d * (R + d - (r + d) * heat)
        else:
            rise = erf((r - R) / d) + erf(R / d)
            integral = d**2 / 2 * (np.exp(-((R / d) ** 2)) - heat) + np.sqrt(np.pi) / 2 * R * d * rise
        radial, hoop = -integral / r**2, integral / r**2 - heat
        c, s = x / r, y / r
        return radial * c * c + hoop * s * s, radial * s * s + hoop * c * c, (radial - hoop) * c * s

    return T, stress


def _xy(z):
    return float(z.real), float(z.imag)
