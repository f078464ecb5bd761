# Velocity and pressure without supremizers: 2M unknowns.
name: unstabilized
