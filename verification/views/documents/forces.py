"""Each load's resultant and each reaction, so that a lost load shows at a glance."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fem.fields import in_space, sample
from fem.measure import Measure
from fem.problem import BodyForce, Spin, Temperature
from verification.inputs.systems import System
from verification.inputs.units import FORCE, LENGTH, MOMENT, SPEED, TEMPERATURE
from verification.studies.solve.answer import Answer
from verification.studies.solve.solid_answer import SolidAnswer
from verification.views.document import Table

KINDS = {BodyForce: " (body force)", Spin: " (spin)"}


def forces(answer: Answer, units: System) -> list[str | Table]:
    problem, stated = answer.posed.problem, answer.posed.thickness
    if answer.is_axisymmetric:
        extent, headers = 1.0, ["", "radial", "axial", "torque"]
        caption = "Axisymmetric about the y axis; sums round the whole ring"
    else:
        extent = stated or 1 / units.scale(1, LENGTH)[0]
        headers = ["", "along x", "along y", "along z", "moment about (0, 0)"]
        size = units.show(extent, LENGTH)
        caption = f"Plane {problem.plane}; " + (
            f"thickness {size}" if stated else f"for each {size} of thickness"
        )

    def cell(force: float | Measure | None, unit: str = FORCE) -> str:
        if isinstance(force, Measure):
            force = force.value * (abs(force.value) > force.error)
        return "" if force is None else units.show(extent * force, unit, digits=6)

    rows, third = [], MOMENT if answer.is_axisymmetric else FORCE
    kinds = {f"load {k}": KINDS.get(type(load), "") for k, load in enumerate(problem.loads, 1)}
    for name, parts in answer.loads.items():
        out = cell(parts.get(answer.third_component), third)
        rows.append(
            [name + kinds[name], cell(parts["x"]), cell(parts["y"]), out, cell(parts.get("moment"), MOMENT)]
        )
    for name, held in answer.reactions.items():
        out = cell(held.get(answer.third_component), third)
        rows.append([f"reaction of {name}", cell(held["x"]), cell(held["y"]), out, ""])
    used = [0, 1, 2, *[3] * any(row[3] for row in rows), *[4] * (not answer.is_axisymmetric)]
    shown = [headers[k] for k in used]
    table = Table(shown, [[row[k] for k in used] for row in rows], shown[1:], caption)
    mesh = answer.result.solution.model.mesh
    z = mesh.along(np.arange(len(mesh.edges)), np.linspace(0, 1, 9))[0]
    return [table if rows else f"{caption}.", *_throughout(answer, z, units)]


def solid_forces(answer: SolidAnswer, units: System) -> list[str | Table]:
    """Of the supports, only those at points have one."""
    loads = {f"load {k}": load for k, load in enumerate(answer.posed.problem.loads, 1)}
    rows = [
        [
            name + KINDS.get(type(loads[name]), "") if name in loads else f"reaction of {name}",
            *(units.show(part, FORCE, digits=5) for part in force.values()),
        ]
        for name, force in answer.loads.items()
        if not isinstance(loads.get(name), Temperature)
    ]
    headers, solution = ["", "along x", "along y", "along z"], answer.result.solution
    points = in_space(np.vstack([image(solution.space.points) for image in solution.model.images]))
    return [*[Table(headers, rows, headers[1:])] * bool(rows), *_throughout(answer, points, units)]


def _throughout(answer: Answer, z: NDArray, units: System) -> Iterator[str]:
    """What a resultant does not tell. z are points all over the body."""
    for k, load in enumerate(answer.posed.problem.loads, 1):
        if isinstance(load, Spin):
            axis = (
                "the y axis"
                if answer.is_axisymmetric
                else "the z axis"
                if answer.posed.is_solid
                else "(0, 0)"
            )
            yield f"Load {k} is a spin of {units.show(load.speed, SPEED, digits=6)} about {axis}."
        elif isinstance(load, Temperature):
            values = sample(load.value, z, "a temperature")
            least = 1e-6 * abs(values).max()
            low, high = (
                units.show(float(T * (abs(T) > least)), TEMPERATURE, digits=3)
                for T in (values.min(), values.max())
            )
            yield f"Load {k} is a change of temperature of {low if low == high else f'{low} to {high}'}."
