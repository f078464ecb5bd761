"""The high-fidelity solver.

Velocities are in units of u_inf and pressures in units of viscosity times u_inf, so that the equations read
a(u, v) + Re c(u, u, v) + b(p, v) = 0 and depend on the angle and the Reynolds number alone.
"""
