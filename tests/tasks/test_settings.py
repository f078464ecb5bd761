import pytest
from hydra import compose, initialize_config_dir

from runner.cli.main import config_folder
from runner.config import schema
from runner.config.arguments import prepare
from runner.config.relevance import decided_in_every_job
from runner.config.settings import check
from runner.errors import InputError, Unworkable
from runner.tasks import cores


def settings(*arguments):
    schema.register()
    with initialize_config_dir(str(config_folder()), version_base="1.3"):
        return check(compose("config", prepare(list(arguments), config_folder())))


def test_defaults_follow_the_discretization():
    conforming, hood = settings(), settings("discretization=taylor_hood")
    assert (conforming.mapping.name, conforming.solver.name, conforming.viscosity) == ("piola", "block", 1 / 6)
    assert (hood.mapping.name, hood.solver.name) == ("canonical", "coupled")
    assert settings("discretization=taylor_hood", "mapping=piola").solver.name == "block"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("+m=5", "no key m. Did you mean M"),
        ("solver=[block,coupled]", "add -m and leave out the brackets"),
        ("calibrate.noise=0.01", r"calibrate.noise.NAME=0.01"),
        ("--model model.npz", "Write model=VALUE"),
        ("M=0", "from 1 to 200"),
        ("M=30 train.points=5", "above the rank of 25"),
        ("pod.weights=gauss", "relative, quadrature, none"),
        ("parameters.alpha=[10,-10]", "low below high"),
        ("parameters.u_inf=[0,5]", "positive speed"),
        ("parameters.u_inf=[1,nan]", "no range"),
        ("viscosity=1.5e-5", "steady laminar"),
        ("viscosity=-1", "positive number"),
        ("rotation.order=2.5", "1 to 40 terms"),
        ("mesh.around=50", "multiple of 4"),
        ("mesh.around=2000 mesh.layers=1000", "at most 250,000"),
        ("alpha=5", "parameters.alpha"),
        ("task=predict", "needs a model"),
        ("task=solve alpha=nan", "within 90"),
    ],
)
def test_impossible_values(arguments, message):
    with pytest.raises(InputError, match=message):
        settings(*arguments.split())


@pytest.mark.parametrize("choice", ["solver=block", "solver=combined", "rotation.order=exact", "train.sampling=greedy"])
def test_what_the_canonical_map_cannot_do(choice):
    with pytest.raises(Unworkable):
        settings("mapping=canonical", choice)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("head", ["# @package _global_\ndefaults:\n  - override /mesh: coarse\n", "mesh: coarse\n"])
def test_own_experiment_files(tmp_path, encoding, head):
    path = tmp_path / "my stüdy.yaml"
    path.write_text(
        head + "M: 7\nsolver: coupled\nviscosity: 1/8\nsolver.iteration: picard\n", encoding=encoding, newline="\r\n"
    )
    config = settings(f"experiment={path}")
    assert (config.M, config.mesh.around, config.solver.name, config.viscosity) == (7, 48, "coupled", 0.125)
    config = settings(f"experiment={path}", "M=9", "mesh=fine", "solver=block")
    assert config.solver.iteration == "picard"
    assert (config.M, config.mesh.around, config.solver.name) == (9, 160, "block")


@pytest.mark.parametrize("path", ["a b.dat", "é (1).dat", "50%?.dat", "it's,here.dat", "0015", r"C:\wings\a.dat"])
def test_paths_need_no_quotes_for_hydra(path):
    assert settings(f"airfoil={path}").airfoil == path


@pytest.mark.parametrize("total", [1, 2, 7, 64])
@pytest.mark.parametrize("jobs", [-1, -2, 1, 3, 100])
def test_jobs_and_workers_stay_within_the_cores(monkeypatch, total, jobs):
    from omegaconf import OmegaConf

    monkeypatch.setattr(cores, "available", lambda: total)
    hydra = OmegaConf.create({"launcher": {"n_jobs": jobs}})
    cores.limit_launcher(hydra)
    assert total / 2 <= hydra.launcher.n_jobs * cores.share(hydra.launcher, 1000) <= total


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["--help"], 0, "experiment=quick"),
        (["modes=3"], 2, "There is no key modes"),
        (["solver=fast"], 2, "Use one of auto, block"),
        (["M=ten"], 2, "could not be converted"),
        (["parameters.alpha=ten"], 2, "[low,high]"),
        (["valve.yaml"], 2, "Write case=valve.yaml"),
        (["task=predict", "model=model.npz", "q=5"], 2, "is set with at.q"),
        (["M=10,20"], 2, "Add -m"),
        (["airfoil=wing.dat"], 1, "no such file"),
        (
            ["mesh.around=1000", "mesh.layers=250", "discretization.degree=5", "discretization=taylor_hood"],
            1,
            "GB of memory",
        ),
    ],
)
def test_short_messages(runner, arguments, code, message):
    assert message in runner(*arguments, code=code)


def test_an_output_folder_that_cannot_be_made(runner):
    runner.output.write_text("a file")
    assert "Give an output_dir that can be written" in runner(code=1)


def test_a_sweep_may_give_a_key_that_only_some_of_its_jobs_use():
    given = {"M", "solver", "supremizers", "shape.spread"}
    assert decided_in_every_job(given, ["M", "solver"]) == given - {"supremizers"}
    assert decided_in_every_job(given, ["shape"]) == given - {"shape.spread"}
