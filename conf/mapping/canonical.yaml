# Velocities keep their Cartesian components.
name: canonical
