"""Seeded plates of strongly orthotropic materials, with the fibres at any angle.

An `exact` one is cut from an infinite plate with a crack from −1 to 1, and loaded by that plate's stresses
(Lekhnitskii's potentials, as in Sih, Paris and Irwin 1965). Its K is that of an isotropic plate.
"""

from dataclasses import dataclass

import numpy as np

from fem import Force, Orthotropic, Pressure, Problem, Stress, Support, Temperature, Traction
from meshes import Arc, Circle, Geometry
from meshes.geometry.shapes import rectangle

KINDS = ("exact", "edge", "clamped", "hole", "sheared", "round", "arc")


@dataclass(frozen=True)
class OrthotropicBody:
    name: str
    problem: Problem
    tolerance: float
    K: complex | None = None  # at both tips, if it is known


def orthotropic_body(seed):
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    E1 = 10 ** rng.uniform(0.5, 3)
    E2, G13 = min(10 ** rng.uniform(0, 1.5), E1), 10 ** rng.uniform(0, 2.5)
    angle = rng.choice([0, 90, rng.uniform(-15, 15), *rng.uniform(-90, 90, 4)])
    material = Orthotropic(E1, E2, 1.0, 0.3, angle, E2, 0.3, 0.3, G13, 1.0, expansion=(0.1, 1, 1))
    tolerance = 10 ** rng.choice([rng.uniform(-3.3, -1.5), rng.uniform(-3.3, -1.5), rng.uniform(-6, -3), -6])
    name = f"{kind}, E1/G {E1:.0f}, E2/G {E2:.1f}, {angle:.0f}°, at {tolerance:.0e}"
    if kind == "exact":
        sigma, tau = rng.uniform(0.2, 1), rng.uniform(-1, 1)
        left, foot, right, top = np.array([-1.1, -0.3, 1.1, 0.3]) * rng.uniform(1.1, 5, 4)
        plate = Geometry(rectangle(left, foot, right, top), [[(-1, 0), (1, 0)]])
        loads = [Stress("outline", _infinite_plate(material, sigma, tau))]
        problem = Problem(plate, [material], loads, plane="stress")
        return OrthotropicBody(name, problem, tolerance, np.sqrt(np.pi) * complex(sigma, tau))

    x, height = float(kind == "round"), rng.uniform(0.6, 2.5)
    tip = x + rng.uniform(0.1, 0.6), rng.choice([0, rng.uniform(-0.2, 0.2)])
    holes = [Circle((0.7, 0.35), rng.uniform(0.05, 0.12))] if kind == "hole" else []
    bow = [Arc((tip[0] / 2, tip[1] / 2 + tip[0] / 8))] if kind == "arc" else []
    plate = Geometry(rectangle(x, -height, x + 1, height), [[(x + 0.05 * len(holes), 0), *bow, tip]], holes)
    foot, top = ([(x, y), (x + 1, y)] for y in (-height, height))
    loads, supports = {
        "edge": ([Stress("outline", (0, 1, rng.choice([0, 0.5])))], []),
        "arc": ([Stress("outline", (0.3, 1, 0))], []),
        "clamped": ([Force((0.5, height), (0.3, 1))], [Support(foot, ux=0, uy=0)]),
        "hole": ([Pressure("crack", 1), Pressure("hole 1", 1)], []),
        "sheared": ([Traction(top, (0, 0.2, 1))], [Support(foot, uy=0, uz=0)]),
        "round": ([Traction(top, (0, 1)), Temperature(lambda x, y: x / E2)], [Support(foot, uy=0)]),
    }[kind]
    plane = "axisymmetric" if kind == "round" else str(rng.choice(["stress", "strain"]))
    return OrthotropicBody(name, Problem(plate, [material], loads, supports, plane), tolerance)


def _infinite_plate(material, sigma, tau):
    c, s = np.cos(np.radians(material.angle)), np.sin(np.radians(material.angle))
    roots = np.roots(
        [1 / material.E1, 0, 1 / material.G12 - 2 * material.nu12 / material.E1, 0, 1 / material.E2]
    )
    mu = [(m * c + s) / (c - m * s) for m in roots[roots.imag > 0]]
    amplitudes = np.linalg.solve([[1, 1], [-mu[0], -mu[1]]], [sigma, tau])

    def stress(x, y):
        z = [x + m * y for m in mu]
        f = [
            A * (each / (np.sqrt(each - 1) * np.sqrt(each + 1)) - 1)
            for A, each in zip(amplitudes, z, strict=True)
        ]
        xx, yy, xy = ((f[0] * mu[0] ** n + f[1] * mu[1] ** n).real for n in (2, 0, 1))
        return xx, sigma + yy, tau - xy

    return stress
