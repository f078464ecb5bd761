# @package _global_
# The six methods of Fonn et al. under the published conventions. Two of the eight pairs below cannot work and
# are skipped. rotation.order=auto is 12 for the canonical map on this range of angles, and exact for Piola.
defaults:
  - override /mesh: paper
  - override /supremizers: pod

forces: residual
checks: false
pod:
  weights: quadrature
mlflow:
  experiment: paper
report:
  after_sweep: true

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      discretization: conforming,taylor_hood
      solver: coupled,block,combined,unstabilized
      M: 10,20,30,40,50
