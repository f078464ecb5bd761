"""The fields that move rigidly on the body, whose residuals are its forces."""

import numpy as np

from runner.fem.ogrid.formulations import Formulation
from runner.fem.ogrid.problem import AMPLITUDES, quadratic_powers
from runner.linalg.monomials import monomials
from runner.runtime.arrays import Array, Indices

MOVING_RINGS = 2  # of elements: the motions vanish beyond them
TOLERANCE = 1e-7  # the relative error of the fitted motions on any shape
LEAST_REACH = 1e-4  # of an amplitude in the fit, so that a fixed one does not make it singular


def motion_states(form: Formulation, geometry: Array) -> Array:
    """The states (size, motions) on one shape."""
    spaces = form.spaces
    wall = spaces.ring(outer=False, grid=spaces.morphed(geometry))
    return np.column_stack([form.body_state(motion, wall) for motion in spaces.problem.motions(wall.geometry[""])])


def fit_motions(form: Formulation, geometries: Array) -> tuple[Array, Indices, Array]:
    """States (size, fields), and the powers and weights of the terms that combine them into the motions on any shape.

    The motions are quadratic in the amplitudes, so a least squares fit at enough shapes is exact.
    """
    reach = np.maximum(abs(geometries[:, AMPLITUDES]).max(axis=0), LEAST_REACH)
    powers, reference = quadratic_powers(len(reach)), motion_states(form, np.zeros(geometries.shape[1]))
    if not len(reach):
        return reference, powers, np.eye(reference.shape[1])[None]
    shapes = np.zeros((2 * len(powers), geometries.shape[1]))
    shapes[:, AMPLITUDES] = reach * np.random.default_rng(0).uniform(-1, 1, (len(shapes), len(reach)))
    moving = np.flatnonzero(form.unknown_of < 0)
    values = np.array([motion_states(form, shape)[moving].T for shape in shapes])  # (shapes, motions, moving)
    _, sizes, directions = np.linalg.svd(values.reshape(-1, len(moving)), full_matrices=False)
    directions = directions[sizes > TOLERANCE * sizes[0]]
    states = np.zeros((len(reference), len(directions)))
    states[moving] = directions.T
    scales = monomials(powers, np.r_[0.0, reach])
    weights = np.linalg.lstsq(monomials(powers, shapes) / scales, (values @ directions.T).reshape(len(shapes), -1))[0]
    return states, powers, (weights / scales[:, None]).reshape(len(powers), -1, len(directions))
