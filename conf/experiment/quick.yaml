# @package _global_
# The whole path in seconds, on a coarse mesh and a narrow range.
defaults:
  - override /mesh: coarse

parameters:
  alpha: [-15, 15]
  u_inf: [1, 8]
M: 12
train:
  points: 6
test:
  points: 4
