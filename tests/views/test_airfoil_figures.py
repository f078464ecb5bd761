"""The pictures of a flow and of a stability limit."""

import numpy as np
import pytest

import runner
from runner.online.fits import KernelFit
from runner.online.surrogate import InverseOnset, Surrogate
from runner.views.figures.flow import REFINE, SHARP_LAYERS, without_ripples
from runner.views.figures.stability import stability_figure


def test_ripples_of_the_elements_size_go_and_the_field_stays():
    t, s = np.meshgrid(*(np.arange(count * REFINE + 1) / REFINE for count in (30, 60)), indexing="ij")
    field, ripples = np.cos(2 * np.pi * s / 60) * (1 + t / 30), 0.1 * np.sin(np.pi * t) * np.cos(np.pi * s)
    left = without_ripples(field + ripples) - field
    assert abs(left[SHARP_LAYERS * REFINE :]).max() < 0.01 and not left[0].any()


def figure_of(model, criticality, length):
    """With an onset that is lowest at the other axes' high ends, and marks in and above the range."""
    space = model.surrogate.space
    lengths = np.r_[length, 1e9, np.full(len(space.free) - 2, 15.0)]
    fit = KernelFit(np.ones((1, len(lengths))), lengths, np.array([[criticality / space.high[1]]]), np.zeros(1))
    points = np.tile(space.high, (2, 1))
    points[:, 1] *= 0.9, 1.3
    surrogate = Surrogate(model.surrogate.reduced, {}, inverse_onset=InverseOnset("reynolds", fit))
    return stability_figure(surrogate, points, np.array([-1, 1]))


def marks(axes):
    return [tuple(xy) for line in axes.lines if line.get_marker() != "None" for xy in line.get_xydata()]


def test_the_stability_figure_shows_the_trained_range_alone(model):
    figure = figure_of(model, criticality=1.5, length=1.0)
    (axes,) = figure.axes
    assert (axes.get_xlim(), axes.get_ylim(), marks(axes)) == ((-10, 20), (6, 60), [(20, 54)])
    assert figure.get_suptitle().endswith("unstable from Re 40, at 20°")


def test_a_familys_unstable_sliver_is_enlarged_and_has_no_marks():
    ranges = {"parameters": {"alpha": [0, 10], "reynolds": [5, 9]}, "shape": {"name": "kulfan", "weights": 1}}
    sizes = {"mesh": {"around": 16, "layers": 8}, "M": 2, "train": {"snapshots": 6}, "operators": {"points": 20}}
    figure = figure_of(runner.train(**ranges, **sizes, checks=False), criticality=1.03, length=0.3)
    whole, close_up = figure.axes
    assert not marks(whole) and not marks(close_up)
    assert np.ptp(close_up.get_xlim()) < 1 and close_up.get_xlim()[1] == pytest.approx(10)
    labels = [text.get_text() for text in figure.legends[0].get_texts()]
    assert labels == ["unstable for some shapes", "unstable for the middle shape"]
