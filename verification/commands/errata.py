"""`cracktip errata`."""

from typing import TYPE_CHECKING, Annotated

from verification.commands.options import Jobs, argument
from verification.commands.progress import progress_bar

if TYPE_CHECKING:
    from verification.commands.output import Output
    from verification.studies.result import StudyResult


def command(
    output: "Output",
    names: Annotated[
        list[str] | None, argument("NAME", "The entries to check, such as kolosov; by default all.")
    ] = None,
    jobs: Jobs = None,
) -> "StudyResult":
    """List misprints and overstated accuracies, with computed evidence.

    The exit status is 1 if the evidence does not bear an entry out.
    """
    from verification.studies.errata.study import errata

    with progress_bar("computing the evidence") as progress:
        result = errata(*names or (), jobs=jobs, progress=progress)
    return output.show(result)
