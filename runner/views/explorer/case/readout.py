"""The parts of a case's outputs that are read off the flow, for assets/case/readout.js.

As with the rules, the richer solver's tables hold the main solver's as their first fields, and only they are stored.
"""

from typing import Any

import numpy as np

from runner.fem.moving.probes import FOUND, PressureProbe, Reach, VelocityProbe
from runner.fem.moving.readout import LinearPart, Part, WallPart
from runner.fem.triangles import bernstein
from runner.fem.triangles.flow import OFF_AXIS
from runner.fem.triangles.location import NEWTON_STEPS
from runner.fem.triangles.walls import FAINT, SAMPLES
from runner.online.rules import combine
from runner.runtime.arrays import Array
from runner.views.explorer.case.rules import integrand_payload
from runner.views.explorer.magnitudes import Magnitudes, Sample, typical
from runner.views.explorer.packing import Json, packed, polynomial, quantised

READOUT_ERROR = 1e-6  # of a wall's mean shear, or of the field in a probe's cell: what rounding may cause
WALL_ERRORS = {"reattachment": 1e-7}  # the shear changes slowly where it passes through zero


def readout_payload(solver: Any, richer: Any, magnitudes: Magnitudes) -> Json:
    """Each solver has a part for each functional, or no parts at all."""
    ours, theirs = (list(each.readout.parts.values()) if each.readout else [] for each in (solver, richer))
    return {
        "main": [_own(part) for part in ours],
        "richer": [_own(part) for part in theirs],
        "shared": [_shared(part, magnitudes) for part in theirs],
    }


def _own(part: Part) -> Json:
    if isinstance(part, LinearPart):
        return {"weights": polynomial(part.weights), "constant": polynomial(part.constant)}
    if isinstance(part, PressureProbe):
        return {"level": polynomial(part.level), "ambient": polynomial(part.ambient)}
    return {}


def _shared(part: Part, magnitudes: Magnitudes) -> Json:
    if isinstance(part, VelocityProbe):
        return {"kind": "velocity", **_probe(part.reach, part.table, magnitudes.velocity)}
    if isinstance(part, PressureProbe):
        sizes = typical([each.pressure for each in magnitudes.samples])
        return {"kind": "pressure", **_probe(part.reach, part.table, sizes)}
    if isinstance(part, WallPart):
        return _wall(part, magnitudes)
    assert isinstance(part, LinearPart)
    return {"kind": "linear"}


def _probe(reach: Reach, table: Array, sizes: Array) -> Json:
    """The page has the fields last. Each coefficient has its own step, since those on the axis are divided by zero."""
    values = table.transpose(1, 2, 0)
    steps = READOUT_ERROR * np.sqrt(12 / len(sizes)) * np.linalg.norm(values * sizes, axis=2)
    return {
        "table": quantised(values, steps.ravel(), 1 / sizes),
        "nets": packed(reach.nets),
        "settings": polynomial(reach.settings),
        "degree": reach.degree,
        "axisymmetric": reach.axisymmetric,
        "search": {"steps": NEWTON_STEPS, "found": FOUND, "offAxis": OFF_AXIS if reach.axisymmetric else 0},
    }


def _wall(part: WallPart, magnitudes: Magnitudes) -> Json:
    positions, weights = bernstein.line_rule(len(part.integrand.weights) // len(part.rough))
    sensitivities = typical([_shear_slopes(part, each) for each in magnitudes.samples])
    share = WALL_ERRORS.get(part.kind, READOUT_ERROR) * np.sqrt(12 / (len(part.trials) * len(sensitivities)))
    return {
        "kind": part.kind,
        "integrand": integrand_payload(part.integrand),
        "trials": quantised(part.trials.T, share / sensitivities.T.ravel(), 1 / magnitudes.velocity),
        "weights": packed(weights),
        "sampling": packed(bernstein.line_interpolation(positions, SAMPLES).T),
        **{name: getattr(part, name).tolist() for name in ("rough", "backward", "starts")},
        "size": part.size,
        "faint": FAINT,
    }


def _shear_slopes(part: WallPart, sample: Sample) -> Array:
    """The derivatives (rows, points) of the shear by the jets, over its mean size."""
    placed, (jets,) = part.integrand.at(sample.conditions), combine(sample.velocity[None], part.trials)
    shear, lengths, _ = placed.on_walls(jets)
    step = abs(jets).max()  # the shear is linear in them
    changes = [placed.on_walls(jets + step * unit[:, None])[0] - shear for unit in np.eye(len(jets))]
    return np.array(changes) / step / np.average(abs(shear), weights=lengths)
