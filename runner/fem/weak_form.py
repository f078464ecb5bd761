"""The steady Navier-Stokes equations, written plainly. Every tuned kernel is tested against these lines.

Pressures are in units of the viscosity times the speed over the length of the Reynolds number, so that the equations
are a(u, v) + Re c(u, u, v) + b(p, v) = f(v) and b(q, u) = 0. Where no velocity is given, f is the work of du/dn - p n.
"""

from nutils import function
from nutils.expression_v2 import Namespace


def weak_form(x: function.Array, **fields: function.Array) -> Namespace:
    """The integrands `a`, `b`, `c` and `continuity`, for the position x, velocities u, w and v, and pressures p and q.

    The velocity u carries w, so w = u in the equations.
    """
    ns = Namespace()
    ns.x = x
    ns.define_for("x", gradient="∇", normal="n", jacobians=("dV", "dS"))
    for name, field in fields.items():
        setattr(ns, name, field)
    ns.a = "∇_j(u_i) ∇_j(v_i) dV"
    ns.c = "u_j ∇_j(w_i) v_i dV"
    ns.b = "-p ∇_i(v_i) dV"
    ns.continuity = "-q ∇_i(u_i) dV"
    return ns
