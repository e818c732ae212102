"""Imported meshes. The square's F = 3.010 is Civelek and Erdogan's; the disc's K is the imposed field's."""

from dataclasses import replace
from functools import cache

import netCDF4
import numpy as np
import pytest
from bodies import STEEL, K_of
from grids import abaqus_text, collapsed_fan, cracked_square, write

import fem
from analytic.potentials import k_field
from fem import Force, Problem, Stress, Support, Symmetry, Traction
from meshes import Circle, Geometry, GeometryError, read_mesh, rectangle, write_mesh

TOP, BOTTOM = [(0, 1), (1, 1)], [(0, 0), (1, 0)]
PULL = [Traction(TOP, (0, 1)), Traction(BOTTOM, (0, -1))]
SQUARE = Geometry(rectangle(0, 0, 1, 1), [[(0, 0.5), (0.5, 0.5)]])


def solve(body, loads=PULL, supports=(), materials=(STEEL,), tol=1e-4):
    return fem.solve(Problem(body, materials, loads, supports), tol)


@cache
def converged():
    return solve(SQUARE, tol=1e-7).tips[0]


def assert_is_the_square(result):
    (tip,) = result.tips
    assert result.converged
    assert tip.K_I.value / np.sqrt(np.pi / 2) == pytest.approx(3.010, rel=1e-3)
    assert abs(K_of(tip) - K_of(converged())) <= tip.K_I.error


@pytest.mark.parametrize(
    ("suffix", "options"),
    [
        (".msh", {"kind": "quad"}),
        (".msh", {"kind": "mixed", "clockwise": True}),
        (".msh", {"kind": "quad", "gap": 0.002}),
        (".msh", {"kind": "quad", "gap": 0.001, "square_end": True}),
        (".med", {"kind": "mixed"}),
        (".e", {"kind": "quad"}),
        (".vtk", {"kind": "triangle", "clockwise": True}),
        (".vtu", {"kind": "triangle6"}),
    ],
)
def test_formats_cells_and_slits(tmp_path, suffix, options):
    result = solve(read_mesh(write(tmp_path / f"plaque é{suffix}", *cracked_square(**options))))
    assert_is_the_square(result)
    assert any("slit" in warning for warning in result.warnings) == ("gap" in options)
    # A displacement method is too stiff, so under given loads the coarse mesh has too little J.
    (given,), J = result.as_meshed, result.tips[0].J.value
    assert 0.5 * J < given.J.value < 0.99 * J
    assert given.J.error >= J - given.J.value


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("spell", [str, str.lower])
def test_abaqus_as_people_save_it(tmp_path, encoding, spell):
    path = tmp_path / "job.INP"
    path.write_text(spell(abaqus_text(*cracked_square("mixed", 4))), encoding, newline="\r\n")
    mesh = read_mesh(path, regions=["All"])
    assert (len(mesh.triangles), set(mesh.regions)) == (32, {1})
    assert_is_the_square(solve(mesh, [Traction("top", (0, 1)), PULL[1]], materials=[STEEL] * 2))


def test_an_abaqus_instance_is_put_in_its_place(tmp_path):
    placed = "part=Plate\n2, 0, 0\n0, 0, 0, 0, 0, 1, 90\n"
    (path := tmp_path / "a.inp").write_text(abaqus_text(*cracked_square()).replace("part=Plate\n", placed))
    mesh = read_mesh(path, scale=1e-3)
    assert (mesh.z[mesh.tips[0].vertex], mesh.tips[0].direction) == pytest.approx((-5e-4 + 25e-4j, 1j))


@pytest.mark.parametrize("merged", [True, False])
def test_collapsed_quarter_point_elements(tmp_path, merged):
    mesh = read_mesh(write(tmp_path / "fan.vtu", *collapsed_fan(merged)))
    mesh = mesh.with_facet_sets({"rim": mesh.edges[mesh.boundary[mesh.is_curved[mesh.boundary]]]})
    loads = [Stress("rim", lambda x, y: k_field(2 + 1j).stress(np.hypot(x, y), np.arctan2(y, x)))]
    result = solve(mesh, loads)
    assert K_of(result.tips[0]) == pytest.approx(2 + 1j, rel=1e-4)
    plain = solve(replace(mesh, origin=replace(mesh.origin, has_quarter_points=False)), loads)
    assert result.as_meshed[0].K_I.error < plain.as_meshed[0].K_I.error / 3


@pytest.mark.parametrize(
    ("named", "support"),
    [
        ({}, Support([(0.5, 0.5), (1, 0.5)], uy=0)),
        ({"tips": [(0.5, 0.5)]}, Symmetry([(0.5, 0.5), (1, 0.5)])),
        ({"cracks": [[(0, 0.5), (0.5, 0.5)]]}, Symmetry([(0, 0.5), (1, 0.5)])),
    ],
)
def test_half_models(tmp_path, named, support):
    points, blocks = cracked_square("mixed", half=True)
    points = np.vstack([points.astype(np.float32), [9, 9, 0]])  # with a node that no cell uses
    assert_is_the_square(
        solve(read_mesh(write(tmp_path / "half.vtu", points, blocks), **named), PULL[:1], [support])
    )


