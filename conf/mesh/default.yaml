# `cubic` for the conforming discretization in the paper's domain, unless a size or a degree is given. Else `standard`.
name: default
method: conformal
around: auto
layers: auto
grading: 1.0
