"""A deck's materials, against the same body as an outline with the material stated directly."""

import numpy as np
import pytest
from decks import STEEL, deck, step, strip
from pytest import approx

import fem
from fem import Graded, Orthotropic, Pressure, Problem, Support, Temperature
from meshes import Geometry, rectangle
from verification import solve
from verification.cases import find_case

PULL = "*Dsload\nTOP, P, -100."
PAIRS = [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)]
WOOD = {"E1": 40e3, "E2": 10e3, "E3": 12e3, "nu12": 0.25, "nu13": 0.3, "nu23": 0.35, "G12": 5e3}


def anisotropic(turn):
    """The card of WOOD, with its fourth-order tensor turned by a rotation matrix."""
    m = WOOD
    S = np.diag([1 / m["E1"], 1 / m["E2"], 1 / m["E3"], 1 / m["G12"], 1 / 4e3, 1 / 3e3])
    for i, j in PAIRS[3:]:
        S[i, j] = S[j, i] = -m[f"nu{i + 1}{j + 1}"] * S[i, i]
    index = np.array([[0, 3, 4], [3, 1, 5], [4, 5, 2]])
    C = np.einsum("ai,bj,ck,dl,ijkl", turn, turn, turn, turn, np.linalg.inv(S)[index][..., index])
    values = [f"{C[(*row, *column)]:.8g}" for j, column in enumerate(PAIRS) for row in PAIRS[: j + 1]]
    lines = "\n".join(", ".join(values[k : k + 8]) for k in (0, 8, 16))
    return f"*Material, name=STEEL\n*Elastic, type=ANISOTROPIC\n{lines}\n"


def rotation(degrees, axis=2):
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.roll([[c, -s, 0], [s, c, 0], [0, 0, 1]], axis + 1, (0, 1))


def half_plate(material, loads, regions=(), plane="strain"):
    body = Geometry(rectangle(0, 0, 10, 10), [[(0, 0), (5, 0)]], regions=regions)
    problem = Problem(body, [material] * (1 + len(regions)), loads, [Support([(0, 0), (10, 0)], uy=0)], plane)
    return fem.solve(problem, 1e-4).tips[0]


@pytest.mark.parametrize(("kind", "plane", "axes"), [("CPE8", "strain", 1), ("CPS8", "stress", -1)])
def test_an_anisotropic_card_of_a_material_on_a_slope(solved, cracktip, tmp_path, kind, plane, axes):
    grid = strip(kind, 4, height=10, whole=True)
    text = deck(
        grid,
        step(PULL, "BOTTOM, P, -100."),
        material=anisotropic(rotation(30)),
        model=f"*Orientation, name=O\n1., 0., 0., 0., {axes}., 0.\n",
        held=f"{grid.node(10, 0)}, 1, 2\n{grid.node(10, 10)}, 1\n",
    )
    (found,) = solved(text.replace("material=STEEL", "material=STEEL, orientation=O")).tips
    body = Geometry(rectangle(0, -10, 10, 10), [[(0, 0), (5, 0)]])
    ends = [Pressure([(0, y), (10, y)], -100) for y in (10, -10)]
    (tip,) = fem.solve(Problem(body, [Orthotropic(**WOOD, angle=30 * axes)], ends, plane=plane), 1e-4).tips
    assert [found.J.value, found.K_I.value] == approx([tip.J.value, tip.K_I.value], rel=5e-4)
    assert found.K_II.value == approx(tip.K_II.value, abs=4e-4 * tip.K_I.value) and abs(tip.K_II.value) > 10
    cracktip("convert", tmp_path / "job.inp", tmp_path / "case.toml")
    assert solve(tmp_path / "case.toml", tol=3e-4).tips[0].J.value == approx(tip.J.value, rel=5e-4)


def test_anisotropy_that_the_plane_or_a_half_model_cannot_hold(cracktip, written):
    tilted = written(deck(strip(count=4), step(PULL), material=anisotropic(rotation(20, axis=0))))
    cracktip("solve", tilted).assert_refused(
        "line ", "of the ANISOTROPIC material couples", "out of the plane"
    )
    halved = written(deck(strip(count=4), step(PULL), material=anisotropic(rotation(20))))
    cracktip("solve", halved).assert_refused("not symmetric", "model the whole body")


