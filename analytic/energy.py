"""G and J from what a testing machine records: the load P and its displacement Δ = CP.

Here `a` is the whole length by which the crack has grown. Where two tips advance together (`cct`, `dent`),
pass twice the thickness as B.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analytic.errors import FRACTION, Range, RangeError, finite, non_negative, one_of, positive
from analytic.specimens import SPECIMENS

DEEP_BENDING_ETA = 2.0


def g_from_compliance_slope(P: ArrayLike, dC_da: ArrayLike, B: ArrayLike) -> NDArray:
    """Return G = (P²/2B) dC/da, in J/m².

    Args:
        P: The load in N.
        dC_da: The slope of the compliance with the crack length in 1/N, 0 or more.
        B: The thickness in m, above 0.

    Example:
        >>> print(g_from_compliance_slope(1000, 2e-6, 0.01).round(1))
        100.0
    """
    (P,), (dC_da,), (B,) = finite(P=P), non_negative(dC_da=dC_da), positive(B=B)
    return P**2 / (2 * B) * dC_da


def g_from_compliances(
    P: ArrayLike, a: ArrayLike, lengths: ArrayLike, compliances: ArrayLike, B: ArrayLike
) -> NDArray:
    """Return G in J/m² from measured compliances, through a cubic spline of their logarithms.

    Args:
        P: The load in N.
        a: The crack length in m, within `lengths`.
        lengths: Two or more crack lengths in m, ascending.
        compliances: The compliance at each of them in m/N, above 0.
        B: The thickness in m, above 0.
    """
    (compliances,) = positive(compliances=compliances)
    return g_from_compliance_slope(P, _slope_with_length(a, lengths, compliances), B)


def work(displacement: ArrayLike, load: ArrayLike, up_to: ArrayLike | None = None) -> NDArray:
    """Return U = ∫P dΔ under one record, in J, by the trapezoidal rule.

    Args:
        displacement: Two or more displacements in m, which rise from 0.
        load: The load at each, in N.
        up_to: The displacement in m at which to stop; the record's last by default.
    """
    delta, P = finite(displacement=displacement, load=load)
    if (
        delta.ndim != 1
        or delta.shape != P.shape
        or delta.size < 2
        or delta[0] != 0
        or np.any(np.diff(delta) <= 0)
    ):
        raise RangeError("a record needs two or more displacements that rise from 0, and one load for each")
    end = Range(0, delta[-1]).check("displacement", delta[-1] if up_to is None else up_to, "the record")
    so_far = np.concatenate([[0], np.cumsum(np.diff(delta) * (P[1:] + P[:-1]) / 2)])
    last = np.searchsorted(delta, end, "right") - 1
    return so_far[last] + (end - delta[last]) * (P[last] + np.interp(end, delta, P)) / 2


def g_from_records(
    displacement: ArrayLike, a: ArrayLike, records: dict[float, tuple[ArrayLike, ArrayLike]], B: ArrayLike
) -> NDArray:
    """Return −(1/B) dU/da at a fixed displacement, in J/m²: G, or J where the records curve.

    Args:
        displacement: The displacement in m, above 0 and within every record.
        a: The crack length in m, within those of the records.
        records: For each crack length, the displacements and the loads that were measured with it.
        B: The thickness in m, above 0.
    """
    (displacement,), (B,) = positive(displacement=displacement), positive(B=B)
    lengths = sorted(records)
    each_displacement, each_a = np.broadcast_arrays(displacement, a)
    slopes = [
        _slope_with_length(length, lengths, positive(U=[work(*records[key], delta) for key in lengths])[0])
        for delta, length in zip(each_displacement.ravel(), each_a.ravel(), strict=True)
    ]
    return -np.reshape(slopes, each_a.shape) / B


def single_specimen_J(
    U: ArrayLike, a: ArrayLike, W: ArrayLike, B: ArrayLike, eta: ArrayLike = DEEP_BENDING_ETA
) -> NDArray:
    """Return Rice's J = ηU/(B(W − a)), in J/m².

    Args:
        U: The work under the record in J, 0 or more.
        a: The crack length in m, with 0 < a < W.
        W: The width in m.
        B: The thickness in m, above 0.
        eta: The factor η, which is 2 for a deep crack in bending.
    """
    (U,) = non_negative(U=U)
    a, W, B, eta = positive(a=a, W=W, B=B, eta=eta)
    FRACTION.check("a/W", a / W)
    return eta * U / (B * (W - a))


def crack_compliance(specimen: str, a_over_W: ArrayLike, B: ArrayLike, E_prime: ArrayLike) -> NDArray:
    """Return the compliance that the crack adds, 2/(BE′) ∫f² d(a/W) for each tip, in m/N.

    Args:
        specimen: "sent", "senb", "cct" or "dent".
        a_over_W: The relative crack length, between 0 and 1.
        B: The thickness in m, above 0.
        E_prime: The plane modulus E′ in Pa, above 0.
    """
    one_of("specimen", specimen, ("sent", "senb", "cct", "dent"))  # the ct formula does not reach a = 0
    B, E_prime = positive(B=B, E_prime=E_prime)
    x = FRACTION.check("a/W", a_over_W)
    # f² soars as the ligament vanishes; in s = −ln(1 − a/W) it is smooth.
    nodes, weights = np.polynomial.legendre.leggauss(48)
    end = -np.log1p(-x)
    s = end[..., None] * (nodes + 1) / 2
    integral = end / 2 * ((SPECIMENS[specimen](-np.expm1(-s)) ** 2 * np.exp(-s)) @ weights)
    tips = 2 if specimen in ("cct", "dent") else 1
    return 2 * tips * integral / (B * E_prime)


def _slope_with_length(a: ArrayLike, lengths: ArrayLike, values: NDArray) -> NDArray:
    """Return d(values)/da from a spline through their logarithms, which vary more gently than they do."""
    from scipy.interpolate import CubicSpline

    (lengths,) = non_negative(lengths=lengths)
    if (
        lengths.ndim != 1
        or lengths.shape != values.shape
        or lengths.size < 2
        or np.any(np.diff(lengths) <= 0)
    ):
        raise RangeError("a slope needs two or more crack lengths, ascending, and one measurement for each")
    a = Range(lengths[0], lengths[-1]).check("a", a, "the series of measurements")
    log_value = CubicSpline(lengths, np.log(values))
    return np.exp(log_value(a)) * log_value(a, 1)
