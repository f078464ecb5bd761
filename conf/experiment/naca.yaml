# @package _global_
# One model for NACA 4-digit sections, in free air.
defaults:
  - override /shape: naca

domain: free_air
mesh:
  around: 96
  layers: 30
parameters:
  alpha: [-5, 15]
  reynolds: [20, 300]
train:
  snapshots: 256
