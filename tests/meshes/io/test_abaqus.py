"""Abaqus decks. The expected places follow by hand from the keywords' definitions."""

import numpy as np
import pytest

from meshes import GeometryError
from meshes.io.abaqus.parameters import Parameters
from meshes.io.formats import read_contents

# Two unit squares side by side; nodes 1 to 3 run along the bottom, and 4 to 6 along the top.
NODES = "*Node\n1, 0, 0\n2, 1, 0\n3, 2, 0\n4, 0, 1\n5, 1, 1\n6, 2, 1\n"
MESH = NODES + "*Element, type=CPS4, elset=ALL\n1, 1, 2, 5, 4\n2, 2, 3, 6, 5\n"
PART = f"""*Part, name=P\n{MESH}*Nset, nset=TOP\n4, 5, 6
*Surface, name=UP\nALL, S3\n*Surface, name=DOWN\nALL, S1\n*End Part\n"""
PIN = "*Node\n11, 5, 5\n12, 6, 5\n*Element, type=R2D2, elset=PIN\n3, 11, 12\n"


def stacked(more, shift="0, 1"):
    first, second = "*Instance, name=A, part=P\n", f"*Instance, name=B, part=P\n{shift}\n"
    return f"{PART}*Assembly, name=Asm\n{first}*End Instance\n{second}*End Instance\n{more}*End Assembly\n"


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "job.inp").write_text(text)
        return read_contents(tmp_path / "job.inp")

    return read


def at(contents, nodes):
    z = contents.points[:, 0] + 1j * contents.points[:, 1]
    return set(np.round(z[nodes].mean(axis=1) if np.ndim(nodes) == 2 else z[nodes], 9).tolist())


def test_instances_have_their_own_places_labels_and_sets(read):
    sets = "*Nset, nset=X, instance=B\n1, TOP\n*Nset, nset=Y\nA.3, Asm.b.top\n*Surface, name=UP\nB.2, S2\n"
    contents = read(stacked(sets, "10, 0\n10, 0, 0, 10, 0, 1, 90"))
    assert at(contents, contents.node_sets["A.TOP"]) == {1j, 1 + 1j, 2 + 1j}
    assert at(contents, contents.node_sets["X"]) == {10, 9, 9 + 1j, 9 + 2j}
    assert at(contents, contents.node_sets["Y"]) == {2, 9, 9 + 1j, 9 + 2j}
    assert at(contents, contents.facet_sets["UP"]) == {9.5 + 2j}
    assert at(contents, contents.facet_sets["A.UP"]) == {0.5 + 1j, 1.5 + 1j}
    assert "TOP" not in contents.node_sets  # it could be either's
    assert any("TOP" in entry.what and "Instance.set" in entry.note for entry in contents.import_log)
    assert contents.warnings == ()


def test_a_part_on_its_own_and_one_without_an_instance(read):
    assert len(read(PART).node_sets["TOP"]) == 3
    contents = read(PART.replace("name=P", "name=Spare") + stacked(""))
    assert len(contents.faces[0][1]) == 4
    assert any("Spare" in entry.what and not entry.used for entry in contents.import_log)


def test_a_surface_without_faces_is_every_free_one(read):
    contents = read(
        MESH + "*Surface, name=S\n1\n*Surface, name=T\n2, S2\n*Surface, name=U, combine=union\nS, T\n"
    )
    assert at(contents, contents.facet_sets["S"]) == {0.5, 0.5j, 0.5 + 1j}
    assert at(contents, contents.facet_sets["U"]) == {0.5, 0.5j, 0.5 + 1j, 2 + 0.5j}


def test_a_surface_may_come_before_its_elements(read):
    sets = "*Elset, elset=E\n1\n*Surface, name=S\nE, S3\nF, S4\n*Elset, elset=E\n2\n*Elset, elset=F\n1\n"
    contents = read(sets + MESH)
    assert at(contents, contents.facet_sets["S"]) == {0.5 + 1j, 1.5 + 1j, 0.5j}


