"""The search for the best shape and angle, on any solver that gives forces and their derivatives."""
