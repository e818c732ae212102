"""`cracktip grow`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from verification.commands.options import Assignments, CaseName, Engine
from verification.commands.progress import progress_bar

if TYPE_CHECKING:
    from verification.commands.output import Output
    from verification.studies.result import StudyResult


def _option(metavar: str, meaning: str, *flag: str) -> Any:
    return Option(*flag, metavar=metavar, help=meaning, show_default=False)


def command(
    output: "Output",
    case: CaseName,
    parameters: Assignments = None,
    until: Annotated[str | None, _option("failure|LENGTH", "Grow this far, in steps of its own.")] = None,
    step: Annotated[str | None, _option("LENGTH", "Report at this step.  [default: a/5]")] = None,
    steps: Annotated[int | None, _option("N", "Without --until: the most steps.  [default: 10]")] = None,
    paris_c: Annotated[
        str | None, _option("C", "Of da/dN = C ΔK^m: in m/cycle for MPa√m, or as '3.6e-10 in/cycle, ksi√in'.")
    ] = None,
    paris_m: Annotated[float | None, _option("M", "The exponent m.")] = None,
    walker_gamma: Annotated[float | None, _option("GAMMA", "Walker's law: ΔK over (1 − R)^(1 − γ).")] = None,
    nasgro: Annotated[
        str | None, _option("p=,q=,alpha=,s=[,Cth=,Cth-=]", "The NASGRO law, with C and m as above.")
    ] = None,
    rates: Annotated[Path | None, _option("FILE", "A table of ΔK and da/dN, in place of C and m.")] = None,
    threshold: Annotated[str | None, _option("K", "No growth up to this ΔK.")] = None,
    load_ratio: Annotated[
        float | None, _option("R", "Least load over the case's load.  [default: 0]")
    ] = None,
    block: Annotated[Path | None, _option("FILE", "A table of load levels: cycles, max, min.")] = None,
    columns: Annotated[
        str | None, _option("NAME=COLUMN,…", "Of those tables, by heading, number or letter: range=3,dK=B.")
    ] = None,
    sheet: Annotated[str | None, _option("NAME", "Of a workbook with several.")] = None,
    steady: Annotated[list[str] | None, _option("N", "The case's load N, from 1, does not cycle.")] = None,
    residual: Annotated[str | None, _option("STRESS", "A uniform steady stress across the crack.")] = None,
    toughness: Annotated[str | None, _option("K", "Fracture is where K reaches this.")] = None,
    sigma_ys: Annotated[
        str | None, _option("STRESS", "Yield strength, to check collapse.", "--yield")
    ] = None,
    sigma_ts: Annotated[
        str | None, _option("STRESS", "Tensile strength: collapse is at the mean of the two.", "--tensile")
    ] = None,
    tol: Annotated[float | None, Option(help="Largest error bar, relative to |K|.  [default: 1e-4]")] = None,
    engine: Engine = None,
) -> "StudyResult":
    """Grow the cracks, and find the critical size and the fatigue life.

    Growth stops at fracture, at collapse of the ligament, at a boundary, or where the crack arrests. For
    example:

    cracktip grow hole a=0.25mm --until failure --toughness "33 MPa√m" --paris-c 1e-10 --paris-m 3
    """
    from verification.cases import find_case
    from verification.studies.grow.growing import grow

    found = find_case(case, output.units)
    given = output.read(parameters, found.parameters, found.units)
    with progress_bar("growing") as progress:
        growth = grow(
            found, given, until=until, step=step, steps=steps, paris_C=paris_c, paris_m=paris_m,
            walker_gamma=walker_gamma, nasgro=nasgro, rates=rates, threshold=threshold, load_ratio=load_ratio,
            block=block, columns=columns, sheet=sheet, steady=steady, residual=residual, K_Ic=toughness,
            sigma_ys=sigma_ys, sigma_ts=sigma_ts, units=output.units, tol=tol, engine=engine,
            progress=progress,
        )  # fmt: skip
    return output.show(growth)
