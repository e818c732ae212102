"""Seams that may not be meant as cracks. `imported_strip` says where the expected values come from."""

from dataclasses import replace

import numpy as np
from grids import grid
from imported_strip import (
    LIGAMENT,
    PULL,
    XS,
    YS,
    solve,
    warning,
)

from meshes.io.read import cracked_mesh


def test_a_seam_with_no_tip_is_pointed_out():
    ring = grid(XS, YS, without=lambda x, y: (abs(x - 5) < 2.5) & (abs(y - 15) < 5))
    ((_, cells),) = ring.faces
    joint = np.flatnonzero((ring.points[:, 1] == 10) & (ring.points[:, 0] < 3))
    above = ring.points[cells, 1].mean(axis=1, keepdims=True) > 10
    cells = np.where(above & np.isin(cells, joint), cells - joint[0] + len(ring.points), cells)
    cut = replace(ring, points=np.vstack([ring.points, ring.points[joint]]), faces=[("quad", cells)])
    assert not cracked_mesh(ring).notes
    assert "cut at (1.25, 10) m by a seam with no tip" in cracked_mesh(cut).notes[0]


def test_a_node_that_is_not_merged_does_not_hide_the_real_tip_in_silence():
    plate = grid(XS, YS)
    plate.faces[0][1][13:15] = np.where(plate.faces[0][1][13:15] == 17, 30, plate.faces[0][1][13:15])
    mesh = cracked_mesh(replace(plate, points=np.vstack([plate.points, plate.points[17]])))
    result = solve(mesh, PULL[:1], [LIGAMENT], 1e-2)
    assert warning(result, "1 seam(s) that nothing names") and warning(result, "a support ends at (5, 0)")
