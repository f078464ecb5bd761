# Continuous Q(degree) velocities and Q(degree - 1) pressures.
name: taylor_hood
