"""A deck as a case, and the review of its answer."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import fem
import fem.plastic
from analytic.errors import NON_NEGATIVE, Range
from fem.fracture.front import tip_frames
from fem.materials.elastic import Material
from fem.results import Result
from meshes.geometry.shapes import GeometryError, place
from meshes.io.read import naming
from verification.cases.abaqus.load_path import Instant, extremes
from verification.cases.abaqus.translation import Reading, Translation
from verification.cases.case import Case
from verification.cases.case_file.review import LARGEST_MODULUS
from verification.cases.case_file.schema import Units
from verification.cases.case_file.scope import UnitSystem
from verification.inputs.errors import InputError
from verification.inputs.parameters import Parameter, Values
from verification.inputs.systems import OWN, System
from verification.inputs.usage import LEAST_MODULUS

DECLARED = {"si": Units(), "mm": Units(length="mm", force="N"), "in": Units(length="in", force="kip")}
TOLERANCE = 1e-5  # a deck's coordinates seldom have more than seven digits
BETWEEN_NODES = 1e-3  # where a field is known only at the nodes
COARSE = 0.01  # an error in J of the deck's own mesh that is worth a warning
TURNED = 10.0  # degrees
ROUGH = 0.03  # the tolerance of a solve that only measures the rotation
MOST_STATES = 200


def open_deck(path: Path, units: System | None = None) -> Case:
    """Without `units` its numbers stay as they are."""
    deck = OpenDeck(path, units)
    heading = [
        block.lines[0][2]
        for block in deck.reading.job.deck.blocks[:1]
        if block.keyword == "HEADING" and block.lines
    ]
    numbers = "" if units else ", in its own units of length L and force F"
    return Case(
        str(path),
        f"{heading[0][:80] if heading else 'an Abaqus deck'}{numbers}",
        f"As the deck {path.name} describes it, and as the ledger reads it.",
        deck.parameters,
        lambda values: deck.step(values).problem,
        tolerance=deck.tolerance,
        fingerprint=f"{deck.reading.job.deck.lexer.digest} {units.name if units else ''}",
        thickness=deck.thickness,
        units=units or OWN,
        hardening=lambda values: deck.step(values).hardening,
        review=lambda values, result: tuple(deck.review(values, result)),
        validate=deck.require_small_rotations,
        load_states=deck.load_states,
    )


class OpenDeck:
    def __init__(self, path: Path, units: System | None) -> None:
        self.path, self.system, self._steps = path, units, dict[tuple[int, float], Translation]()
        self.units = UnitSystem.of(DECLARED[units.name]) if units else UnitSystem(1.0, 1.0)
        if units and units.name == "in":
            self.units = replace(self.units, temperature=5 / 9)
        with naming(path), np.errstate(all="ignore"):
            if not path.is_file():
                raise GeometryError("there is no such file")
            self.reading = Reading(path)

    @property
    def parameters(self) -> tuple[Parameter, Parameter]:
        """By default the step is the last general one."""
        steps = self.reading.history.steps
        last = max((step.number for step in steps if not step.is_perturbation), default=len(steps))
        return (
            Parameter("step", last, "", "the step that is solved", Range(1, len(steps))),
            Parameter("time", None, "", "the step time that is solved; by default its end", NON_NEGATIVE),
        )

    def step(self, values: Values) -> Translation:
        history = self.reading.history
        number: Any = values.get("step", self.parameters[0].default)
        if number % 1:
            raise InputError(f"step must be a whole number, not {number:g}")
        step = history.steps[int(number) - 1]
        start, end = step.timing.start, step.timing.end
        time = start + values.get("time", end - start)
        if abs(time - end) <= 1e-12 * end:
            time = end
        elif step.is_perturbation:
            raise InputError(f"step {step.number} is a perturbation, in which no time passes")
        elif time > end:
            raise InputError(
                f"time = {values['time']:g} is beyond step {step.number}, which lasts {end - start:g}"
            )
        if (step.number, time) not in self._steps:
            with naming(self.path), np.errstate(all="ignore"):
                found = Translation(self.reading, history.state(step, time), self.units)
                _ = found.problem
            self._steps[step.number, time] = found
        return self._steps[step.number, time]

    def load_states(self) -> dict[str, Values] | None:
        """The parameters of each instant at which the body may be at its worst, by a description of it."""
        steps, instants = self.reading.history.steps, extremes(self.reading.history)
        if len(steps) == 1 and instants == [Instant(steps[0], steps[0].timing.end)]:
            return None
        if len(instants) > MOST_STATES:
            raise InputError(
                f"{self.path}: its loads have {len(instants)} extremes, and the limit is {MOST_STATES}; "
                "name one with step=N"
            )
        states = {each.description: each.parameters for each in instants}
        return {name: values for name, values in states.items() if self.step(values).is_loaded}

    def tolerance(self, values: Values) -> float:
        tables = self.step(values).tables
        fields = [each for entry in (*tables.load, *tables.materials) for each in entry.values()]
        fields += [each for value in fields if isinstance(value, list) for each in value]
        is_rough = any(isinstance(each, dict) and "triangles" in each for each in fields)
        return BETWEEN_NODES if is_rough else TOLERANCE

    def require_small_rotations(self, values: Values, result: Result | None = None) -> None:
        """Where the deck has nlgeom. A perturbation's own size is arbitrary, so its base state counts."""
        step = self.step(values).state.step
        if not step.is_large:
            return
        if step.is_perturbation:
            step, result = step.earlier[-1], None
            values = {"step": step.number}
        if result is None:
            if not (own := self.step(values)).is_loaded:
                return
            law = own.hardening
            result = fem.plastic.solve(own.problem, law, ROUGH) if law else fem.solve(own.problem, ROUGH)
        if (degrees := _rotation(result)) > TURNED:
            raise InputError(
                f"{self.path}: {step.block} has nlgeom, and parts of the body turn by {degrees:.3g}°. "
                f"Only small strain is solved, and beyond {TURNED:g}° that is not the deck's answer"
            )

    def thickness(self, values: Values) -> float | None:
        return (
            None
            if self.reading.job.is_axisymmetric
            else self.step(values).regions.thickness * self.units.length
        )

    def review(self, values: Values, result: Result) -> Iterator[str]:
        step = self.step(values)
        material = tip_frames(result.solution.model)[0].above
        modulus = material.E if isinstance(material, Material) else material.E1
        assert not callable(modulus)
        if self.system and not LEAST_MODULUS <= modulus <= LARGEST_MODULUS:
            yield (
                f"with --units {self.system.name} the deck's modulus is '{modulus / 1e9:g} GPa'; are those "
                "its units?"
            )
        for given, tip in zip(result.as_meshed, result.tips, strict=False):
            is_zero = abs(tip.J.value) <= tip.J.error
            if not is_zero and abs(given.J.value - tip.J.value) > COARSE * abs(tip.J.value) + tip.J.error:
                yield (
                    f"the deck's own mesh is too coarse at the tip {place(complex(tip.x, tip.y))}: its J is "
                    f"{100 * (given.J.value / tip.J.value - 1):+.2g} % from converged"
                )
                break
        turn = f"parts of the body turn by up to {(degrees := _rotation(result)):.2g}°"
        if step.state.step.is_large:
            yield (
                "the deck asks for large strain (nlgeom), and this answer is for small strain; the rotation "
                f"is its measure: {turn}"
            )
        elif degrees > TURNED:
            yield f"{turn}, which is a large rotation for a theory of small strain"


def _rotation(result: Result) -> float:
    """Its range from zero in degrees, without the hundredth of the body about tips and point loads."""
    solution = result.solution
    patch = solution.space.patch(np.arange(len(solution.model.mesh.triangles)), solution.space.rule())
    gradient = solution.gradient(patch)
    turn = (gradient[..., 1, 0] - gradient[..., 0, 1]) / 2
    ends = np.quantile(turn.ravel(), [0.005, 0.995], weights=patch.area.ravel(), method="inverted_cdf")
    return float(np.degrees(np.ptp([*ends, 0])))
