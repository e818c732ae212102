"""Results as Python's own objects: printed, drawn, shown in a notebook, and frozen."""

import dataclasses
import re
from functools import cache

import numpy as np
import pytest
from matplotlib.figure import Figure

import cracktip

PLATE = cracktip.Geometry(cracktip.rectangle(0, 0, 7, 16), [[(0, 8), (3.5, 8)]])
SHEAR = cracktip.Problem(
    PLATE,
    [cracktip.Material(30e9, 0.25)],
    [cracktip.Traction([(0, 16), (7, 16)], (1, 0))],
    [cracktip.Support([(0, 0), (7, 0)], ux=0, uy=0)],
)
RESULTS = {
    "3.540": lambda: cracktip.solve("sent", tol=1e-4),  # f, from NGSolve
    "34.04": lambda: cracktip.solve(SHEAR, tol=1e-4),  # Yau, Wang and Corten: 34.0
    "h1": lambda: cracktip.solve("cct", n=2, plane="stress", tol=0.1, limit_load=False),
    "Tada": lambda: cracktip.handbook("ct"),
    "4 of 4": lambda: cracktip.verify("k-field", tol=1e-3),
    "governs": lambda: cracktip.assess("ct"),
    "Richardson": lambda: cracktip.converge("sent", order=1, levels=3, tol=1e-4),
    "quarter-point meshes": lambda: three_meshes(),
    "its deviation": lambda: cracktip.sweep("sent", a_over_W=[0.3, 0.5], tol=1e-2),
    "OUTSIDE": lambda: cracktip.audit("sent", formula="x", a_over_W=[0.3, 0.5], tol=1e-2),
    "Stopped": lambda: cracktip.grow("sent", steps=1, tol=1e-2),
}


@cache
def three_meshes():
    return cracktip.converge("sent", mesh="all", levels=4)


@pytest.mark.parametrize("words", RESULTS)
def test_a_result_prints_draws_shows_in_a_notebook_and_is_frozen(words):
    result = RESULTS[words]()
    assert words in " ".join(str(result).split()) and max(map(len, str(result).splitlines())) <= 80
    assert words in result._repr_html_() and "<table" in result._repr_html_()
    assert isinstance(figure := result.figure(), Figure) and figure._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.typed_units = None


def test_a_measure_is_a_number():
    K = cracktip.Measure(12.34567, 1e-3)
    assert (float(K), f"{K:.4g}", f"{K:8.1f}", f"{K}") == (12.34567, "12.35", "    12.3", "12.3457 ± 0.0010")


def test_three_kinds_of_mesh_share_one_pair_of_axes_and_each_triangle_has_its_measured_slope():
    found = three_meshes()
    (axes,) = found.figure().axes
    assert [study.finest.engine for study in found.studies.values()] == ["scikit-fem", "scikit-fem", "fast"]
    for study, line, label in zip(found.studies.values(), axes.lines, axes.texts, strict=True):
        N, errors = (
            np.log([level.dofs for level in study.levels]),
            np.log(np.abs(study.methods["domain-j"].errors)),
        )
        assert line.get_label().startswith(study.family.mesh)
        slope = -float(re.search(r"−([\d.]+)", label.get_text())[1])
        assert slope == pytest.approx(np.diff(errors)[-1] / np.diff(N)[-1], abs=0.006)
    assert "h^{1.0}" in axes.texts[0].get_text() and "h^" not in axes.texts[2].get_text()


@pytest.mark.parametrize("given", [{"a_over_W": 0.98}, {"a_over_W": 0.01, "W": 3}, {"W": 2e-4}])
def test_no_axis_has_long_numbers(given):
    figure = cracktip.solve("dent", given, tol=1e-2).figure()
    assert max(max(map(abs, axes.get_xlim())) for axes in figure.axes[1:]) < 3000


def test_a_lost_load_would_show(cracktip, tmp_path):
    """By statics: the upper pin of a compact specimen carries P, along the line x = 0."""
    run = cracktip("solve", "ct", "P=12kN", "--tol", 1e-2)
    assert "Plane strain; thickness 25 mm" in run.prose and "load 1 0 N 12 kN 0 N·m" in run.prose
    found = cracktip("solve", "ct", "P=12kN", "--tol", 1e-2, "--json").json
    assert found["loads"]["load 1"] == pytest.approx({"x": 0, "y": 12e3 / found["thickness"], "moment": 0})
