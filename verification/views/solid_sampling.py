"""The whole solid, with its mirror images, as small flat cells that carry its displacement and stress."""

import itertools
from dataclasses import dataclass, replace
from functools import cache, cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem.model import Model
from fem.physics.solid import STRAINING
from fem.solution import Solution
from meshes import cells as reference
from meshes.cells import Kind
from meshes.geometry.crack_front import Mirror
from meshes.solid.mesh import INSIDE, CurvedBlock

MOST_CELLS = 400_000
INWARD = 1e-3  # of the way to a cell's middle: the stress is taken there, as a corner may be flat
FLAT = 1e-7  # of the body's size


@dataclass(frozen=True, eq=False)
class Cells:
    """Their vertices are in the order of the kind's own, and each cell is right-handed."""

    kind: Kind
    vertices: NDArray
    regions: NDArray


@dataclass(frozen=True, eq=False)
class Skin:
    """The boundary, as triangles that face outwards."""

    triangles: NDArray
    is_crack: NDArray
    is_seam: NDArray  # of each side, from a vertex to the next: whether it lies on an edge of the mesh

    def __getitem__(self, chosen: NDArray) -> "Skin":
        return Skin(self.triangles[chosen], self.is_crack[chosen], self.is_seam[chosen])

    def turned_over(self, chosen: NDArray | bool) -> "Skin":
        flip = np.reshape(chosen, (-1, 1))
        triangles = np.where(flip, self.triangles[:, [0, 2, 1]], self.triangles)
        return Skin(triangles, self.is_crack, np.where(flip, self.is_seam[:, ::-1], self.is_seam))


@dataclass(frozen=True, eq=False)
class Sampled:
    """Neighbours share their points and average their stresses, except across a crack or an interface."""

    x: NDArray
    u: NDArray
    stress: NDArray  # (points, 3, 3)
    cells: list[Cells]
    skin: Skin

    @property
    def distortion(self) -> NDArray:
        """Five components of the stress, whose norm is von Mises's. Unlike that, they can be interpolated."""
        (xx, xy, xz), (_, yy, yz), (_, _, zz) = self.stress.transpose(1, 2, 0)
        return np.column_stack([zz - (xx + yy) / 2, *np.sqrt(3) * np.array([(xx - yy) / 2, xy, xz, yz])])

    def nearest(self, x: NDArray) -> NDArray:
        """The number of the point that is nearest to each."""
        return self._tree.query(x)[1]

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree  # slow to import, and only pictures need it

        return KDTree(self.x, balanced_tree=False)


def sampled(solution: Solution, finest: int = 4) -> Sampled:
    """Each edge of the mesh is cut into so many parts, or into fewer if the cells would be too many."""
    model, mesh = solution.model, solution.space.mesh
    count = mesh.cell_count * len(model.images) * 2 ** len(model.symmetry_planes)
    n = int(np.clip(np.cbrt(MOST_CELLS / count), 2, finest))
    numbers = _numbered(solution, n)
    hands = [_is_left_handed(block) for block in mesh.blocks]
    cells = [_cut(*each, n) for each in zip(mesh.blocks, numbers, hands, strict=True)]
    sides = mesh.surfaces.sides
    skin = _joined([_skin(*each, sides, n) for each in zip(mesh.blocks, numbers, hands, strict=True)])

    images = [Sampled(*_fields(solution, k, numbers, n), cells, skin) for k in range(len(model.images))]
    images = [reduce(_reflected, image.mirrors, own) for image, own in zip(model.images, images, strict=True)]
    for mirror in reversed(mesh.surfaces.mirrors):
        images = [_welded(*pair, mirror, mesh.size) for pair in zip(images[::2], images[1::2], strict=True)]
    return reduce(
        lambda body, mirror: _welded(body, _reflected(body, mirror), mirror, mesh.size),
        model.symmetry_planes,
        images[0],
    )


