"""Spline bases, grids and element spaces, evaluated with NumPy alone."""
