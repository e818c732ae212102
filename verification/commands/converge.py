"""`cracktip converge`."""

from typing import TYPE_CHECKING, Annotated

import typer

from verification.commands.options import Assignments, CaseName, Csv
from verification.commands.progress import status

if TYPE_CHECKING:
    from verification.commands.output import Output
    from verification.studies.result import StudyResult


def command(
    output: "Output",
    case: CaseName,
    parameters: Assignments = None,
    mesh: Annotated[
        str | None,
        typer.Option(
            metavar="KIND",
            help="uniform, quarter-point or graded; a comma list, or all, to compare them.  "
            "[default: uniform; a solid, graded]",
        ),
    ] = None,
    order: Annotated[
        int | None,
        typer.Option(metavar="P", help="Of the elements on the first level.  [default: 2; a solid, 3]"),
    ] = None,
    refine: Annotated[
        str | None,
        typer.Option(
            metavar="h|p|hp",
            help="Halve the edges, raise the order, or add rings too.  [default: hp if graded, else h]",
        ),
    ] = None,
    levels: Annotated[
        int | None, typer.Option(metavar="N", help="Three or more.  [default: 5; a solid, 3]")
    ] = None,
    size: Annotated[
        str | None, typer.Option(metavar="LENGTH", help="Start from edges of about this length all over.")
    ] = None,
    method: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME,...",
            help="Of domain-j, interaction, extrapolation, stress-extrapolation, quarter-point, vcct, "
            "contour-j and energy.  [default: all]",
        ),
    ] = None,
    quantity: Annotated[
        str, typer.Option(metavar="NAME", help="K (that is |K|), J, K_I, K_II or K_III.")
    ] = "K",
    tip: Annotated[
        int | None, typer.Option(metavar="N", help="Counted from 1.  [default: that of the largest J]")
    ] = None,
    tol: Annotated[
        float | None,
        typer.Option(help="Of the solve that errors are measured from.  [default: 1e-7; a solid, 1e-3]"),
    ] = None,
    csv: Csv = None,
    engine: Annotated[
        str | None,
        typer.Option(
            metavar="fast|scikit-fem", help="Of the levels.  [default: fast if graded, else scikit-fem]"
        ),
    ] = None,
) -> "StudyResult":
    """A mesh-convergence study, with eight methods side by side; three, in a solid."""
    from verification.cases import find_case
    from verification.studies.converge.study import SIZE, converge

    found, methods = (
        find_case(case, output.units),
        [name.strip() for names in method or () for name in names.split(",")],
    )
    given = output.read(parameters, (*found.parameters, SIZE), found.units, {"--size": size})
    with status("converging") as progress:
        study = converge(
            found, given, mesh=mesh, refine=refine, order=order, levels=levels, size=size, methods=methods,
            quantity=quantity, tip=tip, tol=tol, engine=engine, progress=progress,
        )  # fmt: skip
    return output.show(study)
