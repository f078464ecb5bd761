"""The recipe of docs/contributing.md, followed on a copy of the source."""

import os
import re
import shutil
import subprocess
import sys

import numpy as np

from tests.tasks.conftest import ROOT

PROGRAM = """
from pathlib import Path
import runner
from runner.views.explorer.page import write_explorer

settings = {"shape": "bent", "mesh": {"around": 24, "layers": 8}, "checks": False}
runner.train(**settings, M=8, train={"snapshots": 16}, parameters={"alpha": [0, 8], "reynolds": 30}).save("model.npz")
model = runner.load_model("model.npz")
write_explorer(model.surrogate, Path("explorer.html"))
for bend in 0.0, 0.04:
    query = {"alpha": 5, "reynolds": 30, "bend": bend}
    print(model.solve(**query).cl, runner.solve(**settings, **query).cl)
"""


def test_one_python_file_and_one_yaml_make_a_family(explore, tmp_path):
    for part in "runner", "symbolic", "conf":  # with the compiled kernels
        shutil.copytree(ROOT / part, tmp_path / part)
    recipe = (ROOT / "docs" / "contributing.md").read_text()
    files = re.findall(r"`([\w/]+bent\.\w+)`[^`]*```\w+\n(.*?)```", recipe, re.S)
    assert len(files) == 2
    for name, text in files:
        (tmp_path / name).write_text(text)

    env = {**os.environ, "PYTHONPATH": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", PROGRAM], cwd=tmp_path, env=env, text=True)
    ours, true = np.loadtxt(printed.splitlines()).T
    assert abs(ours - true).max() < abs(true[1] - true[0]) / 10

    explorer = explore(None)
    explorer.enter(alpha=5, bend=0.04)
    np.testing.assert_allclose(explorer.read("cl"), ours[1], atol=1e-3)
