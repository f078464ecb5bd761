# Divergence-conforming B-splines.
name: conforming
