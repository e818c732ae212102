"""What acts on a deck's body at any time of any step, with loads carried over as Abaqus does."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.shapes import GeometryError
from meshes.io.abaqus.lexer import Block
from verification.cases.abaqus.actions import READERS, Action, VolumeForce
from verification.cases.abaqus.amplitudes import CONSTANT, Amplitude, Timing
from verification.cases.abaqus.job import Job, number
from verification.cases.abaqus.keywords import FIELDS, LOADS, refusal
from verification.cases.abaqus.predefined_fields import Fields, initial_fields


@dataclass(frozen=True, eq=False)
class Term:
    """One data line's action on one target, such as a node's degree of freedom or a face."""

    action: Action
    amplitude: Amplitude
    step: int = 0  # the number of the one that gave it

    @property
    def name(self) -> str:
        return self.action.source.name.upper()


Terms = dict[Any, list[Term]]  # by target


@dataclass(frozen=True, eq=False)
class Step:
    number: int  # from 1
    block: Block
    base: "Step | None"  # the last general step before it
    timing: Timing
    terms: dict[str, Terms]  # by keyword
    fading: dict[str, Terms]  # those of earlier steps that are gone by its end
    fields: Fields  # in a perturbation step, their changes

    @property
    def name(self) -> str:
        return self.block.options.get("NAME", "")

    @property
    def is_perturbation(self) -> bool:
        return self.timing.is_perturbation

    @property
    def has_nlgeom(self) -> bool:
        """Whether it, or the state that it perturbs, is geometrically nonlinear. NLGEOM stays on."""
        asks = self.block.options.get("NLGEOM", "NO").upper() in ("", "Y", "YE", "YES")
        return (asks and not self.is_perturbation) or any(step.has_nlgeom for step in self.earlier[-1:])

    @property
    def earlier(self) -> list["Step"]:
        """The general steps that lead up to it, in their order."""
        steps, step = [], self.base
        while step:
            steps.append(step)
            step = step.base
        return steps[::-1]

    def every_term(self, keyword: str) -> Iterator[tuple[Any, Term]]:
        for terms in (self.fading[keyword], self.terms[keyword]):
            yield from ((target, term) for target, own in terms.items() for term in own)


@dataclass(frozen=True, eq=False)
class LoadState:
    """One instant of a step. Its fields have the shape (variables, nodes)."""

    step: Step
    time: float  # total
    actions: dict[str, list[tuple[Any, Action]]] = field(repr=False)  # by keyword, each with its target
    stress_free: NDArray  # the fields from which the thermal strain counts
    fields: NDArray  # those that set the material's properties
    temperature_change: NDArray

    def each(self, keyword: str) -> list[tuple[Any, Action]]:
        return self.actions[keyword]


class History:
    def __init__(self, job: Job) -> None:
        self.job, self.initial, self.steps = job, initial_fields(job), list[Step]()
        steps, before = _blocks_by_step(job)
        terms: dict[str, Terms] = {keyword: {} for keyword in LOADS}
        for owner, block in before:
            terms["BOUNDARY"] |= self._held_from_the_start(owner, block)
        fields, base = Fields({CONSTANT: self.initial}), None
        for k, (head, *blocks) in enumerate(steps, 1):
            start = base.timing.end if base else 0.0
            timing = Timing(job, head, start, start + _period(head, blocks))
            if timing.is_perturbation:
                none = np.zeros_like(self.initial)
                given, changed = _at_rest(terms), Fields({CONSTANT: none}).changed(job, blocks, timing, none)
            else:
                given, changed = terms, fields.changed(job, blocks, timing, self.initial)
            step = Step(k, head, base, timing, {}, {}, changed)
            for keyword in LOADS:
                own = [block for block in blocks if block.keyword == keyword]
                step.terms[keyword], step.fading[keyword] = self._changed(given[keyword], own, keyword, step)
            self.steps.append(step)
            if not step.is_perturbation:
                terms, fields, base = step.terms, step.fields, step

    def state(self, step: Step, time: float | None = None) -> LoadState:
        """At a total time; by default at the step's end."""
        time = step.timing.end if time is None else time
        _require_one_reading(step, time)
        if time < step.timing.end and self.changes_supports_under_load(step):
            raise refusal(
                step.block,
                "adds or removes supports under load, so only its end can be solved, and no time or peak of "
                f"an amplitude within it; give step={step.number}",
            )
        factor = cache(lambda amplitude: amplitude.at(time))
        sized = cache(lambda action, amplitude: replace(action, size=action.size * factor(amplitude)))
        actions = {
            keyword: [
                (target, sized(term.action, term.amplitude))
                for target, term in step.every_term(keyword)
                if term.step == step.number or keyword == "BOUNDARY" or factor(term.amplitude)
            ]
            for keyword in LOADS
        }
        actions["BOUNDARY"] = _summed(actions["BOUNDARY"])
        fields = step.fields.at(time)
        if not step.is_perturbation:
            return LoadState(step, time, actions, self.initial, fields, fields[0] - self.initial[0])
        base = step.base.fields.at(step.base.timing.end) if step.base else self.initial
        return LoadState(step, time, actions, base, base, fields[0])

    def supports(self, step: Step) -> set[Any]:
        """The degrees of freedom that are held, of those that exist."""
        on_body = self.job.model.on_body
        return {(node, dof) for node, dof in step.terms["BOUNDARY"] if dof != 6 or not on_body[node]}

    def changes_supports_under_load(self, step: Step) -> bool:
        """A support then starts from the displacement or the reaction that the last step left."""
        if (base := step.base) is None or self.supports(step) == self.supports(base):
            return False
        terms = (term for keyword in LOADS for _, term in base.every_term(keyword))
        is_loaded = any(term.action.size * term.amplitude.at(base.timing.end) for term in terms)
        return is_loaded or bool((base.fields.at(base.timing.end)[0] != self.initial[0]).any())

    def _held_from_the_start(self, owner: str, block: Block) -> Terms:
        if block.keyword != "BOUNDARY":
            raise refusal(block, "stands outside any step")
        with block.locate_errors():
            found = list(READERS["BOUNDARY"](self.job, owner, block))
        if any(action.size for _, action in found):
            self.job.warnings.append(
                f"{block} stands outside any step, where Abaqus ignores its magnitudes; it holds at zero"
            )
        return {target: [Term(replace(action, size=0.0), CONSTANT)] for target, action in found}

    def _changed(self, old: Terms, blocks: list[Block], keyword: str, step: Step) -> tuple[Terms, Terms]:
        """The terms that are in force after a step's blocks, and those that fade during the step.

        Loads of one step add up, and replace earlier ones on the same set. A displacement replaces any other.
        """
        is_support, (ramp_in, ramp_out) = keyword == "BOUNDARY", step.timing.defaults(keyword)
        new, is_cleared = Terms(), False
        for block in blocks:
            with block.locate_errors():
                is_cleared |= block.choice("OP", "MOD", "NEW") == "NEW"
                amplitude = step.timing.named(block) or ramp_in
                for target, action in READERS[keyword](self.job, "", block):
                    term = Term(
                        replace(action, size=1.0) if amplitude.is_absolute else action, amplitude, step.number
                    )
                    if is_support:
                        new[target] = [term]
                    else:
                        new.setdefault(target, []).append(term)

        kept, fading = Terms(), Terms()
        for target, terms in old.items():
            for term in terms:
                heirs = [each for each in new.get(target, ()) if is_support or each.name == term.name]
                if not (heirs or is_cleared):
                    kept.setdefault(target, []).append(term)
                # An amplitude takes over at once, and a support that is let go prescribes nothing.
                elif any(each.amplitude is ramp_in for each in heirs) or not (heirs or is_support):
                    size = term.action.size * term.amplitude.at(step.timing.start)
                    fading.setdefault(target, []).append(Term(replace(term.action, size=size), ramp_out))
        return {target: [*kept.get(target, ()), *new.get(target, ())] for target in kept | new}, fading


