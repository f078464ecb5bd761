import re
from pathlib import Path

import numpy as np
import pytest
import yaml

import runner
from tests.general.conftest import CHANNEL

PAGE = Path(__file__).parents[2] / "docs" / "research.md"


def test_pymor_finds_our_spectrum_as_the_manual_shows(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (code,) = re.findall(r"```python\n(.*?)```", PAGE.read_text(), re.DOTALL)
    exec(code.replace('"M": 6,', '"M": 6, "workers": 1,'), {})
    assert capsys.readouterr().out.split() == ["True", "True"]


def test_the_snapshots_of_a_case_are_those_that_its_model_is_made_from(tmp_path):
    keys = {"case": yaml.safe_load(CHANNEL), "parameters": {"width": 1}, "train": {"snapshots": 4}, "M": 1}
    keys["case"]["boundaries"]["inlet"] = {"type": "inlet", "velocity": ["speed * sin(pi * y)", 0]}
    keys |= {"mesh": {"tolerance": 0.05}, "checks": False, "workers": 1, "output_dir": tmp_path}
    data, basis = runner.snapshots(**keys), runner.train(**keys).basis
    speeds = data.points[:, data.parameters.index("speed")]
    assert data.outputs["loss"] == pytest.approx(12 * 0.1 * 4 * speeds * 2 / np.pi, rel=0.05)  # nearly Poiseuille's
    weighted = data.pressures * data.pressure_weights
    energies = np.linalg.eigvalsh(weighted.T @ data.pressure_product @ weighted)[::-1]
    assert np.sqrt(energies[:2]) == pytest.approx(basis.pressure_spectrum[:2], rel=1e-5)
    assert basis.velocity_modes.T @ data.velocity_product @ basis.velocity_modes == pytest.approx(np.eye(1))
