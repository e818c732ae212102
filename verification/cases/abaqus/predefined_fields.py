"""Abaqus's predefined fields at the nodes. Variable 0 is the temperature, and the rest are of *Field."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.shapes import GeometryError
from meshes.io.abaqus.lexer import Block
from verification.cases.abaqus.amplitudes import CONSTANT, Amplitude, Timing
from verification.cases.abaqus.job import Job, number
from verification.cases.abaqus.keywords import FIELDS

MAX_VARIABLES = 20


@dataclass(frozen=True, eq=False)
class Fields:
    """The fields through one step: a sum of amplitudes, each times an array of shape (variables, nodes)."""

    parts: dict[Amplitude, NDArray]
    blocks: tuple[Block, ...] = ()  # the *Temperature blocks that have set them

    def at(self, time: float) -> NDArray:
        return np.sum([amplitude.at(time) * values for amplitude, values in self.parts.items()], axis=0)

    def in_next_step(self, job: Job, blocks: list[Block], timing: Timing, initial: NDArray) -> "Fields":
        """Return the fields as a step's blocks change them. OP=NEW takes one back to its initial values."""
        blocks = [block for block in blocks if block.keyword in FIELDS]
        ramp_in, ramp_out = timing.defaults("TEMPERATURE")
        before, target = self.at(timing.start), initial.copy()
        driver = np.full(initial.shape, -1)  # the index of each value's amplitude; −1 where it is not set
        amplitudes, heating = [ramp_in], list(self.blocks)
        for block in blocks:
            with block.locate_errors():
                if block.choice("OP", "MOD", "NEW") == "NEW":
                    _require_unambiguous_reset(block, blocks, before, initial)
                    driver[_variable(block)] = 0
                    if block.keyword == "TEMPERATURE":
                        heating = []
        for block in blocks:
            with block.locate_errors():
                amplitude, variable = timing.amplitude_of(block) or ramp_in, _variable(block)
                if amplitude not in amplitudes:
                    amplitudes.append(amplitude)
                for nodes, value in _rows(job, "", block):
                    target[variable, nodes] = 1 if amplitude.is_absolute else value
                    driver[variable, nodes] = amplitudes.index(amplitude)
        heating += [block for block in blocks if block.keyword == "TEMPERATURE"]

        # Values that stay the same are kept apart from the ramps, which would round them.
        is_same = (driver == 0) & (target == before)
        parts = [(amplitude, values * (driver < 0)) for amplitude, values in self.parts.items()]
        parts += [(CONSTANT, before * is_same), (ramp_out, before * ((driver == 0) & ~is_same))]
        parts += [(amplitudes[k], target * ((driver == k) & ~is_same)) for k in range(len(amplitudes))]
        merged = {CONSTANT: np.zeros_like(initial)}
        for amplitude, values in parts:
            if values.any():
                merged[amplitude] = merged.get(amplitude, 0) + values
        return Fields(merged, tuple(heating))


def initial_fields(job: Job) -> NDArray:
    """Return the initial fields, with the shape (variables, nodes). A value that is not given is zero."""
    count = 1
    for _, block in job.blocks("INITIAL CONDITIONS", "FIELD"):
        with block.locate_errors():
            count = max(count, 1 + _variable(block))
    initial = np.zeros((count, len(job.z)))
    for owner, block in job.blocks("INITIAL CONDITIONS"):
        with block.locate_errors():
            for nodes, value in _rows(job, owner, block):
                initial[_variable(block), nodes] = value
    return initial


def _variable(block: Block) -> int:
    kind = block.keyword
    if kind == "INITIAL CONDITIONS":
        block.required("TYPE")
        kind = block.choice("TYPE", *FIELDS)
    if kind == "TEMPERATURE":
        return 0
    variable = block.option("VARIABLE") or "1"
    if not (variable.isdecimal() and 1 <= int(variable) <= MAX_VARIABLES):
        raise GeometryError(f"the VARIABLE of {block.title} must be a number from 1 to {MAX_VARIABLES}")
    return int(variable)


def _rows(job: Job, owner: str, block: Block) -> Iterator[tuple[NDArray, float]]:
    for item, value, *_ in block.rows():
        yield job.nodes(owner, item), number(value)


def _require_unambiguous_reset(block: Block, blocks: list[Block], before: NDArray, initial: NDArray) -> None:
    """OP=NEW on a *Field may reset its own variable or all of them. The two must come to the same."""
    if block.keyword != "FIELD":
        return
    reset = {0, *(_variable(other) for other in blocks if other.choice("OP", "MOD", "NEW") == "NEW")}
    if others := set(np.flatnonzero((before != initial).any(axis=1)).tolist()) - reset:
        raise GeometryError(
            f"{block.title} is ambiguous: its OP=NEW may or may not reset variable {min(others)} too. Give "
            "that variable again, with OP=NEW"
        )
