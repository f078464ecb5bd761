# @package _global_
# One model for a family of airfoils round NACA 2412, in free air.
defaults:
  - override /shape: kulfan

airfoil: naca2412
domain: free_air
mesh:
  around: 96
  layers: 30
parameters:
  alpha: [-5, 15]
  reynolds: [20, 300]
