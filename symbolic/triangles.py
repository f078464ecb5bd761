"""The momentum equation at one point of a curved triangle or of a facet, for the explorer's page.

A reference velocity w becomes u = F w / (r det F), where F is the map's Jacobian and r is the radius, or 1 in the
plane. Jets and physical values are both (u, v, du/dx, du/dy, dv/dx, dv/dy). The solver has the same forms as tuned
loops, in runner/fem/triangles/kernels.py and runner/fem/moving/kernels.py.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import sympy
from sympy import Expr, Matrix, Symbol, symbols

from symbolic.programs import Program, Step, needed, reverse, steps_for

t, s = symbols("t s")
MAP = symbols("x x_t x_s x_tt x_ts x_ss y y_t y_s y_tt y_ts y_ss")
PIOLA, PIOLA_SLOPES, INVERSE = symbols("a:4"), symbols("da:8"), symbols("i:4")
radius, hoop, volume, weight = symbols("radius hoop volume weight")  # hoop is 1 / radius, or 0 in the plane
FRAME = (*PIOLA, *PIOLA_SLOPES, *INVERSE, volume, hoop)
JET, FIRST, SECOND = symbols("j:6"), symbols("u:6"), symbols("w:6")
TEST, SECOND_TEST = symbols("v:6"), symbols("z:6")
FACTORS = viscous, inertia, drag = symbols("viscous inertia drag")
GIVEN = given_tangential, given_pressure = symbols("given_tangential given_pressure")
ROW = along_t, along_s, share, aspect, slips = symbols("along_t along_s share aspect slips")
FACET = tx, ty, share, length, area, penalty, curvature = symbols("tx ty share length area penalty curvature")


class Traces(NamedTuple):
    """On a facet: the jump and the mean of the tangential velocity, the normal velocity, and the mean shear."""

    jump: Expr
    mean: Expr
    normal: Expr
    shear: Expr


def _position() -> Matrix:
    """The map near the point, as a polynomial in the reference coordinates."""
    monomials = Matrix([1, t, s, t**2 / 2, t * s, s**2 / 2])
    return Matrix(2, 6, MAP) @ monomials


def _at_origin(value: Expr) -> Expr:
    return value.xreplace({t: sympy.S.Zero, s: sympy.S.Zero})


def _frame_steps() -> list[Step]:
    """Piola's matrix, its physical gradient in the order (component, direction, column), and the inverse of F."""
    position = _position()
    jacobian = position.jacobian([t, s])
    determinant = jacobian[0, 0] * jacobian[1, 1] - jacobian[0, 1] * jacobian[1, 0]
    swept = radius * (1 + hoop * (position[1] - MAP[6])) * determinant
    piola, inverse = Matrix(2, 2, PIOLA), Matrix(2, 2, INVERSE)
    by_t, by_s = (_at_origin(jacobian.diff(by) - piola * swept.diff(by)) / volume for by in (t, s))
    slopes = [
        by_t[i, c] * inverse[0, j] + by_s[i, c] * inverse[1, j] for i in range(2) for j in range(2) for c in range(2)
    ]
    return [
        (volume, _at_origin(swept)),
        *zip(INVERSE, _at_origin(jacobian).adjugate() * radius / volume),
        *zip(PIOLA, _at_origin(jacobian) / volume),
        *steps_for(PIOLA_SLOPES, slopes, "f"),
    ]


def _push_steps() -> list[Step]:
    """The physical velocity and its gradient, by the product rule."""
    piola, reference = Matrix(2, 2, PIOLA), Matrix(JET[:2])
    of_jet = piola @ Matrix(2, 2, symbols("g:4"))
    of_frame = Matrix(4, 2, PIOLA_SLOPES) @ reference
    gradient = zip(symbols("g:4"), Matrix(2, 2, JET[2:]) @ Matrix(2, 2, INVERSE))
    return [*gradient, *zip(FIRST, [*(piola @ reference), *(of_frame + of_jet.reshape(4, 1))])]


