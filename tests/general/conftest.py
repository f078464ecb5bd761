"""A plane channel, 4 long and 1 wide, that tests change a line of; and a small model of one with a bump."""

import pytest
import yaml

from runner import train
from runner.cases.general.reading import load_case
from tests.tasks.conftest import make_runner, port, runner  # noqa: F401  fixtures

CHANNEL = """\
fluid: {density: 1, viscosity: 0.1}
parameters:
  speed: [1, 3]
  width: {range: [0.5, 2], default: 1}
geometry:
  outline:
    - {start: [0, 0]}
    - {line: [4, 0], name: floor}
    - {line: [4, width], name: outlet}
    - {line: [0, width], name: roof}
    - {line: [0, 0], name: inlet}
boundaries:
  inlet: {type: inlet, mean_velocity: speed}
  outlet: {type: outlet}
outputs:
  loss: {pressure_drop: [inlet, outlet]}
"""
BUMP = """\
name: Bump
units: {length: mm, velocity: mm/s, viscosity: mPa s}
fluid: {density: 1000, viscosity: 1}
parameters:
  speed: [0, 5]
  height: {range: [0.1, 0.25], default: 0.2}
geometry:
  outline:
    - {start: [0, 0]}
    - {curve: [3 * t, height * sin(pi * t)^2], name: floor}
    - {line: [3, 1], name: outlet}
    - {line: [0, 1], name: roof}
    - {line: [0, 0], name: inlet}
boundaries:
  inlet: {type: inlet, mean_velocity: speed}
  outlet: {type: outlet, pressure: 2}
outputs:
  loss: {pressure_drop: [inlet, outlet]}
  probe: {pressure_at: [1.5, 0.6]}
  peak: {max_shear: floor}
  resistance: {formula: loss / speed}
"""


@pytest.fixture(scope="session")
def bump_model(tmp_path_factory):
    """The path of its file."""
    path = tmp_path_factory.mktemp("bump") / "model.npz"
    rough = {"mesh": {"tolerance": 0.05}, "train": {"snapshots": 10}, "M": 4, "checks": False, "workers": 1}
    train(case=yaml.safe_load(BUMP), **rough).save(path)
    return path


@pytest.fixture
def channel_file(tmp_path):
    """Writes the channel with pairs of old and new text, and gives its path."""

    def write(*changes, more="", name="channel.yaml", encoding="utf-8"):
        text = CHANNEL
        for old, new in zip(changes[::2], changes[1::2]):
            assert old in text
            text = text.replace(old, new)
        (tmp_path / name).write_text(text + more, encoding=encoding)
        return tmp_path / name

    return write


@pytest.fixture
def channel(channel_file):
    return lambda *changes, **options: load_case(channel_file(*changes, **options))


@pytest.fixture
def drawn():
    """The case of a drawing or a mesh whose inlet is `in` and whose outlet is `out`."""

    def load(path, moves=None, **sections):
        boundaries = {"in": {"type": "inlet", "mean_velocity": 1}, "out": {"type": "outlet"}}
        geometry = {"file": path} | ({"moves": moves} if moves else {})
        return load_case(
            {"fluid": {"density": 1, "viscosity": 1}, "geometry": geometry, "boundaries": boundaries} | sections
        )

    return load
