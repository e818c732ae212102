"""gmsh's types of cell."""

from meshes.geometry.shapes import GeometryError
from meshes.io.contents import FACES
from meshes.io.mesh_builder import LINE, OTHER, VERTEX, unsupported

# For each shape, its dimension, and the number of nodes of each of its types.
SHAPES = {
    "vertex": (0, {15: 1}),
    "line": (1, {1: 2, 8: 3, 26: 4, 27: 5, 28: 6}),
    "triangle": (2, {2: 3, 9: 6, 20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21}),
    "quad": (2, {3: 4, 16: 8, 10: 9, 36: 16, 37: 25, 38: 36, 39: 12, 40: 16, 41: 20}),
    "tetra": (3, {4: 4, 11: 10, 29: 20}),
    "hexahedron": (3, {5: 8, 17: 20, 12: 27}),
    "wedge": (3, {6: 6, 18: 15, 13: 18}),
    "pyramid": (3, {7: 5, 19: 13, 14: 14}),
}


def _described(shape: str, dimension: int, nodes: int, is_linear: bool) -> tuple[str, str, int, int]:
    name = shape if is_linear else f"{shape}{nodes}"
    return name, (VERTEX, LINE, name if name in FACES else OTHER, OTHER)[dimension], dimension, nodes


CELLS = {  # name, kind, dimension and number of nodes
    number: _described(shape, dimension, nodes, nodes == min(types.values()))
    for shape, (dimension, types) in SHAPES.items()
    for number, nodes in types.items()
}


def node_count(number: int) -> int:
    if number not in CELLS:
        raise GeometryError(
            f"it has cells of gmsh's type {number}; only linear and quadratic triangles and quadrilaterals "
            "are read"
        )
    return CELLS[number][3]


def require_readable(blocks: list[tuple[int, int]]) -> None:
    """Each block is a type and a count."""
    if others := [number for number, _ in blocks if CELLS[number][1] == OTHER]:
        worst = max(others, key=lambda number: CELLS[number][2])
        name, _, dimension, _ = CELLS[worst]
        raise unsupported(sum(count for number, count in blocks if number == worst), name, dimension == 3)
