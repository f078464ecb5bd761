"""The checks of how a model is to be made, with each "auto" of the method decided."""

from collections.abc import Sequence
from math import prod
from typing import Any, NamedTuple

from runner.cases.airfoil.shapes.families import FAMILIES
from runner.config import limits
from runner.config.schema import Config
from runner.errors import InputError, MalformedSetting, Unworkable
from runner.sizes import MAX_MODES, Sizing, extra_modes

DEFAULT_MODES, DEFAULT_POINTS = 50, 15
MANY_AXES = 3
BUDGETS = {1: 33, 2: 88}  # snapshots, by the number of free axes
BUDGET_FOR_MANY, MODES_FOR_MANY = 400, 100


class Needs(NamedTuple):
    """What a reduced solver takes and gives. runner/offline/solvers.py has one of each name."""

    piola: bool = False  # its modes must be solenoidal on every geometry
    supremizers: bool = True
    own_pressure: bool = True  # else each velocity mode carries one
    estimate: bool = False


SOLVERS = {
    "block": Needs(piola=True, estimate=True),
    "coupled": Needs(),
    "unstabilized": Needs(supremizers=False),
    "combined": Needs(piola=True, supremizers=False, own_pressure=False),
}


def whole_number(key: str, value: Any, low: int = 0, high: int = 10**9) -> int:
    if isinstance(value, str) and value.isdecimal():
        value = int(value)
    if type(value) is not int:
        raise MalformedSetting(f"{key}={value} could not be converted to a whole number. See --help for its values.")
    if not low <= value <= high:
        raise InputError(f"{key}={value} is beyond the limits. Use a value from {low} to {high}.")
    return value


def sizing_of(config: Config, axes: int) -> Sizing:
    named = config.sizes.velocity, config.sizes.supremizer, config.sizes.pressure
    if config.M == "auto":
        return Sizing(DEFAULT_MODES if axes < MANY_AXES else MODES_FOR_MANY, at_most=True, named=named)
    return Sizing(config.M, tolerance=config.pod.tolerance, named=named)


def training_budget(config: Config, axes: int) -> tuple[int, str]:
    """The most snapshots that training takes, and the key that sets them."""
    if config.train.sampling in ("greedy", "auto"):
        return config.train.max_snapshots, "train.max_snapshots"
    if config.train.sampling in ("gauss", "uniform"):
        return grid_size(config.train.points, axes), "train.points"
    return config.train.snapshots, "train.snapshots"


def grid_size(counts: int | Sequence[int], axes: int) -> int:
    return int(counts**axes if isinstance(counts, int) else prod(counts))


def check_method(config: Config, axes: int) -> None:
    """`axes` is the number of free ones."""
    if config.M not in ("auto", None):
        config.M = whole_number("M", config.M, 1, MAX_MODES)
    order = config.rotation.order
    if order not in ("auto", "exact") and not (type(order) is int and 1 <= order <= limits.MAX_ORDER):
        raise InputError(f"rotation.order={order} is impossible. Use auto, exact or 1 to {limits.MAX_ORDER} terms.")
    decide_samples(config, axes)
    _check_combination(config, sizing_of(config, axes))
    check_budget(config, axes)


def decide_samples(config: Config, axes: int, *, growing: bool = False) -> None:
    """Those of training, unless their number is `growing` until a tolerance is met, and those of the test."""
    if not growing:
        _decide_sampling(config, axes, sizing_of(config, axes))
    _decide_tests(config, axes)


def check_budget(config: Config, axes: int) -> None:
    sizing, (budget, key) = sizing_of(config, axes), training_budget(config, axes)
    if budget > limits.MAX_SNAPSHOTS:
        raise InputError(
            f"{key} makes {budget:,} snapshots. Take at most {limits.MAX_SNAPSHOTS:,}, by train.sampling=sobol."
        )
    demanded = max(size or 1 for size in sizing.named) if sizing.at_most else sizing.largest
    if demanded > budget:
        raise InputError(f"M={demanded} is above the rank of {budget} snapshots. Lower M, or raise {key}.")


