"""`cracktip solve`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from verification.commands.options import Assignments, CaseName, Csv, Engine, Tolerance
from verification.commands.progress import stage_bar, status

if TYPE_CHECKING:
    from verification.commands.output import Output
    from verification.studies.result import StudyResult

SOLID_STAGES = 5  # meshing, and as a rule the orders from 2 to 5


def command(
    output: "Output",
    case: CaseName,
    parameters: Assignments = None,
    tol: Tolerance = None,
    export: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Write the fields (.vtu, .vtk, .xdmf), the mesh (.msh), or a deck (.inp)."
        ),
    ] = None,
    engine: Engine = None,
    csv: Csv = None,
) -> "StudyResult":
    """One finite-element answer, with its error bar."""
    from verification.cases import find_case
    from verification.studies.solve.study import solve

    found = find_case(case, output.units)
    given = output.read(parameters, found.parameters, found.units)
    is_solid = found.pose(given).is_solid
    if export:
        from verification.views.export import check_export, exported

        check_export(export, is_solid)
    if is_solid:
        # A part has its own unit, so a forgotten one in the case file shows first as some other fault.
        output.usage = replace(output.usage, doubts=(*output.usage.doubts, *found.warnings))
    with stage_bar("solving", SOLID_STAGES) if is_solid else status("solving") as progress:
        answer = solve(found, given, tol=tol, engine=engine, progress=progress)
    if export:
        answer = exported(answer, export)
    return output.show(answer)
