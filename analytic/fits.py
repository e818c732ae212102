"""cracktip's own formulas for the test specimens, within 0.01 % of finite elements on their default models.

`scripts/fit_specimens.py` makes them. They are for users: no check in cracktip takes them as its reference.
"""

import csv
from collections.abc import Mapping
from importlib.resources import files

from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray

from analytic.errors import Range
from analytic.formula import Formula

ACCURACY = 1e-4
SOURCE = "cracktip's fit to finite elements"
FILE = files("analytic") / "data" / "fits.csv"


def _fit(row: Mapping[str, str]) -> Formula:
    """Return the formula x^α (1 − x)^β (c₀ + c₁x + …) of one row of the file."""
    low, high, alpha, beta = (float(row[name]) for name in ("low", "high", "alpha", "beta"))
    coefficients = [float(word) for word in row["coefficients"].split()]

    def f(x: NDArray) -> NDArray:
        return x**alpha * (1 - x) ** beta * polyval(x, coefficients)

    return Formula(f"fitted {row['case']}", f, SOURCE, Range(low, high), ACCURACY, variable=row["variable"])


ROWS = {row["case"]: row for row in csv.DictReader(FILE.read_text(encoding="utf-8").splitlines())}
FITS = {case: _fit(row) for case, row in ROWS.items()}  # each gives its row's `quantity`
