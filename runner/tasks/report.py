"""task=report: figures and tables for finished studies in the store."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from runner.errors import InputError, TrackingError
from runner.tasks.job import Job
from runner.tracking.run import FORMAT_VERSION
from runner.tracking.store import connect
from runner.views.report.page import write_report
from runner.views.report.records import Record

STUDIES = "params.task = 'study' and status = 'FINISHED'"


def run(job: Job) -> None:
    report_on(job.output, job.config.report.filter, job.folder)


def report_on(output: Path, chosen: str, folder: Path) -> None:
    """Report on the studies that match an MLflow search filter."""
    client = connect(output)
    from mlflow.exceptions import MlflowException

    experiments = [experiment.experiment_id for experiment in client.search_experiments()]
    search = partial(client.search_runs, experiments, " and ".join(filter(None, [STUDIES, chosen])))
    try:
        runs = list(page := search())
        while page.token:
            runs += (page := search(page_token=page.token))
    except MlflowException as error:
        example = "report.filter=\"params.solver = 'block'\""
        raise InputError(
            f"MLflow cannot search for {chosen!r}: {error.message}. Write, for example, {example}."
        ) from None
    if not runs:
        found = f"matches {chosen!r}" if chosen else "is"
        raise InputError(f"No finished study {found} in the store. Run one, or check output_dir and report.filter.")
    if any(int(run.data.tags.get("format_version", 0)) > FORMAT_VERSION for run in runs):
        raise InputError("Some of these runs were logged by a newer release. Upgrade divconf-runner.")

    with TemporaryDirectory() as scratch:

        def artifact(run_id: str, name: str) -> Path:
            (target := Path(scratch, run_id)).mkdir(exist_ok=True)
            try:
                return Path(client.download_artifacts(run_id, name, str(target)))
            except (MlflowException, OSError) as error:
                raise TrackingError(
                    f"The file {name} of run {run_id} cannot be read ({error}). "
                    "Restore it, or leave the run out with report.filter."
                ) from None

        records = [Record(r.info.run_id, r.data.params, r.data.metrics, partial(artifact, r.info.run_id)) for r in runs]
        print(f"Report on {len(records)} runs: {write_report(records, folder)}")
