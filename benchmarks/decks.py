"""Decks: the cost of one of 20 000 elements, and the whole catalogue exported and read back.

python benchmarks/decks.py [cost | catalogue]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from whole import cracktip

from verification import solve
from verification.cases.catalogue import CATALOGUE
from verification.views.export import export_answer

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from decks import STEEL, deck, step, strip


def large_decks() -> dict[str, str]:
    linear, quadratic = (strip(kind, 100, height=40) for kind in ("CPE4", "CPE8R"))
    forces = quadratic.forces("TOP", lambda z, normal: 200 * normal)
    heat = quadratic.temperatures(lambda z: -20 * np.maximum(2.5 - z.real, 0) + z.imag**2 / 90)
    return {
        "CPE4, pressure": deck(linear, step("*Dsload\nTOP, P, -100.")),
        "CPE8R, nodal forces": deck(quadratic, step(forces)),
        "CPE8R, a temperature with a kink": deck(
            quadratic, step("*Temperature", heat), material=STEEL + "*Expansion\n1e-5\n"
        ),
    }


def whole_command(case: str) -> tuple[float, float]:
    """CPU seconds and gigabytes."""
    run = cracktip(f"solve {case} --json")
    assert run.json["converged"]
    return run.processor, run.gigabytes


def cost(path: Path) -> None:
    base, _ = whole_command("sent")
    for name, text in large_decks().items():
        path.write_text(text)
        seconds, gigabytes = whole_command(str(path))
        print(f"{name}: {seconds:.1f} s, {seconds / base:.0f} times `solve sent`; {gigabytes:.2f} GB")


def catalogue(path: Path) -> None:
    for name, case in CATALOGUE.items():
        if case.pose({}).is_solid:
            continue
        own = solve(name)
        if notes := export_answer(own, path).warnings[len(own.warnings) :]:
            print(f"{name}: {notes[0]}")
            continue
        back = solve(path)
        converged, as_meshed = (
            max(abs(a.J.value / b.J.value - 1) for a, b in zip(tips, own.tips, strict=True))
            for tips in (back.tips, back.result.as_meshed)
        )
        print(f"{name}: J is off by {converged:.1e}, and by {as_meshed:.1e} on the deck's own mesh")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for part in sys.argv[1:] or ("cost", "catalogue"):
            {"cost": cost, "catalogue": catalogue}[part](Path(folder, "job.inp"))
