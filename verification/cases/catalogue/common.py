"""Parameters and pieces that several cases share."""

from typing import Any

from analytic.elasticity import plane_modulus, shear_modulus
from analytic.errors import FRACTION, POISSON, POSITIVE
from fem.problem import Material
from meshes.geometry.shapes import Point, rectangle
from verification.inputs.errors import InputError
from verification.inputs.parameters import Parameter, Values
from verification.inputs.units import LENGTH, STRESS

MODULI = (
    Parameter("E", 210e9, STRESS, "Young's modulus", POSITIVE),
    Parameter("nu", 0.3, "", "Poisson's ratio", POISSON),
)


class _PlaneOnly(Parameter):
    def parse(self, given: Any) -> float | str:
        if str(given).strip().lower() == "3d":
            raise InputError("plane=3d is not supported here; it is for solving a case that has a thickness")
        return super().parse(given)


PLANE = _PlaneOnly("plane", "strain", "", "plane strain or plane stress", choices=("strain", "stress"))
ELASTIC = (*MODULI, PLANE)
EXTRUDABLE = (
    *MODULI,
    Parameter(
        "plane", "strain", "", "plane strain, plane stress, or 3d with free faces",
        choices=(*PLANE.choices, "3d"),
    ),
)  # fmt: skip
SYMMETRY = Parameter(
    "symmetry", "yes", "", "mesh only the half or quarter that symmetry leaves", choices=("yes", "no")
)

# The edges of a plate this many times the crack's half length away change K by 1.3e-10.
INFINITE, INFINITE_ERROR = 1e5, 5e-10


def material(v: Values, which: str = "") -> Material:
    return Material(v[f"E{which}"], v[f"nu{which}"])


def E_prime(v: Values, which: str = "") -> float:
    """A front in a solid is in plane strain."""
    return plane_modulus(
        v[f"E{which}"], v[f"nu{which}"], "stress" if v.get("plane") == "stress" else "strain"
    )


def crack_length(size: str, meaning: str = "crack length", default: float = 0.5) -> tuple[Parameter, ...]:
    """a, or its ratio to the parameter `size`, which it must not reach."""
    return (
        Parameter(
            f"a/{size}", lambda v: v["a"] / v[size] if "a" in v else default, "", f"relative {meaning}",
            FRACTION, excludes=("a",), why=f"the {meaning} a must be less than {size}",
        ),
        Parameter("a", lambda v: v[f"a/{size}"] * v[size], LENGTH, meaning, POSITIVE),
    )  # fmt: skip


def two_materials(modulus_ratio: float) -> tuple[Parameter, ...]:
    return (
        Parameter("E1", lambda v: v["E"], STRESS, "Young's modulus above the crack", POSITIVE),
        Parameter("nu1", lambda v: v["nu"], "", "Poisson's ratio above", POISSON),
        Parameter("E2", lambda v: v["E"] / modulus_ratio, STRESS, "Young's modulus below", POSITIVE),
        Parameter("nu2", lambda v: v["nu"], "", "Poisson's ratio below", POISSON),
    )


def nonzero(v: Values, name: str) -> float:
    """A load that results are divided by."""
    if v[name] == 0:
        raise InputError(f"{name} = 0: nothing loads the body")
    return v[name]


def infinite_plate(a: float) -> list[Point]:
    """A closed path."""
    corners = rectangle(-INFINITE * a, -INFINITE * a, INFINITE * a, INFINITE * a)
    return [*corners, corners[0]]


def tip(z: complex, K: complex, E_prime: float, **more: float) -> dict[str, float]:
    """A handbook's tip in one material."""
    values = {"x": z.real, "y": z.imag, "J": abs(K) ** 2 / E_prime, "K_I": K.real, "K_II": K.imag, **more}
    return {name: float(value) + 0.0 for name, value in values.items()}


def torn_tip(z: complex, K_I: float, K_III: float, v: Values) -> dict[str, float]:
    """A handbook's tip with mode III."""
    found = tip(z, K_I, E_prime(v), K_III=K_III)
    return found | {"J": found["J"] + found["K_III"] ** 2 / (2 * shear_modulus(v["E"], v["nu"]))}


def by_position(tips: list[dict[str, float]]) -> list[dict[str, float]]:
    size = max(abs(complex(t["x"], t["y"])) for t in tips)
    return sorted(tips, key=lambda t: (round(t["x"] / size, 6), t["y"]))
