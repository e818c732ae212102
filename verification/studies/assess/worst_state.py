"""A body whose loads have a history, such as a deck's steps, is assessed where that is at its worst."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from meshes.io.mesh_builder import listed
from verification.inputs.errors import InputError
from verification.inputs.parameters import Values
from verification.studies.assess.any_body import NoOpening
from verification.studies.assess.report import Finding, Report


def worst_state(states: Mapping[str, Values], evaluate: Callable[[Values], Report]) -> Report:
    """The report with the least reserve on load. `states` has each one's parameters, by its description."""
    reports, closed = {}, []
    for name, values in states.items():
        try:
            reports[name] = evaluate(values)
        except NoOpening:
            closed.append(name)
    if not reports:
        raise NoOpening if closed else InputError("nothing loads the body in any step")
    ranked = sorted(reports, key=lambda name: _reserve(reports[name]))
    worst = ranked[0]
    report, summary = reports[worst], [f"The worst is {worst}."]
    if closed:
        summary.append(f"The loads open no tip in {listed(closed, 3)}, so that is not assessed.")
    if report.results.get("safe") and (
        open_ended := [name for name in reports if "safe" not in reports[name].results]
    ):
        report = replace(report, findings=tuple(each for each in report.findings if each.key != "safe"))
        summary.append(f"There is no verdict on the whole history, as {open_ended[0]} has no collapse load.")
    notes: tuple[str, ...] = ()
    if len(reports) > 1:
        reserves = listed(f"{_reserve(reports[name]):.4g} in {name}" for name in ranked)
        notes = (f"The loads fail the body at these multiples: {reserves}. step=N chooses one.",)
    findings = tuple(Finding(key, "", value) for key, value in states[worst].items())
    return Report(tuple(summary), findings, notes=notes, chosen=tuple(states[worst].items())) + report


def _reserve(report: Report) -> float:
    """On the Option 1 diagram; without a collapse load, against fracture alone."""
    return float(report.results.get("reserve_load") or report.results["fracture_load"])
