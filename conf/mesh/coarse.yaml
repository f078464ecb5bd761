# For a first look.
name: coarse
method: conformal
around: 48
layers: 16
grading: 1.0
