"""One plate in every version and mode that its writers offer. F = 3.010 is Civelek and Erdogan's."""

import hashlib
import pickle
from functools import cache
from itertools import product

import gmsh
import h5py
import meshio
import netCDF4
import numpy as np
import pytest
from writers import (
    face_shapes,
    gmsh_plate,
    plate,
    shapes,
    vtk_grid,
    write_deck,
    write_exodus,
    write_gmsh,
    write_med,
    write_vtk,
)

import fem
from meshes import GeometryError
from meshes.io import formats
from meshes.io.builder import DamagedFile
from meshes.io.formats import read_contents
from meshes.io.read import cracked_mesh, read_mesh

STEEL = fem.Material(200e9, 0.3)


def solved(contents, top, bottom):
    loads = [fem.Traction(top, (0, 1)), fem.Traction(bottom, (0, -1))]
    (tip,) = fem.solve(fem.Problem(cracked_mesh(contents), [STEEL], loads), 1e-3).tips
    return tip.K_I


@cache
def answer():
    """Of the same square as an outline, which no reader has a part in."""
    from meshes import Geometry, rectangle

    loads = [fem.Traction([(0, 1), (1, 1)], (0, 1)), fem.Traction([(0, 0), (1, 0)], (0, -1))]
    body = Geometry(rectangle(0, 0, 1, 1), [[(0, 0.5), (0.5, 0.5)]])
    K = fem.solve(fem.Problem(body, [STEEL], loads), 1e-6).tips[0].K_I.value
    assert K / np.sqrt(np.pi / 2) == pytest.approx(3.010, rel=1e-3)
    return K


def assert_is_the_plate(path, mesh=None, top="TOP", bottom="BOTTOM", solve=True):
    contents, mesh = read_contents(path), mesh or plate()
    assert face_shapes(contents.points, contents.faces) == face_shapes(mesh.points, mesh.blocks)
    for name, y in ((top, 1), (bottom, 0)):
        assert shapes(contents.points, contents.facet_sets[name]) == shapes(
            mesh.points, mesh.sides_at(y)[:, 2:]
        )
    assert contents.warnings == ()
    assert contents.digest == hashlib.sha256(path.read_bytes()).hexdigest()
    assert pickle.loads(pickle.dumps(contents)).import_log == contents.import_log
    if solve:
        K = solved(contents, top, bottom)
        assert abs(K.value - answer()) <= K.error
    return contents


def left_out(contents):
    return "; ".join(entry.what for entry in contents.import_log if not entry.used)


VERSIONS = [(1, 0), (2.2, 0), (2.2, 1), (3, 0), (3, 1), (4.0, 0), (4.1, 0), (4.1, 1)]
MODES = [{}, {"SaveParametric": 1}, {"partitions": 3}, {"SaveAll": 1}]
MODES += [{"partitions": 3, "PartitionCreateGhostCells": 1, "SaveAll": 1}]


@pytest.mark.parametrize(("version", "binary"), VERSIONS)
@pytest.mark.parametrize("mode", MODES, ids=str)
def test_gmsh(tmp_path, version, binary, mode):
    path = write_gmsh(tmp_path / "a.msh", MshFileVersion=version, Binary=binary, **mode)
    if version < 3 and "SaveAll" in mode:  # gmsh then writes no cell's group
        contents = read_contents(path)
        assert face_shapes(contents.points, contents.faces) == face_shapes(plate().points, plate().blocks)
        assert not contents.facet_sets
        assert version == 1 or "SaveAll" in contents.warnings[0]
        return
    tip, top, bottom, everything = ("TIP", "TOP", "BOTTOM", "ALL") if version > 1 else "1345"
    contents = assert_is_the_plate(path, top=top, bottom=bottom, solve=not mode)
    assert contents.points[contents.node_sets[tip]].tolist() == [[0.5, 0.5, 0]]
    assert len(contents.face_sets[everything]) == sum(len(nodes) for _, nodes in plate().blocks)
    assert ("line cells" in left_out(contents)) == ("SaveAll" in mode)


