"""The parameters that make any case nonlinear. This is the one place that asks whether `n` is given."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from analytic.errors import POSITIVE, Range
from analytic.hardening import RambergOsgood
from fem.materials.hardening import LARGEST_EXPONENT, LAWS, AnyHardening, Hardening
from verification.inputs.errors import InputError
from verification.inputs.parameters import Parameter, Values
from verification.inputs.units import STRESS


@dataclass(frozen=True)
class WithN:
    """A default that holds only if n is given. Unlike a lambda, it equals its copy in a worker process."""

    default: float | str | Callable[[Values], Any]
    otherwise: str | None = None

    def __call__(self, v: Values) -> Any:
        if "n" not in v:
            return self.otherwise
        return self.default(v) if callable(self.default) else self.default


NONLINEAR = (
    Parameter(
        "n", None, "", "hardening exponent; it makes the material nonlinear", Range(1, LARGEST_EXPONENT)
    ),
    Parameter("law", WithN("power"), "", "with n: power (by default) or ramberg-osgood", choices=LAWS),
    Parameter("sigma0", WithN(350e6), STRESS, "with n: reference stress; 350 MPa by default", POSITIVE),
    Parameter(
        "alpha", WithN(1.0), "", "with n: plastic strain at sigma0, over sigma0/E; 1 by default", POSITIVE
    ),
)


def with_nonlinear(parameters: Sequence[Parameter], owner: str) -> tuple[Parameter, ...]:
    """A case may have an `alpha` or a `sigma0` of its own, and then stays elastic."""
    own = [parameter for parameter in parameters if parameter not in NONLINEAR]
    names = {parameter.name for parameter in own}
    for name in sorted(names & {"n", "law"}):
        raise InputError(
            f"{owner}: the name {name} belongs to the hardening law; call this parameter otherwise"
        )
    return (*own, *(parameter for parameter in NONLINEAR if parameter.name not in names))


def hardening_of(
    parameters: Sequence[Parameter], v: Values, owner: str, own: AnyHardening | None = None
) -> AnyHardening | None:
    """None for a linear elastic material. `own` is what a user's file states."""
    if "n" not in v:
        for name in (p.name for p in NONLINEAR if p in parameters and p.name in v):
            raise InputError(f"{name} belongs to the hardening law, so it needs n as well")
        return own
    if own:
        raise InputError(f"{owner} has a hardening of its own, so it takes no n")
    for name in (p.name for p in NONLINEAR if p not in parameters):
        raise InputError(f"n needs the name {name}, which is a parameter of {owner}; rename that")
    return Hardening(v["n"], v["sigma0"], v["alpha"], v["law"])


def ramberg_osgood(v: Values) -> RambergOsgood | None:
    """The same for the handbook's estimates, which take any n of 1 or more."""
    if "n" in v:
        return RambergOsgood(v["E"], v["nu"], v["sigma0"], v["n"], v["alpha"])
    for name in sorted({"sigma0", "alpha"} & set(v)):
        raise InputError(f"{name} belongs to the hardening law, so it needs n as well")
    return None
