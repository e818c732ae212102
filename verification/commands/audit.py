"""`cracktip audit`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from verification.commands.options import CaseName, Engine, Jobs, Tolerance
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
            metavar="NAME=VALUE",
            help="Parameters, and the range of x.  [default: a/W=0.05:0.95:19]",
            show_default=False,
        ),
    ] = None,
    formula: Annotated[str | None, typer.Option(metavar="EXPRESSION", help="In x; ^ is a power.")] = None,
    table: Annotated[Path | None, typer.Option(metavar="FILE", help="A table: CSV, text or .xlsx.")] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="Of a workbook with several.")] = None,
    columns: Annotated[
        str | None,
        typer.Option(metavar="X,VALUE", help="By heading, number or letter: a,K or B,D or a=1,K=3."),
    ] = None,
    claimed: Annotated[
        str | None, typer.Option(metavar="ACCURACY", help="As 0.5% or 0.005.  [default: 0.5%]")
    ] = None,
    parameter: Annotated[str | None, typer.Option(metavar="NAME", help="What x is.  [default: a/W]")] = None,
    quantity: Annotated[
        str | None, typer.Option(metavar="NAME", help="What it gives.  [default: the first, such as f]")
    ] = None,
    tol: Tolerance = None,
    jobs: Jobs = None,
    engine: Engine = None,
) -> "StudyResult":
    """Test your own f(a/W) against finite elements. For the specimens, K = P f/(B√W).

    On a flaw, x may be the angle round its front. `audit surface` alone maps Newman and Raju's error.

    The exit status is 0 only if the claimed accuracy holds everywhere.
    """
    from verification.cases import find_case
    from verification.studies.audit.study import audit
    from verification.studies.sweep.front_angle import with_angle
    from verification.studies.sweep.points import journal_for

    found = with_angle(find_case(case, output.units))
    given = output.read(parameters, found.parameters, found.units)
    journal = journal_for(found, [tol, engine], ["audit", given, formula, str(table), parameter])
    with progress_bar("auditing") as progress:
        done = audit(
            found, given, formula=formula, table=table, sheet=sheet, columns=columns, claimed=claimed,
            parameter=parameter, quantity=quantity, units=output.units, tol=tol, engine=engine, jobs=jobs,
            journal=journal, progress=progress,
        )  # fmt: skip
    output.show(done)
    if not getattr(done, "failures", ()):
        journal.discard()
    return done
