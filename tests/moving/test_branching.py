"""A symmetric 1:3 expansion, whose flow turns to one side from Re 40.45."""

import numpy as np
import pytest

import runner
from tests.moving.cases import outline

EXPANSION = {
    "fluid": {"density": 1, "viscosity": "1 / reynolds"},  # on the peak speed and the inlet's half-height
    "parameters": {"reynolds": [20, 60]},
    "geometry": {
        "outline": outline(
            *[(-6, -1), (0, -1, "walls"), (0, -3, "walls"), (60, -3, "walls"), (60, 3, "out")],
            *[(0, 3, "walls"), (0, 1, "walls"), (-6, 1, "walls"), (-6, -1, "in")],
        )
    },
    "boundaries": {"in": {"type": "inlet", "mean_velocity": "2 / 3"}, "out": {"type": "outlet"}},
    "outputs": {"loss": {"pressure_drop": ["in", "out"]}, "jet": {"velocity_at": [10, 0], "direction": [1, 0]}},
}


@pytest.mark.slow
def test_no_flow_beyond_the_branching_is_called_stable(tmp_path):
    model, reynolds = runner.train(case=EXPANSION, output_dir=tmp_path), np.linspace(20, 60, 401)
    flows = model.solve(reynolds=reynolds)
    limit = reynolds[flows.stable].max()
    assert (flows.stable == (reynolds <= limit)).all() and limit == pytest.approx(40.45, rel=0.03)
    for below in 25, 38:
        flow, true = model.solve(reynolds=below), runner.solve(case=EXPANSION, at={"reynolds": below})
        for name, value in true.outputs.items():
            assert abs(flow.outputs[name] - value) <= 2 * flow.errors[name] + true.errors[name] < 0.01 * abs(value)
