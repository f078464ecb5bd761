"""Settings composed inside a user's own Hydra application."""

import subprocess
import sys
from pathlib import Path

APPLICATION = """
import hydra
from hydra import version
from hydra.core.config_store import ConfigStore
from hydra.core.hydra_config import HydraConfig
from hydra.core.utils import JobRuntime
from omegaconf import OmegaConf

from runner.config.composition import compose_keywords

store = ConfigStore.instance()
store.store("schema", {"rate": 0.1})
store.store("config", {"defaults": ["schema", "_self_"], "M": "theirs"})


def state():
    stored = store.list(""), store.load("schema.yaml").node, OmegaConf.create({"time": "${now:}"}).time
    return version.getbase(), JobRuntime().get("name"), HydraConfig.get().job.name, stored


@hydra.main(None, "config", version_base="1.2")
def application(config):
    OmegaConf.register_new_resolver("now", lambda *_: "their time", replace=True)
    before = state()
    ours, _ = compose_keywords("study", {"experiment": "own.yaml"})
    assert (ours.M, ours.domain) == (7, "paper")
    assert state() == before, (state(), before)
    assert hydra.compose("config") == config


application()
"""


def test_the_callers_hydra_state_is_kept(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]))
    (tmp_path / "own.yaml").write_text("M: 7\n")
    (tmp_path / "theirs.py").write_text(APPLICATION)
    subprocess.run([sys.executable, "theirs.py"], cwd=tmp_path, check=True)
