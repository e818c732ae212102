"""Newman and Raju's surface crack equation against tables of finite-element values."""

import itertools
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from analytic import newman_raju
from analytic.surface_table import ANGLES, LOADS, SurfaceTable, surface_table
from fem.measure import Measure
from verification.studies.result import StudyResult, stamped
from verification.studies.verify.study import Verdict, verdict


@dataclass(frozen=True)
class Miss:
    """Where on one front the equation is furthest off. Both fractions are of the front's largest |F|."""

    load: str
    parameters: dict[str, float]
    angle: float
    printed: float
    fe: Measure
    deviation: float
    error: float
    verdict: Verdict
    is_claimed: bool  # within the range for which the accuracy is stated


@dataclass(frozen=True)
class SurfaceAudit(StudyResult):
    tables: tuple[SurfaceTable, ...]
    claimed: float = newman_raju.SURFACE.accuracy

    @cached_property
    def rows(self) -> list[Miss]:
        """One for each cell that the equation reaches."""
        return [miss for table in self.tables for miss in _misses(table, self.claimed)]

    @property
    def judged(self) -> list[Miss]:
        return [row for row in self.rows if row.is_claimed]

    @property
    def verdict(self) -> Verdict:
        verdicts = {row.verdict for row in self.judged}
        return "outside" if "outside" in verdicts else "agrees" if verdicts == {"agrees"} else "undecided"

    @property
    def passed(self) -> bool:
        return self.verdict == "agrees"

    def to_json(self) -> dict[str, Any]:
        return stamped(
            case="surface",
            formula=newman_raju.SURFACE.name,
            claimed=self.claimed,
            verdict=self.verdict,
            max_deviation=max(abs(row.deviation) for row in self.judged),
            rows=[asdict(row) for row in self.rows],
        )


def shipped_audit(claimed: float = newman_raju.SURFACE.accuracy) -> SurfaceAudit:
    return SurfaceAudit(tuple(map(surface_table, LOADS)), claimed)


def _misses(table: SurfaceTable, claimed: float) -> Iterable[Miss]:
    deviations, errors = (table.printed - table.F) / table.largest, table.error / table.largest
    points = itertools.product(*(nodes.tolist() for nodes in table.axes.values()))
    for point, cell in zip(points, np.ndindex(table.F.shape[:-1]), strict=True):
        if np.isfinite(deviations[cell]).all():
            at = (*cell, k := abs(deviations[cell]).argmax())
            deviation, error = float(deviations[at]), float(errors[at])
            parameters, fe = (
                dict(zip(table.axes, point, strict=True)),
                Measure(float(table.F[at]), float(table.error[at])),
            )
            is_claimed = bool(newman_raju.FITTED_DEPTH.contains(parameters["a/t"]))
            yield Miss(
                table.load, parameters, float(ANGLES[k]), float(table.printed[at]), fe, deviation, error,
                verdict(deviation, error, claimed), is_claimed,
            )  # fmt: skip
