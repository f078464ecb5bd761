from pathlib import Path

import pytest
from hydra import compose, initialize_config_dir
from hydra.core.override_parser.overrides_parser import OverridesParser

from runner.config import schema
from runner.config.arguments import prepare
from runner.errors import InputError

CONF = Path(__file__).parents[2] / "conf"


def composed(*arguments, **options):
    schema.register()
    prepared = prepare(list(arguments), CONF)
    with initialize_config_dir(str(CONF), version_base="1.3"):
        return compose("config", prepared, **options)


def test_leading_zeros_on_the_command_line_are_decimal():
    config = composed("parameters.alpha=[-010,015]", "alpha=010", "u_inf=00.50", "rotation.order=010", "airfoil=0012")
    assert config.parameters.alpha == [-10, 15]
    assert (config.alpha, config.u_inf, config.rotation.order, config.airfoil) == (10, 0.5, 10, "0012")


def test_sweeps_are_decimal_and_folders_are_text():
    given = ["-m", "alpha=range(00,020,05)", "M=008,100", "hydra.sweep.dir=007"]
    assert prepare(given, CONF) == ["-m", "alpha=range(0,20,5)", "M=8,100", "hydra.sweep.dir=007"]


def test_an_experiment_file_has_decimal_numbers_and_keeps_its_text(tmp_path):
    path = tmp_path / "own.yaml"
    path.write_text(
        "# Flügel 007\nparameters:\n  alpha: [-010, &top 015]\nM: *top\ntrain.points: 010\n"
        "airfoil: 0012\nmlflow: {experiment: no}\nmodel: null\n",
        encoding="utf-8",
    )
    config = composed(f"experiment={path}")
    assert (config.parameters.alpha, config.M, config.train.points) == ([-10, 15], 15, 10)
    assert (config.airfoil, config.mlflow.experiment, config.model) == ("0012", "no", None)


def test_a_leading_zero_in_an_own_choice_is_refused(tmp_path):
    (tmp_path / "mesh").mkdir()
    (tmp_path / "mesh" / "own.yaml").write_text("name: own\naround: 064\n")
    with pytest.raises(InputError, match=r"line 2: .* Write 'around: 64'"):
        prepare(["--config-dir", str(tmp_path)], CONF)


@pytest.mark.parametrize("key", ["output_dir", "hydra.run.dir", "hydra.sweep.dir", "model", "++queries", "case"])
def test_a_path_arrives_as_it_was_typed(key):
    paths = "outputs/flügel", "outputs/wing (2)", "outputs/M=10", "it's", "a,b", "[1]", "1e3", "true", "C:\\a b\\"
    for path in paths:
        (argument,) = prepare([f"{key}={path}"], CONF)
        assert OverridesParser.create().parse_override(argument).value() == path


def test_a_folder_may_start_at_home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "own.yaml").write_text("output_dir: ~/all\nhydra.sweep.dir: ~/wing (2)\n")
    config = composed(f"experiment={tmp_path / 'own.yaml'}", "hydra.run.dir='~/wing'", return_hydra_config=True)
    folders = config.output_dir, config.hydra.sweep.dir, config.hydra.run.dir
    assert folders == tuple(str(tmp_path / name) for name in ("all", "wing (2)", "wing"))
    assert composed("output_dir=~/a").output_dir == str(tmp_path / "a")
