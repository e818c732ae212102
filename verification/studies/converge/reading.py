"""One quantity at one tip, by each method, on any level."""

import math
from dataclasses import dataclass, replace

from fem.fracture.front import TipFrame
from fem.fracture.methods import METHODS, NotApplicable
from fem.measure import Measure
from fem.results import TipResult
from fem.solution import Solution
from verification.inputs.errors import InputError
from verification.studies.solve.mirror_images import Image


@dataclass(frozen=True)
class Reader:
    quantity: str
    converged: TipResult
    image: Image

    def __call__(self, method: str, solution: Solution) -> float:
        frame = replace(self.image.frame, model=solution.model)
        value = METHODS[method](solution, frame)
        J, K, K_III = value.J, value.K, value.K_III
        if self.quantity == "J":
            return J
        if self.quantity == "K":
            if K is not None and (K_III is not None or not frame.is_isotropic):
                return math.hypot(abs(K), K_III or 0)
            return math.copysign(math.sqrt(self._modulus(frame) * abs(J)), J)  # a coarse mesh can give J < 0
        if K is None:
            raise NotApplicable("it gives J, and does not separate the modes")
        modes = {
            "K_I": K.real,
            "K_II": K.imag * self.image.K_II_sign,
            "K_III": (K_III or 0) * self.image.K_III_sign,
        }
        return modes[self.quantity]

    def _modulus(self, frame: TipFrame) -> float:
        """|K|²/J. Where that depends on the mix of the modes, it is for the converged mix."""
        if frame.is_isotropic and self.converged.K_III is None:
            return frame.E_star
        return size_of_K(self.converged).value ** 2 / self.converged.J.value


def size_of_K(tip: TipResult) -> Measure:
    modes = [K for K in (tip.K_I, tip.K_II, tip.K_III) if K is not None]
    return Measure(math.hypot(*(K.value for K in modes)), max(K.error for K in modes))


def reference_of(quantity: str, tip: TipResult) -> tuple[Measure, float]:
    """The converged value, and the scale of errors."""
    K = size_of_K(tip)
    if K.value <= K.error:
        raise InputError("K is zero at this tip, so there is no relative error to study")
    measure = {"K": K, "J": tip.J, "K_I": tip.K_I, "K_II": tip.K_II, "K_III": tip.K_III}[quantity]
    if measure is None:
        raise InputError(f"there is no {quantity}, as no load or support acts out of the plane")
    return measure, tip.J.value if quantity == "J" else K.value
