"""Positions and lengths in the meshers' sentences stay typed, so that a view can convert their units."""

from dataclasses import replace

import numpy as np
import pytest
from grids import grid, together

from meshes import Extrusion, Flaw, Geometry, GeometryError, Level, Solid, read_mesh, rectangle
from meshes.io.read import cracked_mesh
from meshes.messages import message_of
from meshes.plane.generate import generate
from meshes.solid import generate as solid_mesher
from meshes.solid.request import MeshRequest


def in_millimetres(message):
    return message.worded(lambda quantity: f"{(1000 * np.array(quantity.value)).round(4).tolist()} mm")


def refusal(function, *arguments, **options):
    with pytest.raises(GeometryError) as error:
        function(*arguments, **options)
    return in_millimetres(message_of(error.value))


def test_a_note_of_the_plane_mesher():
    (note,) = generate(Geometry([(0, 0), (3, 0), (0, 1)], [[(1, 0.6666), (1, 0.3)]])).notes
    assert in_millimetres(note).startswith(
        "crack 1 was moved 0.0632 mm to the boundary at [1000.02, 666.66] mm"
    )


def test_a_refusal_that_gains_the_name_of_its_file(tmp_path):
    path = tmp_path / "{plate}.inp"
    path.write_text("*Node\n1, 0, 0\n2, 1, 0\n3, 0, 1\n*Element, type=CPE3\n1, 1, 2, 3\n")
    expected = f"{path}: the tip [500.0, 250.0] mm is at no corner node"
    assert refusal(read_mesh, path, tips=[(0.5, 0.25)]) == expected


def test_the_import_log_and_its_warning():
    mesh = cracked_mesh(together(grid([0, 1, 2], [0, 1]), replace(grid([5, 6], [0, 1]), node_sets={})))
    (entry,) = [entry for entry in mesh.origin.import_log if not entry.used]
    for message in (entry.what, *mesh.notes):
        assert in_millimetres(message).endswith("about [5500.0, 500.0] mm")


@pytest.mark.parametrize(
    ("centre", "faces", "expected"),
    [
        ((0, 0, 9), {}, "flaw 1, about [0.0, 0.0, 9000.0] mm, misses the body"),
        (
            (0, 0, 0),
            {"load 1": Level("y", 5)},
            "load 1 is on the plane y = 5000.0 mm, in which the body has no face; "
            "the nearest is at y = 4000.0 mm",
        ),
    ],
)
def test_a_refusal_from_the_process_that_meshes_a_solid(centre, faces, expected):
    plate = Extrusion(Geometry(rectangle(-4, -4, 4, 4)), thickness=2)
    solid = Solid(plate, [Flaw(centre, (0, 1, 0), (1, 0, 0), c=1, a=1)])
    assert refusal(solid_mesher.generate, MeshRequest(solid, faces, [], [0])) == expected