def test_a_material_takes_no_constant_from_the_one_at_the_tip(cracktip, written, tmp_path):
    """A lamina has no coupling between stretch and shear in its own axes, whatever its neighbour has."""
    grid = strip("CPS8", 4, height=10, whole=True)
    sections = grid.elements("UP", lambda z: z.imag > 5) + grid.elements("DOWN", lambda z: z.imag < 5)
    sections += "*Solid Section, elset=UP, material=PLY\n*Solid Section, elset=DOWN, material=STEEL\n"
    cards = anisotropic(rotation(30)) + "*Material, name=PLY\n*Elastic, type=LAMINA\n4e4, 1e4, .25, 5e3\n"
    path = written(
        deck(grid, step(PULL), model=sections, material=cards, thickness=None, held="BOTTOM, 1, 2\n")
    )
    cracktip("convert", path, tmp_path / "case.toml")
    for case in (path, tmp_path / "case.toml"):
        at_tip, ply = find_case(case).pose({}).problem.materials
        assert abs(at_tip.eta1) > 0.5 and (ply.E1, ply.eta1, ply.eta2, ply.eta3) == (4e4, 0, 0, 0)


def test_an_isotropic_material_on_an_anisotropic_card(faults, written):
    text = (faults / "anisotropic_card.inp").read_text()
    plain = text[: text.index("*Elastic")] + "*Elastic\n2e5, .3\n" + text[text.index("*Boundary") :]
    found, expected = (
        solve(path, tol=1e-4).tips[0] for path in (faults / "anisotropic_card.inp", written(plain))
    )
    assert found.J.value == approx(expected.J.value, rel=2e-4) and found.K_I.value == approx(748.48, rel=1e-4)


def test_a_modulus_that_follows_a_field_variable(faults):
    body = Geometry(rectangle(0, 0, 10, 20), [[(0, 0), (4, 0)]])
    loads, held = [Pressure([(0, 20), (10, 20)], -100)], [Support([(0, 0), (10, 0)], uy=0)]
    (tip,) = fem.solve(Problem(body, [Graded(lambda x, y: 1e5 + 2e4 * x, 0.3)], loads, held), 1e-5).tips
    found = solve(faults / "graded_modulus.inp").tips[0].K_I.value
    assert found == approx(tip.K_I.value, rel=2e-5) and found == approx(667.93, rel=2e-5)


def test_tables_against_a_temperature_that_varies(solved, cracktip, tmp_path):
    """Each table has a kink inside the elements, and the expansion counts from ZERO."""
    knots, E, alpha = [100, 300, 600], [2e5, 1.8e5, 1e5], [1e-5, 1.5e-5, 1.6e-5]
    material = "*Material, name=STEEL\n*Elastic\n" + "".join(map("{}, .3, {}\n".format, E, knots))
    material += "*Expansion, zero=20.\n" + "".join(map("{}, {}\n".format, alpha, knots))
    grid, start = strip("CAX8", 8, height=10), "*Initial Conditions, type=TEMPERATURE\nALL, 200.\n"
    heat = step(PULL, "*Temperature", grid.temperatures(lambda z: 50 * z.real))
    answer = solved(deck(grid, heat, material=material, model=start), tol=1e-3)

    def strain(T):
        return np.interp(T, knots, alpha) * (T - 20)

    tip = half_plate(
        Graded(lambda x, y: np.interp(50 * x, knots, E), 0.3, expansion=1.0),
        [Pressure([(0, 10), (10, 10)], -100), Temperature(lambda x, y: strain(50 * x) - strain(200))],
        [rectangle(2, 0, 6, 10)],
        "axisymmetric",
    )
    assert answer.converged and answer.tips[0].K_I.value == approx(tip.K_I.value, rel=5e-4)
    assert answer.result.as_meshed[0].J.value == approx(tip.J.value, rel=0.2)
    cracktip("convert", tmp_path / "job.inp", tmp_path / "case.toml")
    (converted,) = find_case(tmp_path / "case.toml").pose({}).problem.materials
    assert approx(np.interp(350, knots, E)) == converted.at(np.array([7.0, 3.0])).E


def test_the_decks_own_elements_feel_the_gradients_of_the_properties(solved):
    """With no quarter points their error goes as the elements' size, so it extrapolates to zero."""
    material = "*Material, name=STEEL\n*Elastic\n1e5, .3, 0.\n6e5, .3, 100.\n*Expansion\n0., 0.\n4e-5, 100.\n"
    errors = []
    for count in (16, 32):
        grid = strip("CPS4", count, height=5)
        heat = step(PULL, "*Temperature", grid.temperatures(lambda z: 10 * z.real))
        answer = solved(deck(grid, heat, material=material))
        errors.append(answer.result.as_meshed[0].J.value / answer.tips[0].J.value - 1)
    assert abs(2 * errors[1] - errors[0]) < 0.2 * abs(errors[0])


