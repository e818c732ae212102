"""`cracktip handbook`."""

from typing import TYPE_CHECKING, Annotated

from verification.commands.options import Assignments, argument

if TYPE_CHECKING:
    from verification.commands.output import Output
    from verification.studies.result import StudyResult


def command(
    output: "Output",
    case: Annotated[
        str | None, argument("CASE", "A name from the catalogue, or a .toml case file that states a formula.")
    ] = None,
    parameters: Assignments = None,
) -> "StudyResult":
    """Look up the closed-form answer, or list the cases.

    Nothing is meshed or solved. With no CASE it lists every case with its parameters and their defaults.
    """
    from verification.cases import find_case
    from verification.studies.handbook import Catalogue, handbook

    if case is None:
        return output.show(Catalogue())
    body = find_case(case)
    return output.show(handbook(body, output.read(parameters, body.parameters, body.units)))
