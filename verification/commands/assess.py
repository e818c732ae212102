"""`cracktip assess`."""

from typing import TYPE_CHECKING, Annotated

import typer

from verification.commands.options import Assignments, Engine, Tolerance
from verification.commands.progress import status

if TYPE_CHECKING:
    from verification.commands.output import Output
    from verification.studies.result import StudyResult


def command(
    output: "Output",
    case: Annotated[
        str, typer.Argument(metavar="CASE", help="A catalogue name, a case file, specimens or load-stepping.")
    ],
    parameters: Assignments = None,
    source: Annotated[
        str | None,
        typer.Option(help="Where K comes from: handbook, or fe to see both.  [default: handbook, if it can]"),
    ] = None,
    tol: Tolerance = None,
    engine: Engine = None,
) -> "StudyResult":
    """Failure load, collapse, critical flaw and failure assessment diagram.

    Give the material as K_Ic and sigma_ys. A load (P, or p) adds the critical flaw and the CTOD; sigma_ts
    sets the flow stress; n, with sigma0 and alpha, adds the J-based diagram. In a case file, crack=NAME names
    the parameter that is the crack's size. For example:

    cracktip assess cct W=250mm B=4mm a=50mm K_Ic="70 MPa*m^0.5" sigma_ys=350MPa P=300kN
    """
    from verification.inputs.parameters import assignments
    from verification.studies.assess.assessing import assess, find_subject

    subject = find_subject(case, assignments(parameters), output.units)
    given = output.read(parameters, subject.parameters, subject.units)
    with status("assessing") as progress:
        assessment = assess(
            subject.solved or case, given, source=source, tol=tol, engine=engine, progress=progress
        )
    return output.show(assessment)