def _require_one_reading(step: Step, time: float) -> None:
    """A later step's load on the same nodes or faces, under another name, may add or replace.

    Readers of this format differ: in CalculiX it replaces, and Abaqus is said to add. Neither is assumed.
    """
    for keyword in ("CLOAD", "DLOAD", "DSLOAD"):
        for terms in step.terms[keyword].values():
            last = terms[-1].step
            for old in (term for term in terms if term.step < last):
                for new in (term for term in terms if term.step > old.step):
                    if _overlap(old.action, new.action) and old.action.size * old.amplitude.at(time):
                        raise _ambiguous(old.action, new.action)


def _overlap(first: Action, second: Action) -> bool:
    return not isinstance(first.detail, VolumeForce) or not set(first.detail.cells).isdisjoint(
        second.detail.cells
    )


def _ambiguous(old: Action, new: Action) -> GeometryError:
    return refusal(
        new.source.block,
        f"is ambiguous: it loads {new.source.name[:40]!r}, which an earlier step's {old.source} has loaded "
        f"as {old.source.name[:40]!r}. It may add to that load or replace it. To add, give both loads in the "
        "later step; to replace, use OP=NEW or the same name",
    )


def _summed(actions: list[tuple[Any, Action]]) -> list[tuple[Any, Action]]:
    """One displacement for each target: the old one that fades, and the new one that comes in."""
    total: dict[Any, Action] = {}
    for target, action in actions:
        total[target] = replace(action, size=action.size + total[target].size) if target in total else action
    return list(total.items())


def _blocks_by_step(job: Job) -> tuple[list[list[Block]], list[tuple[str, Block]]]:
    """Each step's blocks from its *Step on; and the loads and supports that stand outside the steps."""
    steps, before, is_open = list[list[Block]](), [], False
    for owner, block in job.blocks():
        if block.keyword == "STEP":
            if is_open:
                raise refusal(steps[-1][0], "never ends")
            steps.append([block])
            is_open = True
        elif block.keyword == "END STEP":
            if not is_open:
                raise refusal(block, "ends no step")
            is_open = False
        elif is_open:
            steps[-1].append(block)
        elif block.keyword in (*LOADS, *FIELDS):
            before.append((owner, block))
    return steps, before


def _period(head: Block, blocks: list[Block]) -> float:
    static = [block for block in blocks if block.keyword == "STATIC"]
    if len(static) != 1:
        raise refusal(head, "needs one *Static")
    with static[0].locate_errors():
        if (period := number([*next(static[0].rows(), []), "", ""][1])) < 0:
            raise ValueError
        return period or 1.0


def _at_rest(terms: dict[str, Terms]) -> dict[str, Terms]:
    """The start of a perturbation: no loads, and supports that stay where they are."""
    held = {
        target: [Term(replace(term.action, size=0.0), CONSTANT)]
        for target, (term,) in terms["BOUNDARY"].items()
    }
    return {keyword: {} for keyword in LOADS} | {"BOUNDARY": held}
