"""Focused meshes in Abaqus/CAE's own layout. Each expected J is NGSolve 6.2's, at order 7 or more."""

import numpy as np
import pytest
from cae import Focused
from pytest import approx

UNIT = "*Elastic\n1., 0.3\n"
KINDS = ["E8R", "E4", "E6"]
SENT = 3.540084663**2 * 0.91
SHARES = {2: [1 / 2, 1 / 2], 3: [1 / 6, 2 / 3, 1 / 6]}  # of an even load on a side, by its nodes


def half(kind, tip, height, side=-1, **more):
    """Of a strip of unit width, with the sets of its ligament and its far corner."""
    ys = [0, 0.05, 0.1, 0.2, 0.35, 0.6, *range(1, height + 1)]
    mesh = Focused(np.linspace(0, 1, 21).round(2), ys, tip, kind, side, **more)
    sets = mesh.node_set("Ligament", lambda z: z.imag == 0 and side * (z.real - tip) <= 0 and z != tip)
    sets += mesh.node_set("Corner", lambda z: z == 1)
    return mesh, sets + mesh.surface("End", lambda z: z.imag == height)


def held(more=""):
    return f"*Boundary\nLigament, YSYMM\n_PickedSet7, 2, 2\n{more}"


def J_of(solved, text):
    answer = solved(text, tol=None)
    assert answer.converged
    return answer.tips[0].J


@pytest.mark.parametrize("kind", KINDS)
def test_a_pressure_on_an_instance_that_is_shifted(solved, kind):
    mesh, sets = half("CP" + kind, 0.5, 3)
    text = mesh.job(sets, UNIT, held("Corner, 1, 1\n"), "*Dsload\nEnd, P, -1.\n", 2.5, "12., -7., 0.\n")
    assert J_of(solved, text).value == approx(SENT, rel=1e-5)


@pytest.mark.parametrize("kind", KINDS)
def test_consistent_nodal_forces_on_a_thick_section(solved, kind):
    mesh, sets = half("CP" + kind, 0.5, 3)
    forces = {}
    for _, _, nodes in mesh.faces(lambda z: z.imag == 3):
        for node, share in zip(nodes, SHARES[len(nodes)], strict=True):
            forces[node] = forces.get(node, 0) + 2.5 * 0.05 * share
    loads = "*Cload\n" + "".join(f"Part-1-1.{node}, 2, {force:.6g}\n" for node, force in forces.items())
    text = mesh.job(sets, UNIT, held("Corner, 1, 1\n"), loads, 2.5)
    assert J_of(solved, text).value == approx(SENT, rel=2e-5)


@pytest.mark.parametrize("kind", ["CAX8R", "CAX4", "CAX3"])
def test_a_round_bar_with_a_ring_crack(solved, kind):
    mesh, sets = half(kind, 0.55, 6, side=1)
    assert J_of(solved, mesh.job(sets, UNIT, held(), "*Dsload\nEnd, P, -1.\n")).value == approx(
        3.936787, rel=2e-5
    )


@pytest.mark.parametrize("kind", KINDS)
def test_a_thermal_shock_known_only_at_the_nodes(solved, kind):
    mesh, sets = half("CP" + kind, 0.35, 3)
    start = "*Initial Conditions, type=TEMPERATURE\nAll, 20.\n"
    sets += mesh.node_set("All", lambda z: True)
    rows = "".join(f"Part-1-1.{k}, {20 - 100 * np.exp(-z.real / 0.2):.6g}\n" for k, z in mesh.z.items())
    material = UNIT + "*Expansion\n0.01,\n"
    text = mesh.job(sets, material, held("Corner, 1, 1\n") + start, "*Temperature\n" + rows)
    assert J_of(solved, text).value == approx(0.007870341, rel=2e-4)


def test_a_lamina_with_a_tip_that_can_blunt(solved):
    mesh, sets = half("CPS8R", 0.35, 3, is_blunting=True)
    material = "*Elastic, type=LAMINA\n140., 10., 0.3, 5., 5., 5.\n"
    text = mesh.job(sets, material, held("Corner, 1, 1\n"), "*Dsload\nEnd, P, -1.\n")
    assert J_of(solved, text).value == approx(0.2877722, rel=2e-5)
