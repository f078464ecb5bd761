"""Quantised arrays, as the page reads them."""

import json

import numpy as np

from runner.views.explorer.packing import quantised


def test_values_of_any_size_come_back_within_half_a_step(explore, model):
    random = np.random.default_rng(0)
    values = random.normal(size=(41, 37)) * np.geomspace(1e-3, 1e8, 41)[:, None]
    row_steps, column_steps = np.full(41, 0.5), random.uniform(1, 2, 37)
    text = json.dumps(quantised(values, row_steps, column_steps))
    read = np.reshape(explore(model).page.evaluate("text => [...readPayload(text)]", text), values.shape)
    assert (abs(read - values) <= np.outer(row_steps, column_steps) / 2 + 1e-7 * abs(values)).all()
