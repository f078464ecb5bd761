"""The entries of a model file of format version 2, as those of version 3.

Such a model is of an airfoil: it has one lift function, its affine terms are powers of phi alone, and the one measure
of its outputs is the force.
"""

import json
import re

import numpy as np

from runner.fem.ogrid.problem import quadratic_powers
from runner.files.schema import Entries

RENAMED = (
    (r"^body\.", "case."),
    (r"^(viscosity|chord)$", r"case.\1"),
    (r"\.forces\.", ".outputs."),
    (r"\.force_tests\.motions$", ".output_tests.given"),
    (r"\.force_tests\.", ".output_tests."),
    (r"\.(equations|outputs|recovery)\.(weights|grid|morph|theta)$", r".\1.integrand.\2"),
    (r"\.lift_norm$", ".lift_gram"),
    (r"\.force_shares$", ".shares"),
    (r"^mesh_error\.", "mesh_error.0."),
    (r"^inverse_onset\.", "inverse_onset.fit."),
)


def from_version_2(old: Entries) -> Entries:
    new: dict[str, object] = {"case.kind": "airfoil", "mesh_error": json.dumps(["force"] * ("mesh_error.mean" in old))}
    for name, value in old.items():
        for pattern, replacement in RENAMED:
            name = re.sub(pattern, replacement, name)
        new[name] = value
        match name.rpartition("."):
            case _, _, "powers":
                new[name] = value[:, None]
            case _, _, "lift_products" | "shares":
                new[name] = value[None]
            case _, _, "lift_gram":
                new[name] = [[value**2]]
            case owner, _, "given":
                new[f"{owner}.powers"] = quadratic_powers(len(old["body.morph"]))
            case owner, _, "theta":
                new[f"{owner}.kind"] = "ogrid"
            case "inverse_onset.fit", _, _:
                new["inverse_onset.parameter"] = "reynolds"
    return {name: np.asarray(value, order="C") for name, value in new.items()}
