"""The material's parameters, which an assessment adds to those of a case."""

from collections.abc import Callable
from dataclasses import replace
from math import sqrt

from analytic.errors import HARDENING, POSITIVE
from verification.cases.case import Case
from verification.cases.catalogue.common import E_prime
from verification.cases.hardening import WithN
from verification.inputs.parameters import Parameter, Values
from verification.inputs.units import ENERGY_RATE, INTENSITY, STRESS

STRENGTH, TOUGHNESS = 350e6, 35e6  # by default
YIELD = Parameter("sigma_ys", lambda v: v.get("sigma0", STRENGTH), STRESS, "yield strength", POSITIVE)
TENSILE = Parameter("sigma_ts", None, STRESS, "tensile strength", POSITIVE)
PLATEAU = Parameter(
    "plateau", None, "", "whether it has a yield plateau, for Option 1", choices=("yes", "no")
)
HARDENING_LAW = (
    Parameter("n", None, "", "Ramberg–Osgood exponent", HARDENING),
    Parameter("sigma0", WithN(lambda v: v["sigma_ys"]), STRESS, "reference stress", POSITIVE),
    Parameter("alpha", WithN(1.0), "", "Ramberg–Osgood coefficient", POSITIVE),
)
# K comes from an elastic solve, whatever law a case could take.
NONLINEAR = ("n", "sigma0", "alpha", "law")


def toughness(energy: str, modulus: Callable[[Values], float] = E_prime) -> tuple[Parameter, ...]:
    """K_Ic, or the energy that stands for it: K_Ic² = modulus · energy."""

    def K_Ic(v: Values) -> float:
        return sqrt(modulus(v) * v[energy]) if energy in v else TOUGHNESS

    return (
        Parameter("K_Ic", K_Ic, INTENSITY, "fracture toughness", POSITIVE, excludes=(energy,)),
        Parameter(energy, None, ENERGY_RATE, "fracture toughness, as an energy", POSITIVE),
    )


def extended(case: Case, *more: Parameter) -> tuple[Parameter, ...]:
    """A case's elastic parameters and `more`, which replace those of the same name."""
    by_name = {parameter.name: parameter for parameter in case.parameters if parameter.name not in NONLINEAR}
    return tuple((by_name | {parameter.name: parameter for parameter in more}).values())


def optional_load(case: Case, name: str) -> Parameter:
    """Without a load, an assessment finds only the critical ones."""
    return replace(case.parameter(name), default=None, range=POSITIVE)
