import numpy as np
import pytest
from scipy import stats

from runner import InputError
from runner.design.uncertainty import propagate
from tests.design.formulas import Formulas

WIDE = {"a": (-50, 50), "b": (-50, 50), "c": (-50, 50)}
NORMAL = {"a": "normal(1, 2)", "b": "normal(0, 1)"}


def spread(response, vary, subject_to=None, samples=2048, seed=0, extrapolate=False):
    return propagate(response, vary, subject_to=subject_to, samples=samples, seed=seed, extrapolate=extrapolate)


def test_the_indices_of_ishigamis_function():
    response = Formulas(WIDE, f=lambda a, b, c: np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a), k=lambda *_: 3)
    found = spread(response, dict.fromkeys("abc", "uniform(-pi, pi)"), samples=2**14)
    for kind, exact in (("first_order", [0.3139, 0.4424, 0]), ("total_order", [0.5576, 0.4424, 0.2437])):
        values, errors = (np.array(list(each[kind]["f"].values())) for each in (vars(found), found.sampling_errors))
        assert (abs(values - exact) < 4 * errors).all() and errors.max() < 0.01
    assert np.isnan(found.total_order["k"]["a"]) and found.defaults == {}


def test_sampling_errors_are_as_large_as_the_errors():
    response, exact = Formulas(WIDE, f=lambda a, b, c: a + b), stats.norm(1, np.sqrt(5))
    scores = []
    for seed in range(30):
        found = spread(response, NORMAL, "f >= 3", samples=512, seed=seed)
        errors = found.sampling_errors
        scores.append(
            [
                (found.mean["f"] - 1) / errors["mean"]["f"],
                (found.std["f"] - exact.std()) / errors["std"]["f"],
                (found.quantiles["f"][0.95] - exact.ppf(0.95)) / errors["quantiles"]["f"][0.95],
                (found.chances["f >= 3"] - exact.sf(3)) / errors["chances"]["f >= 3"],
            ]
        )
    sizes = np.sqrt(np.mean(np.square(scores), axis=0))
    assert ((sizes > 0.6) & (sizes < 1.6)).all()


def test_a_lognormal_parameter_has_the_mean_and_the_deviation_that_were_given():
    found, again, other = (
        spread(Formulas(WIDE, f=lambda a, b, c: a), {"a": "lognormal(4, 1)"}, seed=s) for s in (0, 0, 1)
    )
    assert (found.mean["f"], found.std["f"]) == pytest.approx((4, 1), rel=0.01)
    assert found.quantiles["f"][0.5] == pytest.approx(4 / np.sqrt(1 + 1 / 16), rel=1e-3)
    assert found.histograms["f"]["shares"].sum() == pytest.approx(1)
    assert found.mean == again.mean != other.mean


def test_every_sample_is_accounted_for():
    response = Formulas(
        {"a": (0, 6), "b": (0, 1)}, stable=lambda a, b: a < 5, f=lambda a, b: np.where(a < 1, np.nan, a + b)
    )
    vary = {"a": "uniform(0, 8)", "b": "uniform(0, 1)"}
    found = spread(response, vary, "a <= 3")
    assert found.counts == (2048, 512, 256, 256, 1280) and len(found.warnings) == 4
    assert (found.mean["f"], found.chances["all"]) == pytest.approx((4, 0.4), rel=1e-3)
    assert "from 0.25 to 0.625" in found.warnings[-1]
    assert found.chance_bounds["a <= 3"] == pytest.approx((0.25, 0.625), rel=1e-3)
    assert found.total_order["f"]["a"] == pytest.approx(25 / 26, abs=0.08)
    assert spread(response, vary, extrapolate=True).counts == (2048, 512, 256, 256, 1792)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": {}}, "Nothing varies"),
        ({"vary": {"d": "normal(0, 1)"}}, "d is no parameter"),
        ({"vary": {"c": "normal(0, 1)"}}, "c is also given a value"),
        ({"vary": {"a": 3}}, "no distribution"),
        ({"vary": {"a": "normal(0,5, 1)"}}, "no distribution"),
        ({"vary": {"a": "normal(0, 0)"}}, "positive deviation"),
        ({"vary": {"a": "normal(b, 1)"}}, "two numbers"),
        ({"vary": {"a": "uniform(2, 1)"}}, "low end first"),
        ({"vary": {"a": "lognormal(-1, 1)"}}, "not of its logarithm"),
        ({"vary": {"a": "normal(500, 1)"}}, "outside the trained range: a from -50 to 50"),
        ({"subject_to": "f == 1"}, "never holds exactly"),
        ({"samples": 10}, "from 64"),
    ],
)
def test_bad_settings(options, message):
    with pytest.raises(InputError, match=message):
        spread(Formulas(WIDE, {"c": 1}, f=lambda a, b, c: a), **{"vary": NORMAL, **options})
