"""Small case files, unlike the examples, on coarse meshes."""

import atexit
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from runner.cases.general.reading import load_case
from runner.studies.general.preparation import prepare, space_of

FOLDER = TemporaryDirectory()
atexit.register(FOLDER.cleanup)


def outline(*corners):
    """Each corner but the first is (x, y, the name of the line that ends there)."""
    return [{"start": list(corners[0])}, *({"line": [x, y], "name": name} for x, y, name in corners[1:])]


POST = {
    "fluid": {"density": 1, "viscosity": 0.1},
    "parameters": {"speed": [0.5, 1.5], "height": [0.45, 0.6]},
    "geometry": {
        "outline": outline((0, 0), (2, 0, "walls"), (2, 1, "out"), (0, 1, "walls"), (0, 0, "in")),
        "holes": [{"circle": [0.8, "height"], "radius": 0.2, "name": "post"}],
    },
    "boundaries": {"in": {"type": "inlet", "mean_velocity": "speed"}, "out": {"type": "outlet", "pressure": 100}},
    "outputs": {
        "drag": {"force": "post", "direction": [1, 0]},
        "spin": {"torque": "post", "about": [0.8, "height"]},
        "nose": {"pressure_at": [0.6, "height"]},
        "wake": {"velocity_at": [1.4, "2 * height - 0.5"]},
        "behind": {"pressure_at": ["1 + speed / 2", 0.5]},
        "peak": {"max_shear": "post"},
        "per_speed": {"formula": "drag / speed"},
    },
}
# The mesh does not move, and the profile has three affine terms.
SHEARED = {
    "depth": "gap",
    "fluid": {"density": 1, "viscosity": 0.05},
    "parameters": {"skew": [-0.8, 0.8], "gap": [0.5, 0.8], "back": [0, 0.5]},
    "geometry": {
        "outline": outline(
            (0, 0), (2, 0, "floor"), (2, 1, "out"), (1.2, 1, "roof"), (0.8, 1, "vent"), (0, 1, "roof"), (0, 0, "in")
        )
    },
    "boundaries": {
        "in": {"type": "inlet", "velocity": ["6 * y * (1 - y) * (1 + skew * (y - 0.5))^2", 0]},
        "out": {"type": "outlet"},
        "vent": {"type": "outlet", "pressure": "back"},
    },
    "outputs": {
        "vented": {"flow_rate": "vent"},
        "loss": {"pressure_drop": ["in", "out"]},
        "shear": {"mean_shear": "floor"},
    },
}
PIPE = {
    "symmetry": "axisymmetric",
    "units": {"length": "mm", "flow_rate": "mL/min", "viscosity": "cP"},
    "fluid": {"density": 1000, "viscosity": "thick"},
    "parameters": {"radius": [0.5, 1], "thick": [1, 40], "flow": 2},
    "geometry": {"outline": outline((0, 0), (3, 0, "axis"), (3, "radius", "out"), (0, "radius", "wall"), (0, 0, "in"))},
    "boundaries": {"in": {"type": "inlet", "flow_rate": "flow"}, "out": {"type": "outlet"}, "axis": {"type": "axis"}},
    "outputs": {"loss": {"pressure_drop": ["in", "out"]}, "shear": {"mean_shear": "wall"}},
}
CASES = {"post": POST, "sheared": SHEARED, "pipe": PIPE}


def prepared(case, tolerance=0.05, cache=FOLDER.name, **ranges):
    loaded = load_case(case)
    return prepare(loaded, space_of(loaded, ranges), tolerance, Path(cache))


@cache
def ranged(name):
    return prepared(CASES[name]).case
