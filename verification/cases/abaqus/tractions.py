"""Reads a deck's loads on faces, on nodes and through reference nodes as pressures, tractions and forces."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem.assembly.couplings import motion_fields, spreading
from meshes.geometry.curves import dot, xy
from meshes.io.mesh_builder import counted, listed
from verification.cases.abaqus.body import MOST_POINTS, Tables
from verification.cases.abaqus.data_lines import Action
from verification.cases.abaqus.fits import Value, projected, rounded, shifted, total
from verification.cases.abaqus.holding import Holding, grip_places
from verification.cases.abaqus.job import Source
from verification.cases.abaqus.nodal import Grip, Nodal
from verification.cases.abaqus.rows import even_runs, loaded_sides, smooth_load, traction_of
from verification.cases.abaqus.step_history import LoadState
from verification.cases.abaqus.vocabulary import refused

EVEN = 1e-4  # of a load: what its polynomial may miss


class Tractions:
    """`forces` gathers the same loads at the nodes, as the deck's own elements feel them."""

    def __init__(self, tables: Tables, faces: NDArray, tips: NDArray, thickness: float) -> None:
        """`faces` is each side's `Mesh.crack_side`, and `tips` are nodes."""
        self.tables, self.body, self.rim = tables, tables.body, tables.body.rim
        self.faces, self.tips, self.thickness = faces, tips, thickness
        self.true, self.own = self.rim.points(), self.rim.points(is_true=False)
        self.forces = np.zeros(len(self.rim.z), dtype=complex)
        self._entries: dict[tuple[str, bytes], dict[str, Any]] = {}

    def add_faces(self, state: LoadState, thicknesses: NDArray) -> None:
        """`thicknesses` are those of the elements."""
        body, rim = self.body, self.rim
        given = [
            (key[:2], action)
            for keyword in ("DLOAD", "DSLOAD")
            for key, action in state.each(keyword)
            if len(key) == 3
        ]
        pairs = body.node[np.array([pair for pair, _ in given], dtype=int).reshape(-1, 2)]
        # By the geometry, true or as meshed; and then the pressure, or the traction.
        fields, sources = np.zeros((2, 2, *self.true[0].shape), dtype=complex), {}
        for (_, action), (a, b), side in zip(given, pairs, rim.sides_between(pairs).tolist(), strict=True):
            if a == b or not action.size:
                continue
            if side < 0:
                raise refused(
                    action.source.block,
                    f"loads {action.source.name!r}, which is not all on the cracked body's boundary",
                )
            sources[side] = action.source
            for own, (z, normal, _) in zip(fields, (self.true, self.own), strict=True):
                own[int(action.kind.startswith("TR")), side] += _on_a_face(action, z[side], normal[side])
        fields *= (thicknesses[rim.cells] / self.thickness)[:, None]
        (pressure, traction), (own_pressure, own_traction) = fields
        self.forces += rim.consistent((own_traction - own_pressure * self.own[1]) * self.own[2])
        for key, values in (("pressure", pressure.real), ("x", traction.real), ("y", traction.imag)):
            for run in even_runs(rim, values):
                what, smooth = (
                    f"the faces' own values in {sources[run[0]]}",
                    smooth_load(rim, run, values[run]),
                )
                if smooth is not None:
                    values[run] = smooth
                    self.tables.read(what, "samples of a load that varies smoothly, read as that")
                if not self._add(sources[run[0]], key, run, values):
                    self.tables.read(what, "read as a smooth load with the same resultant and moments")

    def add_nodes(self, nodal: Nodal, holding: Holding, yields: NDArray, pads: NDArray) -> None:
        body, rim, forces = self.body, self.rim, np.zeros_like(self.forces)
        forces[list(nodal.forces)] = np.array(list(nodal.forces.values())) / self.thickness
        for node in np.flatnonzero((forces != 0) & body.is_loose)[:1].tolist():
            raise refused(
                nodal.sources[node].block,
                f"loads {body.job.label(node)}, which is on no part of the cracked body",
            )
        self.forces += (forces := forces * body.has)
        forces *= abs(forces) > 1e-12 * abs(forces).max()
        for key, axis in (("x", 1), ("y", 1j)):
            part = dot(axis, forces) * (abs(dot(axis, forces)) > 1e-12 * abs(forces))
            is_held = body.mask(holding.held.get(axis, ()))
            for chain in rim.chains(loaded_sides(rim, part != 0, self.tips)):
                nodes = np.setdiff1d(rim.nodes[chain], [-1])
                if not is_held[nodes].all():
                    self._add_row(key, chain, part, is_held, nodal.sources[nodes[abs(part[nodes]).argmax()]])
                part[nodes] = 0
            forces += axis * (part * ~is_held - dot(axis, forces))
        self._add_points(
            {node: (forces[node], nodal.sources[node]) for node in np.flatnonzero(forces).tolist()},
            yields,
            pads,
        )

    def add_grip(self, grip: Grip) -> None:
        if not (grip.force or grip.moment):
            return
        sides, points = grip_places(self.body, grip)
        if sides.size and (grip.is_rigid or not points.size):
            self.forces += self._spread(grip, sides)
            return
        nodes = np.flatnonzero(self.body.mask(grip.nodes) & self.body.is_corner)
        z = self.rim.z[nodes]
        forces = self._field(grip, z, self._motion(grip, z, np.ones(len(z))))
        self.forces[nodes] += forces
        nowhere = np.zeros(len(self.forces), dtype=bool)
        self._add_points(
            {node: (f, grip.source) for node, f in zip(nodes.tolist(), forces, strict=True)}, nowhere, nowhere
        )

    def _add_row(self, key: str, chain: NDArray, forces: NDArray, is_held: NDArray, source: Source) -> None:
        runs = list(self.rim.runs(np.isin(np.arange(len(self.rim)), chain)))
        values = traction_of(self.rim, runs, forces, is_held) * self.own[2] / np.maximum(self.true[2], 1e-300)
        is_smooth = all([self._add(source, key, run, values) for run in runs])  # noqa: C419
        how = (
            "the traction that gives them"
            if is_smooth
            else "a smooth traction with the same resultant and moments"
        )
        self.tables.read(
            f"the forces along {key} on {counted(len(chain), 'side')}, from {source}",
            f"a row of nodal forces, read as {how}",
        )
        if self.faces[chain].any():
            self.tables.warnings.append(
                f"{source} loads a crack's faces by nodal forces. They count here, but Abaqus leaves them "
                "out of its contour integral; use *Dsload"
            )

    def _add_points(self, forces: dict[int, tuple[complex, Source]], yields: NDArray, pads: NDArray) -> None:
        job, single = self.body.job, []
        for node, (force, source) in forces.items():
            if len(forces) > MOST_POINTS:
                raise refused(
                    source.block,
                    f"and the rest load {len(forces)} nodes that make up no edge; the limit is {MOST_POINTS}",
                )
            if yields[node] and (sides := self.rim.sides_at(node, pads)).size:
                self._spread(Grip(source, sides[:0], job.z[node], False, force=force * self.thickness), sides)
                self.tables.warnings.append(
                    f"{source} acts on the single {job.label(node)}, which would sink into a material that "
                    "yields; it is spread over the element sides there, so the answer depends on their length"
                )
                continue
            value = [rounded(part * self.thickness) for part in (force.real, force.imag)]
            self.tables.load.append({"at": self.tables.place(source, node), "force": value})
            single.append((source, job.label(node)))
        if single:
            self.tables.warnings.append(
                f"{listed((source for source, _ in single), 3)} puts a point force on "
                f"{listed((label for _, label in single), 3)}. "
                "The displacement and the stress there depend on the mesh, and so does any contour that "
                "reaches it; K and J converge"
            )

    def _spread(self, grip: Grip, sides: NDArray) -> NDArray:
        """Adds the traction, and gives its nodal forces."""
        (z, _, area), (own_z, _, own_area) = self.true, self.own
        ux, uy, turn = self._motion(grip, z[sides].ravel(), area[sides].ravel())
        along, centre = grip.along, complex(np.average(z[sides], weights=area[sides]))
        middle = complex(ux, uy) + 1j * turn * (centre - grip.about)
        parts = np.array([middle, 1j * turn, -turn])  # for 1, x and y from the centre
        parts = parts if along is None else along * dot(along, parts)
        reach = np.array([1, *[abs(z[sides] - centre).max()] * 2])
        terms = ["", shifted("x", centre.real), shifted("y", centre.imag)]
        value = [
            total(each * (abs(each) * reach > 1e-11 * abs(parts * reach).max()), terms) for each in xy(parts)
        ]
        self.tables.load.append({"on": self.tables.name(grip.source.name, "sides", sides), "traction": value})
        forces = np.zeros_like(own_z)
        motion = self._motion(grip, own_z[sides].ravel(), own_area[sides].ravel())
        forces[sides] = self._field(grip, own_z[sides], motion) * own_area[sides]
        return self.rim.consistent(forces)

    def _motion(self, grip: Grip, z: NDArray, area: NDArray) -> NDArray:
        """The one whose field, as a traction, has the grip's force and moment."""
        wanted = np.array([grip.force.real, grip.force.imag, grip.moment]) / self.thickness
        if not grip.is_rigid and np.ptp(z):
            return spreading(z, area, grip.about, self.rim.is_axisymmetric) @ wanted
        scale = np.array([1, 1, 1 / self.rim.size])
        fields = np.transpose([self._field(grip, z, unit) for unit in np.diag(scale)])
        work = (fields.conj().T * area @ fields).real
        motion = np.linalg.lstsq(work, scale * wanted, rcond=1e-12)[0]
        if abs(work @ motion - scale * wanted).max() > 1e-6 * abs(scale * wanted).max():
            raise refused(grip.source.block, "cannot pass its reference node's moment on to the body")
        return motion * scale

    @staticmethod
    def _field(grip: Grip, z: NDArray, motion: NDArray) -> NDArray:
        field = motion_fields(z, grip.about) @ motion
        return field if grip.along is None else grip.along * dot(grip.along, field)

    def _add(self, source: Source, key: str, run: NDArray, values: NDArray) -> bool:
        """Whether polynomials give the values. A case file's traction is reversed on a second face."""
        sign = -1 if key != "pressure" and self.faces[run[0]] < 0 else 1
        pieces = list(self._pieces(run, sign * values, EVEN * abs(values[run]).max()))
        for piece, value, _ in pieces:
            kind = "pressure" if key == "pressure" else "traction"
            entry = self._entries.get((kind, piece.tobytes()))
            if entry is None or entry[kind]["xy".index(key)]:
                entry = {"on": self.tables.name(source.name, "sides", piece), kind: [0.0, 0.0]}
                self._entries[kind, piece.tobytes()] = entry
                self.tables.load.append(entry)
            if kind == "pressure":
                entry[kind] = value
            else:
                entry[kind]["xy".index(key)] = value
        return all(is_within for _, _, is_within in pieces)

    def _pieces(
        self, run: NDArray, values: NDArray, tolerance: float
    ) -> Iterator[tuple[NDArray, Value, bool]]:
        """What a polynomial misses has no resultant, and fades within the length of its piece."""
        z, _, area = (each[run].ravel() for each in self.true)
        value, is_within = projected(z, area, values[run].ravel(), tolerance)
        chords = self.rim.chords[run]
        is_remote = abs(chords).sum() <= abs(z[:, None] - self.rim.z[self.tips]).min()
        if is_within or len(run) == 1 or (is_remote and abs(np.angle(chords / chords[0])).max() < 2):
            yield run, value, is_within
        else:
            for half in np.array_split(run, 2):
                yield from self._pieces(half, values, tolerance)


def _on_a_face(action: Action, z: NDArray, normal: NDArray) -> NDArray:
    if action.kind == "P":
        return np.full(z.shape, action.size)
    if action.kind == "HP":
        zero, slope = action.detail
        return action.size * np.maximum((z.imag - zero) * slope, 0)
    vector, axes = action.detail
    direction = xy(np.array(vector)) @ axes.directions(z)
    if action.kind == "TRSHR":
        direction = 1j * normal * np.sign(dot(1j * normal, direction).round(9))
    return action.size * direction
