"""Finds, for each quantity that a reference gives, its finite-element twin."""

from collections.abc import Iterator
from math import hypot, pi, sqrt
from typing import NamedTuple

from fem.measure import Measure
from fem.results import Front
from verification.cases.case import Reference
from verification.inputs.errors import InputError
from verification.studies.solve.answer import MODES, Answer, tip_measures
from verification.studies.solve.mirror_images import by_extrapolation

NOT_EXTRAPOLATED = ("T", "V1", "c_LL", "c_mouth", "K_III", "F_III", "Y_III")


class Pairing(NamedTuple):
    quantity: str
    expected: float
    fe: Measure
    scale: float  # what its deviation is a fraction of
    extrapolated: float | None = None
    tip: int | None = None
    angle: float | None = None


def pairings(answer: Answer, reference: Reference) -> Iterator[Pairing]:
    if answer.fronts and reference.front:
        yield from _on_a_flaw(answer.fronts[0], answer.normalised, reference)
        return
    if not answer.tips:
        raise InputError(
            "the formula is for a crack's tips, and a flaw has none; `audit` takes one of its angle"
        )
    extrapolated = None if answer.tips[0].K_extrapolated is None else by_extrapolation(answer)
    for quantity, tip, expected in _expectations(reference):
        other = None
        if extrapolated and quantity not in NOT_EXTRAPOLATED:
            other = _measure(extrapolated, quantity, tip)[0].value
        yield Pairing(quantity, expected, *_measure(answer, quantity, tip), other, tip)


def _on_a_flaw(front: Front, normalised: dict[str, Measure], reference: Reference) -> Iterator[Pairing]:
    """The worst point is the furthest off; for an exact solution, the furthest in error bars."""
    assert front.K_mean
    largest = max(hypot(*(getattr(point, name).value for name in MODES)) for point in front.points)
    largest_F = largest * normalised["F_mean"].value / front.K_mean.value
    for name in reference.compared:
        yield Pairing(name, reference.normalised[name], normalised[name], largest_F)
    for k, name in enumerate(MODES):
        if any(along := reference.front.get(name, ())):
            expected = dict(zip(reference.front["angle"], along, strict=True))
            pairs = (
                Pairing(name, expected[p.angle], getattr(p, name), largest, K and K[k], None, p.angle)
                for p in front.points
                for K in [p.K_extrapolated]
                if p.angle is not None
            )
            yield max(pairs, key=lambda pair: _distance(pair, is_exact=not reference.accuracy))


def _distance(pair: Pairing, is_exact: bool) -> float:
    """Rounded, so that of two mirror images the first is taken."""
    return round(abs(pair.expected - pair.fe.value) / (pair.fe.error if is_exact else pair.scale), 9)


def _expectations(reference: Reference) -> Iterator[tuple[str, int | None, float]]:
    compared, normalised = reference.compared, reference.normalised
    yield from ((name, None, normalised[name]) for name in compared if name in normalised)
    for k, tip in enumerate(reference.tips):
        yield from ((name, k, tip[name]) for name in compared if name not in normalised)


def _measure(answer: Answer, quantity: str, tip: int | None) -> tuple[Measure, float]:
    """A quantity, and the scale that its deviation is a fraction of."""
    if tip is None:
        return answer.normalised[quantity], answer.normalised[quantity].value
    measures = tip_measures(answer.tips[tip])
    if quantity == "J":
        return measures["J"], measures["J"].value
    K = hypot(*(measures[name].value for name in ("K_I", "K_II", "K_III") if name in measures))
    return measures[quantity], K / sqrt(pi * answer.tips[tip].a) if quantity == "T" else K
