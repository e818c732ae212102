"""*Plastic as one table of the stress against the plastic strain, at the body's temperature."""

import math

import numpy as np
from numpy.typing import NDArray

from fem.materials.hardening import FlowCurve
from meshes.geometry.shapes import GeometryError
from meshes.io.abaqus.lexer import Block
from verification.cases.abaqus.fits import rounded
from verification.cases.abaqus.job import numbers
from verification.cases.abaqus.property_tables import interpolated, read_table, uniform

FAR = 1e3  # the plastic strain up to which a curve is continued, where it has no end
CHORD_ERROR = 3e-5  # of the stress: how far a table may be from Johnson–Cook's curve


def flow_curve(block: Block, fields: NDArray) -> list[list[float]]:
    """Under a load that only rises, kinematic hardening is the same as isotropic."""
    kind = block.choice("HARDENING", "ISOTROPIC", "KINEMATIC", "JOHNSON COOK")
    if kind == "JOHNSON COOK":
        stress, strain = _johnson_cook(block, fields[0])
    else:
        goes_on = block.choice("EXTRAPOLATION", "CONSTANT", "LINEAR") == "LINEAR" or kind == "KINEMATIC"
        stress, strain = _tabulated(block, fields, goes_on)
    FlowCurve(tuple(stress), tuple(strain))
    return [[rounded(a), rounded(b)] for a, b in zip(stress, strain, strict=True)]


def _tabulated(block: Block, fields: NDArray, goes_on: bool) -> tuple[NDArray, NDArray]:
    """Between two temperatures, the stress is interpolated at equal plastic strains."""
    rows, variables = read_table(block, 2)
    starts = np.flatnonzero(np.r_[True, np.diff(variables, axis=0).any(axis=1)])
    curves = np.split(rows, starts[1:])
    for k, curve in enumerate(curves):
        FlowCurve(*map(tuple, curve.T.tolist()))
        if goes_on and len(curve) > 1:
            step = curve[-1] - curve[-2]
            curves[k] = np.vstack([curve, curve[-1] + step * FAR / step[1]])
    fields = np.unique(fields, axis=1)
    used = np.flatnonzero(interpolated(np.eye(len(curves)), variables[starts], fields).any(axis=1))
    strain = np.unique(np.concatenate([curves[k][:, 1] for k in used]))
    stresses = np.array([np.interp(strain, curve[:, 1], curve[:, 0]) for curve in curves])
    stress = uniform(block, interpolated(stresses, variables[starts], fields))
    return np.maximum.accumulate(stress), strain  # rounding must not make a level curve fall


def _johnson_cook(block: Block, temperatures: NDArray) -> tuple[NDArray, NDArray]:
    """σ = (A + B εⁿ)(1 − θᵐ), where θ rises from 0 at the transition temperature to 1 at melting."""
    (row,) = block.rows()
    A, B, n, m, melting, transition = numbers(row, 6).tolist()
    if A <= 0 or B < 0 or n < 0:
        raise GeometryError("Johnson–Cook's A must be positive, and its B and n not negative")
    T = float(uniform(block, np.maximum(temperatures, transition)))
    softening = 1.0
    if transition < T:
        if melting <= T or m <= 0:
            raise GeometryError(
                f"at the temperature {T:g}, Johnson–Cook's curve has no strength: that needs m > 0, and a "
                "melting temperature above the body's"
            )
        softening -= ((T - transition) / (melting - transition)) ** m
    if not (B and n):
        return np.array([(A + B) * softening]), np.zeros(1)

    # A chord over a step h in ln ε misses the curve by |n (n − 1)| B εⁿ h²/8.
    first = math.exp(np.clip(math.log(CHORD_ERROR * A / B) / n, math.log(1e-12), 0))
    strains = [0.0, first]
    while strains[-1] < FAR:
        hardening = B * strains[-1] ** n
        bend = abs(n * (n - 1)) * hardening / (A + hardening)
        strains.append(strains[-1] * math.exp(min(1.0, math.sqrt(8 * CHORD_ERROR / max(bend, 1e-30)))))
    strain = np.array(strains)
    return (A + B * strain**n) * softening, strain
