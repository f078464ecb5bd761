"""The momentum equation at one point of any grid, for velocities under the Piola map.

The physical position is X = R(phi theta(t, s)) z(t, s). A velocity with the contravariant components (a, b) is
u = (a X_t + b X_s) / det, and the residual's density is det (grad u : grad v + Re (u . grad u) . v).
The density does not change when X is turned rigidly, so theta is taken as 0 at the point itself.

`python -m symbolic.pointwise > runner/fem/ogrid/pointwise.py` writes the source that the solvers use.
"""

from functools import cache

import sympy
from sympy import Expr, Matrix, Symbol, symbols

from symbolic.programs import Program, Step, needed, reverse, steps_for

t, s, phi, reynolds = symbols("t s phi reynolds")
ORDERS = {"": (0, 0), "_t": (1, 0), "_s": (0, 1), "_tt": (2, 0), "_ts": (1, 1), "_ss": (0, 2)}
GRID = [Symbol(axis + by) for by in ORDERS for axis in "xy"]
THETA = [Symbol("theta" + by) for by in list(ORDERS)[1:]]
MAP = [Symbol(axis + by) for by in list(ORDERS)[1:] for axis in "XY"]
FRAME = symbols("ua ub va vb ua_x ub_x ua_y ub_y va_x vb_x va_y vb_y det")
JET, TEST_JET = symbols("a a_t a_s b b_t b_s"), symbols("c c_t c_s d d_t d_s")
VELOCITY, OTHER = symbols("u v u_x u_y v_x v_y"), symbols("p q p_x p_y q_x q_y")

HEADER = '''\
"""The momentum equation at a point. symbolic/pointwise.py derives and writes this file: do not edit it.

grid: x and y, and then their derivatives by t, s, tt, ts and ss. theta: the same derivatives of the rotation's share.
jet: the contravariant components (a, a_t, a_s, b, b_t, b_s). velocity: the physical (u, v, u_x, u_y, v_x, v_y).
"""

# fmt: off
# ruff: noqa: E501, RUF059

from runner.runtime.compilation import inlined

Values = tuple[float, ...]
'''


def _taylor(name: str, orders: list[str]) -> Expr:
    """The polynomial in (t, s) whose derivatives at 0 are the symbols of that name."""
    factorial = sympy.factorial
    powers = ((by, *ORDERS[by]) for by in orders)
    return sum(Symbol(name + by) * t**i * s**j / (factorial(i) * factorial(j)) for by, i, j in powers)


def _at_origin(value: Expr) -> Expr:
    return value.subs({t: 0, s: 0})


def _frame_steps() -> list[Step]:
    """From the grid and the rotation to the map's derivatives, and from those to the frame."""
    derivatives = list(ORDERS)[1:]
    turned = sympy.rot_ccw_axis3(phi * _taylor("theta", derivatives))[:2, :2] @ Matrix(
        [_taylor(axis, list(ORDERS)) for axis in "xy"]
    )
    map_jets = [_at_origin(part.diff(t, ORDERS[by][0], s, ORDERS[by][1])) for by in derivatives for part in turned]

    jacobian = Matrix([_taylor(axis, derivatives) for axis in "XY"]).jacobian([t, s])
    det, swell = _at_origin(jacobian.det(method="berkowitz")), symbols("swell_t swell_s")
    inverse = Symbol("inverse")
    scalars = [(FRAME[12], det), (inverse, 1 / FRAME[12])]
    scalars += [(name, _at_origin(jacobian.det(method="berkowitz").diff(by))) for name, by in zip(swell, (t, s))]
    units = Matrix(2, 2, FRAME[:4])
    by_parameter = [(_at_origin(jacobian.diff(by)) - units * change) * inverse for by, change in zip((t, s), swell)]
    gradients = [
        sum(slope[component, unit] * along[axis] for slope, along in zip(by_parameter, _parameter_gradients()))
        for component in range(2)
        for axis in range(2)
        for unit in range(2)
    ]
    return [
        *steps_for(MAP, map_jets, "m"),
        *scalars,
        *zip(FRAME[:4], _at_origin(jacobian) * inverse),
        *steps_for(FRAME[4:12], gradients, "f"),
    ]


