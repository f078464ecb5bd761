# The airfoil alone.
name: none
