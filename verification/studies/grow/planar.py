"""A run of growth in a plane or round body."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

import fem
from analytic.fad import OptionOne
from fem.preprocess.symmetry import Line
from fem.problem import Material, Pressure, Problem
from fem.results import Result
from meshes.geometry.shapes import Geometry, place
from meshes.plane.selection import corners
from verification.cases import CATALOGUE
from verification.cases.case import Posed
from verification.inputs.errors import InputError
from verification.studies.assess.limit_load import LimitLoadSolver
from verification.studies.grow.account import Account, extent
from verification.studies.grow.admitting import loads_left_behind, require_outline
from verification.studies.grow.collapsing import Collapse, at_peak, first_limit
from verification.studies.grow.demands import Demand
from verification.studies.grow.forecast import survey
from verification.studies.grow.outcome import Growth
from verification.studies.grow.path import PlaneCrack
from verification.studies.grow.telling import told
from verification.studies.grow.trail import Trail
from verification.studies.load_scaling import load_indices

TOLERANCE = 1e-4


@dataclass(frozen=True)
class Drawing:
    body: Geometry  # before any growth
    mirrors: tuple[Line, ...]
    trails: tuple[Trail, ...]
    room: float  # ahead of the tip that has least


def grow_in_plane(
    posed: Posed, demand: Demand, steady: Any, tol: float | None, engine: str, solved: Callable[[], None]
) -> Growth:
    problem, case, tol = posed.problem, posed.case, TOLERANCE if tol is None else tol
    require_outline(problem)
    constant = named = load_indices(steady, problem.loads, "--steady")
    if demand.residual:
        constant |= {len(problem.loads)}
        problem = replace(problem, loads=[*problem.loads, Pressure("crack", demand.residual)])

    def solve(grown: Problem) -> Result:
        """The edges of a plate that stands for an infinite one come nearer."""
        reach = _span(grown) / _span(problem)
        return fem.solve(grown, tol, engine=engine, model_error=min(case.model_error * reach**2, 0.5))

    crack = PlaneCrack(problem, sorted(constant), demand.cycling, solve, tol)
    origins = [trail.origin for trail in crack.start.state.trails]
    if named and (abs(crack.start.K[0]) <= crack.start.error[0]).all():
        raise InputError("no cyclic load acts on the crack; --steady must leave one out")
    material = problem.materials[0].at(origins[0])
    assert isinstance(material, Material)
    doubts = [*(demand.law.doubts(material.E) if demand.law else []), *loads_left_behind(problem, origins)]

    until, step = extent(demand, crack)
    peak = at_peak(
        problem, constant, max(demand.cycling.block.span, key=lambda level: (level > 0, abs(level)))
    )
    limit_load = LimitLoadSolver(demand.sigma_ys or 0.0)
    first = first_limit(peak, limit_load) if demand.sigma_ys else None
    curve = demand.sigma_ys and OptionOne(demand.sigma_ys, demand.sigma_ts or demand.sigma_ys, material.E)
    has_collapsed = bool(curve and first and first.value * curve.L_max <= 1)
    found, forecast, looseness = survey(crack, demand.cycling, 0.0 if has_collapsed else until, solved)
    last = found.samples[-1]

    def problem_at(growth: NDArray) -> Problem:
        return replace(peak, body=crack.body_of(crack.cut(last, growth)))

    def step_at(total: float) -> Any:
        solved()
        known = next((each for each in found.samples if each.total == total), None)
        return known.state.step if known else crack.step_at(last, found.course.at(total)[0])

    # A catalogue's a may run from a load line, and not from the mouth.
    is_named = CATALOGUE.get(case.name) is case and "a" in posed.values
    account = Account(
        posed, demand, found, forecast, looseness, step,
        names=tuple(f"tip {1 + [k for k, _ in crack.listed].index(k)}" for k in range(len(origins))),
        datum=posed.values["a"] - crack.initial if is_named else np.zeros(len(origins)),
        where=lambda k, growth: f"at {place(crack.cut(last, growth)[k].tip)}",
        step_at=step_at,
        collapse=Collapse(found, curve, limit_load, first, problem_at) if curve else None,
    )  # fmt: skip
    drawing = Drawing(
        crack.body, crack.mirrors, crack.cut(last, account.end.course.growth), float(last.room.min())
    )
    steadies = {"Steady": ", ".join(f"load {k + 1}" for k in sorted(named))}
    return told(account, doubts, steadies, partial(Growth, engine=engine, whole=drawing))


def _span(problem: Problem) -> float:
    """Of the cracks about the origin."""
    assert isinstance(problem.body, Geometry)
    return max(
        (abs(complex(*point)) for crack in problem.body.cracks for point in corners(crack)), default=1.0
    )
