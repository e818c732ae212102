"""*Elastic and *Expansion in the keys of a case file. Each value is an array, over some points."""

import numpy as np
from numpy.typing import NDArray

from fem.materials.elastic import Material, Orthotropic
from meshes.geometry.shapes import GeometryError
from meshes.io.abaqus.lexer import Block
from verification.cases.abaqus.job import number
from verification.cases.abaqus.property_tables import interpolated, read_table

COMPONENTS = ("11", "22", "33", "12", "13", "23")  # Abaqus's order
CONSTANTS = {
    "ISOTROPIC": ("E", "nu"),
    "LAMINA": ("E1", "E2", "nu12", "G12", "G13", "G23"),
    "ENGINEERING CONSTANTS": ("E1", "E2", "E3", "nu12", "nu13", "nu23", "G12", "G13", "G23"),
    "ORTHOTROPIC": ("D1111", "D1122", "D2222", "D1133", "D2233", "D3333", "D1212", "D1313", "D2323"),
    "ANISOTROPIC": tuple(
        f"D{row}{column}" for j, column in enumerate(COMPONENTS) for row in COMPONENTS[: j + 1]
    ),
}
SLIGHT = 1e-6  # of the moduli: a coupling below this is the rounding of a card that was worked out
NUDGE = 1e-4  # degrees: the step over which a tangent coefficient of expansion is taken


def elastic_constants(block: Block, fields: NDArray) -> dict[str, NDArray]:
    kind = block.choice("TYPE", *CONSTANTS)
    constants, variables = read_table(block, len(CONSTANTS[kind]))
    rows = _engineering_constants(kind, constants.T)
    for k in range(len(constants)):
        row: dict = {key: float(values[k]) for key, values in rows.items()}
        (Material if kind == "ISOTROPIC" else Orthotropic)(**row)
    found = _engineering_constants(kind, interpolated(constants, variables, fields))
    return {key: values for key, values in found.items() if not key.startswith("eta") or rows[key].any()}


def _engineering_constants(kind: str, values: NDArray) -> dict[str, NDArray]:
    """Of the strains that a plane or round body has. `values` has the shape (constants, points)."""
    given = dict(zip(CONSTANTS[kind], values, strict=True))
    if "D1111" not in given:
        return {key: value for key, value in given.items() if key not in ("G13", "G23")}
    least = SLIGHT * abs(values).max(axis=0)
    D = np.zeros((values.shape[1], 4, 4))
    for name, value in given.items():
        i, j = COMPONENTS.index(name[1:3]), COMPONENTS.index(name[3:])
        if j < 4:
            D[:, i, j] = D[:, j, i] = value * ((abs(value) > least) | (i == j) | (j < 3))
        elif i < 4 and (abs(value) > least).any():
            raise GeometryError(
                f"{name} of the ANISOTROPIC material couples the plane's strains with shear out of the "
                "plane, which is not supported"
            )
    if (np.linalg.eigvalsh(D)[:, 0] <= 0).any():
        raise GeometryError(f"the {kind} material is not positive definite")
    S = np.moveaxis(np.linalg.inv(D), 0, -1)
    found = {f"E{i + 1}": 1 / S[i, i] for i in range(3)} | {"G12": 1 / S[3, 3]}
    found |= {f"nu{i + 1}{j + 1}": -S[i, j] / S[i, i] for i, j in ((0, 1), (0, 2), (1, 2))}
    return found | {f"eta{i + 1}": S[i, 3] / S[i, i] for i in range(3)}


def secant_expansion(block: Block, stress_free: NDArray, fields: NDArray) -> NDArray:
    """The thermal strain over the change of temperature, or its limit. An orthotropic one has three rows.

    Abaqus's own α counts from the temperature ZERO, so the strain is α(T)(T − ZERO) − α(T₀)(T₀ − ZERO).
    """
    count = 1 if block.choice("TYPE", "ISOTROPIC", "ORTHOTROPIC") == "ISOTROPIC" else 3
    table, zero, T0 = read_table(block, count), number(block.option("ZERO") or ""), stress_free[0]
    before = interpolated(*table, stress_free)
    if not np.allclose(before, interpolated(*table, np.vstack([T0, fields[1:]])), 1e-12, 0):
        raise GeometryError(f"{block.title} depends on a field variable that changes, which is not supported")
    change = np.where(abs(fields[0] - T0) < NUDGE, NUDGE, fields[0] - T0)
    after = interpolated(*table, np.vstack([T0 + change, fields[1:]]))
    secant = after + (after - before) * (T0 - zero) / change
    return secant if np.ptp(table[0], axis=1).any() else secant[0]
