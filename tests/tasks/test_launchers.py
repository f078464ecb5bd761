"""Sweeps whose jobs are killed or cancelled. Slurm's commands are stand-ins that run the jobs here."""

import os
import re
import signal
import sys
from contextlib import suppress

import psutil
import pytest

# A Hydra callback that stands in for the kernel's answer to a lack of memory.
KILLER = """
import os, signal
class Killer:
    def __getattr__(self, name):
        if not name.startswith("on_"):
            raise AttributeError(name)
        return lambda **given: None
    def on_job_start(self, config, **given):
        if config.hydra.job.num == 1:
            os.kill(os.getpid(), signal.SIGKILL)
"""
SBATCH = r"""
import os, re, subprocess, sys
script = open(sys.argv[-1]).read()
open("submitted", "a").write(script)
if not os.path.exists("queue_is_full"):
    folder = re.search(r"submitit.core._submit (\S+)", script)[1].strip("'")
    run = f'''
for task in $(seq 0 {re.search(r"--array=0-([0-9]+)", script)[1]}); do
    sleep 0.3
    SLURM_JOB_ID=77$task SLURM_ARRAY_JOB_ID=77 SLURM_ARRAY_TASK_ID=$task SUBMITIT_EXECUTOR=slurm \
        {sys.executable} -m submitit.core._submit {folder} && state=COMPLETED || state=OUT_OF_MEMORY
    echo "77_$task|$state|node" >> states
done'''
    subprocess.Popen(["sh", "-c", run], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
print("Submitted batch job 77")
"""
SWEEP = "-m", "task=cache", "cache.keep_gb=1,2,3"
WITH_KILLER = "+hydra.callbacks.killer._target_=killer.Killer"


@pytest.fixture
def cluster(runner):
    """A user on a login node."""
    (runner.folder / "killer.py").write_text(KILLER)
    (commands := runner.folder / "bin").mkdir()
    for name, script in {
        "sbatch": f"#!{sys.executable}\n{SBATCH}",
        "srun": "#!/bin/sh\n",
        "sacct": "#!/bin/sh\necho 'JobID|State|NodeList'\ncat states 2> /dev/null || true\n",
        "scancel": '#!/bin/sh\necho "$@" >> cancelled\n',
    }.items():
        (commands / name).write_text(script)
        (commands / name).chmod(0o755)
    runner.env["PATH"] = f"{commands}{os.pathsep}{runner.env['PATH']}"
    return runner


def statuses(text):
    return re.findall(r"^ \d .* (finished|failed|skipped|interrupted)\b", text, re.M)


@pytest.mark.parametrize(
    ("launcher", "cause"),
    [
        ("parallel", "was killed"),
        ("slurm_local", "was killed"),
        ("slurm", "OUT_OF_MEMORY. Raise hydra.launcher.mem_gb"),
        pytest.param("joblib", "was killed", marks=pytest.mark.slow),
    ],
)
def test_a_killed_job_costs_only_itself(cluster, launcher, cause):
    text = cluster(*SWEEP, f"hydra/launcher={launcher}", WITH_KILLER, code=1)
    assert statuses(text) == ["finished", "failed", "finished"]
    assert re.search(f"Job 1 failed: .*{cause}", text)


@pytest.mark.parametrize(
    ("number", "code"), [(signal.SIGINT, 130), pytest.param(signal.SIGTERM, 143, marks=pytest.mark.slow)]
)
def test_stopping_a_slurm_sweep_cancels_its_array(cluster, number, code):
    (cluster.folder / "queue_is_full").touch()
    arguments = *SWEEP, "hydra/launcher=slurm", "hydra.launcher.partition=short"
    process = cluster.start(*arguments, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    cluster.wait_for((cluster.folder / "submitted").exists)  # sbatch has not yet answered
    process.send_signal(number)
    assert "Slurm job 77 is cancelled" in cluster.finish(process, code)
    assert (cluster.folder / "cancelled").read_text() == "77\n"
    assert "--partition=short" in (cluster.folder / "submitted").read_text()


def test_slurm_refuses_the_jobs(cluster):
    (cluster.folder / "bin" / "sbatch").write_text("#!/bin/sh\necho 'invalid partition' >&2\nexit 1\n")
    assert "Slurm did not take the jobs (invalid partition)" in cluster(*SWEEP, "hydra/launcher=slurm", code=1)


@pytest.mark.slow
def test_a_second_sweep_in_one_folder_lists_only_its_own_jobs(runner):
    runner(*SWEEP, "hydra.sweep.dir=same")
    assert statuses(runner("-m", "task=cache", "cache.keep_gb=4,5", "hydra.sweep.dir=same")) == ["finished"] * 2


def process_of_job(sweep, number):
    for process in psutil.Process(sweep.pid).children(recursive=True):
        with suppress(psutil.Error):
            if any(file.path.endswith(f"/{number}/runner.log") for file in process.open_files()):
                return process


@pytest.mark.slow
@pytest.mark.parametrize("launcher", ["parallel", "slurm_local"])
def test_a_study_that_is_killed_is_closed_and_the_others_solve_its_snapshots(runner, launcher):
    sweep = runner.start("-m", "experiment=quick", f"hydra/launcher={launcher}", "M=4,5,6")
    runner.wait_for(lambda: runner.snapshots() and len(runner.runs()) > 1)
    process_of_job(sweep, 0).kill()
    assert statuses(runner.finish(sweep, 1)) == ["failed", "finished", "finished"]
    assert {run.info.run_name: run.info.status for run in runner.runs()} == {
        "M=4": "KILLED",
        "M=5": "FINISHED",
        "M=6": "FINISHED",
    }


@pytest.mark.slow
def test_stopping_a_local_submitit_sweep_ends_its_jobs(runner):
    sweep = runner.start("-m", "experiment=quick", "train.points=10", "hydra/launcher=slurm_local", "M=4,5")
    runner.wait_for(runner.snapshots)
    jobs = psutil.Process(sweep.pid).children(recursive=True)
    sweep.terminate()
    assert "interrupted" in runner.finish(sweep, 143)
    runner.wait_for(lambda: not runner.alive(jobs), 60)
    assert {run.info.status for run in runner.runs()} == {"KILLED"}
