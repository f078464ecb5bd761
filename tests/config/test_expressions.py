"""Expressions arrive as the text that was typed, by every way in."""

import pytest
from hydra.core.config_store import ConfigStore
from hydra.core.override_parser.overrides_parser import OverridesParser
from omegaconf import OmegaConf

from runner import run
from runner.config.arguments import prepare
from runner.config.composition import config_folder

# A key, what is typed for it on the command line or in YAML, and what arrives.
TYPED = [
    ("optimize.minimize", "loss/flow**2", "loss/flow**2"),
    ("optimize.minimize", "abs(share - 0.3)", "abs(share - 0.3)"),
    ("optimize.minimize", "max(a, b)", "max(a, b)"),
    ("optimize.minimize", "[loss, -share]", ["loss", "-share"]),
    ("optimize.maximize", "[max(a, min(b, 010)), no]", ["max(a, min(b, 010))", "no"]),
    ("optimize.maximize", "float(Δp)", "float(Δp)"),
    ("optimize.subject_to", '["share >= 0.3"]', ["share >= 0.3"]),
    ("optimize.subject_to", "[share >= 0.3, loss <= 2]", ["share >= 0.3", "loss <= 2"]),
    ("optimize.subject_to", "share == 0.3", "share == 0.3"),
    ("uncertainty.subject_to", "0.2 < share < 0.4", "0.2 < share < 0.4"),
    ("calibrate.unknown", "[width, inf]", ["width", "inf"]),
    ("calibrate.noise.loss", "1%", "1%"),
    ("calibrate.noise.share", "0.010", 0.01),
    ("vary.side_width", '"normal(100, 3)"', "normal(100, 3)"),
    ("vary.side_width", "normal(100, 3)", "normal(100, 3)"),
    ("vary.angle", "[-010, 20]", [-10, 20]),
    ("vary", "{a: normal(1, 2), b: uniform(3,4)}", {"a": "normal(1, 2)", "b": "uniform(3,4)"}),
]


@pytest.mark.parametrize(("key", "typed", "meant"), TYPED)
def test_on_the_command_line_and_in_an_experiment_file(tmp_path, key, typed, meant):
    (file := tmp_path / "own.yaml").write_text(f"{key}: {typed}  # a remark (\nM: 010\n", encoding="utf-8")
    argument, experiment = prepare([f"{key}={typed}", f"experiment={file}"], config_folder())
    assert OverridesParser.create().parse_override(argument).value() == meant
    stored = ConfigStore.instance().load(experiment.replace("=", "/") + ".yaml").node
    assert (OmegaConf.select(stored, key), stored.M) == (meant, 10)


def test_in_a_sweep_from_python(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    swept = [row for row in TYPED if row[0] == "optimize.minimize"]
    fixed = {key: (typed, meant) for key, typed, meant in TYPED if key not in ("optimize.minimize", "vary")}
    arguments = [f"{key}={typed}" for key, (typed, _) in fixed.items()]
    arguments += ["optimize.minimize=" + ",".join(typed for _, typed, _ in swept), "+vary.x=uniform(1, 2)"]
    (tmp_path / "own.yaml").write_text("vary: {y: normal(1, 2)}")
    jobs = run("-m", "task=cache", "experiment=own.yaml", *arguments).jobs
    configs = [OmegaConf.load(job.folder / ".hydra" / "config.yaml") for job in jobs]
    assert [config.optimize.minimize for config in configs] == [meant for _, _, meant in swept]
    assert configs[-1].vary.x == "uniform(1, 2)" and configs[-1].vary.y == "normal(1, 2)"
    for key, (_, meant) in fixed.items():
        assert OmegaConf.select(configs[-1], key) == meant
