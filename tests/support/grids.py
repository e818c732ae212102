"""Small cracked meshes of the kinds that other programs write."""

import meshio
import numpy as np

from meshes.io.contents import FileContents
from meshes.plane.generate import generate
from meshes.plane.selection import edges_on
from meshes.plane.sizing import Sizing


def cracked_square(kind="quad", n=8, gap=0.0, square_end=False, half=False, clockwise=False):
    """The unit square with an edge crack to its centre, along y = 0.5. Returns points and blocks of cells.

    `kind` is "quad", "quad8", "triangle", "triangle6", or "mixed" (quad8 with triangle6). The faces are `gap`
    apart at the mouth, and also at the tip if the end is square.
    """
    numbers, blocks = {}, {}

    def node(x, y, above):
        on_crack = y == 0.5 and (x < 0.5 or (square_end and gap))
        if on_crack:
            y += (gap if above else -gap) / 2 * (1 if square_end else 1 - 2 * x)
        return numbers.setdefault((x, y, on_crack and above), len(numbers))

    for i in range(n):
        for j in range(n // 2 if half else 0, n):
            square = [np.array([i + a, j + b]) / n for a, b in ((0, 0), (1, 0), (1, 1), (0, 1))]
            square = square[::-1] if clockwise else square
            cell = kind if kind != "mixed" else ("quad8", "triangle6")[(i + j) % 2]
            for corners in [square] if "quad" in cell else [square[:3], [square[0], *square[2:]]]:
                middles = [(a + b) / 2 for a, b in zip(corners, [*corners[1:], corners[0]], strict=True)]
                places = corners + (middles if cell[-1] in "68" else [])
                blocks.setdefault(cell, []).append([node(*place, j >= n // 2) for place in places])
        if square_end and i >= n // 2:  # a thin row of cells fills the ligament
            ends = (i / n, False), ((i + 1) / n, False), ((i + 1) / n, True), (i / n, True)
            blocks["quad"].append([node(x, 0.5, above) for x, above in ends])
    points = np.array([(x, y, 0.0) for x, y, _ in numbers])
    return points, [(cell, np.array(nodes)) for cell, nodes in blocks.items()]


def collapsed_fan(merged=True):
    """A cracked unit disc of eight-node quadrilaterals, collapsed at the tip with quarter points."""
    numbers = {}

    def node(r, step):
        angle = 0 if r == 0 and merged else step
        return numbers.setdefault((r, angle), len(numbers))

    cells = []
    for inner, middle, outer in ((0, 0.05, 0.2), (0.2, 0.35, 0.5), (0.5, 0.75, 1)):
        for k in range(-16, 16, 2):
            corners = [(inner, k), (outer, k), (outer, k + 2), (inner, k + 2)]
            sides = [(middle, k), (outer, k + 1), (middle, k + 2), (inner, k + 1)]
            cells.append([node(*place) for place in corners + sides])
    z = np.array([r * np.exp(1j * np.pi * step / 16) for r, step in numbers])
    return np.column_stack([z.real, z.imag, 0 * z.real]), [("quad8", np.array(cells))]


def grid(xs, ys, without=lambda x, y: False):
    """Quadrilaterals between these lines, but those whose middles are `without`. Its sides are sets."""
    x, y = (each.ravel() for each in np.meshgrid(xs, ys))
    first = np.flatnonzero((x < max(xs)) & (y < max(ys)))
    cells = first[:, None] + [0, 1, len(xs) + 1, len(xs)]
    cells = cells[~np.broadcast_to(without(x[cells].mean(axis=1), y[cells].mean(axis=1)), len(cells))]
    sides = {"LEFT": x == min(xs), "RIGHT": x == max(xs), "BOTTOM": y == min(ys), "TOP": y == max(ys)}
    sets = {name: np.intersect1d(np.flatnonzero(is_on), cells) for name, is_on in sides.items()}
    return FileContents(np.column_stack([x, y]), [("quad", cells)], sets)


def together(first, second):
    """One file of two parts that share no node. Sets of one name are joined, and SECOND is a set of cells."""
    count, before = len(first.points), sum(len(cells) for _, cells in first.faces)
    sets = {
        name: np.r_[first.node_sets.get(name, []), count + np.asarray(second.node_sets.get(name, []))].astype(
            int
        )
        for name in {**first.node_sets, **second.node_sets}
    }
    faces = [*first.faces, *((kind, cells + count) for kind, cells in second.faces)]
    cells = {"SECOND": np.arange(before, sum(len(cells) for _, cells in faces))}
    return FileContents(np.vstack([first.points, second.points]), faces, sets, face_sets=cells)


def finely_meshed(geometry, size, order=1, stretches=None, marks=(), arc=0.1):
    """As another program would mesh it, with these named sets of edges and the sets "region 1" and so on."""
    mesh = generate(geometry, marks, Sizing(max_length=size, max_turn=arc))
    z, cells = mesh.z, mesh.triangles
    if order == 2:
        z = np.r_[z, mesh.along(np.arange(len(mesh.edges)), np.array([0.5]))[0][:, 0]]
        cells = np.hstack([cells, len(mesh.z) + mesh.triangle_edges])
    return FileContents(
        np.column_stack([z.real, z.imag]),
        [("triangle6" if order == 2 else "triangle", cells)],
        facet_sets={name: mesh.edges[edges_on(mesh, path)] for name, path in (stretches or {}).items()},
        face_sets={
            f"region {k}": np.flatnonzero(mesh.regions == k) for k in range(1, mesh.regions.max() + 1)
        },
    )


def write(path, points, blocks, **more):
    if path.suffix == ".msh":
        tags = [np.ones(len(nodes), dtype=int) for _, nodes in blocks]
        more.setdefault("cell_data", {"gmsh:physical": tags, "gmsh:geometrical": tags})
        meshio.gmsh.write(path, meshio.Mesh(points, blocks, **more), "2.2", binary=False)
    else:
        meshio.write(path, meshio.Mesh(points, blocks, **more))
    return path


def abaqus_text(points, blocks):
    """One part in an assembly, with the node set TOP at assembly level and the element set ALL generated."""
    lines = ["*Heading", "** a comment", "*Part, name=Plate", "*Node"]
    lines += [f"{10 * k}, {x!r}, {y!r}" for k, (x, y, _) in enumerate(points.tolist(), 1)]
    count = 0
    for _, cells in blocks:
        lines.append(f"*Element, type=CPE{cells.shape[1]}")
        lines += [", ".join(map(str, [(count := count + 1), *(10 * nodes + 10)])) for nodes in cells]
    lines += ["*Elset, elset=ALL, generate", f"1, {count}", "*End Part", "*Part, name=Unused", "*End Part"]
    lines += ["*Assembly, name=A", "*Instance, name=Plate-1, part=Plate", "*End Instance"]
    lines += [
        "*Nset, nset=TOP, instance=Plate-1",
        *(f"{10 * k + 10}," for k in np.flatnonzero(points[:, 1] == 1)),
    ]
    return "\n".join([*lines, "*End Assembly", "*Material, name=steel", "*Elastic", "1., 0.3", ""])
