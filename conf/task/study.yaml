# @package _global_
# Train a reduced model, test it and log it.
task:
  name: study
airfoil: naca0015
viscosity: 1/6
chord: 1
