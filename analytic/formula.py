"""A fitted formula together with what its source says about it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike, NDArray

from analytic.errors import Range

# An accuracy is stated by the formula's source, or quoted but not traced to it; or the source states none.
Basis = Literal["stated", "quoted", "none"]


@dataclass(frozen=True)
class Formula:
    """A dimensionless function of a crack's relative size that refuses to be used outside its range.

    Attributes:
        name: Its name in messages.
        expression: The function itself, which checks no range.
        source: Where it is published.
        range: The values of its variable for which it holds.
        accuracy: The accuracy that the source states, as a fraction; None if it states none.
        accuracy_confirmed: False if that figure is in circulation, but was not traced to the source.
        copy_confirmed: False if the coefficients were not seen in two sources.
        variable: The name of its variable.
    """

    name: str
    expression: Callable[[NDArray], NDArray]
    source: str
    range: Range
    accuracy: float | None
    accuracy_confirmed: bool = True
    copy_confirmed: bool = True
    variable: str = "a/W"

    @property
    def basis(self) -> Basis:
        """Whether its accuracy is stated by the source, only quoted, or unknown."""
        if self.accuracy is None:
            return "none"
        return "stated" if self.accuracy_confirmed else "quoted"

    def __call__(self, a_over_W: ArrayLike) -> NDArray:
        return self.expression(self.range.check(self.variable, a_over_W, f"the {self.name} formula"))


def unconfirmed_formula(
    name: str,
    expression: Callable[[NDArray], NDArray],
    source: str,
    range: Range,
    accuracy: float | None,
    variable: str = "a/W",
) -> Formula:
    """Return a formula whose coefficients and stated accuracy could not be checked against the original."""
    return Formula(name, expression, source, range, accuracy, False, False, variable)