def test_short_spellings_continued_lines_and_quotes(read):
    contents = read(
        NODES.replace("*Node", "* no de").replace("6, 2, 1", "6, 2.D0, .1+1")
        + '*ELEM, TY=cpe4r,\n** a remark\n EL="a, b"\n1, 1, 2,\n5, 4,\n2, 2, 3, 6, 5\n'
        + '*nset, ns=N, gen,\n1, 99999999999, 2\n*Nset, nset=M,\nN,\n*Elset, elset=E\n"a, b"\n'
        + "*Node Output\nU\n*Nset, nset=K, elset=E\n"
    )
    assert at(contents, contents.node_sets["M"]) == {0, 2, 1 + 1j}
    assert (len(contents.face_sets["E"]), len(contents.node_sets["K"]), contents.plane) == (2, 6, "strain")
    assert 2 + 1j in at(contents, contents.node_sets["K"])


def test_included_files_count_in_the_digest(read, tmp_path):
    (tmp_path / "mesh").mkdir()
    (nodes := tmp_path / "mesh" / "Nodes.txt").write_text(NODES.removeprefix("*Node\n"))
    (tmp_path / "mesh" / "all.inp").write_text(MESH.replace(NODES, "*Node, input=nodes.txt\n"))
    before = read("*Include, input=mesh\\all.inp\n")
    nodes.write_text(nodes.read_text().replace("6, 2, 1", "6, 2, 2"))
    after = read("*Include, input=mesh\\all.inp\n")
    assert (before.points[5, 1], after.points[5, 1]) == (1, 2)
    assert before.digest != after.digest
    nodes.write_text("1, 0, 0\n2, x, 0\n")
    with pytest.raises(GeometryError, match=r"line 2 of Nodes\.txt"):
        read("*Include, input=mesh/all.inp\n")


ENDS = "*Node, nset=A\n11, 0, 0\n*Node, nset=B\n15, 15, 0\n"
QUARTER = "*Node\n11, 3, 1\n13, 1, 3\n20, 1, 1\n"
ROOT = round(2**0.5, 9)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("*System\n1, 2, 0, 1, 3, 0\n*Node\n11, 2, 1\n*System\n*Node\n12, 2, 1\n", [4j, 2 + 1j]),
        ("*System\n1, 2, 0, 2, 2, 0\n1, 1, 0\n*Node\n11, 2, 1\n", [3 + 1j]),
        ("*System\n1, 2\n*Node, system=C\n11, 2, 90\n", [1 + 4j]),
        (ENDS + "*Ngen\n11, 15, 2\n", [0, 15, 7.5]),
        (QUARTER + "*Ngen, line=C\n11, 13, 1, 20\n", [(1 + ROOT) * (1 + 1j)]),
        (QUARTER + "*Ngen, line=C\n11, 13, 1, , 1, 1, 0, 0, 0, -1\n", [(1 - ROOT) * (1 + 1j)]),
        ("*Node\n11, -1, 0\n15, -1, 0\n*Ngen, line=C\n11, 15, 1, , 0, 0, 0, 0, 0, 1\n", [-1j, 1, 1j]),
        (ENDS + "*Ngen, line=P\n11, 15, 1, , 7.5, 4\n", [3.75 + 3j, 7.5 + 4j, 11.25 + 3j]),
        (ENDS + "*Nfill, bias=0.5\nA, B, 4, 1\n", [1, 3, 7]),
        (ENDS + "*Nfill, bias=0.5, two step\nA, B, 4, 1\n", [2.5, 5, 10]),
        (ENDS + "*Nfill, singular=1\nA, B, 4, 1\n", [15 / 16, 15 / 4, 75 / 8]),
        (
            ENDS + "*Ncopy, old set=B, change number=1, shift, multiple=2\n1, 0\n0,0,0, 0,0,1, 90\n",
            [16j, -16],
        ),
        (ENDS + "*Ncopy, old set=B, change number=1, reflect=line\n0, 0, 0, 1, 1, 0\n", [15j]),
        (ENDS + "*Ncopy, old set=B, change number=1, reflect=mirror\n1, 0, 0, 1, 1, 0\n1, 0, 1\n", [-13]),
        ("*Parameter\nw = 2.5  # wide\n*Node\n11, <w>, 1\n", [2.5 + 1j]),
    ],
)
def test_nodes_in_other_systems_and_generated(read, text, expected):
    x, y, _ = read(MESH + text).points[-len(expected) :].T
    assert x + 1j * y == pytest.approx(expected, abs=1e-8)


