"""Decks as Abaqus/CAE writes them: a part with a focused mesh, an instance, and single precision."""

from itertools import pairwise

import numpy as np


class Focused:
    """Cells between these lines, but for rings about the tip (`tip`, 0), in a box `reach` cells each way.

    The crack runs along y = 0 on the tip's `side`. The innermost cells are collapsed on to one node, or on to
    nodes of their own if `is_blunting`, and have quarter points. `shape` moves each node.
    """

    def __init__(self, xs, ys, tip, kind, side=-1, reach=2, rings=4, is_blunting=False, shape=lambda z: z):
        self.kind, self.tip, self.side, self.shape = kind, tip, side, shape
        self.is_blunting, self.labels, self.cells = is_blunting, {}, []
        i, j = list(xs).index(tip), list(ys).index(0)
        grid = np.add.outer(xs, 1j * np.array(ys))
        for p, q in np.ndindex(len(xs) - 1, len(ys) - 1):
            corners = [grid[p, q], grid[p + 1, q], grid[p + 1, q + 1], grid[p, q + 1]]
            if not (-reach <= p - i < reach and -reach <= q - j < reach):
                self._add(corners)
                continue
            on_box = (q - j == -reach, p - i == reach - 1, q - j == reach - 1, p - i == -reach)
            for k in np.flatnonzero(on_box):
                a, b = corners[k] - tip, corners[(k + 1) % 4] - tip
                for inner, outer in pairwise(np.linspace(0, 1, rings + 1) ** 2):
                    self._add([tip + z for z in (inner * a, outer * a, outer * b, inner * b)])
        self.z = {label: z for (z, _), label in self.labels.items()}

    def _add(self, corners):
        if self.kind[3] in "36":
            a, b, c, d = corners
            for triangle in [[a, b, c], [a, c, d]][: 1 + (a != d)]:
                self._add_cell(triangle)
        else:
            self._add_cell(corners)

    def _add_cell(self, corners):
        sides = list(pairwise([*corners, corners[0]])) * (self.kind[3] in "68")
        middles = [
            a + (b - a) * (0.25 if a == self.tip else 0.75 if b == self.tip else 0.5) for a, b in sides
        ]
        is_below, cell = np.mean(corners).imag < 0, []
        for k, z in enumerate(np.round([*corners, *middles], 11).tolist()):
            twin = is_below and z.imag == 0 and self.side * (z.real - self.tip) > 0
            if self.is_blunting and z == self.tip:  # one node for each ray
                ray = {0: corners[1], 3: corners[2], 7: (corners[1] + corners[2]) / 2}[k]
                twin = (
                    complex(np.round(ray, 11)),
                    is_below and not ray.imag and self.side * (ray - z).real > 0,
                )
            cell.append(self.labels.setdefault((z, twin), len(self.labels) + 1))
        self.cells.append(cell)

    def nodes(self, test):
        return [label for label, z in self.z.items() if test(z)]

    def faces(self, test):
        """Yield each element on a side, the number of its face, and that face's nodes from end to end."""
        count = 3 if self.kind[3] in "36" else 4
        for k, cell in enumerate(self.cells, 1):
            for side in range(count):
                nodes = [cell[side], *cell[count + side : count + side + 1], cell[(side + 1) % count]]
                if all(test(self.z[node]) for node in nodes) and self.z[nodes[0]] != self.z[nodes[-1]]:
                    yield k, side + 1, nodes

    def node_set(self, name, test):
        return f"*Nset, nset={name}, internal, instance=Part-1-1\n{_rows(self.nodes(test))}"

    def surface(self, name, test):
        faces = list(self.faces(test))
        sides = sorted({side for _, side, _ in faces})
        text = "".join(
            f"*Elset, elset=_{name}_S{side}, internal, instance=Part-1-1\n"
            + _rows([k for k, number, _ in faces if number == side])
            for side in sides
        )
        return f"{text}*Surface, type=ELEMENT, name={name}\n" + "".join(
            f"_{name}_S{k}, S{k}\n" for k in sides
        )

    def job(self, assembly, material, model, step, thickness=None, position="", symm=True):
        nodes = "".join(
            f"{k:7d}, {np.float32(self.shape(z).real):12.9g}, {np.float32(self.shape(z).imag):12.9g}\n"
            for k, z in self.z.items()
        )
        cells = "".join(
            ", ".join(f"{n:4d}" for n in (k, *cell)) + "\n" for k, cell in enumerate(self.cells, 1)
        )
        return JOB.format(
            nodes=nodes, kind=self.kind, cells=cells, count=len(self.cells), thickness=thickness or "",
            position=position, tip=self.node_set("_PickedSet7", lambda z: z == self.tip), assembly=assembly,
            material=material, model=model, step=step, symm=", symm" * symm, q=float(-self.side),
        )  # fmt: skip


def _rows(labels):
    return "".join(", ".join(f"{k:4d}" for k in labels[n : n + 16]) + "\n" for n in range(0, len(labels), 16))


JOB = """\
*Heading
** Job name: Job-1 Model name: Model-1
*Preprint, echo=NO, model=NO, history=NO, contact=NO
**
** PARTS
**
*Part, name=Part-1
*Node
{nodes}*Element, type={kind}
{cells}*Elset, elset=_PickedSet2, internal, generate
   1, {count},    1
** Section: Section-1
*Solid Section, elset=_PickedSet2, material=Material-1
{thickness},
*End Part
**
*Assembly, name=Assembly
*Instance, name=Part-1-1, part=Part-1
{position}*End Instance
**
{tip}{assembly}*End Assembly
**
*Material, name=Material-1
{material}{model}** ----------------------------------------------------------------
*Step, name=Step-1, nlgeom=NO
*Static
1., 1., 1e-05, 1.
{step}*Restart, write, frequency=0
*Output, field, variable=PRESELECT
*Output, history
*Contour Integral, crack name=H-Output-1_Crack-1, contours=4, crack tip nodes, type=K FACTORS{symm}
_PickedSet7, _PickedSet7, {q}, 0., 0.
*End Step
"""
