"""An account of growth in words: why it stopped, what it missed, and what a reader should doubt."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np

from analytic.fatigue import RateTable, walker_range
from verification.inputs.systems import stated
from verification.inputs.units import INTENSITY, LENGTH
from verification.studies.grow.account import Account
from verification.studies.grow.forecast import goal
from verification.studies.grow.outcome import Growth

FEW_BLOCKS = 20

AnyGrowth = TypeVar("AnyGrowth", bound=Growth)


def told(
    account: Account, doubts: list[str], inputs: dict[str, str], result: Callable[..., AnyGrowth]
) -> AnyGrowth:
    """`result` has the fields that depend on the kind of body."""
    course, demand, totals = account.end.course, account.demand, account.totals
    steps = tuple(map(account.step_at, totals))
    cycles: list[float | None] = [course.at(total)[1] for total in totals]
    cycles[-1] = None if account.ending == "arrest" and len(cycles) > 1 else cycles[-1]
    extension, size = account.reach(account.end)
    breaks = account.forecast.course.ending == "fracture"
    critical_extension, critical_size = account.reach(account.forecast) if breaks else (None, None)
    locus, misses = account.locus, list(_misses(account, steps))
    of_steps = ([f"step {k}: {text}" for text in step.warnings] for k, step in enumerate(steps))
    return result(
        case=account.posed.case, parameters=account.posed.values, steps=steps,
        cycles=tuple(cycles) if demand.law else None,
        path_errors=tuple(map(account.path_error, totals)),
        ending=account.ending, stop=_stop(account), extension=extension, size=size, life=account.life,
        critical_extension=critical_extension, critical_size=critical_size, converged=not misses,
        warnings=[*doubts, *_doubts(account), *next(filter(None, of_steps), []), *misses],
        notes=tuple(_notes(account)), toughness=demand.cycling.toughness, inputs=demand.inputs | inputs,
        law=demand.law, curves=account.curves, locus=locus,
    )  # fmt: skip


def _stop(account: Account) -> str:
    course, survey, demand = account.end.course, account.survey, account.demand
    peaks = survey.cycling.peak(account.K(course.end))
    at_tip = account.where(survey.crack.driven[account.leader(account.end)], course.growth)
    match account.ending, bool(course.end):
        case "fracture", True:
            return f"K reached the toughness {account.where(int(peaks.argmax()), course.growth)}"
        case "fracture", False:
            K = stated(peaks.max(), INTENSITY)
            return f"the crack is already critical: its K of {K} exceeds the toughness"
        case "collapse", True:
            return f"the ligament collapses, with the tip {at_tip}"
        case "collapse", False:
            return "the ligament already collapses under the peak load"
        case "arrest", True:
            return f"the crack arrests {at_tip}"
        case "arrest", False if (peaks <= survey.samples[0].error.sum(axis=0)).all():
            return "the load opens no tip"
        case "arrest", False:
            return "the crack is not growing: its ΔK is below the threshold"
        case "boundary", _:
            verb = "the crack reaches" if demand.until else "the next step would reach"
            return f"{verb} {survey.march.blocked}"
        case "length", _ if demand.until:
            return f"the leading tip has grown by {stated(demand.until, LENGTH)}"
        case "length", _:
            return f"{demand.steps} steps were taken"
    return str(survey.march.failure)


def _misses(account: Account, steps: tuple[Any, ...]) -> Iterator[str]:
    if not all(each.converged for each in (*steps, *account.survey.samples)):
        yield "a step missed its tolerance"
    if account.looseness > (wanted := goal(account.survey.crack)):
        yield f"the steps' length adds {account.looseness:.1e} to a relative error bar; the aim is {wanted:g}"
    if account.collapse and not account.collapse.ligament.converged:
        yield "the search for collapse did not settle"
    if account.ending == "unsolved":
        yield "growth was cut short before the end that was asked for"
    if account.end.is_marginal and account.survey.samples[0].K[0].any():
        yield "ΔK comes within its error bar of the threshold, so the crack may arrest or not; lower --tol"


def _doubts(account: Account) -> Iterator[str]:
    cycling, law = account.survey.cycling, account.demand.law
    yield from (*cycling.block.notes, *(law.notes if law else ()))
    blocks = account.life.value / cycling.block.counts.sum() if account.life else 0
    if len(cycling.block.counts) > 1 and 0 < blocks < FEW_BLOCKS:
        yield f"the life is only {blocks:.3g} blocks, and the order of the levels can change it by one block"
    if isinstance(table := cycling.law, RateTable):
        driven = (account.K(total)[:, account.survey.crack.driven] for total in account.dense)
        ranges = np.array([walker_range(*cycling.extremes(K), table.gamma) for K in driven])
        used = ranges[ranges > table.threshold * (1 + 1e-3)]
        if (beyond := used[(used < table.delta_K[0]) | (used > table.delta_K[-1])]).size:
            farthest = beyond[abs(np.log(beyond / np.median(table.delta_K))).argmax()]
            yield f"the table of da/dN is extrapolated, as far as ΔK = {stated(farthest, INTENSITY)}"


def _notes(account: Account) -> Iterator[str]:
    is_to_failure = account.demand.until == np.inf and account.end.course.end > 0
    if is_to_failure and not account.demand.cycling.toughness:
        yield "Fracture was not checked, as no toughness is given."
    if is_to_failure and not account.collapse:
        why = (
            "a solid is solved only in linear elasticity"
            if account.posed.is_solid
            else "no yield strength is given"
        )
        yield f"Collapse was not checked, as {why}."
    if account.posed.hardening:
        yield "Growth is linear elastic, so the file's hardening plays no part."
    if account.collapse and not account.collapse.first:
        yield "No load is primary, so the ligament does not collapse."
    yield from account.collapse.limit_load.notes if account.collapse else ()