def _parameter_gradients() -> list[tuple[Expr, Expr]]:
    """grad t and grad s: the inverse of the map's Jacobian is the adjugate of that Jacobian over det."""
    ua, ub, va, vb = FRAME[:4]
    return [(vb, -ub), (-va, ua)]


def _push_steps(jet: tuple[Symbol, ...], velocity: tuple[Symbol, ...], prefix: str) -> list[Step]:
    """The physical velocity and its gradient, by the product rule."""
    value, by_t, by_s = (Matrix(2, 2, FRAME[:4]) @ Matrix(jet[k::3]) for k in range(3))
    of_frame = Matrix(4, 2, FRAME[4:12]) @ Matrix(jet[::3])
    grad_t, grad_s = _parameter_gradients()
    of_jet = [by_t[i] * grad_t[axis] + by_s[i] * grad_s[axis] for i in range(2) for axis in range(2)]
    return steps_for(velocity, [*value, *(of_frame + Matrix(of_jet))], prefix)


def _density() -> Expr:
    """grad u : grad v + Re (u . grad u) . v, where v is OTHER."""
    gradient, test_gradient = Matrix(2, 2, VELOCITY[2:]), Matrix(2, 2, OTHER[2:])
    convection = (gradient @ Matrix(VELOCITY[:2])).dot(Matrix(OTHER[:2]))
    return sum(gradient.multiply_elementwise(test_gradient)) + reynolds * convection


@cache
def programs() -> list[Program]:
    """The frame, the maps between jets and physical velocities, the flux and its derivatives."""
    geometry = {"grid": GRID, "theta": THETA, "phi": [phi]}
    framing, pushing = _frame_steps(), _push_steps(JET, VELOCITY, "w")
    flux = [_density().diff(part) for part in OTHER]
    flux_slope = [sum(f.diff(part) * change for part, change in zip(VELOCITY, OTHER)) for f in flux]
    pulling, pulled = reverse(pushing, FRAME[12] * Matrix(VELOCITY).dot(Matrix(OTHER)), JET)
    forward = [*framing, *pushing, *_push_steps(TEST_JET, OTHER, "z")]
    backward, slopes = reverse(forward, FRAME[12] * _density(), [*GRID, phi, reynolds])
    return [
        Program(
            "frame_at",
            "The velocities (2, 2) and their gradients (4, 2) for constant unit components, and the determinant.",
            geometry,
            framing,
            FRAME,
        ),
        Program("push", "The physical velocity of a jet.", {"frame": FRAME, "jet": JET}, pushing, VELOCITY),
        Program(
            "pull",
            "The transpose of `push`, times the determinant.",
            {"frame": FRAME, "flux": OTHER},
            needed([*pushing, *pulling], pulled),
            pulled,
        ),
        Program(
            "flux_of",
            "What a test's physical velocity is multiplied by in the residual.",
            {"velocity": VELOCITY, "reynolds": [reynolds]},
            [],
            flux,
        ),
        Program(
            "flux_slope",
            "The derivative of `flux_of` in the direction `change`.",
            {"velocity": VELOCITY, "change": OTHER, "reynolds": [reynolds]},
            [],
            flux_slope,
        ),
        Program(
            "sensitivity",
            "The derivatives of the residual's density by the grid's 12 values, by phi and by the Reynolds number.",
            {**geometry, "reynolds": [reynolds], "jet": JET, "test": TEST_JET},
            needed([*forward, *backward], slopes),
            slopes,
        ),
    ]


def python_source() -> str:
    return "\n\n".join([HEADER, *(program.python() for program in programs())])


if __name__ == "__main__":
    print(python_source(), end="")
