"""Seeded flaws in blocks, cylinders and filleted parts. Each part is a STEP file, in millimetres."""

import tempfile
from pathlib import Path

import gmsh
import numpy as np
from scipy.spatial.transform import Rotation

from fem import Material, Pressure, Problem, Support, Traction
from meshes.geometry.solids import Flaw, Near, Solid, Step
from meshes.gmsh_session import session

occ = gmsh.model.occ


def step_of(build, turn=(0, 0, 0), shift=(0, 0, 0)):
    """`build` makes the solids in gmsh. They are turned by a rotation vector, and then shifted."""
    with session({"General.Terminal": 0}, "occ"), tempfile.TemporaryDirectory() as folder:
        build()
        solids = occ.getEntities(3)
        if any(turn):
            occ.rotate(solids, 0, 0, 0, *turn, np.linalg.norm(turn))
        occ.translate(solids, *shift)
        occ.synchronize()
        gmsh.write(str(path := Path(folder, "part.step")))
        return Step(path.read_bytes())


def _edges(chosen):
    return [tag for _, tag in occ.getEntities(1) if chosen(np.reshape(occ.getBoundingBox(1, tag), (2, 3)))]


# Each part lies along y, from 0 to 60. It gives its builder, a point of its surface and the normal there,
# and a point of the face y = 0.
def block(rng):
    w, t = rng.uniform(15, 30), rng.uniform(8, 20)
    x = rng.choice([-w / 2, rng.uniform(-w / 3, w / 3)], p=[0.3, 0.7])
    return lambda: occ.addBox(-w / 2, 0, -t / 2, w, 60, t), (x, 30, t / 2), (0, 0, 1), (0, 0, 0)


def cylinder(rng):
    R, angle = rng.uniform(8, 20), rng.uniform(0, 2 * np.pi)
    bore, out = rng.choice([0, rng.uniform(0.4, 0.7) * R]), np.array([np.cos(angle), 0, np.sin(angle)])
    is_inner = bore and rng.random() < 0.5

    def build():
        outer = occ.addCylinder(0, 0, 0, 0, 60, 0, R)
        if bore:
            occ.cut([(3, outer)], [(3, occ.addCylinder(0, 0, 0, 0, 60, 0, bore))])

    return build, (bore if is_inner else R) * out + (0, 30, 0), -out if is_inner else out, (0.85 * R, 0, 0)


def shoulder(rng):
    """A stepped shaft or bar, with the flaw at its fillet."""
    R, step, is_axisymmetric = rng.uniform(7, 10), rng.uniform(4, 7), rng.random() < 0.5
    r, angle = rng.uniform(0.4, 0.8) * step, rng.uniform(0, 0.6)

    def build():
        if is_axisymmetric:
            parts = occ.addCylinder(0, 0, 0, 0, 25, 0, R + step), occ.addCylinder(0, 25, 0, 0, 35, 0, R)
        else:
            parts = occ.addBox(-R, 0, -R, 2 * R, 25, 2 * R + step), occ.addBox(-R, 25, -R, 2 * R, 35, 2 * R)
        ((_, solid),), _ = occ.fuse([(3, parts[0])], [(3, parts[1])])
        root = _edges(lambda box: abs(box[:, 1] - 25).max() < 1e-3 and abs(box[1, 2] - R) < 1e-3)
        occ.fillet([solid], root, [r])

    out = np.array([0, np.sin(angle), np.cos(angle)])
    return build, np.array([0, 25 + r, R + r]) - r * out, out, (0, 0, 0)


def rounded(rng):
    """A bar whose long edges are filleted, with the flaw in or beside one."""
    w, t, r = rng.uniform(16, 26), rng.uniform(12, 18), rng.uniform(2.5, 5)
    angle = rng.uniform(0, np.pi / 2)

    def build():
        solid = occ.addBox(-w / 2, 0, -t / 2, w, 60, t)
        occ.fillet([solid], _edges(lambda box: np.ptp(box[:, 1]) > 1), [r])

    out = np.array([np.sin(angle), 0, np.cos(angle)])
    return build, np.array([w / 2 - r, 30, t / 2 - r]) + r * out, out, (0, 0, 0)


PARTS = (block, cylinder, shoulder, cylinder, rounded, block, shoulder)


def random_flaw(seed, is_turned=False):
    """The part's name and the problem: clamped at one end, and pulled and sheared at the other."""
    rng = np.random.default_rng(seed)
    part = PARTS[seed % len(PARTS)]
    build, on_surface, out, on_ends = part(rng)
    a = rng.uniform(1, 3)
    c = a * np.exp(rng.uniform(np.log(0.6), np.log(3)))
    depth = rng.choice([rng.uniform(-0.4, 0.5), rng.uniform(1.1, 1.8)], p=[0.85, 0.15]) * a
    normal = np.array([0, 1.0, 0]) - out[1] * np.array(out)
    tilt = Rotation.from_rotvec(rng.normal(0, 0.25, 3))
    axes = tilt.apply([normal, np.cross(normal, out)])
    traction, pressure = 1e8 * np.r_[rng.normal(0, 0.1), 1, rng.normal(0, 0.1)], rng.choice([0, 5e7])
    nu = rng.uniform(0.15, 0.4)

    turn, shift = (rng.normal(0, 1, 3), rng.normal(0, 100, 3)) if is_turned else (np.zeros(3), np.zeros(3))
    turned = Rotation.from_rotvec(turn).apply

    def at(point):
        return tuple((turned(point) + shift) / 1000)

    flaw = Flaw(at(on_surface - depth * np.array(out)), *map(tuple, turned(axes)), c / 1000, a / 1000)
    loads = [
        Traction(Near(at(np.add(on_ends, (0, 60, 0)))), tuple(turned(traction))),
        Pressure("crack", pressure),
    ]
    clamp = Support(Near(at(on_ends)), ux=0, uy=0, uz=0)
    body = Solid(step_of(build, turn, shift), [flaw])
    return part.__name__, Problem(body, [Material(2e11, nu)], loads, [clamp], "3d")
