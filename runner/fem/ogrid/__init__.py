"""Splines on an O-grid round a body that turns and changes shape.

Lengths are in chords and velocities in units of the inflow's, which is the one boundary datum. A geometry is the angle
phi, and then the amplitudes of the grid's morph.
"""
