"""What several documents share: the heading, the account of a model, and the paragraphs on method."""

from collections.abc import Sequence

from fem.materials.elastic import Orthotropic
from meshes.import_log import Entry
from verification.cases.case import Case, Posed, Reference
from verification.inputs.parameters import Values, describe
from verification.inputs.systems import System
from verification.views.document import Picture, Section, Table, Text, Tone, percent

SOLVES = (
    "Each finite-element value comes from high-order triangles in rings that shrink into the tip. Order and "
    "rings are raised together until the answer settles; the error bar is at least twice the last change. "
    "J, K and T are domain integrals. The error bar covers the mesh, and not the choice of model."
)
SOLID_SOLVES = (
    "Each finite-element value comes from curved high-order cells, graded into the front and into the points "
    "where it meets a surface. Order and grading are raised together until the answer settles, and the "
    "error bar is a multiple of the last change. J and K are domain integrals. The error bar covers the "
    "mesh, and not the choice of model."
)
VERDICTS = (
    "A deviation is the reference less the finite-element value, as a fraction of that value (of |K| for a "
    "component of K). A value agrees if its deviation and our error bar together are within the stated "
    "accuracy, is outside if it exceeds both, and is otherwise undecided."
)
TONES: dict[str, Tone] = {"agrees": "good", "outside": "doubt", "undecided": "doubt"}


def heading(case: Case, values: Values, units: System) -> tuple[str, str]:
    """The title, and the inputs with their units."""
    return f"{case.name}: {case.title}", units.restate(describe(case.parameters, values))


def model_facts(posed: Posed, units: System | None = None) -> dict[str, str]:
    """With `units`, the values of the sketch too."""
    material = "Nonlinear elastic (deformation plasticity)" if posed.hardening else "Linear elastic"
    problem = posed.problem
    kinds = dict.fromkeys(
        "orthotropic" if isinstance(m, Orthotropic) else "isotropic" for m in problem.materials
    )
    graded = ", with moduli that vary with position" * any(each.varies for each in problem.materials)
    states = {"axisymmetric": "axisymmetric about the y axis", "3d": "in three dimensions"}
    state = states.get(problem.plane, f"plane {problem.plane}")
    return {
        "Model": posed.case.model,
        "Assumes": f"{material}, {' and '.join(kinds)}{graded}, {state}, small strains, and no contact "
        "between the crack's faces.",
        "As sketched": heading(posed.case, posed.values, units)[1] if units else "",
    }


def ledger_section(ledger: Sequence[Entry], units: System) -> Section:
    marks = {True: Text("used", "good"), False: Text("left out", "doubt")}
    rows = [(entry.what, marks[entry.used], units.restate(entry.note)) for entry in ledger]
    return Section("Ledger of the import", [Table(["in the file", "is", ""], rows)])


def sketch(posed: Posed, units: System) -> Picture:
    def draw(axes: object) -> None:
        from fem.preprocess.plane import prepare
        from verification.views.plots.sketch import draw_sketch

        draw_sketch(prepare(posed.problem), units, axes)

    def draw_solid(axes: object) -> None:
        from fem.analysis.solid_adaptivity import prepare
        from verification.views.plots.cutaways import draw_model

        draw_model(prepare(posed.problem), units, axes)

    if posed.is_solid:
        return Picture(draw_solid, "The model, with its fronts in red.")
    return Picture(draw, "The model, with its loads and supports.")


def provenance(reference: Reference) -> str:
    accuracy = [f"allowed {percent(reference.accuracy)}"] if reference.accuracy else []
    return "; ".join([reference.source, *accuracy, *reference.notes]) + "."
