"""The manual's accuracy page lists every formula, with the figures that a solve gives today."""

import pkgutil
import re
import runpy
from importlib import import_module
from pathlib import Path

import pytest

import analytic
from analytic.formula import Formula
from analytic.specimens import BROWN, SECANT
from analytic.tables import PRINTED
from verification.cases.catalogue import CATALOGUE
from verification.cases.reference import handbook_reference

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "validation" / "accuracy.md").read_text(encoding="utf-8")
script = runpy.run_path(str(ROOT / "scripts" / "measure_formulas.py"))
ENTRIES = [entry for group in ("specimens", "components", "compliances") for entry in script[group]()]


def formulas_in(thing):
    if isinstance(thing, Formula):
        yield thing
    elif isinstance(thing, dict | tuple):
        for each in thing.values() if isinstance(thing, dict) else thing:
            yield from formulas_in(each)


def test_every_formula_of_the_handbook_is_measured():
    modules = [import_module(f"analytic.{each.name}") for each in pkgutil.iter_modules(analytic.__path__)]
    formulas = {formula for module in modules for formula in formulas_in(tuple(vars(module).values()))}
    measured = {entry.formula for entry in ENTRIES} | {BROWN, SECANT}  # those two as forms of `cct`
    assert formulas - measured == set(analytic.fits.FITS.values())


def test_the_manual_prints_each_of_our_own_fits():
    pytest.importorskip("mkdocs")
    printed = runpy.run_path(str(ROOT / "docs" / "hooks" / "generated.py"))["own_fits"]().splitlines()
    for line, (case, row) in zip(printed, analytic.fits.ROWS.items(), strict=True):
        assert f"`{case}`" in line and row["coefficients"].split()[-1].lstrip("-") in line


def test_every_case_and_every_source_that_it_quotes_is_listed():
    assert all(f"| `{table}` |" in PAGE for table in PRINTED)
    for name, case in CATALOGUE.items():
        rows = " ".join(re.findall(rf"^\| `{name}[` _].*", PAGE, re.MULTILINE))
        assert rows, name
        for check in (check for check in case.checks if name != "cylinder" and "n" not in check.values):
            reference = handbook_reference(case.pose(check.values))
            for quantity in reference.compared:
                assert reference.claim(quantity).source.removesuffix(", exact") in rows, (name, quantity)


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: f"{entry.case} {entry.formula.name}")
def test_the_worst_deviation_is_todays(entry):
    start = f"| {entry.label} | {entry.swept} {script['span'](entry.points)} |"
    (row,) = (line for line in PAGE.splitlines() if line.startswith(start))
    figure, x = re.search(r"(\S+) % at ([\d.]+)", row).groups()
    assert 100 * entry.deviation(float(x)) == pytest.approx(float(figure.replace("−", "-")), abs=0.008)
