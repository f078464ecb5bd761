"""An airfoil's model and flows, with their angles, speeds, shapes and coefficients."""
