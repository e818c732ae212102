import re
from pathlib import Path

import pytest
from grids import cracked_square, write
from independent import ELASTIC

from verification import solve, verify
from verification.cases import find_case

EXAMPLES = Path(__file__).parents[4] / "examples" / "cases"
FAULTS = Path(__file__).parents[3] / "faults"
SHEAR = (EXAMPLES / "end_shear.toml").read_text(encoding="utf-8")

COMPACT = """
version = 1
thickness = "B"
[units]
length = "in"
force = "kip"
[parameters]
W = "50 mm"
B = "W / 2"
P = "10 kN"
a = "0.5 * W"
r = "W / 8"
c = "0.275 * W"
[material]
E = "210 GPa"
nu = 0.3
[geometry]
outline = [["-W/4", "-0.6*W"], ["W", "-0.6*W"], ["W", "0.6*W"], ["-W/4", "0.6*W"]]
holes = [{centre = [0, "c"], radius = "r"}, {centre = [0, "-c"], radius = "r"}]
cracks = [[["-W/4", 0], ["a", 0]]]
[[load]]
on = [["r", "c"], {through = [0, "c + r"]}, ["-r", "c"]]
pressure = "2*P / (pi*r*B) * (y - c)/r"
[[load]]
on = [["r", "-c"], {through = [0, "-c - r"]}, ["-r", "-c"]]
pressure = "-2*P / (pi*r*B) * (y + c)/r"
[normalised]
f = "K_I * B * sqrt(W) / P"
"""


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8", newline="\n"):
        path = tmp_path / "mon modèle.toml"
        path.write_text(text, encoding, newline=newline)
        return path

    return save


def test_a_specimen_written_as_a_file_equals_the_catalogues(saved):
    answer = solve(saved(COMPACT), a="15 mm")
    assert answer.normalised["f"].value == pytest.approx(ELASTIC["ct", 0.3]["f"], rel=1e-6)
    assert answer.tips[0].J.value == pytest.approx(solve("ct", a=0.015).tips[0].J.value, rel=1e-6)
    assert answer.parameters["B"] == pytest.approx(0.025)


def test_the_plate_under_end_shear():
    """Yau, Wang and Corten print 34.0 and 4.55, from a coarse mesh; the reaction is statics."""
    answer = solve(EXAMPLES / "end_shear.toml")
    assert answer.tips[0].K_I.value == pytest.approx(34.0, abs=0.05)
    assert answer.tips[0].K_II.value == pytest.approx(4.55, rel=5e-3)
    assert [force.value for force in answer.result.reactions["support 1"]] == pytest.approx([-7, 0], abs=1e-8)


def test_the_examples_meet_their_own_formulas():
    rows = verify(EXAMPLES / "edge_bending.toml", EXAMPLES / "slanted_crack.toml").rows
    assert [row.verdict for row in rows] == ["agrees"] * 3


@pytest.mark.parametrize(("c", "F"), [(5e-7, 3 * 1.1215), (0.1, 1.05**0.5)])
def test_cracks_from_a_hole_at_their_two_limits(c, F):
    answer = solve(EXAMPLES / "cracks_from_hole.toml", c=c, tol=1e-4)
    assert answer.normalised["F"].value == pytest.approx(F, rel=1e-3)


def test_an_interface_crack_in_a_file_equals_the_beam(saved):
    text = """
        plane = "stress"
        thickness = "20 mm"
        material = {E = "210 GPa", nu = 0.3}
        geometry.outline = [[0, -0.01], [0.3, -0.01], [0.3, 0.01], [0, 0.01]]
        geometry.cracks = [[[0, 0], [0.1, 0]]]
        region = [{outline = [[-1, -1], [1, -1], [1, 0], [-1, 0]], E = "21 GPa"}]
        load = [{on = [[0, -0.01], [0, 0.01]], traction = ["(abs(y) - 0.005) * 50/(0.02 * 0.01^3/12)", 0]}]
    """
    J = 50**2 * 12 / (0.02 * 0.01**3) * (1 / 210e9 + 1 / 21e9) / (2 * 0.02)  # beam theory
    assert solve(saved(text)).tips[0].J.value == pytest.approx(J, rel=1e-6)