def test_med_groups_and_exodus_side_sets(tmp_path):
    import meshio

    points, blocks = cracked_square()
    top = np.flatnonzero(points[:, 1] == 1)
    med = meshio.Mesh(points, blocks, point_data={"point_tags": (points[:, 1] == 1).astype(int)})
    med.point_tags = {1: ["HAUT"]}
    med.write(tmp_path / "a.med")
    assert_is_the_square(solve(read_mesh(tmp_path / "a.med"), [Traction("HAUT", (0, 1)), PULL[1]]))

    with netCDF4.Dataset(write(tmp_path / "a.e", points, blocks), "a") as file:
        cells = np.flatnonzero(np.isin(blocks[0][1][:, 2], top))
        for name, values in (("ss_prop1", [400]), ("elem_ss1", cells + 1), ("side_ss1", 0 * cells + 3)):
            file.createDimension(f"size_of_{name}", len(values))
            file.createVariable(name, "i4", (f"size_of_{name}",))[:] = values
    assert_is_the_square(solve(read_mesh(tmp_path / "a.e"), [Traction("400", (0, 1)), PULL[1]]))


def test_a_declared_crack_is_cut_open(tmp_path):
    points, [(kind, cells)] = cracked_square()
    points, welded = np.unique(points, axis=0, return_inverse=True)
    path = write(tmp_path / "whole.vtu", points, [(kind, welded[cells])])
    with pytest.raises(fem.ModelError, match="no crack tip"):
        solve(read_mesh(path))
    assert_is_the_square(solve(read_mesh(path, cracks=SQUARE.cracks)))
    with pytest.raises(GeometryError, match=r"crack 1, .* lies outside the body"):
        read_mesh(path, cracks=[[(2, 0.5), (2.5, 0.5)]])


def test_redundant_point_supports_are_turned_into_their_forces(tmp_path):
    mesh = read_mesh(write(tmp_path / "a.msh", *cracked_square()))
    foot = Support(at=(0, 0.25), ux=0, uy=0)
    pulled = solve(mesh, [], [foot, Support(at=(0, 0.75), uy=1e-6)])
    P = pulled.reactions["support 2"][1].value
    assert pulled.converged and "redundant" in pulled.warnings[0]
    loaded = solve(SQUARE, [Force((0, 0.75), (0, P))], [foot])
    assert pulled.tips[0].J.value == pytest.approx(loaded.tips[0].J.value, rel=2e-4)
    assert loaded.reactions["support 1"][1].value == pytest.approx(-P, rel=1e-8)


@pytest.mark.parametrize("suffix", [".msh", ".inp"])
def test_export_keeps_seams_sets_and_regions(tmp_path, suffix):
    body = Geometry(
        SQUARE.outline,
        [[(0.2, 0.3), (0.4, 0.45), (0.6, 0.45)]],
        [Circle((0.7, 0.75), 0.1)],
        [rectangle(0, 0, 1, 0.1)],
    )
    materials = [STEEL, fem.Material(70e9, 0.33)]
    ours = solve(body, PULL[:1], [Support(BOTTOM, ux=0, uy=0)], materials, tol=1e-3)
    write_mesh(ours.solution.model.mesh, path := tmp_path / f"out{suffix}")
    mesh = read_mesh(path, tips=["tips"], regions=["region_1"])
    theirs = solve(
        mesh, [Traction("load_1", (0, 1))], [Support("support_1", ux=0, uy=0)], materials, tol=1e-3
    )
    assert [K_of(tip) for tip in theirs.tips] == pytest.approx([K_of(tip) for tip in ours.tips], rel=1e-3)


@pytest.mark.parametrize("suffix", [".msh", ".med", ".e", ".vtk", ".vtu", ".inp"])
@pytest.mark.parametrize("share", [0, 0.3, 0.6, 0.9])
def test_a_truncated_file_is_refused(tmp_path, suffix, share):
    path = tmp_path / f"cut{suffix}"
    path.write_text(abaqus_text(*cracked_square())) if suffix == ".inp" else write(path, *cracked_square())
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(GeometryError, match=f"cut{suffix}: .*(cut short|holds 0 meshed parts)"):
        read_mesh(path)


POINTS = np.array(
    [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [0.2, 0.2, 0], [2, 0, 0], [3, 0, 0], [2, 1, 0.0]]
)


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        ([("tetra", [[0, 1, 2, 3]])], "3D mesh, with 1 tetra"),
        ([("triangle", [[0, 1, 3]])], "3D mesh: z varies"),
        ([("line", [[0, 1]])], "no triangles"),
        ([("triangle", [[0, 1, 2], [0, 1, 4]])], "overlap"),
        ([("triangle", [[0, 1, 5]])], "has no area"),
        ([("triangle", [[0, 1, 2], [1, 6, 7]])], "touches itself"),
        ([("triangle", [[0, 1, 2]]), ("polygon", [[0, 1, 5, 7, 2]])], "1 polygon cells"),
    ],
)
def test_every_cell_is_accounted_for(tmp_path, blocks, message):
    with pytest.raises(GeometryError, match=message):
        read_mesh(write(tmp_path / "bad.vtu", POINTS, blocks))
