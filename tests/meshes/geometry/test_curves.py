"""Lines and arcs, against elementary geometry."""

import numpy as np
from pytest import approx

from meshes.geometry.curves import arcs_through, douglas_peucker, polyline, signed_area


def test_an_arc_through_three_points_of_a_circle_is_that_circle():
    centre, angles = 2 - 1j, np.array([[0.3, 1.0, 4.0], [1.0, 0.9, 0.5]])
    arcs = arcs_through(*(centre + 3 * np.exp(1j * angles)).T)
    assert arcs.centre == approx([centre, centre])
    assert arcs.sweep == approx([3.7, -0.5])


def test_the_area_of_a_polygon_has_the_sign_of_its_direction():
    triangle = 1e6 + np.array([0, 3, 4j])
    assert signed_area(np.array([triangle, triangle[::-1]])) == approx([6, -6])


def test_the_distance_to_a_polyline_is_to_its_nearest_side_or_end():
    points = np.array([[0.5 + 0.25j, 3 + 0.5j], [-3 - 4j, 1 + 1j]])
    assert polyline(np.array([0, 1, 1 + 1j])).distance(points) == approx(np.array([[0.25, 2], [5, 0]]))


def test_douglas_peucker_keeps_only_the_bends_beyond_its_tolerance():
    z = np.array([0, 1 + 0.01j, 2, 2.01 + 1j, 2 + 2j])
    assert douglas_peucker(z, 0.02) == [0, 2, 4]
    assert douglas_peucker(z, 0.005) == [0, 1, 2, 3, 4]
    assert douglas_peucker(np.array([0, 1, 1 + 1j, 1j, 0]), 0.1) == [0, 1, 2, 3, 4]
