"""Audits Newman and Raju's surface crack equation against tables of finite-element values."""

import itertools
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from analytic import newman_raju
from analytic.surface_table import ANGLES, LOADS, SurfaceTable, surface_table
from fem.measure import Measure
from verification.studies.result import StudyResult, versioned_json
from verification.studies.verify.study import Verdict, overall_verdict, verdict


@dataclass(frozen=True)
class FrontDeviation:
    """The point of one front where the equation is furthest off. Fractions are of its largest |F|."""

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
    """The equation's deviations over the tables, and the verdict on its claimed accuracy."""

    tables: tuple[SurfaceTable, ...]
    claimed: float = newman_raju.SURFACE.accuracy

    @cached_property
    def rows(self) -> list[FrontDeviation]:
        """The worst point of each front that the equation reaches."""
        return [row for table in self.tables for row in _deviations(table, self.claimed)]

    @property
    def rows_in_range(self) -> list[FrontDeviation]:
        """The rows within the range for which the accuracy is stated."""
        return [row for row in self.rows if row.is_claimed]

    @property
    def verdict(self) -> Verdict:
        return overall_verdict(row.verdict for row in self.rows_in_range)

    @property
    def passed(self) -> bool:
        return self.verdict == "agrees"

    def to_json(self) -> dict[str, Any]:
        return versioned_json(
            case="surface",
            formula=newman_raju.SURFACE.name,
            claimed=self.claimed,
            verdict=self.verdict,
            max_deviation=max(abs(row.deviation) for row in self.rows_in_range),
            rows=[asdict(row) for row in self.rows],
        )


def surface_audit(claimed: float = newman_raju.SURFACE.accuracy) -> SurfaceAudit:
    """Audit the equation against the tables that come with cracktip."""
    return SurfaceAudit(tuple(map(surface_table, LOADS)), claimed)


def _deviations(table: SurfaceTable, claimed: float) -> Iterable[FrontDeviation]:
    deviations, errors = (table.printed - table.F) / table.largest, table.error / table.largest
    points = itertools.product(*(nodes.tolist() for nodes in table.axes.values()))
    for point, cell in zip(points, np.ndindex(table.F.shape[:-1]), strict=True):
        if np.isfinite(deviations[cell]).all():
            k = abs(deviations[cell]).argmax()
            worst, parameters = (*cell, k), dict(zip(table.axes, point, strict=True))
            deviation, error = float(deviations[worst]), float(errors[worst])
            yield FrontDeviation(
                load=table.load,
                parameters=parameters,
                angle=float(ANGLES[k]),
                printed=float(table.printed[worst]),
                fe=Measure(float(table.F[worst]), float(table.error[worst])),
                deviation=deviation,
                error=error,
                verdict=verdict(deviation, error, claimed),
                is_claimed=bool(newman_raju.FITTED_DEPTH.contains(parameters["a/t"])),
            )
