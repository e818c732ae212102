"""A damaged file gives one line, or a mesh that shows its loss."""

import random
from collections import Counter

import numpy as np
import pytest
from damage import HARMS, damaged, outcome
from writers import plate, vtk_grid, write_deck, write_exodus, write_gmsh, write_med, write_vtk

from meshes.io.formats import read_contents

WRITERS = {
    "1.msh": lambda path: write_gmsh(path, MshFileVersion=1),
    "2.msh": lambda path: write_gmsh(path, MshFileVersion=2.2),
    "2-binary.msh": lambda path: write_gmsh(path, MshFileVersion=2.2, Binary=1),
    "4.msh": write_gmsh,
    "4-binary.msh": lambda path: write_gmsh(path, Binary=1, partitions=2),
    "4.vtk": lambda path: write_vtk(path, vtk_grid(plate()), FileVersion=42),
    "5-binary.vtk": lambda path: write_vtk(path, vtk_grid(plate()), FileType=2),
    "text.vtu": lambda path: write_vtk(path, vtk_grid(plate()), DataMode=0),
    "zlib.vtu": lambda path: write_vtk(path, vtk_grid(plate())),
    "lz4.vtu": lambda path: write_vtk(path, vtk_grid(plate()), EncodeAppendedData=0, CompressorType=2),
    "flat.inp": lambda path: write_deck(path, plate()),
    "gmsh.inp": write_gmsh,
    "a.med": write_gmsh,
    "old.med": lambda path: write_med(path, plate(), (2, 3)),
    "classic.e": lambda path: write_exodus(path, plate()),
    "hdf5.e": lambda path: write_exodus(path, plate(), "NETCDF4"),
}


@pytest.mark.parametrize("name", WRITERS)
def test_seeded_damage(tmp_path, name):
    path = WRITERS[name](tmp_path / name)
    data, sound, rng, seen = path.read_bytes(), read_contents(path), random.Random(name), Counter()
    for harm in HARMS * (1 if path.suffix in (".med", ".e") else 20):  # each of those costs a process
        path.write_bytes(damaged(data, harm, rng))
        seen[outcome(path, sound)] += 1
    assert seen["refused"] and not seen["silent"], seen


def test_no_lost_element_becomes_a_hole_unseen(tmp_path):
    """Not even where the elements' numbers give no hint, because they have gaps anyway."""
    lines = write_deck(path := tmp_path / "a.inp", plate()).read_text().partition("*Surface")[0].splitlines()
    rows = [k for k, line in enumerate(lines) if line.count(",") > 2]
    assert len(rows) == sum(len(nodes) for _, nodes in plate().blocks)
    for step in (1, 10):
        for row in rows:
            lines[row] = lines[row].replace(",", "0," if step == 10 else ",", 1)
        path.write_text("\n".join([*lines, ""]))
        sound = read_contents(path)
        assert sound.warnings == ()
        for row in rows:
            path.write_text("\n".join([*lines[:row], *lines[row + 1 :], ""]))
            assert read_contents(path).warnings or outcome(path, sound) == "refused", lines[row]


def test_no_wrong_node_passes_unseen(tmp_path):
    """A cell that takes another node leaves a gap on one side, and covers its neighbours on the other."""
    lines = write_deck(path := tmp_path / "a.inp", plate()).read_text().splitlines()
    rows = [k for k, line in enumerate(lines) if line.count(",") > 2]
    sound, rng, seen = read_contents(path), random.Random(1), Counter()
    inner = 1 + np.flatnonzero(
        (abs(plate().points[:, :2] - 0.5) < 0.5).all(axis=1) & (plate().points[:, 1] != 0.5)
    )
    for row in rng.choices(rows, k=150):
        numbers = lines[row].split(", ")
        numbers[rng.randrange(1, len(numbers))] = str(rng.choice(inner))
        path.write_text("\n".join([*lines[:row], ", ".join(numbers), *lines[row + 1 :], ""]))
        seen[outcome(path, sound)] += 1
    assert seen["shown"] and not seen["silent"], seen
