"""Assessment of any case, with K and the limit load from finite elements."""

from dataclasses import replace
from math import pi

import numpy as np

from fem.materials.elastic import Material
from fem.measure import Measure
from fem.problem import ModelError, SolveFailed
from verification.inputs.errors import InputError
from verification.inputs.units import INTENSITY, LENGTH
from verification.studies.assess import hardened
from verification.studies.assess.diagrams import AgainstSize, OnOptionOne
from verification.studies.assess.ligament import Curve, Ligament, primary
from verification.studies.assess.limits import fracture_or_collapse, lefm_validity
from verification.studies.assess.report import Report, measured
from verification.studies.assess.reserve import Amount, Placing, option_one, ratios
from verification.studies.assess.resized import Flawed
from verification.studies.assess.sizing import Reading, Sizing
from verification.studies.assess.worst import material_of
from verification.studies.loadings import load_numbers, motions

NO_SIZE = "No critical flaw: give crack=NAME, the parameter that is the crack's size."
OTHER_SOURCE = "With L_r= from another source, the point is placed on the diagram."
ONLY_LEFM = "The critical flaw is where K reaches K_Ic. Yielding makes the true one smaller."
FALLING = "K falls as this crack grows, and that of a shorter one exceeds K_Ic."
SECONDARY = (
    "Temperatures, prescribed displacements and secondary loads count in K_r and not in L_r. Their "
    "interaction with yielding (ρ or V) is left out, which is unsafe where they are large."
)
GAP, SOLID_GAP = 0.01, 0.05  # of the way to a boundary, which no crack is sent into
FAR = 1e6  # sizes: the wall of an infinite plate
SHOWN_DOWN_TO = 8  # K is drawn from the size over this


class NoOpening(InputError):
    def __init__(
        self, message: str = "the loads open no tip: they press the crack shut, or do not drive it"
    ) -> None:
        super().__init__(message)


def evaluate(body: Flawed) -> Report:
    v, material = body.v, material_of(body.posed, body.result)
    curve = option_one(v, material.E if isinstance(material, Material) else min(material.E1, material.E2))
    sizing = _scanned(body)
    ligament, notes = _ligament(body, sizing)
    reading, placing = sizing.readings[sizing.size], Placing("Option 1", curve)
    K_r, L_r = reading.K / v["K_Ic"], Measure(v["L_r"], 0.0) if "L_r" in v else None
    if ligament:
        L_r = Measure(1.0, 0.0) / ligament.solved[sizing.size] if ligament.solved else Measure(0.0, 0.0)

    report = _loads(body, reading, L_r, K_r) + ratios(L_r, K_r)
    report += Report(notes=notes, diagrams=(OnOptionOne(curve, L_r.value if L_r else None, K_r.value, True),))
    if L_r:
        report += placing.failure(L_r, K_r, body.load) + placing.point(L_r, K_r)
    if body.size:
        report += _flaws(sizing, ligament, placing, body.size, v["K_Ic"])
    else:
        report += Report(notes=(NO_SIZE,))
    if body.posed.hardening:
        report += _j_based(body, sizing, ligament, L_r, K_r, curve.L_max)
    body.fe.converged &= not ligament or ligament.converged
    return report


def _scanned(body: Flawed) -> Sizing:
    name, unit, here = body.size or ("", "", 1.0)
    sizing = Sizing(body.read, here, name, SOLID_GAP if body.posed.is_solid else GAP)
    if (K := sizing.add(here).K).value <= K.error:
        raise NoOpening
    if body.size:
        sizing.upwards(1.05 * body.v["K_Ic"], is_length=unit == LENGTH)
        sizing.downwards(lambda size, reading: size < here / SHOWN_DOWN_TO or body.posed.is_solid)
    return sizing


