# Divergence-conforming B-splines.
name: conforming
degree: 2
