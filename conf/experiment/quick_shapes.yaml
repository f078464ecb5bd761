# @package _global_
# A small family of shapes in under a minute, on a coarse mesh and a narrow range.
defaults:
  - override /mesh: coarse
  - override /shape: kulfan

airfoil: naca2412
shape:
  weights: 3
  spread: 0.06
parameters:
  alpha: [0, 20]
  reynolds: [40, 100]
M: 30
train:
  snapshots: 64
test:
  samples: 12