def _cell_density() -> Expr:
    """viscous (grad u : grad v + u_r v_r / r^2) + inertia (u . grad u) . v + drag u . v"""
    u, v, gradient = Matrix(FIRST[:2]), Matrix(TEST[:2]), Matrix(2, 2, FIRST[2:])
    strain = Matrix(FIRST[2:]).dot(Matrix(TEST[2:])) + hoop**2 * u[1] * v[1]
    return weight * volume * (viscous * strain + inertia * (gradient @ u).dot(v) + drag * u.dot(v))


def _facet_steps() -> list[Step]:
    """The geometry of a facet that runs `along` a direction of its first side's reference cell."""
    on_facet = _position().xreplace({t: along_t * t, s: along_s * t})
    tangent, bend = (_at_origin(on_facet.diff(t, order)) for order in (1, 2))
    speed = Symbol("speed")
    return [
        (speed, sympy.sqrt(tangent.dot(tangent))),
        *zip((tx, ty), tangent / speed),
        (length, weight * speed),
        (area, length * radius),
        (curvature, (tx * bend[1] - ty * bend[0]) / speed**2),
        (penalty, aspect / speed - slips * curvature),
    ]


def _traces(first: Sequence[Expr], second: Sequence[Expr]) -> Traces:
    tangent, normal = Matrix([tx, ty]), Matrix([ty, -tx])
    along = [tangent.dot(Matrix(side[:2])) for side in (first, second)]
    shear = sum(tangent.dot(Matrix(2, 2, side[2:]) @ normal) for side in (first, second))
    return Traces(along[0] - along[1], (along[0] + along[1]) / 2, normal.dot(Matrix(first[:2])), share * shear)


def _facet_program() -> Program:
    """The symmetric interior penalty form, with central convection. On the boundary the second side is zero."""
    u, v = Traces(*symbols("jump mean normal shear")), Traces(*symbols("test:4"))
    slip, carries = u.jump - given_tangential, sympy.Piecewise((1, share > 0), (0, True))
    friction = penalty * slip * v.jump - u.shear * v.jump - slip * v.shear
    density = area * (viscous * friction - inertia * carries * u.normal * slip * v.mean + given_pressure * v.normal)
    steps = [*zip(u, _traces(FIRST, SECOND)), *zip(v, _traces(TEST, SECOND_TEST))]
    backward, fluxes = reverse(steps[len(u) :], density, [*TEST, *SECOND_TEST])
    return Program(
        "facet_flux",
        "What the physical values of a test on both sides of a facet are multiplied by.",
        {"facet": FACET, "first": FIRST, "second": SECOND, "given": GIVEN, "factors": FACTORS},
        needed([*steps, *backward], fluxes),
        fluxes,
    )


def _wall_shear() -> Expr:
    """The flux that the form itself takes through a wall, whose velocity turns with it."""
    u = _traces(FIRST, [sympy.S.Zero] * 6)
    return curvature * given_tangential - u.shear + penalty * (u.jump - given_tangential)


@cache
def programs() -> list[Program]:
    pushing, framed = _push_steps(), {"frame": FRAME}
    pulling, pulled = reverse(pushing, Matrix(FIRST).dot(Matrix(TEST)), JET)
    return [
        Program(
            "frame_at",
            "The frame of a point with these jets of the map.",
            {"map": MAP, "radius": [radius], "hoop": [hoop]},
            _frame_steps(),
            FRAME,
        ),
        Program("push", "The physical values of a jet.", {**framed, "jet": JET}, pushing, FIRST),
        Program("pull", "The transpose of `push`.", {**framed, "flux": TEST}, needed(pulling, pulled), pulled),
        Program(
            "cell_flux",
            "What a test's physical values in a cell are multiplied by.",
            {**framed, "weight": [weight], "values": FIRST, "factors": FACTORS},
            [],
            [_cell_density().diff(part) for part in TEST],
        ),
        Program(
            "facet_at",
            "The geometry of a point on a facet.",
            {"map": MAP, "row": ROW, "weight": [weight], "radius": [radius]},
            _facet_steps(),
            FACET,
        ),
        _facet_program(),
        Program(
            "wall_shear",
            "The shear, and the length and the area that the point stands for.",
            {"facet": FACET, "first": FIRST, "given": GIVEN},
            [],
            [_wall_shear(), length, area],
        ),
    ]