@cache
def simplices(factors: tuple[int, ...], n: int) -> NDArray:
    """Kuhn's cutting of a product of simplices through its nodes of order n.

    A simplex is the part of a cube where the coordinates descend, and each step of a path adds 1 to one.
    """
    nodes = itertools.product(*(_descending(d, n) for d in factors))
    steps, size = {sum(parts, ()): k for k, parts in enumerate(nodes)}, sum(factors)
    found = []
    for start, way in itertools.product(steps, itertools.permutations(np.eye(size, dtype=int))):
        path = list(map(tuple, np.cumsum([start, *way], axis=0).tolist()))
        found += [[steps[point] for point in path]] if all(point in steps for point in path) else []
    return np.array(found)


def _descending(dimension: int, n: int) -> list[tuple[int, ...]]:
    """Those coordinates of a simplex's nodes."""
    shares = reference.lattice(Kind((dimension,)), n) // n**2
    return list(map(tuple, (n - shares.cumsum(axis=1)[:, :-1]).tolist()))


@cache
def _subcells(kind: Kind, n: int) -> NDArray:
    """Of the same kind, and right-handed."""
    found = np.zeros((1, 1), dtype=int)
    for own in (simplices((d,), n) for d in kind.factors):
        found = found[:, None, :, None] * (own.max() + 1) + own[None, :, None, :]
        found = found.reshape(found.shape[0] * found.shape[1], -1)
    return _reversed(
        kind, found, np.linalg.det(_middle_slopes(kind, 1) @ reference.nodes(kind, n)[found]) < 0
    )


def _reversed(kind: Kind, vertices: NDArray, chosen: NDArray | bool) -> NDArray:
    """Two vertices of the first factor change places."""
    order = np.arange(vertices.shape[-1]).reshape(kind.counts[0], -1)
    return np.where(
        np.asarray(chosen)[..., None], vertices[..., np.r_[order[1], order[0], *order[2:]]], vertices
    )


def _middle_slopes(kind: Kind, order: int) -> NDArray:
    return reference.slopes(kind, order, kind.corners.mean(axis=0, keepdims=True))[0]


def _is_left_handed(block: CurvedBlock) -> NDArray:
    return np.linalg.det(_middle_slopes(block.kind, reference.SHAPE_ORDER) @ block.shapes) < 0


def _numbered(solution: Solution, n: int) -> list[NDArray]:
    """Of each block: its cells' points. Each region has its own."""
    mesh = solution.space.mesh
    keys = [
        mesh.names[block.vertices] @ reference.lattice(block.kind, n).T.astype(np.uint64)
        + block.regions[:, None].astype(np.uint64)
        for block in mesh.blocks
    ]
    distinct = np.unique(np.concatenate([each.ravel() for each in keys]))
    return [distinct.searchsorted(each) for each in keys]


def _cut(block: CurvedBlock, numbers: NDArray, is_left: NDArray, n: int) -> Cells:
    vertices = _reversed(block.kind, numbers[:, _subcells(block.kind, n)], is_left[:, None])
    return Cells(block.kind, np.concatenate(vertices), np.repeat(block.regions, n**3))


def _skin(block: CurvedBlock, numbers: NDArray, is_left: NDArray, sides: NDArray, n: int) -> Skin:
    kind, parts = block.kind, []
    is_on = ~kind.faces @ reference.lattice(kind, n).T == 0
    every = simplices(kind.factors, n)[:, list(itertools.combinations(range(4), 3))].reshape(-1, 3)
    for face, labels in enumerate(block.labels.T):
        own, cells = every[is_on[face, every].all(axis=1)], np.flatnonzero(labels != INSIDE)
        is_seam = (is_on[:, own] & is_on[:, np.roll(own, -1, axis=1)]).sum(axis=0) > 1
        a, b, c = reference.nodes(kind, n)[own.T]
        skin = Skin(
            numbers[cells][:, own].reshape(-1, 3),
            np.repeat(sides[labels[cells]] != 0, len(own)),
            np.tile(is_seam, (len(cells), 1)),
        )
        parts.append(
            skin.turned_over((np.cross(b - a, c - a) @ kind.inward[face] > 0) != is_left[cells, None])
        )
    return _joined(parts)


