"""The scikit-fem engine: that it is scikit-fem, that it equals the fast one, and what users do with it."""

import cmath

import numpy as np
import pytest
import skfem
from bodies import STEEL, K_of, xy
from independent import ELASTIC
from pytest import approx
from skfem.helpers import ddot, dot, sym_grad
from skfem.models.elasticity import lame_parameters, linear_stress

import cracktip
import fem
from fem import Force, Material, Pressure, Problem, Support, Symmetry, Traction
from meshes import Circle, Geometry, rectangle

BODIES = ["sent", "senb", "cct", "dent", "ct", "cylinder", "beam"]
HOOKE = linear_stress(*lame_parameters(210e9, 0.3))


def energy(answer):
    density = skfem.Functional(lambda w: ddot(HOOKE(sym_grad(w.u)), sym_grad(w.u)) / 2)
    return density.assemble(answer.basis, u=answer.u)


@pytest.mark.parametrize("case", BODIES)
def test_each_body_goes_through_scikit_fem_and_agrees_with_the_fast_engine(case, monkeypatch):
    fast, assembled = cracktip.solve(case, tol=1e-4), set()

    def spy(form):
        real = form.assemble
        monkeypatch.setattr(form, "assemble", lambda *a, **k: (assembled.add(form), real(*a, **k))[1])

    for form in (skfem.BilinearForm, skfem.Functional):
        spy(form)
    monkeypatch.setattr("fem.linalg.plane_cholesky.PlaneCholesky.__init__", None)
    answer = cracktip.solve(case, tol=1e-4, engine="scikit-fem")

    assert answer.converged and len(assembled) == 2 and answer.to_json()["engine"] == "scikit-fem"
    for ours, theirs in zip(answer.tips, fast.tips, strict=True):
        for name in ("J", "K_I", "K_II", "T"):
            # On one mesh the two differ by rounding alone, far inside the error bars.
            assert (
                abs(getattr(ours, name).value - getattr(theirs, name).value)
                <= 1e-3 * getattr(ours, name).error
            )
    for name, expected in ELASTIC.get((case, 0.25 if case == "cylinder" else 0.5), {}).items():  # NGSolve
        assert abs(answer.normalised[name].value - expected) <= answer.normalised[name].error


def turned_half_model():
    turn = cmath.rect(1, 0.7)
    a, b, c, d, tip = (xy(turn * z) for z in (0, 1, 1 + 2j, 2j, 0.4))
    return Problem(Geometry([a, b, c, d], [[a, tip]]), [STEEL], [Pressure([c, d], -1e6)], [Symmetry([a, b])])


def two_materials_with_everything():
    body = Geometry(
        rectangle(0, 0, 1, 2), [[(0, 1), (0.4, 1.2)]], [Circle((0.7, 1.6), 0.1)], [rectangle(0, 0, 1, 0.5)]
    )
    loads = [Traction("crack", lambda x, y: (0.3 * x, 1 + y)), Force((1, 2), (0.1, 0.5))]
    supports = [
        Support([(0, 0), (1, 0)], ux=0, uy=lambda x, y: 0.1 * x**2),
        Support([(0, 2), (0.5, 2)], uy=3),
    ]
    return Problem(body, [Material(1, 0.3), Material(5, 0.1)], loads, supports, "stress")


@pytest.mark.parametrize("problem", [turned_half_model, two_materials_with_everything])
def test_every_kind_of_load_and_support(problem):
    fast, plain = (fem.solve(problem(), 1e-2, engine=engine) for engine in ("fast", "scikit-fem"))
    assert K_of(plain.tips[0]) == approx(K_of(fast.tips[0]), rel=1e-7)
    for name, reaction in fast.reactions.items():
        assert list(map(float, plain.reactions[name])) == approx(list(map(float, reaction)), abs=1e-7)


@pytest.mark.parametrize("engine", ["fast", "scikit-fem"])
def test_the_strain_energy_is_half_the_work_of_the_loads(engine):
    """Clapeyron's theorem, on a curved body, all by scikit-fem."""
    answer = cracktip.solve("cylinder", p=1e7, b_over_Ri=0.2, tol=1e-3, engine=engine)
    loaded = (skfem.FacetBasis(answer.basis.mesh, answer.basis.elem, facets=f"load {k}") for k in (1, 2))
    work = sum(skfem.Functional(lambda w: -1e7 * dot(w.n, w.u)).assemble(each, u=answer.u) for each in loaded)
    assert energy(answer) == approx(work / 2, rel=1e-8)
    assert 2 * work == approx(answer.result.work.value, rel=1e-8)


def test_a_basis_holds_the_curved_body_in_metres():
    answer = cracktip.solve("k-field", R="50 mm", K_II=0, T=0, tol=1e-5)
    basis = answer.basis
    assert isinstance(basis, skfem.CellBasis) and answer.u.shape == (basis.N,)
    assert basis.dx.sum() == approx(np.pi * 0.05**2, rel=1e-9)
    # Williams' field: between mirror points, the opening does not depend on the rigid motion.
    r, theta = 0.05 * np.array([1e-2, 0.5, 1 - 1e-9]), 2.0
    upper, lower = (
        basis.interpolator(answer.u)(r * np.array([[np.cos(theta)], [s * np.sin(theta)]])) for s in (1, -1)
    )
    exact = 2 * 20e6 * 1.3 / 210e9 * np.sqrt(r / 2 / np.pi) * np.sin(theta / 2) * (1.8 - np.cos(theta))
    assert upper[1] - lower[1] == approx(exact, rel=1e-3)
    with pytest.raises(ValueError, match="outside"):
        basis.probes(np.array([[0.0501], [0.0]]))


def test_what_the_engine_cannot_do_is_refused():
    with pytest.raises(cracktip.InputError, match="linear elastic"):
        cracktip.solve("sent", n=3, engine="scikit-fem")
    with pytest.raises(cracktip.InputError, match="did you mean 'scikit-fem'"):
        cracktip.solve("sent", engine="scikitfem")
    with pytest.raises(cracktip.InputError, match="limit of the scikit-fem engine"):
        cracktip.converge("sent", levels=7, engine="scikit-fem")
