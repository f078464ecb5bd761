# Empirical quadrature: a few of the Gauss points, with new positive weights.
name: quadrature
