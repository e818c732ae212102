"""Quadrature for loads with a patch, a step or a layer that is too narrow for a cell's Gauss points.

In such a cell the load is replaced by its projection on to polynomials, which does the same work on every
smooth field. K is such a work, so it converges although the displacement under the load is not resolved.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fem.elements.solid_points import point_force_shares
from fem.elements.solid_space import BATCH_POINTS, SolidSpace, Table
from fem.elements.space import Patch
from fem.loads import BodyForce, PointForce, Temperature
from fem.model import Model
from fem.physics.solid import SOLID
from fem.quadrature.boxes import Cells, Term
from fem.quadrature.cubes import Cube
from fem.quadrature.intervals import Lattice
from fem.quadrature.load_quadrature import LoadedPatch, PointShare
from fem.quadrature.narrow_features import Function, survey_at
from fem.quadrature.subdivision import Subdivision, has_narrow_feature, subdivided
from fem.symmetry import Image
from meshes import cells as reference
from meshes.solid.mesh import CurvedBlock, SolidMesh

SHARE, GAIN = 1e-4, 2.0  # the error of a box at order 3, and its fall with each order
SAMPLES, MORE_SAMPLES = 8e6, 1.3  # the most in all boxes and images at order 3, and their rise
ROUGH_EXTRA = 4  # Gauss points beyond the order, where a load is projected on to their polynomials
CONCENTRATED = 4  # times a load's mean variation over the cell


@dataclass(frozen=True)
class Place:
    """What the cells of one patch have in common."""

    block: int
    face: int | None
    label: int  # of that face
    region: int
    cube: Cube


@dataclass(frozen=True, eq=False)
class Loaded:
    """Some loads, on all cells or on all the faces that they act on."""

    places: list[Place]
    numbers: NDArray  # of the cells, each in its own block
    cells: Cells
    terms: list[Term]
    order: int

    @cached_property
    def subdivision(self) -> Subdivision:
        """Each order has its own boxes, so that their error shows in the change between orders."""
        steps = self.order - 3
        return subdivided(self.cells, self.terms, SHARE / GAIN**steps, SAMPLES * MORE_SAMPLES**steps)

    @cached_property
    def rough(self) -> dict[Place, NDArray]:
        """The rows of the cells that need the projection."""
        found: dict[Place, list[int]] = {}
        for row in np.flatnonzero(self.subdivision.is_rough).tolist():
            found.setdefault(self.places[row], []).append(row)
        return {place: np.array(rows) for place, rows in found.items()}


@dataclass(frozen=True, eq=False)
class LoadConcentrations:
    """Where loads are concentrated, in the whole body."""

    x: NDArray  # (n, 3)
    sizes: NDArray
    forces: NDArray
    dipoles: NDArray  # a thermal stress times its volume


def with_narrow_loads(model: Model) -> Model:
    """The model with the list of its loads' functions that have a narrow feature."""
    narrow = []
    for function in _distinct(getattr(load, "value", None) for load in model.load_case.distributed_loads):
        alone = SolidQuadrature(
            model.under(replace(model.load_case, narrow_functions=(function,))), SolidSpace(model.mesh, 3)
        )
        if any(has_narrow_feature(each.cells, each.terms, SHARE) for each in alone.loaded):
            narrow.append(function)
    return model.under(replace(model.load_case, narrow_functions=tuple(narrow)))


