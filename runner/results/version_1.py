"""The entries of a model file of format version 1, as those of version 2.

Such a model has the paper's domain and rotation, the axes alpha and Re, and forces tested with Stokes flows. Its
mesh error and its stability are not known.
"""

import json

import numpy as np

from runner.files.schema import Entries
from runner.splines.basis import LineBasis

OUTLINE_POINTS = 1200


def from_version_1(old: Entries) -> Entries:
    angles, speeds = (old[f"solver.domain.{name}"].tolist() for name in ("alpha", "reynolds"))
    net = old["elements.grid.net"]
    around = LineBasis(old["elements.grid.basis.angular.dofs"], old["elements.grid.basis.angular.polynomials"])
    outline = around.matrix(np.linspace(0, around.elements, OUTLINE_POINTS, endpoint=False)) @ net[0]
    new = {
        "axes": json.dumps([["alpha", *angles, "linear"], ["reynolds", *speeds, "log"]]),
        **{f"body.{name}": old[name] for name in old if name in ("name", "piola") or name.startswith("elements.")},
        "body.domain": "paper",
        "body.rotation.inner": 1.0,
        "body.rotation.outer": 10.0,
        "body.family.kind": "none",
        "body.family.base": outline,
        "body.family.modes": np.empty((0, *outline.shape)),
        "body.morph": np.empty((0, *net.shape)),
        **{name: old[name] for name in ("viscosity", "info")},
        "chord": 1.0,
        **{f"reduced.{name}": old[name] for name in ("velocity_modes", "pressure_modes")},
        **_solver(old, "solver"),
    }
    if "estimator.sites" in old:
        new |= {
            f"reduced.estimator.{part}": old[f"estimator.{part}"]
            for part in ("lift_products", "sites", "tails", "gaps")
        }
        new |= {"reduced.estimator.force_shares": [1.0, 0.0], **_solver(old, "estimator.richer")}
    return {name: np.asarray(value) for name, value in new.items()}


def _solver(entries: Entries, name: str) -> dict[str, object]:
    """Version 1 has one set of forms, whose columns are the equations, the pressure's recovery and the forces."""
    old = {key.removeprefix(f"{name}."): value for key, value in entries.items() if key.startswith(f"{name}.")}
    modes, forces = len(old["system.viscous.terms"]) - 1, int(old["system.forces"])
    columns = {"system.momentum": slice(modes), "forces": slice(-forces, None)}
    if old["system.viscous.terms"].shape[2] > modes + forces:
        columns["recovery"] = slice(modes, -forces)
    new: dict[str, object] = {"kind": "affine", "force_tests.motions": np.eye(forces)[None]}
    for part, chosen in columns.items():
        for form in ("viscous", "convection", "gradient"):
            new[f"{part}.{form}.powers"] = old[f"system.{form}.powers"]
            new[f"{part}.{form}.terms"] = old[f"system.{form}.terms"][:, :, chosen].copy()
    new |= {
        f"system.{key}": old[f"system.{key}"]
        for key in ("lift_norm", "singular", "continuity.powers", "continuity.terms")
    }
    if "system.skew.terms" in old:
        new |= {
            "system.skew.powers": old["system.skew.powers"],
            "system.skew.terms": old["system.skew.terms"][:, :, :modes].copy(),
        }
    if "guess.series" in old:
        lengths = old["guess.lengths"]
        new["guess.degrees"] = np.array(np.nonzero(np.arange(lengths[0]) < lengths[:, None]), dtype=np.uint8)
        new["guess.series"] = old["guess.series"]
    if "guess.inverses" in old:
        inverses = old["guess.inverses"]
        lines = ((2 * np.arange(count) + 1) / count - 1 for count in inverses.shape[:2])
        new["guess.centres"] = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, 2)
        new["guess.inverses"] = inverses.reshape(-1, *inverses.shape[2:])
    return {f"reduced.{name}.{key}": value for key, value in new.items()}