def _joined(skins: list[Skin]) -> Skin:
    return Skin(*(np.concatenate([getattr(skin, name) for skin in skins]) for name in vars(skins[0])))


def _fields(
    solution: Solution, image: int, numbers: list[NDArray], n: int
) -> tuple[NDArray, NDArray, NDArray]:
    """x, u and the stress of one image, mirrored back on to the mesh."""
    space, size = solution.space, max(each.max() for each in numbers) + 1
    x, u, stress, count = np.empty((size, 3)), np.empty((size, 3)), np.zeros((size, 3, 3)), np.zeros(size)
    for b, (block, element, own) in enumerate(zip(space.mesh.blocks, space.elements, numbers, strict=True)):
        xi, nodal = reference.nodes(block.kind, n), solution.displacements[image, space.numbers[b]]
        values = element.table(xi).values.T
        x[own], u[own] = values @ space.shapes[b], values @ nodal
        xi = xi + INWARD * (xi.mean(axis=0) - xi)
        if block.collapsed:  # at its root the stress is infinite
            xi[:, 2] = np.maximum(xi[:, 2], reference.lobatto(n)[1] / 2)
        slopes = element.table(xi).slopes
        jacobian, du = (slopes @ (each - each[:, :1])[:, None] for each in (space.shapes[b], nodal))
        grad_u = np.linalg.solve(jacobian, du).swapaxes(-1, -2)
        np.add.at(stress, own, _stress(solution.model.in_images()[image], block.regions, x[own], grad_u))
        np.add.at(count, own, 1)
    return x, u, stress / count[:, None, None]


def _stress(model: Model, regions: NDArray, x: NDArray, grad_u: NDArray) -> NDArray:
    strain = np.tensordot(grad_u, STRAINING, ((2, 3), (1, 2))) - model.thermal_strain(regions, x)
    return np.tensordot((model.moduli(regions, x) @ strain[..., None])[..., 0], STRAINING, 1)


def _reflected(body: Sampled, mirror: Mirror) -> Sampled:
    M, skin = mirror.matrix, body.skin.turned_over(True)
    cells = [replace(each, vertices=_reversed(each.kind, each.vertices, True)) for each in body.cells]
    return Sampled(mirror(body.x), body.u @ M, M @ body.stress @ M, cells, skin)


def _welded(one: Sampled, other: Sampled, mirror: Mirror, size: float) -> Sampled:
    """Two parts that are numbered alike become one where they meet in a mirror. A crack there stays open."""
    is_joint = (abs(mirror.height(one.x)) < FLAT * size)[one.skin.triangles].all(axis=1) & ~one.skin.is_crack
    is_new = np.ones(len(one.x), dtype=bool)
    is_new[one.skin.triangles[is_joint]] = False
    numbers = np.where(is_new, len(is_new) + is_new.cumsum() - 1, np.arange(len(is_new)))
    shared = np.where(is_new[:, None, None], one.stress, (one.stress + other.stress) / 2)
    pairs = (one.x, other.x), (one.u, other.u), (shared, other.stress)
    x, u, stress = (np.concatenate([first, second[is_new]]) for first, second in pairs)
    cells = [
        Cells(a.kind, np.vstack([a.vertices, numbers[b.vertices]]), np.r_[a.regions, b.regions])
        for a, b in zip(one.cells, other.cells, strict=True)
    ]
    skins = one.skin, replace(other.skin, triangles=numbers[other.skin.triangles])
    return Sampled(x, u, stress, cells, _joined([skin[~is_joint] for skin in skins]))
