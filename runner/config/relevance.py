"""Which settings play no part in a run, and which of those a user must not be left to believe in."""

import re
from collections.abc import Collection, Mapping

from runner.cases.airfoil.shapes.families import FAMILIES
from runner.config.kinds import METHOD, kind_of
from runner.config.schema import AIRFOIL, MODEL_TASKS, POINT_KEYS
from runner.errors import InputError

HELD = *POINT_KEYS, "at", "viscosity", "chord", "model", "mlflow.experiment"
# The keys of the tasks that need no case.
READS = {
    "predict": (*POINT_KEYS, "at", "airfoil", "model", "queries", "viscosity", "chord", "extrapolate", "estimate"),
    "optimize": (*HELD, "queries", "optimize"),
    "calibrate": (*HELD, "measurements", "calibrate"),
    "uncertainty": (*HELD, "vary", "uncertainty", "extrapolate"),
    "explorer": ("model",),
    "report": ("report.filter",),
    "cache": ("cache",),
    "ui": ("mlflow.port",),
}
ANSWERING = "study", "solve", *MODEL_TASKS
# These say where a run computes, or what it reports besides its answer.
HARMLESS = "workers", "dask", "mlflow", "report", "cache", "checks", "stability", "test", "estimate", "extrapolate"
CHOSEN_WITH_THE_MESH = {"mesh.around", "mesh.layers", "discretization.degree"}  # by mesh=auto
# What else a key needs, if its task reads it.
NEEDS = {
    "airfoil": "shape=kulfan or shape=none, since this family has an outline of its own",
    "shape.weights": "shape=kulfan",
    "shape.spread": "shape=kulfan",
    "mesh.tolerance": "mesh=auto",
    "operators.points": "operators=quadrature",
    "train.points": "train.sampling=gauss or uniform",
    "train.snapshots": "train.sampling=chebyshev or sobol",
    "train.tolerance": "train.sampling=greedy",
    "train.max_snapshots": "train.sampling=greedy",
    "pod.tolerance": "M=null",
    "supremizers": "another solver than combined",
    "solver.construction": "solver=combined",
    "solver.rho": "solver=combined solver.construction=joint",
    **dict.fromkeys(CHOSEN_WITH_THE_MESH, "another mesh than auto, which chooses it"),
}


def idle_keys(settings: Mapping[str, str]) -> set[str]:
    """The keys that change nothing, of settings as they are logged: dotted, as text, and choices by their group."""
    kind = kind_of(settings.get("case", AIRFOIL))
    sampling, combined = settings.get("train.sampling"), settings.get("solver") == "combined"
    family = FAMILIES[settings.get("shape", "none")]
    affine = settings.get("operators") not in ("quadrature", "auto")
    applies = {
        "airfoil": not family.own_outline,
        "shape.weights": bool(family.lists),
        "shape.spread": bool(family.lists),
        "mesh.tolerance": kind.always_adapts or settings.get("mesh") == "auto",
        "operators.points": not affine,
        "train.points": sampling in ("gauss", "uniform"),
        "train.snapshots": sampling in ("chebyshev", "sobol"),
        "train.tolerance": sampling == "greedy",
        "train.max_snapshots": sampling in ("greedy", "auto"),
        "test.points": settings.get("test.points") != "None",
        "test.samples": settings.get("test.points") == "None",
        "pod.tolerance": settings.get("M") == "None",
        "supremizers": not combined,
        "solver.construction": combined,
        "solver.rho": combined and settings.get("solver.construction") == "joint",
    }
    return {key for key in settings if not (_is_read(key, settings) and applies.get(key, True))}


def given_in_vain(given: set[str], settings: Mapping[str, str]) -> set[str]:
    """Those of the given keys that change nothing, and do no harm. One that would change the answer is refused.

    To name the default case is no mistake.
    """
    idle = idle_keys(settings) | (CHOSEN_WITH_THE_MESH if settings.get("mesh") == "auto" else set())
    idle = (given & idle) - ({"case"} if settings["case"] == AIRFOIL else set())
    for key in sorted(idle):
        if settings["task"] in ANSWERING and settings[key] != "None" and not _is_harmless(key, given, settings):
            raise InputError(f"{key} would change the answer, but this run does not use it. {_remedy(key, settings)}")
    return idle


def decided_in_every_job(given: set[str], swept: Collection[str]) -> set[str]:
    """The given keys of a sweep, but for those that some of its jobs may use and others not."""
    if {"task", "case", "experiment"} & set(swept):
        return set()
    return {key for key in given if not set(swept) & set(re.findall(r"[\w.]+", NEEDS.get(key, "")))}


def _is_read(key: str, settings: Mapping[str, str]) -> bool:
    reads = {**READS, **kind_of(settings.get("case", AIRFOIL)).reads}[settings["task"]]
    return f"{key}.".startswith(tuple(f"{each}." for each in ("task", "output_dir", *reads)))


def _is_harmless(key: str, given: set[str], settings: Mapping[str, str]) -> bool:
    """A study's command may be repeated with task=solve and a point, which needs no range and no reduction."""
    section, _, name = key.partition(".")
    if settings["task"] != "solve" or _is_read(key, settings):
        return section in HARMLESS
    if section == "parameters":
        return bool(given & {f"at.{name}", *(("u_inf", "reynolds") if name in ("u_inf", "reynolds") else (name,))})
    return section in (*HARMLESS, *METHOD)


def _remedy(key: str, settings: Mapping[str, str]) -> str:
    task, (section, _, name) = settings["task"], key.partition(".")
    if _is_read(key, settings):
        return f"It needs {NEEDS[key]}. Give that, or drop {key}."
    if section in MODEL_TASKS or section == "vary":
        return f"It is a key of task={'uncertainty' if section == 'vary' else section}. Give that task, or drop it."
    if task in MODEL_TASKS:
        return f"task={task} takes that from the model's file. Drop it, or train a model with it."
    if section == "parameters":
        point = name if settings["case"] == AIRFOIL else f"at.{name}"
        return f"It is a study's range. Give the point to solve with {point}=."
    if key == "tolerance":
        return "It is for the model of a case file. The mesh's accuracy is set by mesh.tolerance."
    return "It is a key of the airfoil. Drop it: a case's own file states its problem, and mesh.tolerance its mesh."