@pytest.mark.parametrize(("order", "complete"), [(1, False), (2, False), (2, True)])
def test_the_other_formats_of_gmsh(tmp_path, order, complete):
    """In MED and VTK it saves a group's reversed curves under the negative of its number."""
    with gmsh_plate(order, complete, top=""):
        gmsh.model.removePhysicalGroups([(1, 2), (2, 6)])  # VTK has room for only one group a cell
        gmsh.write(str(tmp_path / "text.vtk"))
        gmsh.option.setNumber("Mesh.Binary", 1)
        for name in ("a.msh", "a.vtk", "a.med", "a.inp"):
            gmsh.write(str(tmp_path / name))
    mesh, field = plate(order, complete), "CellEntityIds="
    for name, top in (("a.msh", "3"), ("a.med", "G_1D_3"), ("a.inp", "PhysicalLine3")):
        assert_is_the_plate(tmp_path / name, mesh, top)
    for name in ("text.vtk", "a.vtk"):
        assert_is_the_plate(tmp_path / name, mesh, f"{field}3", f"{field}4")


def test_a_named_group_that_gmsh_splits_in_med_is_whole(tmp_path):
    med, msh = (read_mesh(write_gmsh(tmp_path / name)) for name in ("a.med", "a.msh"))
    lengths = [abs(np.diff(mesh.z[mesh.facet_sets["TOP"]])).sum() for mesh in (med, msh)]
    assert lengths == pytest.approx([1, 1])


def test_a_reversed_curve_whose_group_cannot_be_told_is_refused(tmp_path):
    with gmsh_plate(top="TOP"):
        gmsh.model.addPhysicalGroup(1, [2, -10], 9, "FLANKS")
        gmsh.write(str(tmp_path / "a.med"))
    with pytest.raises(GeometryError, match=r"'G_1D_-9'.* may belong to .*'FLANKS'"):
        read_mesh(tmp_path / "a.med")
    contents = read_contents(tmp_path / "a.med")
    assert cracked_mesh(contents, in_use=["FLANKS", "G_1D_-9"]).tips
    assert cracked_mesh(contents, in_use=[]).tips


def test_an_exodus_file_is_sound_whatever_its_header_and_never_cut_unseen(tmp_path):
    with netCDF4.Dataset(path := write_exodus(tmp_path / "a.e", plate()), "a") as file:
        file.history = "x" * 9000
    assert_is_the_plate(path, solve=False)
    data = path.read_bytes()
    path.write_bytes(data[: data.rindex(b"stress") - 1])  # the last byte of the node set
    with pytest.raises(GeometryError, match="ends before node_ns1 does"):
        read_contents(path)


@pytest.mark.parametrize(("version", "binary"), list(product(["2.2", "4.0"], [False, True])))
def test_msh_from_meshio(tmp_path, version, binary):
    """Its cells of different groups may share an entity, which gmsh's own reader would merge."""
    mesh = plate()
    blocks = [*mesh.blocks, *(("line", mesh.sides_at(y)[:, 2:]) for y in (1, 0))]
    groups = [np.full(len(nodes), k) for k, (_, nodes) in enumerate(blocks, 1)]
    data = {"gmsh:physical": groups, "gmsh:geometrical": [0 * each + 1 for each in groups]}
    saved = meshio.Mesh(mesh.points, blocks, {"T": mesh.points[:, 0]}, data if version == "2.2" else {})
    meshio.gmsh.write(path := tmp_path / "a.msh", saved, version, binary=binary)
    if version == "2.2":
        contents = assert_is_the_plate(path, top=str(len(blocks) - 1), bottom=str(len(blocks)))
    else:
        contents = read_contents(path)
        assert face_shapes(contents.points, contents.faces) == face_shapes(mesh.points, mesh.blocks)
    assert '$NodeData "T"' in left_out(contents)


