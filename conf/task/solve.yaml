# @package _global_
# One high-fidelity solve: of the airfoil at alpha and u_inf, or of a case file at `at`.
task:
  name: solve
airfoil: naca0015
viscosity: 1/6
chord: 1
