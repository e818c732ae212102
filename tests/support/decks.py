"""Small Abaqus decks, written with no help from the code that reads them."""

import numpy as np

STEEL = "*Material, name=STEEL\n*Elastic\n200000., 0.3\n"


class Grid:
    """Quadrilaterals between these lines, with sets of the sides LEFT, RIGHT, BOTTOM and TOP.

    The crack runs along y = 0 up to x = `tip`: a seam if the grid has both sides, else half of one.
    `shape` moves each node, given as x + iy.
    """

    def __init__(self, xs, ys, tip, kind="CPE8", shape=lambda z: z):
        self.kind, self.tip, self.shape, self.labels, self.cells = kind, tip, shape, {}, []
        self.is_quadratic = "8" in kind
        for j in range(len(ys) - 1):
            for i in range(len(xs) - 1):
                corners = [complex(xs[i + p], ys[j + q]) for p, q in ((0, 0), (1, 0), (1, 1), (0, 1))]
                middles = [(a + b) / 2 for a, b in zip(corners, corners[1:] + corners[:1], strict=True)]
                below = ys[j] < 0
                self.cells.append([self._label(z, below) for z in corners + middles * self.is_quadratic])
        self.z = {label: z for (z, _), label in self.labels.items()}
        self.sides = {
            "LEFT": lambda z: z.real == xs[0],
            "RIGHT": lambda z: z.real == xs[-1],
            "BOTTOM": lambda z: z.imag == ys[0],
            "TOP": lambda z: z.imag == ys[-1],
            "FACES": lambda z: z.imag == 0 and z.real <= tip,
        }

    def _label(self, z, below):
        return self.labels.setdefault((z, below and z.imag == 0 and z.real < self.tip), len(self.labels) + 1)

    def nodes(self, test):
        return [label for label, z in self.z.items() if test(z)]

    def node(self, x, y):
        return min(self.z, key=lambda label: abs(self.z[label] - complex(x, y)))

    def faces(self, name):
        """Yield each element on a side, the number of its face, and that face's nodes from end to end."""
        for k, cell in enumerate(self.cells, 1):
            for side in range(4):
                nodes = [cell[side], *cell[4 + side : 5 + side], cell[(side + 1) % 4]]
                if all(self.sides[name](self.z[node]) for node in nodes):
                    yield k, side + 1, nodes

    def elements(self, name, test):
        members = [
            k for k, cell in enumerate(self.cells, 1) if test(np.mean([self.z[node] for node in cell]))
        ]
        return f"*Elset, elset={name}\n" + "".join(f"{k},\n" for k in members)

    def node_set(self, name, test):
        return f"*Nset, nset={name}\n" + "".join(f"{k},\n" for k in self.nodes(test))

    def mesh(self):
        text = "*Node, nset=ALL\n"
        text += "".join(
            f"{k}, {self.shape(z).real:.9g}, {self.shape(z).imag:.9g}\n" for k, z in self.z.items()
        )
        text += f"*Element, type={self.kind}, elset=BODY\n"
        text += "".join(f"{k}, {', '.join(map(str, cell))}\n" for k, cell in enumerate(self.cells, 1))
        for name, test in self.sides.items():
            text += self.node_set(name, test) + f"*Surface, name={name}\n"
            text += "".join(f"{k}, S{side}\n" for k, side, _ in self.faces(name))
        text += self.node_set("TIP", lambda z: z == self.tip)
        return text + self.node_set("LIGAMENT", lambda z: z.imag == 0 and z.real >= self.tip)

    def forces(self, name, traction, depth=lambda z: 1):
        """Return *Cload with the consistent forces of traction(z, outward normal), by Gauss's rule."""
        t, w = np.polynomial.legendre.leggauss(6)
        quadratic = np.array([[t * (t - 1) / 2, 1 - t**2, t * (t + 1) / 2], [t - 0.5, -2 * t, t + 0.5]])
        linear = np.array([[(1 - t) / 2, (1 + t) / 2], [0 * t - 0.5, 0 * t + 0.5]])
        (N, slopes), total = quadratic if self.is_quadratic else linear, {}
        for _, _, nodes in self.faces(name):
            points = np.array([self.shape(self.z[node]) for node in nodes])
            z, dz = points @ N, points @ slopes
            for node, force in zip(
                nodes, N @ (traction(z, -1j * dz / abs(dz)) * depth(z) * abs(dz) * w), strict=True
            ):
                total[node] = total.get(node, 0) + force
        least = 1e-10 * max(map(abs, total.values()))
        parts = ((k, dof, part) for k, f in total.items() for dof, part in ((1, f.real), (2, f.imag)))
        return "*Cload\n" + "".join(
            f"{k}, {dof}, {part:.7g}\n" for k, dof, part in parts if abs(part) > least
        )

    def temperatures(self, field):
        return "".join(f"{k}, {field(self.shape(z)):.8g}\n" for k, z in self.z.items())


def strip(kind="CPE8", count=8, height=20, whole=False, left=0, **options):
    """Return a strip that is ten wide, with the tip midway."""
    ys = np.linspace(-height * whole, height, 1 + (1 + whole) * max(2, count * height // 20))
    return Grid(np.linspace(left, left + 10, count + 1), ys, left + 5, kind, **options)


def step(*lines, options=""):
    return f"*Step{options}\n*Static\n" + "".join(line.rstrip("\n") + "\n" for line in lines) + "*End Step\n"


def deck(grid, *steps, model="", material=STEEL, thickness=2, held=None):
    """A half model is held on its ligament, and at one node against sliding."""
    if held is None:
        held = "LIGAMENT, YSYMM\n"
        if not grid.kind.startswith("CAX"):
            held += f"{grid.node(grid.tip + 100, 0)}, 1\n"
    section = f"*Solid Section, elset=BODY, material=STEEL\n{thickness},\n" if thickness else ""
    supports = f"*Boundary\n{held}" if held else ""
    return f"*Heading\nA test\n{grid.mesh()}{section}{material}{model}{supports}{''.join(steps)}"
