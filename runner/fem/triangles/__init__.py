"""Exactly solenoidal velocities on curved triangles, for any plane or axisymmetric region."""
