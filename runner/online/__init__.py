"""The reduced model, its solvers and its file. Nothing here grows with the mesh but the modes themselves."""
