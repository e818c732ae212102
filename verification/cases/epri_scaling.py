"""The EPRI normalisation of a fully plastic solution, with ε_p = αε₀(P/P₀)ⁿ:

J = ε_p σ₀ (P/P₀) · length · h₁        mouth opening = ε_p a h₂        Δ − Δ_nc = ε_p a h₃
"""

from dataclasses import dataclass
from math import copysign, hypot, sqrt

from analytic import cylinder
from fem.measure import Measure
from fem.results import Result
from verification.inputs.parameters import Values

# P₀ over B b σ₀, and for `sent` over η as well.
CONSTRAINT = {"cct": {"stress": 2, "strain": 4 / sqrt(3)}, "sent": {"stress": 1.072, "strain": 1.455}}


@dataclass(frozen=True)
class Scaling:
    """The scales of one case with its values, and the point of the EPRI table that applies."""

    values: Values
    load: float
    reference_load: float  # P₀
    length: float  # the ligament times the relative depth of the crack
    table: str  # the printed one
    table_plane: str
    point: tuple[float, ...]  # on the table's axes, but for n
    remote_stress: float | None = None  # of a panel

    @property
    def load_ratio(self) -> float:
        return self.load / self.reference_load

    @property
    def uncracked_elongation(self) -> float:
        """The uncracked elongation Δ_nc. In plane strain the von Mises stress is √3/2 of the tension."""
        if self.remote_stress is None:
            return 0.0
        v, mises = self.values, sqrt(3) / 2 if self.values["plane"] == "strain" else 1
        return mises * v["L"] * self._strain(mises * self.remote_stress / v["sigma0"])

    @property
    def unit_J(self) -> float:
        return self._strain(self.load_ratio) * self.values["sigma0"] * self.load_ratio * self.length

    @property
    def unit_displacement(self) -> float:
        return self._strain(self.load_ratio) * self.values["a"]

    def h(self, result: Result) -> dict[str, Measure]:
        """Return h₁, h₂ and, for a panel, h₃."""
        factors = {
            "h1": result.tips[-1].J / self.unit_J,
            "h2": result.openings["mouth_opening"] / self.unit_displacement,
        }
        if self.remote_stress is not None and result.work:
            displacement = result.work * (self.values["B"] / self.load)
            factors["h3"] = (
                Measure(displacement.value - self.uncracked_elongation, displacement.error)
                / self.unit_displacement
            )
        return factors

    def _strain(self, stress_ratio: float) -> float:
        v = self.values
        return copysign(v["alpha"] * v["sigma0"] / v["E"] * abs(stress_ratio) ** v["n"], stress_ratio)


def panel_scaling(name: str, v: Values) -> Scaling:
    a, b = v["a"], v["W"] - v["a"]
    eta = hypot(1, a / b) - a / b if name == "sent" else 1
    P_0 = CONSTRAINT[name][v["plane"]] * eta * v["B"] * b * v["sigma0"]
    stress = v["P"] / (v["B"] * v["W"] * (2 if name == "cct" else 1))
    return Scaling(v, v["P"], P_0, b * v["a/W"], f"{name}_plane_stress", "stress", (v["a/W"],), stress)


def cylinder_scaling(v: Values) -> Scaling:
    p_0 = float(cylinder.limit_pressure(v["sigma0"], v["a"], v["Ri"], v["Ro"]))
    ligament = v["Ro"] - v["Ri"] - v["a"]
    return Scaling(v, v["p"], p_0, ligament * v["a/b"], "cylinder_plastic", "strain", (v["b/Ri"], v["a/b"]))
