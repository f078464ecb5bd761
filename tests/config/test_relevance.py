"""A setting that is not used is refused if it would change the answer, and else only named."""

import pytest

import runner
from runner.config import schema
from runner.config.composition import compose_keywords
from runner.config.freezing import as_dict
from runner.config.relevance import given_in_vain
from runner.config.settings import check

MODEL = {"model": "model.npz"}


def checked(task, **keywords):
    return check(compose_keywords(task, keywords)[0])


def in_vain(task, keywords):
    composed, given = compose_keywords(task, keywords)
    settings = schema.flatten(as_dict(check(composed)))
    return given_in_vain(given, {schema.short_key(key): str(value) for key, value in settings.items()})


@pytest.mark.parametrize(
    ("task", "keywords", "message"),
    [
        ("solve", {"shape": "naca", "airfoil": "naca4412"}, "airfoil would change.*shape=kulfan"),
        ("solve", {"parameters": {"alpha": 5}}, "with alpha="),
        ("solve", {"mesh": {"tolerance": 1e-4}}, "needs mesh=auto"),
        ("solve", {"mesh": {"name": "auto", "around": 64}}, "another mesh than auto"),
        ("solve", {"case": "chip", "viscosity": 2}, "key of the airfoil"),
        ("solve", {"case": "chip", "tolerance": 1e-5}, "mesh.tolerance"),
        ("study", {"shape": {"spread": 0.2}}, "needs shape=kulfan"),
        ("study", {"train": {"points": 9, "snapshots": 200}}, "train.snapshots would change"),
        ("study", {"optimize": {"min_cl": 1}}, "key of task=optimize"),
        ("predict", MODEL | {"domain": "free_air"}, "from the model's file"),
        ("optimize", MODEL | {"airfoil": "naca4412"}, "from the model's file"),
    ],
)
def test_what_would_change_the_answer_is_refused(task, keywords, message):
    with pytest.raises(runner.InputError, match=message):
        in_vain(task, keywords)


def test_a_file_is_refused_beside_a_family_with_its_own_outline_wherever_it_was_set():
    with pytest.raises(runner.InputError, match=r"airfoil=wing\.dat would not be"):
        checked("solve", shape="naca", airfoil="wing.dat")


def test_a_studys_command_can_be_repeated_to_solve_a_point():
    study = {"M": 9, "parameters": {"alpha": [0, 9]}, "test": {"points": 3}}
    assert in_vain("solve", study | {"alpha": 5}) == {"M", "parameters.alpha", "test.points"}


@pytest.mark.parametrize(
    ("keywords", "mesh"),
    [
        ({}, ("cubic", 80, 36, 3)),
        ({"mesh": "cubic"}, ("cubic", 80, 36, 3)),
        ({"mesh": "standard"}, ("standard", 120, 40, 2)),
        ({"mesh": {"layers": 50}}, ("standard", 120, 50, 2)),
        ({"discretization": {"degree": 3}}, ("standard", 120, 40, 3)),
        ({"discretization": "taylor_hood"}, ("standard", 120, 40, 2)),
        ({"rotation": {"profile": "paper"}}, ("standard", 120, 40, 2)),
        ({"domain": "free_air"}, ("standard", 120, 40, 3)),
    ],
)
def test_only_the_untouched_default_leaves_the_released_mesh(keywords, mesh):
    config = checked("study", **keywords)
    assert (config.mesh.name, config.mesh.around, config.mesh.layers, config.discretization.degree) == mesh
