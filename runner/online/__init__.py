"""The reduced equations and their solvers, on any number of axes. Nothing here grows with the mesh but the modes."""
