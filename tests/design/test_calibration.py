import numpy as np
import pytest
from scipy import stats

from runner import InputError
from runner.design.calibration import calibrate
from runner.fem.solver import FlowSolver
from tests.design.formulas import Formulas

X = np.linspace(1, 2, 6)
RANGES = {"x": (0, 2), "a": (-5, 5), "b": (-5, 5)}
SCATTER = np.random.default_rng(0).normal(size=6)


def line(**options):
    return Formulas(RANGES, {"x": X}, y=lambda x, a, b: a + b * x, **options)


def test_a_line_has_the_intervals_of_linear_regression():
    y = 1 + 2 * X + 0.1 * SCATTER
    found, exact = calibrate(line(), {"y": y}, ["b", "a"]), stats.linregress(X, y)
    assert found.intervals["b"] == pytest.approx(stats.t.interval(0.95, 4, exact.slope, exact.stderr), rel=1e-4)
    assert found.intervals["a"] == pytest.approx(
        stats.t.interval(0.95, 4, exact.intercept, exact.intercept_stderr), rel=1e-4
    )
    assert found.correlations["a"]["b"] == pytest.approx(-X.mean() / np.sqrt(np.mean(X**2)), rel=1e-4)
    assert found.fitted["y"] == pytest.approx(exact.intercept + exact.slope * X, rel=1e-5)
    assert found.fits and not found.warnings


def test_the_models_error_is_not_averaged_away():
    exact, rough = (calibrate(line(error=error), {"y": 1 + 0 * X}, "a", {"y": 0.01}) for error in (0, 0.5))
    deviation = 0.01 / np.sqrt(6)
    assert exact.intervals["a"][1] - 1 == pytest.approx(1.96 * deviation, rel=1e-3)
    assert rough.intervals["a"][1] - 1 == pytest.approx(0.5 + 1.645 * deviation, rel=1e-3)
    assert exact.defaults == {"b": 0}


def test_each_output_gets_its_own_noise_and_cells_may_be_empty():
    x, random = np.linspace(0.1, 2, 200), np.random.default_rng(1)
    response = Formulas(RANGES, {"x": x, "b": 1}, y=lambda x, a, b: a * x, z=lambda x, a, b: 1e3 * (a + x))
    y, z = 2 * x + 0.1 * random.normal(size=200), 1e3 * (2 + x) + random.normal(size=200)
    y[::2] = np.nan
    found = calibrate(response, {"y": y, "z": z}, "a")
    assert found.noise == pytest.approx({"y": 0.1, "z": 1}, rel=0.2)
    assert np.ptp(found.intervals["a"]) == pytest.approx(2 * 1.96e-3 / np.sqrt(200), rel=0.2)


@pytest.mark.parametrize(
    ("formula", "measured", "unknown", "noise", "words", "fits"),
    [
        (lambda x, a, b: (a + b) * x, X, ["a", "b"], 0.01, "cannot tell a and b apart", True),
        (lambda x, a, b: a * x, X, ["a", "b"], 0.01, "say little about b", True),
        (lambda x, a, b: a**2 * x, 4 * X, "a", 0.01, "about as well", True),
        (lambda x, a, b: a * x, 5.002 * X, "a", "1%", "at its upper bound 5", True),
        (lambda x, a, b: a * x, 5.2 * X, "a", None, "No value in the trained range fits", False),
        (lambda x, a, b: a * x, X + 0.1 * SCATTER, "a", 0.01, "No value fits", False),
        (lambda x, a, b: a * x, X[::-1], "a", None, "No value fits", False),
        (lambda x, a, b: a * x, np.r_[1, [np.nan] * 5], "a", None, "too few to estimate their noise", True),
    ],
)
def test_doubts_are_said(formula, measured, unknown, noise, words, fits):
    found = calibrate(Formulas(RANGES, {"x": X}, y=formula), {"y": measured}, unknown, noise and {"y": noise})
    assert words in found.warnings[0] and found.fits == fits


@pytest.mark.parametrize(
    ("unknown", "noise", "message"),
    [
        (None, {}, "Nothing is unknown"),
        ("c", {}, "c is no parameter"),
        ("x", {}, "x is also given a value"),
        ("a", {"a": 1}, "a is no output"),
        ("a", {"y": -1}, "no standard deviation"),
        ("a", {"y": "1 Pa"}, "no standard deviation"),
    ],
)
def test_bad_settings(unknown, noise, message):
    with pytest.raises(InputError, match=message):
        calibrate(line(), {"y": X}, unknown, noise)


def hits(model, table, truth, deviations, *, told, trials=200):
    """In how many of 100 trials each interval holds the truth."""
    random, held = np.random.default_rng(0), []
    for _ in range(trials):
        noisy = {name: table[name] + random.normal(0, size, len(table[name])) for name, size in deviations.items()}
        found = model.calibrate(table | noisy, list(truth), noise=deviations if told else None)
        held.append([found.intervals[name][0] <= value <= found.intervals[name][1] for name, value in truth.items()])
    return 100 * np.mean(held, axis=0)


@pytest.mark.parametrize("told", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_intervals_hold_the_angle_of_high_fidelity_flows(bench, model, told):
    solver, reynolds = FlowSolver(bench.case()), [15, 25, 35, 45, 55]
    _, cl, _ = np.transpose([solver.solve([7.3, each]).outputs for each in reynolds])
    (share,) = hits(model, {"reynolds": reynolds, "cl": cl}, {"alpha": 7.3}, {"cl": 0.005}, told=told)
    assert 90 <= share <= 99


@pytest.mark.slow
@pytest.mark.parametrize("told", [True, False])
def test_intervals_hold_the_shape_of_a_stenosis(told, tmp_path_factory):
    import runner

    model = runner.train(case="stenosis", output_dir=tmp_path_factory.getbasetemp())
    truth, flows = {"severity": 0.43, "length": 7.0}, [30, 50, 70, 90, 110]
    solved = [runner.solve(case="stenosis", at={"flow": flow, **truth}, mesh={"tolerance": 1e-4}) for flow in flows]
    table = {name: np.array([flow.outputs[name] for flow in solved]) for name in ("loss", "jet")}
    shares = hits(model, {"flow": flows, **table}, truth, {"loss": 0.01, "jet": 0.005}, told=told)
    assert ((shares >= 90) & (shares <= 99)).all()
