"""The tables and pictures of a study."""

from itertools import zip_longest
from pathlib import Path

import numpy as np

from runner.cases.airfoil.body import ALPHA_AXIS
from runner.config.schema import Config
from runner.files.atomic import write_text
from runner.files.spreadsheet import write_csv
from runner.offline.accuracy import Accuracy
from runner.offline.training import Training
from runner.results.airfoil.flow import Flow
from runner.results.airfoil.model import AirfoilModel
from runner.studies.airfoil_case import series_order
from runner.studies.metrics import query
from runner.studies.study import Assessment, Study
from runner.views.explorer.page import has_explorer, write_explorer
from runner.views.figures import study as figures
from runner.views.figures.stability import stability_figure
from runner.views.figures.style import save
from runner.views.modes import FIELDS, LeadingModes
from symbolic.affine import affine_forms

DIVERGENCE_MODES = 10  # as in the paper
OPTIONAL = (
    "errors.csv",
    "estimate.png",
    "explorer.html",
    "flow.png",
    "greedy.csv",
    "greedy.png",
    "stability.png",
    "terms.txt",
)


def write_study_files(folder: Path, config: Config, study: Study, assessment: Assessment) -> None:
    model, on_test = AirfoilModel(study.surrogate), assessment.on_test
    for name in OPTIONAL:  # those of an earlier study in this folder would pass for this one's
        (folder / name).unlink(missing_ok=True)
    if config.operators.name == "affine":
        write_text(folder / "terms.txt", affine_forms(config.mapping.name, series_order(config)).text())
    _write_spaces(folder, model, study.training)

    trained = flows = _write_errors(folder / "train_errors.csv", model, assessment.on_train)
    if on_test:
        flows = _write_errors(folder / "errors.csv", model, on_test)
    shown, where = (on_test, "test") if on_test else (assessment.on_train, "training")
    save(
        figures.error_map_figure(study.surrogate.space, shown.samples.points, shown.errors, where),
        folder / "errors.png",
    )
    if flows.converged.any():
        # The picture shows a large angle at a high speed, where there is most to see.
        scores = flows.alpha / (np.ptp(model.alpha_range) or 1) + flows.reynolds / (np.ptp(model.reynolds_range) or 1)
        save(flows[int(np.argmax(np.where(flows.converged, scores, -np.inf)))].plot(), folder / "flow.png")
    if has_explorer(model.surrogate):
        write_explorer(model.surrogate, folder / "explorer.html")
    if on_test and on_test.estimates:
        save(figures.estimate_figure(on_test.errors, on_test.estimates), folder / "estimate.png")
    if limit := study.stability:
        save(stability_figure(model.surrogate, limit.points, limit.rates), folder / "stability.png")
    if greedy := study.greedy:
        write_csv(
            folder / "greedy.csv", dict(zip(("snapshots", "estimate_max", "estimate_mean"), zip(*greedy.history)))
        )
        save(figures.greedy_figure(greedy.history, trained.alpha, trained.reynolds), folder / "greedy.png")


def write_spectra(folder: Path, training: Training) -> None:
    values = {field: getattr(training.bases, field).singular_values for field in FIELDS}
    spectra = {field: (sigma / sigma[0]) ** 2 for field, sigma in values.items() if len(sigma)}
    columns = zip(*zip_longest(range(1, 1 + len(values["velocity"])), *spectra.values()))
    write_csv(folder / "spectra.csv", dict(zip(["k", *spectra], columns)))
    save(figures.spectra_figure(spectra, training.sizes.velocity), folder / "spectra.png")


def _write_spaces(folder: Path, model: AirfoilModel, training: Training) -> None:
    bases, reduction, modes = training.bases, training.reduction, training.sizes.velocity
    write_spectra(folder, training)
    divergences = reduction.divergences[:, reduction.lifts :][:, : min(DIVERGENCE_MODES, modes)]
    angles = reduction.points[:, ALPHA_AXIS]
    write_csv(
        folder / "divergence.csv", {"alpha": angles.round(9), "mean": divergences.mean(1), "max": divergences.max(1)}
    )
    LeadingModes.of(model.surrogate.case, *(getattr(bases, field).modes for field in FIELDS)).write(
        folder / "modes.npz"
    )


def _write_errors(path: Path, model: AirfoilModel, accuracy: Accuracy) -> Flow:
    """A row for each point. Returns the flows there."""
    flows: Flow = query(model, accuracy.samples.points)
    for field, estimates in accuracy.estimates.items():
        setattr(flows, f"{field}_error_estimate", estimates)
    answers = {
        name: values for name, values in flows.as_dict().items() if name not in ("viscosity", "chord", "extrapolated")
    }
    errors = {f"{field}_error": values for field, values in accuracy.errors.items()}
    write_csv(path, {**answers, **errors, "weight": accuracy.samples.weights})
    return flows
