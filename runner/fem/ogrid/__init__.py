"""The high-fidelity solver.

Lengths are in chords, velocities in units of the inflow's, and pressures in units of viscosity times that speed over
the chord. The equations then read a(u, v) + Re c(u, u, v) + b(p, v) = 0, on a grid that the controls deform.
"""