def test_generated_and_copied_elements(read):
    contents = read(
        NODES.replace("*Node", "*Node, nset=N")
        + "*Element, type=CPE4\n1, 1, 2, 5, 4\n*Elgen, elset=ROW\n1, 2\n"
        + "*Ncopy, old set=N, change number=10, shift\n0, 5\n"
        + "*Elcopy, old set=ROW, new set=COPY, element shift=2, shift nodes=10\n"
    )
    assert at(contents, contents.faces[0][1][contents.face_sets["COPY"]]) == {0.5 + 5.5j, 1.5 + 5.5j}
    assert (len(contents.faces[0][1]), contents.warnings) == (4, ())


def test_sets_on_what_is_left_out(read):
    contents = read(
        MESH
        + PIN
        + "*Nset, nset=OFF\n11\n*Nset, nset=BOTH\n6, 12\n*Surface, name=TOOL\nPIN, SPOS\n"
        + "*Surface, name=MIXED\nPIN, SPOS\n1, S3\n"
    )
    assert [len(contents.node_sets[name]) for name in ("OFF", "PIN", "BOTH")] == [0, 0, 2]
    assert len(contents.facet_sets["TOOL"]) == 0
    assert at(contents, contents.facet_sets["MIXED"]) == {0.5 + 1j, 5.5 + 5j}
    elements, sets = contents.warnings
    assert "1 R2D2 element (PIN)" in elements and "'BOTH', 'MIXED'" in sets


@pytest.mark.parametrize(
    ("section", "thickness"),
    [("", None), ("*Solid Section, elset=ALL, material=M\n,\n", None), ("*Solid Sec, el=ALL\n12.5,\n", 12.5)],
)
def test_the_plane_state_and_the_thickness(read, section, thickness):
    contents = read(MESH + section)
    assert (contents.plane, contents.thickness, contents.warnings) == ("stress", thickness, ())


def test_what_the_deck_leaves_open_is_not_guessed(read):
    sections = "*Solid Section, elset=1\n2.\n*Solid Section, elset=2\n3.\n"
    contents = read(MESH.replace("2, 2, 3", "*Element, type=CPE4\n2, 2, 3") + sections)
    assert (contents.plane, contents.thickness) == (None, None)
    assert "different thicknesses (2, 3)" in contents.warnings[0] and "mix plane" in contents.warnings[1]


def test_every_keyword_and_option_is_in_the_ledger(read):
    text = "*Solid Section, elset=ALL, orientation=O\n2\n*Material, name=M\n*Odd\n*Step\n*Cload\n*End Step\n"
    ledger = read(MESH + text).import_log
    used, left = (" ".join(entry.what for entry in ledger if entry.used == flag) for flag in (True, False))
    assert all(word in used for word in ("*Node", "*Element", "*Solid Section"))
    assert all(word in left for word in ("ORIENTATION", "*Material", "*Odd", "*Step", "*Cload"))
    assert len(ledger) == 4


LOW = "*Nset, nset=LOW, instance=B\n1, 2, 3\n"


