import json

import pytest
from pytest import approx

from fem.measure import Measure
from verification.commands.app import main
from verification.studies.errata import study
from verification.studies.errata.erratum import Erratum, Evidence
from verification.studies.errata.study import errata

# Each of the others takes the same path as the one that is kept, and several more solves.
QUICK = [name for name in study.ENTRIES if not name.endswith("-accuracy") or name == "dent-accuracy"]


@pytest.fixture(scope="module")
def found():
    result = errata(*QUICK)
    assert not result.failures
    return result.entries


def run(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main(["errata", "--jobs", "1", *arguments])
    return stop.value.code, *capsys.readouterr()


def test_the_evidence_bears_out_every_entry(found):
    unconfirmed = {name: each.status for name, each in found.items() if each.status != "confirmed"}
    assert unconfirmed == {}


def test_the_misprints_give_the_numbers_in_circulation(found):
    assert found["dent-formula"].evidence[0].printed == approx(1.079, abs=5e-4)
    beyond = found["brown-range"].evidence[1]
    assert beyond.deviation(beyond.printed) == approx(-0.06, abs=0.005)


def test_the_evidence_equals_an_independent_solvers(found):
    worst = found["dent-accuracy"].evidence[0]
    assert worst.computed.value == approx(0.541209925, rel=1e-5)  # NGSolve, a/W = 0.3
    assert "1.46 % high" in found["dent-accuracy"].corrected


def erratum(printed, corrected, error=0.0):
    return Erratum("", "", "", (Evidence("q", printed, corrected, Measure(1, error), 0.01),))


def test_an_entry_needs_a_wrong_print_a_right_correction_and_a_narrow_error_bar():
    assert erratum(2, 1).status == "confirmed"
    assert {erratum(1, 1).status, erratum(2, 1.5).status, erratum(2, 1, error=0.1).status} == {
        "not confirmed"
    }


def test_the_command_prints_text_and_json(capsys):
    status, out, _ = run(capsys, "irwin-radius")
    assert status == 0
    assert "+100.00 %" in out
    (entry,) = json.loads(run(capsys, "irwin-radius", "--json")[1])["errata"]
    assert (entry["name"], entry["status"]) == ("irwin-radius", "confirmed")


def test_an_entry_that_is_not_borne_out_fails_the_run(capsys, monkeypatch):
    monkeypatch.setitem(study.ENTRIES, "kolosov", lambda: erratum(1, 1))
    assert run(capsys, "kolosov")[0] == 1


def test_a_misspelt_name_is_refused(capsys):
    status, _, err = run(capsys, "kolosow")
    assert status == 2
    assert "did you mean 'kolosov'" in err
