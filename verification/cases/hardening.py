"""The parameters that make any case nonlinear. This is the one place that asks whether `n` is given."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from analytic.errors import POSITIVE, Range
from analytic.hardening import RambergOsgood
from fem.materials.hardening import LARGEST_EXPONENT, LAWS, Hardening, HardeningLaw
from verification.inputs.errors import InputError
from verification.inputs.parameters import Parameter, Values
from verification.inputs.units import STRESS


@dataclass(frozen=True)
class DefaultWithN:
    """A default that holds only if n is given. Unlike a lambda, it equals its copy in a worker process."""

    default: float | str | Callable[[Values], Any]
    otherwise: str | None = None

    def __call__(self, v: Values) -> Any:
        if "n" not in v:
            return self.otherwise
        return self.default(v) if callable(self.default) else self.default


HARDENING_PARAMETERS = (
    Parameter(
        "n", None, "", "hardening exponent; it makes the material nonlinear", Range(1, LARGEST_EXPONENT)
    ),
    Parameter("law", DefaultWithN("power"), "", "with n: power (by default) or ramberg-osgood", choices=LAWS),
    Parameter(
        "sigma0", DefaultWithN(350e6), STRESS, "with n: reference stress; 350 MPa by default", POSITIVE
    ),
    Parameter(
        "alpha",
        DefaultWithN(1.0),
        "",
        "with n: plastic strain at sigma0, over sigma0/E; 1 by default",
        POSITIVE,
    ),
)


def with_hardening_parameters(parameters: Sequence[Parameter], owner: str) -> tuple[Parameter, ...]:
    """Add the hardening law's parameters. A case with an `alpha` or a `sigma0` of its own stays elastic."""
    elastic = [parameter for parameter in parameters if parameter not in HARDENING_PARAMETERS]
    names = {parameter.name for parameter in elastic}
    for name in ("law", "n"):
        if name in names:
            raise InputError(
                f"{owner}: the name {name} belongs to the hardening law; call this parameter otherwise"
            )
    return (*elastic, *(parameter for parameter in HARDENING_PARAMETERS if parameter.name not in names))


def hardening_of(
    parameters: Sequence[Parameter], v: Values, owner: str, from_file: tuple[HardeningLaw, ...]
) -> tuple[HardeningLaw, ...]:
    """Return the law that n gives, or those of a user's file. A linear elastic body has none."""
    if "n" not in v:
        _refuse_without_n([p.name for p in HARDENING_PARAMETERS if p in parameters and p.name in v])
        return from_file
    if from_file:
        raise InputError(f"{owner} has a hardening of its own, so it takes no n")
    taken = [parameter.name for parameter in HARDENING_PARAMETERS if parameter not in parameters]
    if taken:
        raise InputError(f"n needs the name {taken[0]}, which is a parameter of {owner}; rename that")
    return (Hardening(v["n"], v["sigma0"], v["alpha"], v["law"]),)


def ramberg_osgood(v: Values) -> RambergOsgood | None:
    """Return the material for the handbook's estimates, which take any n of 1 or more; None without n."""
    if "n" not in v:
        _refuse_without_n([name for name in ("alpha", "sigma0") if name in v])
        return None
    return RambergOsgood(v["E"], v["nu"], v["sigma0"], v["n"], v["alpha"])


def _refuse_without_n(names: Sequence[str]) -> None:
    if names:
        raise InputError(f"{names[0]} belongs to the hardening law, so it needs n as well")