@dataclass(frozen=True, eq=False)
class SolidQuadrature:
    """The patches of a space. Where a narrow load is rough they have `points` Gauss points each way."""

    model: Model
    space: SolidSpace
    for_resultants: bool = False  # they need one point fewer each way

    def loaded_facets(self) -> Iterator[LoadedPatch]:
        chosen = self.space.labelled(self.model.loaded_facets)
        return self.faces(chosen, 3 - self.for_resultants, self.space.order + ROUGH_EXTRA)

    def loaded_cells(self) -> Iterator[LoadedPatch]:
        return self.volumes(None, 1 - self.for_resultants, self.space.order + ROUGH_EXTRA)

    def point_shares(self, force: PointForce) -> list[PointShare]:
        return point_force_shares(self.model, self.space, force)

    def volumes(self, chosen: list[NDArray] | None, extra: int, points: int) -> Iterator[LoadedPatch]:
        blocks = self.space.mesh.blocks
        plain = [np.ones(len(b), dtype=bool) for b in blocks] if chosen is None else [*map(np.copy, chosen)]
        yield from self._rough(self._in_volumes, plain, points)
        yield from self._plain(self.space.volumes(plain, extra))

    def faces(self, chosen: list[NDArray], extra: int, points: int) -> Iterator[LoadedPatch]:
        plain = [*map(np.copy, chosen)]
        yield from self._rough(self._on_faces, plain, points)
        yield from self._plain(self.space.faces(plain, extra))

    @property
    def loaded(self) -> list[Loaded]:
        return [each for each in (self._on_faces, self._in_volumes) if each]

    def projects_loads_near(self, curve: int) -> list[Loaded]:
        """Those that are rough in the integration domain of one of the mesh's curves."""
        blocks = self.space.mesh.blocks
        return [
            each
            for each in self.loaded
            if any(
                curve in blocks[place.block].curves[each.numbers[rows]] for place, rows in each.rough.items()
            )
        ]

    def projects_temperature_near(self, curve: int) -> bool:
        return any(self.is_thermal(term) for each in self.projects_loads_near(curve) for term in each.terms)

    @property
    def has_concentrated_force(self) -> bool:
        """Its work depends on the mesh, as that of a point force does."""
        for each in self.loaded:
            parts = each.subdivision
            for function in _distinct(term.function for term in each.terms if not self.is_thermal(term)):
                own = np.array([term.function is function for term in each.terms])
                if parts.deviations[own].max() > CONCENTRATED * parts.variation[own].max():
                    return True
        return False

    @cached_property
    def concentrations(self) -> LoadConcentrations:
        found = [np.empty((0, 6))]
        for each in self.loaded:
            parts = each.subdivision
            for term, deviations, variation in zip(
                each.terms, parts.deviations, parts.variation, strict=True
            ):
                own = (deviations > CONCENTRATED * variation[parts.boxes.cells]) & parts.is_rough[
                    parts.boxes.cells
                ]
                amounts = deviations[own] * parts.lengths[own].prod(axis=1)
                per_unit = [0, _stress_of_a_degree(self.model)] if self.is_thermal(term) else [1, 0]
                x, sizes = term.image(parts.centres[own]), parts.lengths[own].max(axis=1)
                found.append(np.column_stack([x, sizes, np.outer(amounts, per_unit)]))
        rows = np.vstack(found)
        for mirror in self.model.symmetry_planes:
            rows = np.vstack([rows, np.column_stack([mirror(rows[:, :3]), rows[:, 3:]])])
        return LoadConcentrations(rows[:, :3], *rows[:, 3:].T)

    @cached_property
    def stress_error(self) -> float:
        """Of what so many boxes could not integrate: its root mean square over the cells."""
        total = 0.0
        for each in self.loaded:
            for term, missed in zip(each.terms, each.subdivision.missed, strict=True):
                if self.is_thermal(term):
                    missed = missed * _stress_of_a_degree(self.model)
                elif each is self._in_volumes:
                    missed = missed * self.model.mesh.size
                total += np.mean(missed**2) / len(self.model.images)
        return float(np.sqrt(total))

    def is_thermal(self, term: Term) -> bool:
        return any(load.value is term.function for load in self.model.load_case.temperatures.values())

    def _plain(self, patches: Iterator[Patch]) -> Iterator[LoadedPatch]:
        models = self.model.in_images()
        return ((patch, models) for patch in patches)

    def _rough(self, loaded: Loaded | None, chosen: list[NDArray], points: int) -> Iterator[LoadedPatch]:
        """It takes its cells out of `chosen`."""
        if loaded is None:
            return
        tables: dict[tuple[int, Cube], Table] = {}
        for place, rows in loaded.rough.items():
            is_chosen = chosen[place.block] if place.face is None else chosen[place.block][:, place.face]
            if not (rows := rows[is_chosen[loaded.numbers[rows]]]).size:
                continue
            is_chosen[loaded.numbers[rows]] = False
            xi, weights = place.cube.rule(points)
            if (key := (place.block, place.cube)) not in tables:
                tables[key] = self.space.elements[place.block].table(xi, weights)
            for batch in np.array_split(rows, min(len(rows), 1 + len(rows) * len(xi) // BATCH_POINTS)):
                patch = self.space.patch(place.block, loaded.numbers[batch], tables[key], place.face)
                values = {
                    (id(term.function), term.image): loaded.subdivision.projected(
                        k, batch, place.cube, points
                    )
                    for k, term in enumerate(loaded.terms)
                }
                yield patch, [_with_values(self.model, values, image) for image in self.model.images]

    @cached_property
    def _in_volumes(self) -> Loaded | None:
        loads = [
            load
            for load in self.model.load_case.distributed_loads
            if isinstance(load, Temperature | BodyForce)
        ]
        if not (functions := self._narrow(load.value for load in loads)):
            return None
        groups = [(b, None, np.arange(len(block))) for b, block in enumerate(self.space.mesh.blocks)]
        every = np.ones(self.space.mesh.cell_count, dtype=bool)
        terms = [Term(function, image, every) for function in functions for image in self.model.images]
        return Loaded(*self._laid_out(groups, functions), terms, self.space.order)

    @cached_property
    def _on_faces(self) -> Loaded | None:
        images = self.model.images
        loads = [
            (load, self.model.mesh.facet_set(name))
            for name, load in self.model.load_case.surface_loads.items()
        ]
        if not (functions := self._narrow(load.value for load, _ in loads)):
            return None
        labels = [np.concatenate([own for load, own in loads if load.value is each]) for each in functions]
        chosen = self.space.labelled(np.unique([image.facets(np.concatenate(labels)) for image in images]))
        groups = [
            (b, f, np.flatnonzero(on)) for b, faces in enumerate(chosen) for f, on in enumerate(faces.T)
        ]
        places, numbers, cells = self._laid_out([group for group in groups if group[2].size], functions)
        terms = [
            Term(function, image, np.isin(image.facets(np.array([place.label for place in places])), own))
            for function, own in zip(functions, labels, strict=True)
            for image in images
        ]
        return Loaded(places, numbers, cells, terms, self.space.order)

    def _narrow(self, values: Iterable[Any]) -> list[Function]:
        return [
            value
            for value in _distinct(values)
            if any(value is each for each in self.model.load_case.narrow_functions)
        ]

    def _laid_out(
        self, groups: Sequence[tuple[int, int | None, NDArray]], functions: list[Function]
    ) -> tuple[list[Place], NDArray, Cells]:
        """Each group has a block, a face or None, and some cells."""
        mesh, places = self.space.mesh, []
        for b, face, cells in groups:
            block, cube = mesh.blocks[b], Cube.of(mesh.blocks[b].kind, face)
            labels = np.zeros_like(cells) if face is None else block.labels[cells, face]
            heights = _steepness(self.model, block[cells], functions)
            for label, region, own in zip(labels, block.regions[cells], heights, strict=True):
                places.append(Place(b, face, label, region, cube.sorted_by(own)))
        numbers = np.concatenate([cells for *_, cells in groups])
        return places, numbers, _as_cubes(mesh, places, numbers)


def _distinct(values: Iterable[Any]) -> list[Function]:
    """The functions among them."""
    return list({id(value): value for value in values if callable(value)}.values())


def _as_cubes(mesh: SolidMesh, places: list[Place], cells: NDArray) -> Cells:
    alike: dict[tuple[int, Cube], list[int]] = {}
    for row, place in enumerate(places):
        alike.setdefault((place.block, place.cube), []).append(row)
    parts = [cube.positions(mesh.blocks[b].shapes[cells[rows]]) for (b, cube), rows in alike.items()]
    positions = np.concatenate(parts)[np.argsort(np.concatenate(list(alike.values())))]
    powers = np.array([place.cube.powers for place in places])
    is_squared = np.zeros(powers.shape, dtype=bool)
    is_squared[:, -1] = [mesh.blocks[p.block].collapsed and len(p.cube.vertices[-1]) == 2 for p in places]
    return Cells(positions, powers, is_squared)


def _steepness(model: Model, block: CurvedBlock, functions: list[Function]) -> NDArray:
    """How far from straight the loads are near each vertex, on the way to the cell's middle."""
    steps = np.array([1e-9, 0.1, 0.2])[:, None]
    corners = block.kind.corners[:, None]
    xi = (corners + steps * (corners.mean(axis=0) - corners)).reshape(-1, 3)
    x = (reference.values(block.kind, reference.SHAPE_ORDER, xi) @ block.shapes).reshape(-1, 3, 3)
    line, found = Lattice(steps, np.eye(3), np.zeros((3, 3))), np.zeros(len(x))
    for function in functions:
        values = np.array([survey_at(function, image(x), line).values for image in model.images])
        bends = np.nan_to_num(abs(values @ [1, -2, 1]), posinf=0).max(axis=(0, 1))
        found = np.maximum(found, bends / (bends.max() or 1))
    return found.reshape(len(block), -1)


def _with_values(model: Model, values: dict[tuple, NDArray], image: Image) -> Model:
    """The model with arrays at one patch's points in place of its narrow functions."""

    def given(load: Any) -> Any:
        if (own := values.get((id(getattr(load, "value", None)), image))) is None:
            return load
        return replace(load, value=own[0] if len(own) == 1 else own)

    return replace(model, load_case=model.load_case.map_loads(given), image=image)


def _stress_of_a_degree(model: Model) -> float:
    """In a body that cannot expand."""
    x = model.mesh.points
    return max(
        float(abs(SOLID.moduli(material, x, "3d")[..., :4] @ material.thermal_expansion(x)[..., None]).max())
        for material in model.problem.materials
    )
