"""`cracktip sweep`."""

from typing import TYPE_CHECKING, Annotated

import typer

from verification.commands.options import CaseName, Csv, Engine, Jobs, Scheduler, Tolerance
from verification.commands.progress import progress_bar

if TYPE_CHECKING:
    from verification.commands.output import Output
    from verification.studies.result import StudyResult


def command(
    output: "Output",
    case: CaseName,
    parameters: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="NAME=VALUES",
            help="START:STOP:COUNT, a comma list or one value each: a/W=0.1:0.9:17 L=2in,4in W=1in",
            show_default=False,
        ),
    ] = None,
    csv: Csv = None,
    fit: Annotated[bool, typer.Option("--fit", help="Fit a formula, and test it on new points.")] = False,
    quantity: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="What to show and fit.  [default: the first, such as f]"),
    ] = None,
    tol: Tolerance = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    engine: Engine = None,
) -> "StudyResult":
    """Solve a case at every combination of some parameters, up to 100 000 points.

    A failed point loses nothing else, and makes the exit status 1. After an interruption the same command
    resumes.
    """
    from verification.cases import find_case
    from verification.commands.output import warn
    from verification.studies.sweep.front_angle import with_angle
    from verification.studies.sweep.points import journal_for
    from verification.studies.sweep.study import sweep

    found = with_angle(find_case(case, output.units))
    given = output.read(parameters, found.parameters, found.units)
    journal = journal_for(found, [tol, engine], ["sweep", given], beside=csv)
    with progress_bar("sweeping") as progress:
        done = sweep(
            found, given, fit=fit, quantity=quantity, tol=tol, engine=engine, jobs=jobs, scheduler=scheduler,
            journal=journal, progress=progress,
        )  # fmt: skip
    output.show(done, with_files=done.quantity is not None)
    if done.failures and journal.path.exists():
        warn(f"the same command tries only the failed points again; the others are kept in {journal.path}")
    else:
        journal.discard()
    return done
