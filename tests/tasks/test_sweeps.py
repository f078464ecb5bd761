import csv
import re

import pytest


def test_a_sweep_skips_survives_and_reports(runner):
    (runner.folder / "a&b.dat").write_text(
        "<b>$x$</b>\n1 0\n.8 .03\n.5 .06\n.2 .06\n.05 .035\n0 0\n.05 -.03\n.2 -.04\n.5 -.04\n.8 -.02\n1 0\n"
    )
    sweep = "-m", "solver=block,coupled", "rotation.order=4,exact", "mapping=canonical,piola", "airfoil=a&b.dat"
    text = runner.tiny(*sweep, "report.after_sweep=true")
    assert re.findall(r"^ \d .* (skipped|finished) ", text, re.M) == [
        *("skipped", "finished", "skipped", "finished"),
        *("finished", "finished", "skipped", "finished"),
    ]
    assert "[HYDRA]" not in text[text.rindex("Results:") :]  # the closing table is not buried under logs
    runs = runner.runs()
    assert [run.data.metrics["snapshots_computed"] for run in runs] == [13, 0, 13, 0, 0]
    assert [run.info.run_name for run in runs[:2]] == ["block order=4 piola", "block order=exact piola"]
    assert "online_seconds_mean" in text and "viewStateShareKey=sweep-" in text
    assert len({run.data.tags["sweep"] for run in runs}) == 1
    assert len(list(runner.output.glob("cache/*/bases-*"))) == 2

    report = runner.jobs()[0].parent / "report"
    for name in (
        "error_by_run",
        "error_by_time",
        "error_by_order",
        "polars",
        "spectra",
        "divergence",
        "mesh",
        "modes_1",
    ):
        assert (report / f"{name}.pdf").read_bytes().startswith(b"%PDF")
    rows = list(csv.DictReader((report / "errors.csv").read_text().splitlines()))
    assert sorted(float(row["velocity, test"]) for row in rows) == sorted(
        r.data.metrics["velocity_error_mean"] for r in runs
    )
    page = (report / "report.html").read_text()
    assert "a&amp;b.dat" in page and not re.search(r'(src|href)="(?!data:)', page)
    assert "Report on 2 runs" in runner("task=report", "report.filter=params.solver = 'block'")
    logged = runner.runs()[-1]
    assert logged.data.params == {"task": "report", "report.filter": "params.solver = 'block'"}
    assert "report.html" in {file.path for file in runner.client().list_artifacts(logged.info.run_id)}


@pytest.mark.parametrize("launcher", ["parallel", pytest.param("slurm_local", marks=pytest.mark.slow)])
def test_launchers_share_an_ensemble_and_outlive_a_failure(runner, launcher):
    text = runner.tiny("-m", f"hydra/launcher={launcher}", "M=4,99,5", code=1)
    assert "Job 1 failed: M=99 is above the rank" in text
    assert "above the rank" in (runner.jobs()[1] / "runner.log").read_text()
    runs = {run.data.params["M"]: run for run in runner.runs()}
    assert [runs[M].info.status for M in ("4", "99", "5")] == ["FINISHED", "FAILED", "FINISHED"]
    assert "above the rank" in runs["99"].data.tags["error"]
    assert sum(runs[M].data.metrics["snapshots_computed"] for M in "45") == 13
    assert not runner.leftovers()


def test_the_slurm_config_composes(runner):
    assert "SlurmLauncher" in runner("--cfg", "hydra", "-p", "hydra.launcher", "hydra/launcher=slurm")


@pytest.mark.parametrize("count", [3, pytest.param(8, marks=pytest.mark.slow)])
def test_commands_started_together_on_an_empty_folder(runner, count):
    tiny = "mesh.around=24", "mesh.layers=8", "train.points=3", "test.points=0", "parameters.u_inf=[1,5]"
    for process in [runner.start(*tiny, f"M={size}") for size in range(1, count + 1)]:
        runner.finish(process)
    runs = runner.runs()
    assert [run.info.status for run in runs] == ["FINISHED"] * count
    assert sum(run.data.metrics["snapshots_computed"] for run in runs) == 9
    assert len(list(runner.output.glob("cache/*/projection-*"))) == 1
