"""A part, an instance or the assembly. Each has its own labels and its own names of sets."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from meshes.geometry.shapes import GeometryError
from meshes.io.abaqus.lexer import Block
from meshes.io.abaqus.transforms import Placement

NSET, ELSET = "NSET", "ELSET"
NOUNS = {NSET: "node", ELSET: "element"}

Member = tuple[str, int]  # an instance's name in capitals, or nothing for the scope at hand; and a label
Run = tuple[str, Sequence[int]]  # members of one instance; a range need not be all there


class Element(NamedTuple):
    type: str
    nodes: Sequence[Member]
    is_reflected: bool = False


@dataclass(frozen=True)
class LabelSet:
    name: str
    runs: tuple[Run, ...] = ()
    is_sorted: bool = True


@dataclass(frozen=True)
class Surface:
    name: str
    sides: tuple[tuple[tuple[Run, ...], str], ...] = ()  # elements and their face, such as S3; blank if free
    nodes: tuple[Run, ...] = ()


@dataclass
class Scope:
    name: str = ""
    nodes: dict[int, Sequence[float]] = field(default_factory=dict)
    elements: dict[int, Element] = field(default_factory=dict)
    sets: dict[str, dict[str, LabelSet]] = field(default_factory=lambda: {NSET: {}, ELSET: {}})
    surfaces: dict[str, Surface] = field(default_factory=dict)  # like the sets, by name in capitals
    blocks: list[Block] = field(default_factory=list)  # all but those that define the mesh
    instances: dict[str, "Scope"] = field(default_factory=dict)  # of the assembly
    system: Placement = field(default_factory=Placement)  # in which the next nodes are given
    position: Placement = field(default_factory=Placement)  # of an instance in the assembly
    scaffolding: set[int] = field(default_factory=set)  # nodes that are generated, or generate others
    moved: list[int] = field(default_factory=list)  # nodes that were defined twice, in different places

    def instance(self, name: str, position: Placement) -> "Scope":
        """A copy, to which the instance may add."""
        sets = {kind: dict(named) for kind, named in self.sets.items()}
        copies = dict(self.nodes), dict(self.elements), sets, dict(self.surfaces), list(self.blocks)
        return Scope(name, *copies, position=position, scaffolding=set(self.scaffolding), moved=self.moved[:])

    def defined(self, kind: str, owner: str = "") -> dict:
        scope = self.instances[owner] if owner else self
        return scope.nodes if kind == NSET else scope.elements

    def add(self, kind: str, name: str | None, runs: Iterable[Run], is_sorted: bool = True) -> None:
        """A set that is named again grows."""
        if name:
            old = self.sets[kind].get(name.upper(), LabelSet(name))
            once = {(owner, id(labels)): (owner, labels) for owner, labels in (*old.runs, *runs)}
            self.sets[kind][name.upper()] = LabelSet(
                old.name, tuple(once.values()), old.is_sorted and is_sorted
            )

    def owner(self, name: str) -> str:
        if name.upper() not in self.instances:
            raise GeometryError(f"the instance {name!r} is not defined")
        return name.upper()

    def runs(self, kind: str, item: str, owner: str = "") -> tuple[Run, ...]:
        """What a field means: a label or a set, perhaps after an instance's name and a dot."""
        for inside, scope, name in self._readings(item, owner):
            if name.isdecimal():
                return ((inside, [int(name)]),)
            if name in scope.sets[kind]:
                return _owned(scope.sets[kind][name].runs, inside)
        raise GeometryError(f"the {NOUNS[kind]} set {item[:40]!r} is not defined")

    def surface(self, item: str) -> Surface:
        for inside, scope, name in self._readings(item, ""):
            if found := scope.surfaces.get(name):
                sides = tuple((_owned(runs, inside), face) for runs, face in found.sides)
                return replace(found, sides=sides, nodes=_owned(found.nodes, inside))
        raise GeometryError(f"the surface {item[:40]!r} is not defined")

    def members(self, kind: str, runs: Iterable[Run]) -> list[Member]:
        """Those of a range that are defined; any other must be."""
        found: list[Member] = []
        for owner, labels in runs:
            known = self.defined(kind, owner)
            if not owner and not known and len(self.instances) == 1:  # there is nothing else to mean
                (owner,) = self.instances
                known = self.defined(kind, owner)
            if isinstance(labels, range):
                short, long = (labels, known) if len(labels) < len(known) else (sorted(known), labels)
                labels = [label for label in short if label in long]
            elif missing := [label for label in labels if label not in known]:
                where = f" in {self.instances[owner].name}" if owner else ""
                raise GeometryError(f"{NOUNS[kind]} {missing[0]} is not defined{where}")
            found += [(owner, label) for label in labels]
        return list(dict.fromkeys(found))

    def labels(self, kind: str, name: str) -> list[int]:
        """A set of this scope's own, in the order in which Abaqus keeps it."""
        members = self.members(kind, self.runs(kind, name))
        if any(owner for owner, _ in members):
            raise GeometryError(f"the set {name!r} lies in an instance, and cannot be built on from outside")
        labels = [label for _, label in members]
        return sorted(labels) if self.is_sorted(kind, name) else labels

    def is_sorted(self, kind: str, item: str) -> bool:
        sets = (scope.sets[kind].get(name) for _, scope, name in self._readings(item, ""))
        return next((each.is_sorted for each in sets if each), True)

    def _readings(self, item: str, owner: str) -> Iterator[tuple[str, "Scope", str]]:
        item = item.upper()
        if owner:
            yield owner, self.instances[owner], item
        else:
            yield "", self, item
        for name in (item, item.removeprefix(f"{self.name.upper()}.")):
            for dot in (k for k, letter in enumerate(name) if letter == "."):
                if name[:dot] in self.instances:
                    yield name[:dot], self.instances[name[:dot]], name[dot + 1 :]
        yield "", self, item.removeprefix(f"{self.name.upper()}.")
        if len(self.instances) == 1:
            yield from ((key, scope, item) for key, scope in self.instances.items())


def _owned(runs: tuple[Run, ...], owner: str) -> tuple[Run, ...]:
    return tuple((inner or owner, labels) for inner, labels in runs)
