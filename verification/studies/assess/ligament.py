"""The limit load against the crack's size, from as few plastic solves as a root needs."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.interpolate import make_interp_spline
from scipy.optimize import brentq

import fem.plastic
from fem.measure import Measure
from fem.problem import Material, Problem, Temperature
from meshes.geometry.curves import trace
from meshes.geometry.shapes import Geometry
from verification.studies.assess.bearings import point_forces, spread
from verification.studies.loadings import under

SPREAD = (
    "For the limit load, forces and reactions at points are spread until they press with about the yield "
    "strength. Its error bar does not cover that choice; model the bearings, to make your own."
)
ROUNDS = 6
SETTLED = 2e-3  # of the limit load; about its own error

Curve = Callable[[NDArray], NDArray]  # the largest acceptable K_r at each L_r
Drive = Callable[[NDArray, int], NDArray]  # K_r at some sizes, moved by −1, 0 or 1 of its error bars


def primary(problem: Problem, secondary: Collection[int] = ()) -> Problem:
    """What decides collapse. Moduli do not, nor temperatures and displacements, which yielding relieves."""
    loads = [
        load
        for k, load in enumerate(problem.loads)
        if k not in secondary and not isinstance(load, Temperature)
    ]
    return replace(
        under(problem, loads), materials=[Material(1e11, 0.3)] * len(problem.materials), openings={}
    )


@dataclass
class LimitLoad:
    """The factor at which a primary problem collapses. Its crack may change from one call to the next."""

    sigma_ys: float
    progress: Callable[[str], None] | None = None
    bearing: float | None = None  # the stress over which point forces are spread, once there have been some

    def __call__(self, problem: Problem) -> Measure:
        if not (forces := point_forces(problem)):
            return self._solve(problem)
        if self.bearing:
            return self._solve(spread(problem, forces, self.bearing))
        # Narrower, and the bearing would give way first; wider, and it would relieve the ligament.
        assert isinstance(problem.body, Geometry)
        rim = trace(problem.body.outline, "the outline", closed=True).length.sum()
        self.bearing = 100 * max(force.per_length(problem) for force in forces) / rim
        for _ in range(3):
            found = self._solve(spread(problem, forces, self.bearing))
            if 0.7 < found.value * self.bearing / self.sigma_ys < 1.05:
                return found
            self.bearing = 0.9 * self.sigma_ys / found.value
        return self._solve(spread(problem, forces, self.bearing))

    @property
    def notes(self) -> tuple[str, ...]:
        return (SPREAD,) if self.bearing else ()

    def _solve(self, problem: Problem) -> Measure:
        report = self.progress and (lambda text: self.progress and self.progress(f"limit load: {text}"))
        found = fem.plastic.limit_load_factor(problem, self.sigma_ys, report)
        assert found is not None
        return found


@dataclass
class Ligament:
    """`limit` gives the factor on the loads at which a size collapses. At the size `wall` nothing is left."""

    limit: Callable[[float], Measure] | None  # None where no load is primary
    wall: float
    solved: dict[float, Measure] = field(default_factory=dict)
    converged: bool = True

    def solve(self, size: float) -> None:
        if self.limit and size not in self.solved:
            self.solved[size] = self.limit(size)

    def L_r(self, sizes: ArrayLike) -> NDArray:
        """Between and beyond the solves, the limit load over the rest of the way is exponential."""
        sizes = np.asarray(sizes, dtype=float)
        if not self.solved:
            return np.zeros_like(sizes)
        nodes = np.array(sorted(self.solved))
        logs = np.log([self.solved[x].value / (self.wall - x) for x in nodes])
        ratio = make_interp_spline(nodes, logs, k=1)(sizes) if len(nodes) > 1 else logs[0]
        return np.exp(-np.clip(ratio, logs.min() - 1, logs.max() + 1)) / (self.wall - sizes)

    def doubt(self, size: float) -> float:
        """Relative: the nearest solve's error bar, and twice the change from there."""
        bar, change = self._from_nearest(size) if self.solved else (0.0, 0.0)
        return bar + 2 * change

    def first_failure(self, curve: Curve, K_r: Drive, sizes: NDArray) -> Measure | None:
        """The least size that reaches the curve. None if none of these does, and 0 if the first does."""

        def root(shift: int = 0, doubt: float = 0.0) -> float | None:
            return first_root(lambda x: K_r(x, shift) - curve(self.L_r(x) * (1 + shift * doubt)), sizes)

        for _ in range(ROUNDS):
            found = root()
            size = float(sizes[-1] if found is None else max(found, sizes[0]))
            bar, change = self._from_nearest(size) if self.solved else (0, 0)
            if change <= max(bar / 2, SETTLED) or (found is None and self._is_bounded(curve, K_r, sizes)):
                break
            self.solve(size)
        else:
            self.converged = False
        if not found:
            return None if found is None else Measure(0.0, 0.0)
        others = [root(shift, self.doubt(size)) for shift in (-1, 1)]
        return Measure(found, float(max(abs((sizes[-1] if x is None else x) - found) for x in others)))

    def _is_bounded(self, curve: Curve, K_r: Drive, sizes: NDArray) -> bool:
        """Whether all are safe even with the limit load of a longer crack."""
        beyond = [x for x in self.solved if x >= sizes[-1]]
        return bool(beyond) and bool((K_r(sizes, 1) < curve(self.L_r(min(beyond)))).all())

    def _from_nearest(self, size: float) -> tuple[float, float]:
        """The relative error bar of the nearest solve, and how much the limit load may change from there."""
        node = min(self.solved, key=lambda x: abs(np.log((self.wall - x) / (self.wall - size))))
        limit = self.solved[node]
        change = max(
            abs(np.log(self.L_r(size) * limit.value)), abs(np.log((self.wall - node) / (self.wall - size)))
        )
        return limit.error / limit.value, float(change)


def first_root(margin: Callable[[NDArray], NDArray], sizes: NDArray) -> float | None:
    """Where the margin first turns positive. None if it never does, and 0 if it starts so."""
    fails = margin(sizes) >= 0
    if fails[0] or not fails.any():
        return 0.0 if fails[0] else None
    k = int(fails.argmax())
    return brentq(lambda x: float(margin(np.array([x]))[0]), sizes[k - 1], sizes[k], xtol=1e-12 * sizes[k])
