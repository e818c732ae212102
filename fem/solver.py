"""From a problem to its result."""

from collections.abc import Callable
from functools import partial

from fem.analysis.adaptivity import check_tolerance, converge, one_thread
from fem.analysis.engines import engine_named
from fem.analysis.geometry_error import with_departure
from fem.errors import ModelError
from fem.preprocess.models import build_model
from fem.problem import Problem
from fem.results import PLANE_TOLERANCE, PLASTIC_TOLERANCE, SOLID_TOLERANCE, Result


def solve(
    problem: Problem,
    tol: float | None = None,
    *,
    engine: str = "fast",
    model_error: float = 0.0,
    load_steps: int = 1,
    uncracked_work: float = 0.0,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Solve a problem. Check `converged` on the result: a miss is reported, not raised.

    `tol` is relative to |K| at each tip, and for T to |K|/√(πa); it is 1e-6 by default. In a solid it is
    relative to each front's largest |K|, and 1e-3. `engine` is "fast" or, in the plane, "scikit-fem".
    `model_error` is a relative error of the model itself, such as that of a finite plate for an infinite one,
    and is added to the error bars.

    If a material hardens, `tol` is 3e-3 by default. It is relative to J, each opening, the CTOD, and the
    loads' work beyond `uncracked_work`. J is given at `load_steps` evenly spaced loads.
    """
    if tol is None and problem.is_nonlinear:
        tol = PLASTIC_TOLERANCE
    tol = (SOLID_TOLERANCE if problem.is_solid else PLANE_TOLERANCE) if tol is None else tol
    check_tolerance(tol)
    chosen = engine_named(engine)
    if problem.is_nonlinear:
        if engine != "fast":
            raise ModelError(f"the {engine} engine is linear elastic, and a material of this body hardens")
        if model_error:
            raise ModelError(
                "model_error is for linear elastic problems, and a material of this body hardens"
            )
        from fem.analysis.plastic_adaptivity import solve_plastic

        return solve_plastic(problem, tol, load_steps, uncracked_work, progress)
    if problem.is_solid:
        if engine != "fast":
            raise ModelError(f"the {engine} engine is for plane and round bodies, and this one is a solid")
        from fem.analysis.solid_adaptivity import solve_solid

        return solve_solid(problem, tol, model_error, progress)
    refine = partial(converge, tol=tol, engine=chosen, model_error=model_error, progress=progress)
    with one_thread():
        model = build_model(problem)
        if model.mesh.origin is None:
            return with_departure(refine(model), model)
        from fem.analysis.imported_mesh import solve_imported

        return solve_imported(model, chosen, refine)