def test_what_gmsh_saves_that_is_no_plane_mesh(tmp_path):
    write_gmsh(tmp_path / "part.msh", partitions=2, PartitionSplitMeshFiles=1)
    with pytest.raises(GeometryError, match="one of 2 partitions"):
        read_contents(tmp_path / "part_1.msh")
    for binary in (0, 1):
        options = {"PartitionSplitMeshFiles": 1, "MshFileVersion": 2.2, "Binary": binary}
        write_gmsh(tmp_path / "old.msh", partitions=2, **options)
        assert "one partition" in read_contents(tmp_path / "old_1.msh").warnings[0]
    with pytest.raises(GeometryError, match=r"\d+ (triangle10|quad12) cells"):
        read_contents(write_gmsh(tmp_path / "cubic.msh", 3))
    with gmsh_plate():
        gmsh.model.geo.extrude([(2, 2)], 0, 0, 1, [1], recombine=True)
        gmsh.model.geo.synchronize()
        gmsh.model.mesh.generate(3)
        gmsh.option.setNumber("Mesh.SaveAll", 1)
        for suffix in ("msh", "med", "vtk", "inp"):
            gmsh.write(str(tmp_path / f"solid.{suffix}"))
    for path in tmp_path.glob("solid.*"):
        with pytest.raises(GeometryError, match="3D"):
            read_contents(path)


def test_a_file_is_never_run(tmp_path):
    """gmsh would run a .msh that is no mesh, and the .opt beside one that is; Python, a module beside it."""
    script = f'Printf("ran") > "{tmp_path / "ran"}";\n'
    (tmp_path / "script.msh").write_text(script)
    with pytest.raises(GeometryError, match="not in the gmsh format"):
        read_contents(tmp_path / "script.msh")
    (tmp_path / "a.msh.opt").write_text(script)
    assert_is_the_plate(write_gmsh(tmp_path / "a.msh"), solve=False)
    assert not (tmp_path / "ran").exists()


def test_a_module_beside_the_mesh_is_not_imported(tmp_path, monkeypatch):
    (tmp_path / "h5py.py").write_text("raise SystemExit(1)")
    monkeypatch.chdir(tmp_path)
    assert_is_the_plate(write_med(tmp_path / "a.med", plate()), solve=False)


@pytest.mark.parametrize(("version", "binary", "polydata"), list(product([42, 51], [1, 2], [False, True])))
def test_legacy_vtk(tmp_path, version, binary, polydata):
    path = write_vtk(tmp_path / "a.vtk", vtk_grid(plate(), polydata), FileVersion=version, FileType=binary)
    contents = assert_is_the_plate(path, top="id=2", bottom="id=3")
    assert (contents.points[contents.node_sets["is high=1"], 1] == 1).all()
    assert all(name in left_out(contents) for name in ("time", "stress", "remarks", "displacement"))


@pytest.mark.parametrize("compressor", range(4), ids=["none", "zlib", "lz4", "lzma"])
@pytest.mark.parametrize("mode", [(0, 0), (1, 0), (2, 0), (2, 1)], ids=["text", "inline", "raw", "base64"])
def test_vtu(tmp_path, mode, compressor):
    grid = vtk_grid(plate(2))
    for k, (header, order, size) in enumerate(product([32, 64], [0, 1], [64, 32768])):
        settings = {"DataMode": mode[0], "EncodeAppendedData": mode[1], "CompressorType": compressor}
        settings |= {"HeaderType": header, "IdType": header, "ByteOrder": order, "BlockSize": size}
        path = write_vtk(tmp_path / "a.vtu", grid, **settings)
        contents = assert_is_the_plate(path, plate(2), "id=2", "id=3", solve=not k and not compressor)
        assert all(name in left_out(contents) for name in ("time", "stress", "remarks", "displacement"))


def test_a_structured_vtk_grid(tmp_path):
    from vtkmodules.vtkCommonDataModel import vtkImageData

    grid = vtkImageData()
    grid.SetDimensions(3, 2, 1)
    grid.SetSpacing(2, 5, 1)
    grid.SetOrigin(1, 0, 0)
    contents = read_contents(write_vtk(tmp_path / "a.vtk", grid))
    ((kind, nodes),) = contents.faces
    assert (kind, contents.points[nodes[1], :2].tolist()) == ("quad", [[3, 0], [5, 0], [5, 5], [3, 5]])


@pytest.mark.parametrize(
    ("form", "style", "order"),
    [
        ("NETCDF3_CLASSIC", "plane", 1),
        ("NETCDF3_64BIT_OFFSET", "shell", 2),
        ("NETCDF3_64BIT_DATA", "libmesh", 1),
        ("NETCDF4_CLASSIC", "space", 1),
        ("NETCDF4", "plane", 2),
    ],
)
def test_exodus(tmp_path, form, style, order):
    contents = assert_is_the_plate(write_exodus(tmp_path / "a.e", plate(order), form, style), plate(order))
    assert np.array_equal(contents.facet_sets["20"], contents.facet_sets["TOP"])
    assert len(contents.facet_sets["100"]) == len(contents.facet_sets["BOTTOM"])  # the block of bars
    assert len(contents.facet_sets["40"]) == 0
    assert len(contents.face_sets["102"]) == len(plate().blocks[0][1])
    assert (contents.points[contents.node_sets["7"], 1] == 1).all()
    assert "stress" in left_out(contents) and "element numbers" in left_out(contents)


