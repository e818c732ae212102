"""The hardening that a case file gives its material and its regions."""

from typing import Any

from fem.materials.hardening import AnyHardening, ByRegion, FlowCurve, Hardening
from fem.problem import ModelError
from verification.cases.case_file.schema import CaseFile, RambergOsgoodTable, checked
from verification.cases.case_file.scope import Scope
from verification.inputs.errors import InputError
from verification.inputs.units import STRESS


def stated_hardening(file: CaseFile, scope: Scope) -> AnyHardening | None:
    """A region with an E of its own is another material, and is elastic unless it has its own hardening."""
    laws = [base := _law(file.material.hardening, scope, "material hardening")]
    for k, region in enumerate(file.region, 1):
        inherits = region.hardening is None and region.E is None
        laws.append(base if inherits else _law(region.hardening, scope, f"region {k} hardening"))
    if isinstance(base, Hardening) and not file.region:
        return base
    return ByRegion(tuple(laws)) if any(laws) else None


def _law(given: Any, scope: Scope, where: str) -> Hardening | FlowCurve | None:
    if given is None or given is False or given == []:
        return None
    try:
        if isinstance(given, dict):
            table = checked(RambergOsgoodTable, given, where)
            n, alpha = (scope.number(getattr(table, key), "", f"{where} {key}") for key in ("n", "alpha"))
            return Hardening(
                n, scope.number(table.sigma0, STRESS, f"{where} sigma0"), alpha, "ramberg-osgood"
            )
        if not isinstance(given, list):
            raise InputError(f"{where} must be rows of [stress, plastic strain], or {{n = 5, sigma0 = 300}}")
        stresses, strains = [], []
        for k, row in enumerate(given, 1):
            stress, strain = scope.components(row, ("stress", "plastic strain"), name := f"{where}, row {k}")
            stresses.append(scope.number(stress, STRESS, name))
            strains.append(scope.number(strain, "", name))
        return FlowCurve(tuple(stresses), tuple(strains))
    except ModelError as error:
        raise InputError(f"{where}: {error}") from None