def _loads(body: Flawed, reading: Reading, L_r: Measure | None, K_r: Measure) -> Report:
    of, unit, load = body.load
    fracture = Measure(load, 0.0) / K_r
    collapse = Measure(load, 0.0) / L_r if L_r and L_r.value else None
    radii = [front.length / pi for front in getattr(body.result, "fronts", ())]
    smallest = min(reading.room, *(tip.a for tip in body.result.tips), *radii)
    instead = "go by the diagram" if L_r else ""
    return (
        fracture_or_collapse(fracture, collapse, unit, of)
        + lefm_validity(body.v, smallest, fracture.value, collapse.value if collapse else None, instead)
        + Report(findings=(measured("K", "K at the given load", reading.K, INTENSITY),))
    )


def _flaws(sizing: Sizing, ligament: Ligament | None, placing: Placing, size: Amount, K_Ic: float) -> Report:
    """Without a limit load, only fracture bounds the flaw."""
    name, unit, here = size
    critical = lefm = sizing.critical(np.ones_like, Ligament(None, sizing.wall), K_Ic)
    if ligament:
        critical = sizing.critical(placing.curve, ligament, K_Ic)
    sizes, K, label = sizing.sizes, sizing.K(sizing.sizes), f"critical {name}, LEFM" if ligament else ""
    falls = bool((K[sizes < here] > max(K_Ic, sizing.readings[here].K.value)).any())
    return (placing if ligament else replace(placing, name="LEFM")).flaw(critical, size, sizes) + Report(
        findings=(measured("critical_flaw_lefm", label, lefm if lefm and lefm.value else None, unit),),
        notes=(ONLY_LEFM,) * (not ligament) + (FALLING,) * falls,
        diagrams=(AgainstSize(size, sizes, K, K_Ic, critical.value if critical else 0.0),),
    )


def _ligament(body: Flawed, sizing: Sizing) -> tuple[Ligament | None, tuple[str, ...]]:
    """None where the limit load cannot be found, or the user has stated it."""
    problem = body.posed.problem
    left = primary(problem, load_numbers(body.v.get("secondary"), problem.loads, "secondary")).loads
    is_moved = any(map(motions, problem.supports))
    notes = (SECONDARY,) * (is_moved or len(left) < len(problem.loads))
    if "L_r" in body.v:
        return None, notes
    if body.posed.is_solid:
        return None, (f"No collapse load: plasticity is not supported in a solid. {OTHER_SOURCE}",)
    if left and (len(problem.materials) > 1 or not isinstance(problem.materials[0], Material)):
        notes += ("For the limit load, the whole body is a von Mises solid that yields at sigma_ys.",)
    is_finite = body.size and not body.case.model_error
    ligament = Ligament(body.limit if left else None, sizing.wall if is_finite else FAR * sizing.size)
    try:
        ligament.solve(sizing.size)
    except (ModelError, SolveFailed) as error:
        return None, (*notes, f"No collapse load: {error}. {OTHER_SOURCE}")
    return ligament, (*notes, *body.limit_load.notes)


def _j_based(
    body: Flawed, sizing: Sizing, ligament: Ligament | None, L_r: Measure | None, K_r: Measure, L_max: float
) -> Report:
    if body.v.get("secondary"):
        return Report(notes=("No J-based diagram: it takes no secondary load.",))
    report, first = hardened.on_j_diagram(body.posed, L_r, K_r, L_max, body.load, body.fe)
    if not (first and body.size and ligament and L_r and L_r.value):
        return report

    def again(size: float) -> tuple[hardened.JCurve, float]:
        there = float(ligament.L_r(size))
        return hardened.j_curve(body.at(size), L_max / there, body.fe), there

    def critical(curve: Curve) -> Measure | None:
        return sizing.critical(curve, ligament, body.v["K_Ic"])

    try:
        found = hardened.j_flaw(first, L_r.value, critical, again)
    except SolveFailed as error:
        return report + Report(notes=(f"No critical flaw on the J-based diagram: {error}.",))
    return report + Placing("J-based", first.against(1), lambda key: f"{key}_j").flaw(
        found, body.size, sizing.sizes
    )
