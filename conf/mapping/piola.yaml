# Velocities are pushed forward with the Jacobian, which keeps them solenoidal.
name: piola