def posed(written, material, *lines, model=""):
    return find_case(written(deck(strip(count=2), step(PULL, *lines), material=material, model=model))).pose(
        {}
    )


def test_a_table_in_the_temperature_and_two_field_variables(written):
    rows = [(T, f, g) for g in (0, 1) for f in (0, 2) for T in (0, 100)]
    table = "".join(f"{1e5 + 100 * T + 2e4 * f * (1 + g)}, .3, {T}, {f}, {g}\n" for T, f, g in rows)
    material = f"*Material, name=STEEL\n*Elastic, dependencies=2\n{table}"
    lines = "*Temperature\nALL, 150.", "*Field, variable=2\nALL, .25"
    found = posed(written, material, *lines, model="*Initial Conditions, type=FIELD\nALL, .5\n")
    assert approx(1e5 + 100 * 100 + 2e4 * 0.5 * 1.25) == found.problem.materials[0].E


def test_op_new_on_one_of_two_field_variables(written):
    material = "*Material, name=STEEL\n*Elastic, dependencies=2\n2e5, .3, 0, 0, 0\n1e5, .3, 0, 0, 1\n"

    def modulus(reset):
        steps = step(PULL, "*Field, variable=2\nALL, 1."), step(reset)
        return (
            find_case(written(deck(strip(count=2), *steps, material=material)))
            .pose({})
            .problem.materials[0]
            .E
        )

    assert modulus("*Field\nALL, 3.") == 1e5 and modulus("*Field, variable=2, op=NEW") == 2e5
    with pytest.raises(ValueError, match="may or may not reset variable 2"):
        modulus("*Field, op=NEW\nALL, 3.")


def test_hardening_between_two_temperatures(written):
    material = STEEL + "*Plastic\n400., 0., 0.\n600., .2, 0.\n200., 0., 400.\n220., .1, 400.\n"
    (law,) = posed(written, material, "*Temperature\nALL, 100.").hardening
    assert law.plastic_strain == approx((0, 0.1, 0.2)) and law.stress == approx((350, 430, 505))


@pytest.mark.parametrize(("n", "T", "softening"), [(0.26, 0, 1), (1, 20, 1), (0.05, 390, 1 - 0.25**1.5)])
def test_johnson_cooks_static_curve(written, n, T, softening):
    material = STEEL + f"*Plastic, hardening=JOHNSON COOK\n350., 500., {n}, 1.5, 1500., 20.\n"
    (law,) = posed(written, material, f"*Temperature\nALL, {T}").hardening
    strain = np.r_[0, np.geomspace(1e-9, 100, 3000)]
    found = np.interp(strain, law.plastic_strain, law.stress)
    assert found == approx((350 + 500 * strain**n) * softening, rel=4e-5)


def test_johnson_cook_is_solved(faults):
    assert solve(faults / "johnson_cook.inp", tol=1e-2).tips[0].J.value == approx(2.807, rel=3e-3)


@pytest.mark.parametrize(
    ("cards", "words"),
    [
        ("*Elastic\n2e5, .3, 0.\n1e5, .3, 9.\n*Plastic\n300., 0.\n", r"\*Elastic .* not uniform"),
        ("*Elastic\n2e5, .3\n*Plastic\n300., 0., 0.\n200., 0., 9.\n", r"\*Plastic .* not uniform"),
        ("*Elastic\n2e5, .3, 9.\n1e5, .3, 0.\n", "must rise from row to row"),
        ("*Elastic\n2e5, .3\n1e5, .3\n", "for the same temperature"),
        ("*Elastic\n2e5, .3, 0., 1.\n", "malformed"),
        ("*Elastic\n2e5, .3\n*Plastic, hardening=JOHNSON COOK\n350., 500., .5, 1., 9., 0.\n", "not uniform"),
        ("*Elastic\n2e5, .3\n*Plastic, hardening=JOHNSON COOK\n0., 500., .5\n", "A must be positive"),
        (
            "*Elastic\n2e5, .3\n*Plastic, hardening=JOHNSON COOK\n1, 1, 1, 1, 99, 50\n*Rate Dependent\n",
            "Rate",
        ),
    ],
)
def test_cards_that_are_refused(written, cards, words):
    with pytest.raises(ValueError, match=words):
        posed(written, f"*Material, name=STEEL\n{cards}", "*Temperature\nTOP, 5.")
