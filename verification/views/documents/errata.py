"""Errata, each with its evidence. What a source printed is quoted in that source's units."""

from collections import Counter
from functools import partial

from verification.inputs.systems import System
from verification.studies.errata.erratum import Evidence
from verification.studies.errata.study import Errata
from verification.views.document import Document, Picture, Section, Table, failed, off_by
from verification.views.plots.printed import draw_misprints

HEADERS = ("quantity", "as printed", "off by", "corrected", "computed", "by")


def errata(result: Errata, units: System) -> Document:
    sections, worst = [], {}
    for name, erratum in result.found.items():
        table = Table(HEADERS, [_row(each, units) for each in erratum.evidence], ["off by"], grouped=True)
        lines = erratum.subject, f"Printed: {erratum.printed}", f"Corrected: {erratum.corrected}"
        sections.append(Section(f"{name}: {erratum.status}", [*lines, table.trimmed()]))
        worst[name] = max((each.deviation(each.printed) for each in erratum.evidence), key=abs)
    pictures = [Picture(partial(draw_misprints, worst), "The worst printed value of each entry.")]
    count = Counter(erratum.status for erratum in result.found.values())
    findings = [", ".join(f"{number} {status}" for status, number in count.items()) + "."]
    failures = failed([f"{name}: {reason}" for name, reason in result.failures.items()])
    return Document(
        "Errata", "", [Section("Overview", pictures=pictures), *sections], [*findings, *failures], pictures
    )


def _row(each: Evidence, units: System) -> list[str]:
    def cell(value: float | None) -> str:
        return "" if value is None else units.show(value, each.unit, like=each.computed.value, digits=5)

    computed = units.show(each.computed, each.unit) if each.computed.error else cell(each.computed.value)
    deviation = off_by(each.deviation(each.printed))
    return [each.quantity, cell(each.printed), deviation, cell(each.corrected), computed, each.by]
