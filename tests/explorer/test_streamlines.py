"""The streamlines of a figure, on a coarse and uneven mesh of flows whose own are straight."""

import numpy as np
import pytest
from scipy.spatial import Delaunay

from runner.fem.triangles.picture import Picture
from runner.views.figures.general.streamlines import streamlines


@pytest.mark.parametrize("axisymmetric", [False, True])
def test_they_do_not_zigzag_near_a_wall(axisymmetric):
    on_wall = np.column_stack([np.linspace(0, 1, 9), np.ones(9)])
    points = np.vstack([on_wall, np.random.default_rng(0).uniform([0, 0.5], [1, 0.95], (60, 2))])
    y, height = points[:, 1], 0.98

    def stream(y):
        return 7 * (y**2 / 2 - y**4 / 4 if axisymmetric else y - y**3 / 3)

    velocity = np.column_stack([1 - y**2, 0 * y])
    picture = Picture(points, Delaunay(points).simplices, velocity, 0 * y, stream(y), np.empty(0))
    pieces = streamlines(picture, np.array([stream(height)]))
    assert np.ptp(pieces[..., 0]) > 0.9
    assert abs(pieces[..., 1] - height).max() < 0.006
