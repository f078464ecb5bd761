"""Functions on the grid, evaluated with NumPy alone. High-fidelity and reduced flows share them."""