@pytest.mark.parametrize(
    "weld",
    [
        "*Tie, name=T, adjust=yes\nB.DOWN, A.UP\n",
        "*Contact Pair, interaction=I, tied\nB.DOWN, A.UP\n",
        LOW + "*MPC\nTIE, LOW, A.TOP\n",
        LOW + "*Equation\n2\nLOW, 1, 1., A.TOP, 1, -1.\n2\nLOW, 2, 1.\nA.TOP, 2, -1.\n",
    ],
)
def test_nodes_that_coincide_are_welded(read, weld):
    contents = read(stacked(weld))
    assert len(np.unique(contents.faces[0][1])) == 9
    assert np.array_equal(contents.facet_sets["B.DOWN"], contents.facet_sets["A.UP"][:, ::-1])
    assert contents.warnings == ()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (MESH + "*Node, nset=RP\n9, 1, 5\n*Equation\n2\n5, 2, 1., RP, 2, -1.\n", "*Equation on line 13"),
        (MESH + "*Node, nset=RP\n9, 1, 5\n*MPC\nBEAM, 5, RP\n", "*Mpc on line 13"),
        (MESH + "*Coupling, ref node=1, surface=S\n*Kinematic\n", "*Coupling"),
        (MESH + "*Step\n*Model Change, remove\n2\n*End Step\n", "*Model Change"),
        (stacked("*Contact Pair, interaction=I\nB.DOWN, A.UP\n"), "*Contact Pair"),
        (stacked("*Element, type=SPRINGA\n1, A.1, B.6\n"), "1 SPRINGA element"),
        (MESH + "*Element, type=T2D2, elset=BAR\n3, 1, 2\n*Solid Section, elset=BAR\n5.\n", "1 T2D2 element"),
        (MESH + "*Element, type=B21\n3, 1, 6\n", "stiffness of 1 B21 element"),
        (MESH + "*Elemnt, type=CPS3\n3, 1, 2, 5\n4, 1, 5, 4\n", "*Elemnt on line 11 is left out"),
        (MESH + "*Node\n5, 1, 1.2\n", "node 5 is defined twice"),
        (MESH.replace("CPS4", "CPEG4"), "taken as plane strain"),
    ],
)
def test_what_could_matter_earns_a_warning(read, text, words):
    (warning,) = read(text).warnings
    assert words in warning


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (stacked("*Tie, name=T\nB.DOWN, A.UP\n", "0.3, 1"), "*Tie joins parts of the body"),
        (MESH + "*MPC\nLINEAR, 2, 1, 3\n", "line 12: *Mpc joins"),
        (MESH + "*Equation\n2\n4, 2, 1., 6, 2, -1.\n", "*Equation joins"),
        (stacked("*Equation\n2\nB.1, 2, 1., A.4, 2, -1.\n"), "in one direction only"),
        (
            stacked("*Element, type=COH2D4\n1, A.4, A.5, B.2, B.1\n"),
            "COH2D4 element 1 fills part of the body",
        ),
        (stacked("*Nset, nset=X, instance=C\n1\n"), "the instance 'C' is not defined"),
        (stacked("*Nset, nset=X\n1\n"), "node 1 is not defined"),
        (stacked("").replace("*End Part\n", ""), "*Assembly stands inside *Part on line 1"),
        (MESH + "*Nset, nset=X, generte\n1, 5, 2\n", "*Nset has no option GENERTE"),
        (MESH + "*El, elset=X\n", "may stand for"),
        (MESH + "*Nmap, nset=X, type=scale\n", "*Nmap is not supported"),
        (MESH + "*Surface, name=S\n1, S5\n", "no face S5"),
        (MESH + "*Elset, elset=X\n1, 7\n", "element 7 is not defined"),
        (MESH + "2, 1, 2, 6, 5\n", "line 11: element 2 is defined twice"),
        (MESH + "*Elgen\n1, 99999, 1, 1, 99999, 1, 1\n", "the limit is"),
        (MESH + "*Include, input=job.inp\n", "includes itself"),
        (MESH + "*Include, input=lost.inp\n", "line 11: the included file lost.inp is missing"),
        (MESH.replace("CPS4", "CAXA41"), "CAXA41 is not supported"),
        (MESH.replace("2, 2, 3", "*Element, type=CAX4\n2, 2, 3"), "mix a plane body and an axisymmetric"),
        (MESH.replace("CPS4", "U1"), "U1 is not supported"),
        (MESH.replace("CPS4", "C3D4"), "C3D4 is 3D"),
    ],
)
def test_refusals(read, text, words):
    with pytest.raises(GeometryError) as refusal:
        read(text)
    assert words in str(refusal.value)


@pytest.mark.parametrize("name", ["CAX4", "CAX4RH", "CGAX4", "DCAX4"])
def test_axisymmetric_elements_give_the_state_and_no_thickness(read, name):
    contents = read(MESH.replace("CPS4", name) + "*Solid Section, elset=ALL, material=M\n2.5\n")
    assert (contents.plane, contents.thickness) == ("axisymmetric", None)


def test_parameters_are_worked_out_and_never_run():
    parameters = Parameters()
    for line in ("W = 50; a = W/2.  # half", "n = 2**3 + int(sqrt(a))", "n += 1", "kind = 'CPE8'", "h = 5/2"):
        parameters.define(line)
    for line in ("x = __import__('os').getcwd()", "y = 9**9**9", "z = kind * 3", "W = W[0]", "c = (-1)**0.5"):
        parameters.define(line)
    assert [parameters.text(name) for name in ("a", "n", "kind", "h")] == ["25.0", "14", "CPE8", "2.5"]
    assert [parameters.text(name) for name in "xyzWc"] == [None] * 5 and parameters.fractions == ["h = 5/2"]
