"""The examples in the public functions' docstrings."""

import doctest
import inspect
from contextlib import chdir

import pytest

import runner
from runner.results.airfoil.flow import Flow
from runner.results.airfoil.model import AirfoilModel
from runner.results.model import Model

pytestmark = pytest.mark.xdist_group("examples")

FUNCTIONS = [function for name in runner.__all__ if inspect.isfunction(function := getattr(runner, name))]
OF_ANY_MODEL = Model.optimize, Model.calibrate, Model.uncertainty, Model.basis.fget, Model.save
METHODS = AirfoilModel.solve, AirfoilModel.optimize, *OF_ANY_MODEL, Flow.velocity


class LastLines(doctest.OutputChecker):
    """An example may leave out the progress and the table that a command prints."""

    def check_output(self, want, got, optionflags):
        return got == want or (want != "" and got.endswith(f"\n{want}"))


@pytest.fixture(scope="module")
def given(tmp_path_factory):
    """The names that the examples take for granted, in a folder with that model's file."""
    model = runner.train(mesh="coarse", M=12, parameters={"alpha": [0, 10], "u_inf": [2, 6]}, checks=False)
    with chdir(tmp_path_factory.mktemp("examples")):
        model.save("model.npz")
        yield {"runner": runner, "model": model}


@pytest.mark.parametrize("function", [*FUNCTIONS, *METHODS], ids=lambda function: function.__qualname__)
def test_a_docstring_has_an_example_that_prints_what_it_shows(function, given):
    examples = doctest.DocTestParser().get_doctest(function.__doc__, dict(given), function.__qualname__, None, None)
    failed, attempted = doctest.DocTestRunner(LastLines()).run(examples)
    assert attempted and not failed
