"""The document of a deck's conversion: what was written, and how the deck was read."""

from verification.inputs.systems import System
from verification.studies.convert import Conversion
from verification.views.document import Document
from verification.views.documents.parts import ledger_section


def document(result: Conversion, units: System) -> Document:
    files = f"{result.target} and {result.mesh_path}" if result.mesh else str(result.target)
    findings = [
        f"Wrote {files}. Beside the material's constants, it has the parameters "
        f"{' and '.join(result.parameters)}."
    ]
    return Document(
        f"{result.deck}: as a case file",
        "",
        [ledger_section(result.ledger, units)],
        findings,
        [],
        warnings=result.warnings,
    )
