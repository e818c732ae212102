"""A case over a grid of parameters."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from verification.cases import AnyCase, find_case
from verification.cases.case import Case
from verification.inputs.errors import InputError
from verification.inputs.grid import Grid, grid_of
from verification.inputs.systems import SI
from verification.studies.journal import Journal
from verification.studies.result import StudyResult, stamped
from verification.studies.sweep.fit import Fit, check_fittable, fit_to
from verification.studies.sweep.front_angle import with_angle
from verification.studies.sweep.points import Point, Runner, chosen_quantity


@dataclass(frozen=True)
class Sweep(StudyResult):
    case: Case
    grid: Grid
    points: tuple[Point, ...]
    quantity: str | None  # the one to show and fit; None if no point was solved
    fit: Fit | None
    failures: tuple[str, ...]

    @property
    def passed(self) -> bool:
        return not self.failures and all(point.converged for point in self.points)

    def to_json(self) -> dict[str, Any]:
        return stamped(
            case=self.case.name,
            engine=next((point.answer["engine"] for point in self.points if point.answer), None),
            swept=list(self.grid.axes),
            rows=[point.answer for point in self.points if point.answer],
            failures=[SI.restate(text) for text in self.failures],
            warnings=self.usage.doubts,
            **({"fit": asdict(self.fit)} if self.fit else {}),
        )


def sweep(
    case: AnyCase,
    parameters: Mapping[str, Any] | None = None,
    /,
    *,
    fit: bool = False,
    quantity: str | None = None,
    tol: float | None = None,
    engine: str | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    journal: Journal | None = None,
    progress: Callable[[int, int], None] | None = None,
    **more: Any,
) -> Sweep:
    """Solve a case at every combination of the listed values. A failed point is recorded, not raised.

    A parameter is swept by a sequence, "start:stop:count" or a comma list. `jobs=None` uses every core.
    A flaw also takes `angle`, a place on its front.
    """
    case, typed = with_angle(find_case(case)), {**(parameters or {}), **more}
    usage = case.usage(typed)
    grid = grid_of(case.parameters, typed, case.name)
    if not grid.axes:
        raise InputError("nothing is swept: give a range or a list, as in a/W=0.1:0.9:17 or nu=0.2,0.3")
    if fit:
        check_fittable(grid)
    runner = Runner(case, tol, jobs, scheduler, journal, progress, engine)
    points = runner.run(grid.points)
    failures = [f"{case.label(point.given)}: {point.failure}" for point in points if point.failure]
    quantity = chosen_quantity(points, quantity) if len(failures) < len(points) else None
    found = fit_to(runner, grid, points, quantity) if fit and quantity else None
    if fit and found is None:
        failures.append("the fit: too few points were solved to make and test it")
    return Sweep(case, grid, tuple(points), quantity, found, tuple(failures), usage=usage)
