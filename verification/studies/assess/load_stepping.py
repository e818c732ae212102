"""The load-stepping illustration, with the aluminium plate of its source as the default."""

from analytic.errors import NON_NEGATIVE, POISSON, POSITIVE, Range
from analytic.load_stepping import step_load
from verification.inputs.errors import InputError
from verification.inputs.parameters import Parameter, Values
from verification.inputs.units import INTENSITY, LENGTH, STRESS
from verification.studies.assess.finite_elements import FiniteElements
from verification.studies.assess.procedure import Procedure
from verification.studies.assess.report import Finding, Report

PARAMETERS = (
    Parameter("W", 0.02, LENGTH, "full width", POSITIVE),
    Parameter(
        "a/W",
        lambda v: v["a"] / v["W"] if "a" in v else 0.1,
        "",
        "relative length",
        POSITIVE,
        excludes=("a",),
    ),
    Parameter("a", lambda v: v["a/W"] * v["W"], LENGTH, "half length", POSITIVE),
    Parameter("K_II/K_I", 0.75, "", "mix of modes"),
    Parameter("steps", 25, "", "number of steps", Range(1, 10_000)),
    Parameter("increment", 0.04, "", "share of the first stress that a step adds", NON_NEGATIVE),
    Parameter("probe", lambda v: v["a"] / 10, LENGTH, "radius at which the fields are read", POSITIVE),
    Parameter("E", 70e9, STRESS, "Young's modulus", POSITIVE),
    Parameter("nu", 0.33, "", "Poisson's ratio", POISSON),
    Parameter("plane", "stress", "", "plane strain or plane stress", choices=("strain", "stress")),
    Parameter("sigma_ys", 17.5e6, STRESS, "yield strength", POSITIVE),
)


def _evaluate(v: Values, fe: FiniteElements | None) -> Report:
    if fe:
        raise InputError("load-stepping illustrates Brown's formula, so it has no --source fe")
    if v["steps"] % 1:
        raise InputError(f"steps = {v['steps']:g} is not a whole number")
    plate = v["a"], v["W"], v["E"], v["nu"], v["sigma_ys"], v["K_II/K_I"]
    steps = step_load(*plate, int(v["steps"]), v["increment"], v["probe"], v["plane"])
    findings = (
        Finding("stress", "remote stress, first and last step", steps.sigma[[0, -1]], STRESS),
        Finding("K_I", "K_I, first and last step", steps.K_I[[0, -1]], INTENSITY),
        Finding("K_II", "K_II, first and last step", steps.K_II[[0, -1]], INTENSITY),
        Finding("lengthening", "lengthening of a", steps.a[-1] - steps.a[0], LENGTH),
    )
    summary = "This illustrates the tip fields and is no growth law; --plot draws them."
    return Report((summary,), findings, diagrams=(steps,))


PROCEDURES = (Procedure("load-stepping", "a centre-cracked plate, loaded in steps", PARAMETERS, _evaluate),)
