# @package _global_
# NACA 4-digit sections, in place of the airfoil.
shape:
  name: naca
parameters:
  thickness: [0.06, 0.18]
  camber: [0, 0.06]
  camber_position: [0.25, 0.6]