def test_a_mesh_beside_the_file_in_millimetres(saved, tmp_path, cracktip):
    """Civelek and Erdogan's F = 3.010."""
    write(tmp_path / "demi plaque.vtu", *cracked_square("mixed", half=True))
    text = """
        units = {length = "mm", stress = "MPa"}
        material = {E = 210000, nu = 0.3}
        geometry = {mesh = "demi plaque.vtu"}
        support = [{on = [[0.5, 0.5], [1, 0.5]], uy = 0}]
        load = [{on = [[0, 1], [1, 1]], traction = [0, 100]}]
    """
    found = cracktip("solve", saved(text), "--json").json
    assert found["tips"][0]["K_I"]["value"] == pytest.approx(
        3.010 * 100e6 * (3.14159 * 5e-4) ** 0.5, rel=1e-3
    )
    assert found["as_meshed"][0]["K_I"]["value"] < found["tips"][0]["K_I"]["value"]
    assert "from converged" in cracktip("solve", saved(text)).prose


@pytest.mark.parametrize(
    ("encoding", "newline", "spell"),
    [
        ("utf-8-sig", "\r\n", str),
        ("utf-16", "\r\n", str),
        ("utf-16-be", "\r", str),
        ("cp1252", "\n", lambda text: "# déjà\n" + text),
        ("utf-8", "\n", lambda text: text.upper().replace("GPA", "GPa")),
        ("utf-8", "\n", lambda text: text.replace("E =", "e =").replace("[[load]]", "[Load]")),
    ],
)
def test_files_as_people_save_them(saved, encoding, newline, spell):
    clean = solve(EXAMPLES / "end_shear.toml", tol=1e-2).tips
    assert solve(saved(spell(SHEAR), encoding, newline), tol=1e-2).tips == clean


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("traction", "tracton", "load 1: unknown key 'tracton'; did you mean 'traction'"),
        ("nu = 0.25", "", "material: the key 'nu' is missing"),
        ("nu = 0.25", "nu = 0.7", "nu ≤ 0.5"),
        ("nu = 0.25", "nu = nan", "material nu = nan is not a finite"),
        ("nu = 0.25", "nu = true", "material nu must be a number"),
        ("30 GPa", "30 mm", "material E = '30 mm' has the wrong unit"),
        ("title", "version = 2\ntitle", "format version 2"),
        ("[3.5, 8]]]", "[3.5, 8]], [[2, 7], [2, 9]]]", "crack 1 and crack 2 cross or touch at (2, 8)"),
        ("[[[0, 8], [3.5, 8]]]", "[[[8, 8], [9, 8]]]", "crack 1 lies outside the body"),
        ("[[[0, 8], [3.5, 8]]]", "[[0, 8], [3.5, 8]]", "crack 1, point 1 must be [x, y]"),
        ("[3.5, 8]", '["b", 8]', "crack 1, point 2: unknown name"),
        ("[3.5, 8]", "[3.5, 8, 0]", "must be [x, y]"),
        ("[1, 0]", "[\"__import__('os').getpid()\", 0]", "may hold only numbers"),
        ("[1, 0]", '["9^9^9", 0]', "not a finite number"),
        ("[1, 0]", '["sqrt(x - 1)", 0]', "is not finite at"),
        ("on = [[0, 16], [7, 16]]", "on = [[0, 15], [7, 15]]", "load 1 is on (0, 15) m to (7, 15) m, where"),
        ("on = [[0, 16], [7, 16]]", 'on = "top"', "not a path, nor one of: crack, outline"),
        ("traction", "force", "a force acts `at` a point"),
        ("ux = 0\n", "", "the loads do not balance"),
        ("[1, 0]\n", "[1, ", "not valid TOML: Invalid value (at end of document)"),
        (
            "[[support]]",
            "[[region]]\noutline = [[9, 9], [9, 10], [10, 9]]\nE = 1\n[[support]]",
            "covers no part",
        ),
    ],
)
def test_refusals(saved, cracktip, old, new, words):
    assert old in SHEAR
    cracktip("solve", saved(SHEAR.replace(old, new))).assert_refused(words)


def test_an_oversized_file_is_refused(saved, cracktip):
    cracktip("solve", saved(SHEAR + "#" * 6_000_000)).assert_refused("limit of 5 MB")


def test_the_manuals_case_files_solve(saved):
    page = (EXAMPLES.parents[1] / "docs" / "tutorials" / "own-body.md").read_text(encoding="utf-8")
    first = re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1]
    assert solve(saved(first), tol=1e-3).converged


# The strip is an edge crack at a/W = 0.5, whose f = 3.54008 is from NGSolve 6.2.
STRIP = 35.4008e6


def fault(name):
    return (
        (FAULTS / f"{name}.toml").read_text().replace("cps_plane.inp", (FAULTS / "cps_plane.inp").as_posix())
    )


