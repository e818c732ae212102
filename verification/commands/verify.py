"""`cracktip verify`."""

from typing import TYPE_CHECKING, Annotated

from verification.commands.options import Engine, Jobs, Tolerance, argument
from verification.commands.progress import progress_bar

if TYPE_CHECKING:
    from verification.commands.output import Output
    from verification.studies.result import StudyResult


def command(
    output: "Output",
    cases: Annotated[
        list[str] | None, argument("CASE", "Catalogue names or case files; by default the whole catalogue.")
    ] = None,
    tol: Tolerance = None,
    jobs: Jobs = None,
    engine: Engine = None,
) -> "StudyResult":
    """Check each case against its handbook formula or exact solution.

    With no CASE, each flaw in a solid is checked once and roughly; name a case for all its checks in 3D.

    The exit status is 1 for a missed exact solution, a missed tolerance, or a disagreement with a handbook
    that is not on record.
    """
    from verification.studies.verify.study import verify

    with progress_bar("verifying") as progress:
        verification = verify(*cases or (), tol=tol, engine=engine, jobs=jobs, progress=progress)
    return output.show(verification)
