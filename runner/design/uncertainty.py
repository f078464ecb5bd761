"""The spread of a model's outputs if its parameters vary at random, by randomised quasi-Monte Carlo.

Every figure is also worked out on each of some independently scrambled Sobol sequences. The scatter among those gives
its sampling error, which is one standard error.
"""

import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from runner.design.distributions import read_distribution
from runner.design.goals import Constraint, Texts, read_constraints
from runner.design.response import Response, free_axes, known_names, named_values, with_defaults
from runner.errors import ConvergenceError, InputError
from runner.runtime.arrays import Array

SEQUENCES = 16  # so that a sampling error is itself known to a fifth
LEAST_SAMPLES, MOST_SAMPLES = 4 * SEQUENCES, 2**20
QUANTILES = 0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975
BINS = 30
ESTIMATED = 32  # samples at which the model's own error is estimated
CONSTANT = 1e-7  # of an output's size: a smaller spread is the solver's noise, and has no Sobol indices
ALL = "all"  # the key of the chance that every constraint holds


class Counts(NamedTuple):
    """Of the samples, those outside the trained range; without a valid, solved flow; unstable; and in the figures."""

    samples: int
    outside: int
    unsolved: int
    unstable: int
    used: int

    def bounds(self, chance: float) -> tuple[float, float]:
        """The least and the greatest chance among all samples, given that among those which are used."""
        least = chance * self.used / self.samples
        return least, least + 1 - self.used / self.samples


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Uncertainty:
    """docs/design.md describes what is offered. `sampling_errors[figure]` has the form of the figure with that name."""

    mean: dict[str, float]
    std: dict[str, float]
    quantiles: dict[str, dict[float, float]]
    histograms: dict[str, dict[str, Array]]
    first_order: dict[str, dict[str, float]]
    total_order: dict[str, dict[str, float]]
    chances: dict[str, float]
    chance_bounds: dict[str, tuple[float, float]]
    sampling_errors: dict[str, Any]
    model_errors: dict[str, float]
    counts: Counts
    samples: dict[str, Array]
    defaults: dict[str, float]
    warnings: list[str]

    def __repr__(self) -> str:
        return f"Uncertainty(mean={self.mean}, std={self.std}, chances={self.chances}, {self.counts})"

    @property
    def metrics(self) -> dict[str, float]:
        metrics = {f"samples_{name}".removesuffix("_samples"): float(n) for name, n in self.counts._asdict().items()}
        for name in self.mean:
            metrics |= {f"{name}_mean": self.mean[name], f"{name}_std": self.std[name]}
        return metrics | ({"chance": self.chances[ALL]} if self.chances else {})


