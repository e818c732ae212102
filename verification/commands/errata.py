"""`cracktip errata`."""

from typing import TYPE_CHECKING, Annotated

import typer

from verification.commands.options import Jobs
from verification.commands.progress import progress_bar

if TYPE_CHECKING:
    from verification.commands.output import Output
    from verification.studies.result import StudyResult


def command(
    output: "Output",
    names: Annotated[
        list[str] | None, typer.Argument(metavar="NAME", help="By default, all.", show_default=False)
    ] = None,
    jobs: Jobs = None,
) -> "StudyResult":
    """Misprints and overstated accuracies, each with its computed evidence.

    The exit status is 1 if the evidence does not bear an entry out.
    """
    from verification.studies.errata.study import errata

    with progress_bar("computing the evidence") as progress:
        found = errata(*names or (), jobs=jobs, progress=progress)
    return output.show(found)
