# Fewer elements than `standard`, and of degree 3, which follow the turned grid's shear at steep angles.
name: cubic
method: conformal
around: 80
layers: 36
grading: 1.0
