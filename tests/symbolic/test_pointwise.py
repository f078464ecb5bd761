from pathlib import Path

import numpy as np
import pytest

from runner.fem.ogrid import pointwise
from symbolic.pointwise import python_source


def test_the_committed_source_is_what_sympy_generates():
    """Terms of a sum may come in another order from another sympy, so the values are compared."""
    fresh, rng = {}, np.random.default_rng(0)
    exec(python_source().replace("@inlined", ""), fresh)
    assert Path(pointwise.__file__).read_text().startswith(python_source()[:200])
    grid, theta, frame, jet, other = (tuple(rng.normal(size=n)) for n in (12, 5, 13, 6, 6))
    for name, arguments in {
        "frame_at": (grid, theta, 0.3),
        "push": (frame, jet),
        "pull": (frame, jet),
        "flux_of": (jet, 7.0),
        "flux_slope": (jet, other, 7.0),
        "sensitivity": (grid, theta, 0.3, 7.0, jet, other),
    }.items():
        assert getattr(pointwise, name).py_func(*arguments) == pytest.approx(fresh[name](*arguments), rel=1e-12)


def test_the_sensitivity_is_the_derivative_of_the_density():
    rng = np.random.default_rng(1)
    values, theta, jet, test = (rng.normal(size=n) for n in (14, 5, 6, 6))

    def density(values):
        frame = pointwise.frame_at.py_func(values[:12], theta, values[12])
        flux = pointwise.flux_of.py_func(pointwise.push.py_func(frame, jet), values[13])
        return np.dot(pointwise.pull.py_func(frame, flux), test)

    by_complex_steps = [density(values + 1e-20j * unit).imag * 1e20 for unit in np.eye(14)]
    exact = pointwise.sensitivity.py_func(values[:12], theta, values[12], values[13], jet, test)
    assert exact == pytest.approx(by_complex_steps, rel=1e-10)
