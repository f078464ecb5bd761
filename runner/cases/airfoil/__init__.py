"""Flow round an airfoil: its outline, shapes, grid and rotation, and the coefficients cl, cd and cm."""
