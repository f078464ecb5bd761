"""task=uncertainty: what the scatter of parameters does to a model's outputs."""

from collections.abc import Mapping
from dataclasses import asdict

from runner.design.uncertainty import ALL, Uncertainty
from runner.files.json_file import write_json
from runner.files.spreadsheet import write_csv
from runner.results.loading import load_model
from runner.tasks.console import print_table
from runner.tasks.job import Job, Metrics
from runner.tasks.model_tasks import defaults_taken, held_values, output_units, record
from runner.views.figures.style import save
from runner.views.figures.uncertainty import uncertainty_figure


def run(job: Job) -> Metrics:
    config = job.config
    model = load_model(str(config.model))
    with job.tracked(f"uncertainty {', '.join(config.vary)} {model.name}") as tracked:
        at, units = held_values(config, model), output_units(model)
        found = model.uncertainty(config.vary, at, extrapolate=config.extrapolate, **asdict(config.uncertainty))
        figures = {key: value for key, value in vars(found).items() if key != "samples"}
        write_json(job.folder / "uncertainty.json", figures | {"counts": found.counts._asdict()})
        write_csv(job.folder / "samples.csv", found.samples)
        save(uncertainty_figure(model.name, found, units), job.folder / "uncertainty.png")
        counts = found.counts
        sentences = [
            defaults_taken(found.defaults),
            f"The figures are from {counts.used} of {counts.samples} samples: {counts.outside} are outside the trained "
            f"range, {counts.unsolved} unsolved and {counts.unstable} known to be unstable.",
        ]
        closing = record(job, tracked, found.metrics, sentences, found.warnings)
    if not job.sweep:
        _print_tables(found, units)
        print(f"Each +- is a sampling error. {closing}")
    return found.metrics


def _print_tables(found: Uncertainty, units: Mapping[str, str]) -> None:
    errors = found.sampling_errors
    rows = [
        [
            name,
            units.get(name, ""),
            _with_error(found.mean[name], errors["mean"][name], ".6g"),
            _with_error(found.std[name], errors["std"][name], ".4g"),
            *(f"{found.quantiles[name][level]:.5g}" for level in (0.025, 0.975)),
            f"{found.model_errors[name]:.2g}",
        ]
        for name in found.mean
    ]
    print_table(["output", "unit", "mean", "std", "2.5%", "97.5%", "model's error"], rows)
    if len(varied := list(next(iter(found.total_order.values())))) > 1:
        rows = [
            [
                name,
                *(
                    _with_error(indices[name], errors["total_order"][output][name], ".3f")
                    for output, indices in found.total_order.items()
                ),
            ]
            for name in varied
        ]
        print_table(["total Sobol index of", *found.total_order], rows)
    if chances := [words for words in found.chances if words != ALL or len(found.chances) > 2]:
        rows = [[words, _with_error(found.chances[words], errors["chances"][words], ".4g")] for words in chances]
        headings = ["constraint", "chance"]
        if found.counts.used < found.counts.samples:
            headings = ["constraint", "chance among the samples used", "among all"]
            rows = [[*row, "{:.3g} to {:.3g}".format(*found.chance_bounds[row[0]])] for row in rows]
        print_table(headings, rows)


def _with_error(value: float, error: float, form: str) -> str:
    return "-" if value != value else f"{value:{form}} +- {error:.1g}"