def propagate(
    response: Response, vary: Mapping[str, str], *, subject_to: Texts, samples: int, seed: int, extrapolate: bool
) -> Uncertainty:
    """The samples are rounded up to a power of two. The varied parameters are independent."""
    if not vary or not isinstance(vary, Mapping):
        raise InputError("Nothing varies. Give a distribution, as in 'vary.name=\"normal(100, 3)\"'.")
    axes = free_axes(response, "vary", list(vary))
    distributions = [read_distribution(*pair) for pair in vary.items()]
    constraints = _inequalities(subject_to, response)
    held, defaults = with_defaults(response, axes)
    if len(held) != 1:
        raise InputError(f"at has {len(held)} operating points. Give one value for each parameter.")
    first, second = _draw(held[0], axes, distributions, samples, seed)

    def evaluate(points: Array) -> Array:
        """From (..., axes) to (..., outputs), which are NaN for samples that are left out."""
        rows = points.reshape(-1, points.shape[-1])
        asked = np.full(len(rows), extrapolate) | ~response.space.outside(rows).any(axis=1)
        table = np.full((len(rows), len(response.outputs)), np.nan)
        table[asked] = response.values(rows[asked])
        return np.where(np.isfinite(table).all(axis=1)[:, None], table, np.nan).reshape(*points.shape[:-1], -1)

    tables = evaluate(first)  # (sequences, samples of each, outputs)
    points, table = np.vstack(list(first)), np.vstack(list(tables))
    used, outside = ~np.isnan(table[:, 0]), np.asarray(response.space.outside(points).any(axis=1))
    counts = _count(response, points, used, outside, extrapolate=extrapolate)
    inside = points[used & ~outside][:ESTIMATED]
    errors = response.errors(inside).mean(axis=0) if len(inside) else np.full(table.shape[1], np.nan)
    holds = _holding(constraints, named_values(response, points, table), used)

    outputs, varied = response.outputs, list(vary)
    edges = [np.histogram_bin_edges(column, BINS) for column in table[used].T]
    indices = _sobol_indices(evaluate, first, second, axes, tables)
    figures: dict[str, tuple[tuple[Array, Array], list[Any]]] = {
        "mean": (_pooled(tables, lambda rows: rows.mean(axis=0)), [outputs]),
        "std": (_pooled(tables, lambda rows: rows.std(axis=0)), [outputs]),
        "quantiles": (_pooled(tables, lambda rows: np.quantile(rows, QUANTILES, axis=0).T), [outputs, QUANTILES]),
        "first_order": (_with_error(indices[:, 0]), [outputs, varied]),
        "total_order": (_with_error(indices[:, 1]), [outputs, varied]),
        "chances": (_chances(np.reshape(list(holds.values()), (len(holds), *tables.shape[:2])), counts), [list(holds)]),
    }
    values, sampling_errors = (
        {name: _nested(pair[side], *keys) for name, (pair, keys) in figures.items()} for side in (0, 1)
    )
    shares, share_errors = _pooled(tables, lambda rows: _shares(rows, edges))
    return Uncertainty(
        **values,
        histograms={name: {"edges": edges[i], "shares": shares[i]} for i, name in enumerate(outputs)},
        chance_bounds={words: counts.bounds(chance) for words, chance in values["chances"].items()},
        sampling_errors=sampling_errors | {"histograms": dict(zip(outputs, share_errors))},
        model_errors=dict(zip(outputs, errors.tolist())),
        counts=counts,
        samples=dict(zip(varied, points[:, axes].T)) | dict(zip(outputs, table.T)),
        defaults=defaults,
        warnings=list(_warnings(counts, values["chances"].get(ALL), extrapolate=extrapolate)),
    )


def _inequalities(subject_to: Texts, response: Response) -> list[Constraint]:
    constraints = read_constraints(subject_to, known_names(response))
    for constraint in (each for each in constraints if each.equal):
        raise InputError(f"subject_to: {constraint.words} never holds exactly. Give a band, with <= and >=.")
    return constraints


def _draw(held: Array, axes: list[int], distributions: list[Any], samples: int, seed: int) -> tuple[Array, Array]:
    """Two independent sets of points (sequences, samples of each, axes)."""
    for name, value, low, high in (("samples", samples, LEAST_SAMPLES, MOST_SAMPLES), ("seed", seed, 0, 2**63)):
        if not isinstance(value, int | np.integer) or not low <= value <= high:
            raise InputError(f"{name}={value} is impossible. Give a whole number from {low} to {high}.")
    power = int(np.ceil(np.log2(samples / SEQUENCES)))
    streams = np.random.default_rng(seed).spawn(SEQUENCES)
    levels = np.array([stats.qmc.Sobol(2 * len(axes), bits=52, rng=stream).random_base2(power) for stream in streams])
    points = np.tile(held, (2, SEQUENCES, 2**power, 1))
    for k, (axis, distribution) in enumerate(zip(axes, distributions)):
        points[..., axis] = distribution.ppf([levels[..., k], levels[..., len(axes) + k]])
    return points[0], points[1]


def _count(response: Response, points: Array, used: Array, outside: Array, *, extrapolate: bool) -> Counts:
    stable = response.stable(points[used & ~outside]) if (used & ~outside).any() else None
    counts = Counts(
        samples=len(points),
        outside=int(outside.sum()),
        unsolved=int((~used & (~outside | extrapolate)).sum()),
        unstable=0 if stable is None else int((~stable).sum()),
        used=int(used.sum()),
    )
    if counts.used >= SEQUENCES:
        return counts
    ranges = ", ".join(
        f"{axis.name} from {axis.low:g} to {axis.high:g}"
        for axis, beyond in zip(response.space.axes, np.asarray(response.space.outside(points).any(axis=0)))
        if beyond
    )
    if counts.outside >= counts.unsolved:
        raise InputError(
            f"{counts.outside} of {counts.samples} samples are outside the trained range: {ranges}. Check the "
            "distributions, whose numbers are in the parameter's own unit, or train on a wider range."
        )
    raise ConvergenceError(
        f"{counts.unsolved} of {counts.samples} samples have no valid, solved flow. Check one with task=predict."
    )


