# The coarsest mesh and degree that meet mesh.tolerance. The numbers here are replaced.
name: auto
method: conformal
around: 48
layers: 16
grading: 1.0