@pytest.mark.parametrize("version", [(2, 3), (3, 0), (4, 1)])
def test_med(tmp_path, version):
    contents = assert_is_the_plate(write_med(tmp_path / "a.med", plate(), version))
    assert np.array_equal(contents.node_sets["HIGH"], np.flatnonzero(plate().points[:, 1] == 1))
    assert len(contents.facet_sets["ENDS"]) == len(plate().sides_at(0)) + len(plate().sides_at(1))
    assert "DEPL" in left_out(contents)


def test_one_of_several_meshes_or_partitions_is_not_guessed(tmp_path):
    with h5py.File(write_med(tmp_path / "a.med", plate()), "a") as file:
        file.copy("ENS_MAA/plate", "ENS_MAA/other")
    with pytest.raises(GeometryError, match=r"2 meshes \(other, plate\)"):
        read_contents(tmp_path / "a.med")
    with netCDF4.Dataset(write_exodus(tmp_path / "a.e", plate()), "a") as file:
        file.createDimension("num_processors", 4)
    with pytest.raises(GeometryError, match="one of 4 partitions"):
        read_contents(tmp_path / "a.e")


@pytest.mark.parametrize(("page", "name"), [("cp932", "上端の表面"), ("gbk", "顶部"), ("latin-1", "arête")])
def test_names_and_titles_in_other_code_pages(tmp_path, page, name):
    word, grid = name.encode(page), vtk_grid(plate())
    for path, old, top, bottom in [
        (write_gmsh(tmp_path / "a.msh"), b'"TOP"', name, "BOTTOM"),
        (write_gmsh(tmp_path / "b.msh", Binary=1), b'"TOP"', name, "BOTTOM"),
        (write_deck(tmp_path / "a.inp", plate()), b"=TOP", name, "BOTTOM"),
        (write_vtk(tmp_path / "a.vtk", grid), b"vtk output", "id=2", "id=3"),
        (write_vtk(tmp_path / "b.vtk", grid, FileType=2), b"vtk output", "id=2", "id=3"),
        (write_vtk(tmp_path / "a.vtu", grid, EncodeAppendedData=0), b'"id"', f"{name}=2", f"{name}=3"),
    ]:
        path.write_bytes(path.read_bytes().replace(old, old.replace(old.strip(b'"='), word)))
        assert_is_the_plate(path, top=top, bottom=bottom, solve=False)
    if page == "cp932":
        assert_is_the_plate(write_med(tmp_path / "a.med", plate(), top=word), top=name, solve=False)
        assert_is_the_plate(write_exodus(tmp_path / "a.e", plate(), top=word), top=name, solve=False)


@pytest.mark.parametrize(("encoding", "end"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("ascii", "\r")])
def test_text_as_editors_save_it(tmp_path, encoding, end):
    grid = vtk_grid(plate())
    for path, top, bottom in [
        (write_gmsh(tmp_path / "a.msh"), "TOP", "BOTTOM"),
        (write_deck(tmp_path / "a.inp", plate()), "TOP", "BOTTOM"),
        (write_vtk(tmp_path / "a.vtk", grid), "id=2", "id=3"),
        (write_vtk(tmp_path / "a.vtu", grid), "id=2", "id=3"),
    ]:
        path.write_text(path.read_text(), encoding, newline=end)
        assert_is_the_plate(path, top=top, bottom=bottom, solve=False)


@pytest.mark.parametrize("code", ["import os; os.abort()", "while True: pass"])
def test_a_library_that_crashes_or_hangs_takes_only_its_own_process(monkeypatch, code):
    monkeypatch.setattr(formats, "SECONDS", 1)
    with pytest.raises(DamagedFile, match="never finished"):
        formats._read_isolated(exec, code.encode())
