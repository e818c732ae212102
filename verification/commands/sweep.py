"""`cracktip sweep`."""

from typing import TYPE_CHECKING, Annotated

import typer

from verification.commands.options import CaseName, Csv, Engine, Jobs, Scheduler, Tolerance, argument, option
from verification.commands.progress import progress_bar

if TYPE_CHECKING:
    from verification.commands.output import Output
    from verification.studies.result import StudyResult


def command(
    output: "Output",
    case: CaseName,
    parameters: Annotated[
        list[str] | None,
        argument(
            "NAME=VALUES",
            "Each is START:STOP:COUNT, a comma list or one value: a/W=0.1:0.9:17 L=2in,4in W=1in. A flaw "
            "also takes angle, a place on its front.",
        ),
    ] = None,
    csv: Csv = None,
    fit: Annotated[
        bool,
        typer.Option("--fit", help="Fit a formula in the one swept parameter, and test it on new points."),
    ] = False,
    quantity: Annotated[
        str | None, option("NAME", "The result to show and fit.", "the first, such as f")
    ] = None,
    tol: Tolerance = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    engine: Engine = None,
) -> "StudyResult":
    """Solve a case at every combination of some parameters.

    There may be up to 100 000 points. A failed point loses no other, and makes the exit status 1. After an
    interruption the same command resumes. For example:

    cracktip sweep sent a/W=0.1:0.9:17 --fit --csv f.csv
    """
    from verification.cases import find_case
    from verification.commands.output import warn
    from verification.studies.sweep.front_angle import with_angle
    from verification.studies.sweep.points import journal_for
    from verification.studies.sweep.study import sweep

    body = with_angle(find_case(case, output.units))
    typed = output.read(parameters, body.parameters, body.units)
    journal = journal_for(body, [tol, engine], ["sweep", typed], beside=csv)
    with progress_bar("sweeping") as progress:
        result = sweep(
            body, typed, fit=fit, quantity=quantity, tol=tol, engine=engine, jobs=jobs, scheduler=scheduler,
            journal=journal, progress=progress,
        )  # fmt: skip
    output.show(result, with_files=result.quantity is not None)
    if result.failures and journal.path.exists():
        warn(f"the same command tries only the failed points again; the others are kept in {journal.path}")
    else:
        journal.discard()
    return result
