"""Triangles for a whole range of problems: one mesh that moves, as a `Reducible` discretization.

A problem of the range is known by its *variables*: the unit coordinates of its point, and then some *factors* that its
boundary data are proportional to. The `geometry` of its conditions holds the mesh's amplitudes, the drag of a shallow
gap, and those variables. The equations are those of one unit of viscosity and, in the plane, of depth.
"""