def _decide_sampling(config: Config, axes: int, sizing: Sizing) -> None:
    train = config.train
    if train.sampling == "auto":
        as_in_the_paper = train.points is not None or config.pod.weights == "quadrature"
        train.sampling = "gauss" if as_in_the_paper else "chebyshev" if axes < MANY_AXES else "sobol"
    if train.sampling in ("gauss", "uniform"):
        train.points = _counts(
            config, "train.points", DEFAULT_POINTS if train.points is None else train.points, axes, 2
        )
    if train.snapshots == "auto":
        for_named_sizes = 0 if sizing.at_most else (sizing.largest + extra_modes(sizing.largest)) * 3 // 2
        train.snapshots = max(BUDGETS.get(axes, BUDGET_FOR_MANY), for_named_sizes * (axes > 1))
    least = 2 ** (axes - 1) + 2 if train.sampling == "chebyshev" else axes + 2
    if train.sampling in ("chebyshev", "sobol"):
        train.snapshots = whole_number("train.snapshots", train.snapshots, least, limits.MAX_SNAPSHOTS)


def _decide_tests(config: Config, axes: int) -> None:
    """`test.points` becomes None if the test set is `test.samples` random points."""
    test = config.test
    if test.points is not None:
        test.points = _counts(config, "test.points", test.points, axes, 0)
        if axes >= MANY_AXES and isinstance(test.points, int) and test.points**axes > test.samples:
            test.points = None
        elif grid_size(test.points, axes) > limits.MAX_SNAPSHOTS:
            raise InputError(f"test.points makes more than {limits.MAX_SNAPSHOTS:,} snapshots. Use test.samples.")


def _counts(config: Config, key: str, given: Any, axes: int, least: int) -> int | list[int]:
    """One count for all free axes, or a list with one for each. It may have entries for fixed axes too."""
    if not isinstance(given, list):
        return whole_number(key, given, least, limits.MAX_POINTS)
    is_free = [isinstance(setting, list) for setting in vars(config.parameters).values() if setting is not None]
    if len(given) == len(is_free) != axes and not FAMILIES[config.shape.name].lists:
        given = [count for count, free in zip(given, is_free) if free]
    if len(given) != axes:
        raise InputError(f"{key}={given} does not fit {axes} free parameters. Give a count for each, or one number.")
    return [whole_number(key, count, least, limits.MAX_POINTS) for count in given]


def _check_solver(name: str, sizing: Sizing, *, piola: bool) -> None:
    needs, (velocities, supremizers, pressures) = SOLVERS[name], (size or sizing.modes for size in sizing.named)
    if needs.piola and not piola:
        raise Unworkable(
            f"solver={name} needs velocity modes that are solenoidal at every angle, and the canonical map does not "
            "keep them so. Use mapping=piola or solver=coupled."
        )
    if not needs.own_pressure and sizing.named[2] not in (None, velocities):
        raise Unworkable(f"solver={name} has one pressure for each velocity mode. Leave sizes.pressure unset.")
    if not needs.supremizers and sizing.named[1]:
        raise Unworkable(f"solver={name} uses no supremizers. Leave sizes.supremizer unset.")
    if needs.supremizers and piola and supremizers and pressures and supremizers < pressures:
        raise Unworkable(
            f"{supremizers} supremizers cannot determine {pressures} pressure modes. Raise sizes.supremizer."
        )


def _check_combination(config: Config, sizing: Sizing) -> None:
    solver, piola = config.solver.name, config.mapping.name == "piola"
    _check_solver(solver, sizing, piola=piola)
    if not piola and config.rotation.order == "exact":
        raise Unworkable(
            "rotation.order=exact does not exist for the canonical map, from whose forms the rotation does not "
            "cancel. Use mapping=piola, or rotation.order=auto."
        )
    block = SOLVERS[solver].estimate
    if config.train.sampling == "greedy" and not block:
        raise Unworkable(
            f"train.sampling=greedy needs an error estimate, and solver={solver} has none. Use solver=block."
        )
    if config.forces == "auto":
        config.forces = "adjoint" if piola and solver != "unstabilized" else "residual"
    if config.forces == "adjoint" and not piola:
        raise Unworkable("forces=adjoint needs tests that see no pressure. Use mapping=piola, or forces=residual.")
    if config.operators.name == "affine" and config.shape.name != "none":
        raise Unworkable("The forms of a family of shapes have no affine expansion. Use operators=quadrature.")
    plain = "conforming", True, "newton", "fitted", True
    ours = config.discretization.name, block, config.solver.iteration, config.solver.first_guess
    if config.operators.name == "quadrature" and (*ours, config.rotation.order in ("auto", "exact")) != plain:
        raise Unworkable(
            "operators=quadrature, which shapes need, works with the conforming block solver at the exact rotation. "
            "Leave discretization, solver and rotation.order as they are by default."
        )
