# A conformal O-grid, uniform in the logarithm of the radius.
name: standard
method: conformal
around: 120
layers: 40
grading: 1.0
