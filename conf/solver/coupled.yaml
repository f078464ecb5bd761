# Velocity, supremizers and pressure together: 3M unknowns.
name: coupled
