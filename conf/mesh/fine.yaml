# For accurate forces, with discretization.degree=3.
name: fine
method: conformal
around: 160
layers: 64
grading: 1.0
