# @package _global_
# One high-fidelity solve at alpha and u_inf.
task:
  name: solve
airfoil: naca0015
viscosity: 1/6
chord: 1