def _holding(constraints: list[Constraint], values: Mapping[str, Array], used: Array) -> dict[str, Array]:
    """For each constraint and then for all: 1 at a sample where it holds, 0 where not, and NaN if that is left out."""
    holds = {each.words: each.margins(values) >= 0 for each in constraints}
    holds |= {ALL: np.all(list(holds.values()), axis=0)} if holds else {}
    return {words: np.where(used, each, np.nan) for words, each in holds.items()}


def _chances(holds: Array, counts: Counts) -> tuple[Array, Array]:
    """Sequences that all agree do not prove a chance to be 0 or 1, so no error is below one sample's share."""
    if not len(holds):
        return np.empty(0), np.empty(0)
    chances, errors = _pooled(holds.transpose(1, 2, 0), lambda rows: rows.mean(axis=0))
    return chances, np.maximum(errors, 1 / counts.used)


def _shares(rows: Array, edges: list[Array]) -> Array:
    return np.array([np.histogram(column, each)[0] for column, each in zip(rows.T, edges)]) / len(rows)


def _pooled(tables: Array, statistic: Callable[[Array], Array]) -> tuple[Array, Array]:
    """Its value on all the rows that are used, and the sampling error of that."""
    parts = [rows[~np.isnan(rows[:, 0])] for rows in tables]
    return statistic(np.vstack(parts)), _with_error(np.array([statistic(rows) for rows in parts if len(rows)]))[1]


def _with_error(by_sequence: Array) -> tuple[Array, Array]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # what no sequence gives is NaN
        counts = (~np.isnan(by_sequence)).sum(axis=0)
        return np.nanmean(by_sequence, axis=0), np.nanstd(by_sequence, axis=0, ddof=1) / np.sqrt(counts)


def _sobol_indices(
    evaluate: Callable[[Array], Array], first: Array, second: Array, axes: list[int], tables: Array
) -> Array:
    """(sequences, first order and total, outputs, varied), by SciPy's estimator, which is Saltelli's of 2010."""
    indices = np.ones((SEQUENCES, 2, tables.shape[-1], len(axes)))
    if len(axes) > 1:
        mixed = [np.where(np.arange(first.shape[-1]) == axis, second, first) for axis in axes]
        results = np.array([tables, *map(evaluate, (second, *mixed))]).transpose(1, 0, 3, 2)
        for sequence, values in enumerate(results):  # values are (2 + varied, outputs, samples)
            whole, count = np.flatnonzero(~np.isnan(values).any(axis=(0, 1))), values.shape[-1]
            if len(whole) < 2:
                indices[sequence] = np.nan
                continue
            values = values[..., np.resize(whole, count)]  # SciPy takes only a power of two
            with np.errstate(all="ignore"):
                found = stats.sobol_indices(func={"f_A": values[0], "f_B": values[1], "f_AB": values[2:]}, n=count)
            indices[sequence] = np.reshape([found.first_order, found.total_order], indices.shape[1:])
    constant = np.nanstd(tables, axis=(0, 1)) <= CONSTANT * abs(np.nanmean(tables, axis=(0, 1)))
    return np.where(constant[:, None], np.nan, indices)


def _nested(values: Array, *keys: Any) -> Any:
    """An array as dicts within dicts, with these keys along each of its axes."""
    return {key: _nested(part, *keys[1:]) for key, part in zip(keys[0], values)} if keys else float(values)


def _warnings(counts: Counts, chance: float | None, *, extrapolate: bool) -> Iterator[str]:
    of = f"of {counts.samples} samples"
    if counts.outside and extrapolate:
        yield f"{counts.outside} {of} are outside the trained range. Their errors and stability are not known."
    elif counts.outside:
        yield (
            f"{counts.outside} {of} are outside the trained range and are left out, which narrows the spread. Train on "
            "a wider range, or set extrapolate to true."
        )
    if counts.unsolved:
        yield f"{counts.unsolved} {of} have no valid, solved flow, and are left out."
    if counts.unstable:
        yield f"{counts.unstable} {of} are unstable. The figures include their steady flows, which real ones are not."
    if chance is not None and counts.used < counts.samples:
        least, most = counts.bounds(chance)
        yield f"With those that are left out, the chance that all constraints hold lies from {least:.3g} to {most:.3g}."
