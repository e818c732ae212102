"""K from finite elements, at the given crack length and at every other one that an assessment comes upon."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

import fem.plastic
from analytic.errors import FRACTION
from analytic.formula import Formula
from fem.problem import Problem
from fem.results import Result
from verification.cases.case import Case, Posed
from verification.inputs.parameters import Values
from verification.studies.assess.material import NONLINEAR
from verification.studies.assess.report import Report
from verification.studies.solve.answer import Answer
from verification.studies.solve.plastic import solve_plastic
from verification.studies.solve.study import answer_to

DEPTHS = (0.01, 0.95)  # the a/W between which further lengths are solved
SETTLED = 1e-4  # a length within this fraction of a solved one needs no solve of its own
ROUNDS = 8
SOLID_TOLERANCE = 5e-3  # by default, as a critical flaw takes several solves


def given_to(case: Case, values: Values) -> Values:
    """`values` is complete, so of two parameters that say the same thing only one is passed on."""
    return {p.name: values[p.name] for p in case.parameters if not p.excludes and p.name in values}


class FiniteElements:
    """Solves cases, and remembers whether every solve met its tolerance."""

    def __init__(self, tol: float | None, engine: str, progress: Callable[[str], None] | None) -> None:
        self._tol, self._engine, self.progress = tol, engine, progress
        self.converged = True
        self.warnings: list[str] = []

    def solve(self, case: Case, values: Values) -> Answer:
        given = {name: value for name, value in given_to(case, values).items() if name not in NONLINEAR}
        return self.solve_posed(case.pose(given))

    def solve_posed(self, posed: Posed, counts: bool = True) -> Answer:
        """In linear elasticity. The error bar of a solve that does not count is passed on by its caller."""
        tol = SOLID_TOLERANCE if self._tol is None and posed.is_solid else self._tol
        answer = answer_to(replace(posed, hardening=None), tol, self._engine, self.progress)
        self.converged &= answer.converged or not counts
        self.warnings += answer.result.warnings * counts
        return answer

    def solve_hardening(self, problem: Problem, posed: Posed, load_steps: int) -> Result:
        """A problem in the material of `posed`, at the nonlinear solver's own tolerance."""
        assert posed.hardening
        result = fem.plastic.solve(problem, posed.hardening, load_steps=load_steps, progress=self.progress)
        self.converged &= result.converged
        return result

    def solve_plastic(self, case: Case, values: Values, load_steps: int = 1) -> Answer:
        """At its own default tolerance. The load is not the user's, so warnings about it are dropped."""
        answer = solve_plastic(case.pose(given_to(case, values)), None, self.progress, load_steps)
        self.converged &= answer.converged
        return answer

    def settle(
        self,
        evaluate: Callable[[Formula], Report],
        solved_at: Callable[[float], float],
        guess: Callable[[NDArray], NDArray],
        a: float,
        width: float,
    ) -> Report:
        """The report for the shape factor that `solved_at` gives at a crack length.

        A critical length is a root, and a solve for each step of its search would be slow. So the search runs
        on `guess` times its interpolated ratio to the solves so far, and each length that it finds is solved,
        until the lengths no longer move.
        """
        ratios: dict[float, float] = {}

        def shape(x: NDArray) -> NDArray:
            nodes, values = np.transpose(sorted(ratios.items()))
            return guess(x) * np.interp(x, nodes, values)

        def unsolved(x: float) -> bool:
            return all(abs(x - node) > SETTLED * min(x, 1 - x) for node in ratios)

        wanted = [a / width]
        for _ in range(ROUNDS):
            for x in filter(unsolved, wanted):
                ratios[x] = solved_at(x * width) / float(guess(np.asarray(x)))
            report = evaluate(Formula("finite-element", shape, "finite elements", FRACTION, None))
            depths = [length / width for length in report.lengths if unsolved(length / width)]
            wanted = list(filter(unsolved, np.clip(depths, *DEPTHS).tolist()))
            if not wanted:
                break
        else:
            self.converged = False
        if not depths or wanted:
            return report
        beyond = f"Beyond {DEPTHS[0]} to {DEPTHS[1]} of the width, K is the formula's, scaled to a solve."
        return report + Report(notes=(beyond,))