def test_the_plane_is_that_of_the_elements_unless_it_is_typed(saved):
    answer = solve(FAULTS / "cps_plane.toml", tol=1e-4)
    assert answer.tips[0].J.value == pytest.approx(STRIP**2 / 200e9, rel=2e-4) and not answer.warnings
    typed = solve(saved('plane = "strain"\n' + fault("cps_plane")), tol=1e-4)
    assert typed.tips[0].J.value == pytest.approx(0.91 * STRIP**2 / 200e9, rel=2e-4)
    assert "for plane stress" in typed.warnings[0]


def test_a_list_of_sets():
    assert solve(FAULTS / "set_list.toml", tol=1e-4).tips[0].K_I.value == pytest.approx(STRIP, rel=1e-4)


def test_a_mil_is_a_length():
    """Tada's F = 1.367 at a/W = 0.2."""
    K = solve(FAULTS / "mil.toml", tol=1e-4).tips[0].K_I.value
    assert pytest.approx(1.367 * 68.9476e6 * (3.14159 * 0.00508) ** 0.5, rel=1e-3) == K


def test_a_thickness_that_is_only_a_parameter(saved, cracktip):
    run = cracktip("solve", FAULTS / "thickness_as_parameter.toml", "--tol", 1e-2)
    assert "thickness 1 mm" in run.prose and 'the key `thickness = "thickness"`' in run.err
    answer = solve(saved('thickness = "thickness"\n' + fault("thickness_as_parameter")), tol=1e-4)
    K = 1.367 * 10e3 / (0.05 * 0.012) * (3.14159 * 0.01) ** 0.5  # Tada's F again
    assert answer.tips[0].K_I.value == pytest.approx(K, rel=2e-3) and not answer.warnings


def test_a_thin_ligament_is_kept():
    K = [tip.K_I.value for tip in solve(FAULTS / "thin_ligament.toml", tol=1e-3).tips]
    assert pytest.approx([3.293213, 131.3536], rel=1e-3) == K  # the same body, refined to 1e-6


@pytest.mark.parametrize(
    "mouth", ["3.535, 3.535", '"3.535 mm", "3.535 mm"', '"0.707*R", "R*0.707"', '"c", "c"']
)
def test_a_mouth_that_misses_by_its_rounding_is_moved(saved, mouth):
    text = f"""
        units.length = "mm"
        parameters = {{R = 5, c = 3.5355}}
        material = {{E = 70000, nu = 0.3}}
        geometry.outline = [[-20, -20], [20, -20], [20, 20], [-20, 20]]
        geometry.holes = [{{centre = [0, 0], radius = "R"}}]
        geometry.cracks = [[[{mouth.replace("3.535", "3.536")}], [7, 7]]]
        load = [{{on = "hole 1", pressure = 1}}]
    """
    answer = solve(saved(text), tol=0.05)
    assert len(answer.tips) == 1 and "crack 1 was moved" in answer.warnings[-1]


def test_results_are_in_the_files_units(cracktip):
    prose = cracktip("solve", FAULTS / "units_out.toml", "--tol", 1e-5).prose
    assert re.search(r"K_I = 1119\.47\d* ± \S+ MPa√mm", prose) and "reaction of support 2 0 N 0 N" in prose


def test_a_sweep_that_forgets_its_unit(cracktip, tmp_path):
    run = cracktip("sweep", FAULTS / "lug.toml", "a=1:18:8", "--jobs", 1, "--csv", tmp_path / "lug.csv")
    run.assert_refused("a=18 is ambiguous", "'18 mm'", "'18 m'")


def test_a_decks_thickness_counts_unless_a_point_force_rests_on_the_default(saved, tmp_path):
    deck = (FAULTS / "cps_plane.inp").read_text() + "\n*Solid Section, elset=BODY, material=M\n12.,\n"
    (tmp_path / "new").mkdir()
    (tmp_path / "new" / "thick.inp").write_text(deck)
    # Both backslashes make escapes that TOML accepts.
    text = (FAULTS / "cps_plane.toml").read_text().replace("cps_plane.inp", r".\new\thick.inp")
    case = find_case(saved(text))
    assert case.pose({}).thickness == pytest.approx(0.012) and not case.warnings
    case = find_case(saved(text.replace('on = "TOP", traction', "at = [5, 30], force")))
    assert case.pose({}).problem.loads[0].value == pytest.approx((0, 1e5))
    assert "`thickness = 12`" in case.warnings[0]
