# docs/configuration.md explains every key. runner/config/schema.py gives the types, and
# runner/config/kinds.py the defaults that differ between the airfoil and a case file, which are `auto` here.
defaults:
  - schema
  - task: study
  - discretization: conforming
  - mapping: auto
  - solver: auto
  - supremizers: paired
  - mesh: default
  - shape: none
  - operators: auto
  - _self_
  - experiment: null
  - override hydra/help: runner

domain: paper
parameters:
  alpha: auto
  u_inf: auto
rotation:
  order: auto
  profile: auto

M: auto
sizes: {velocity: null, supremizer: null, pressure: null}
forces: auto
pod:
  weights: relative
  tolerance: 1.0e-3
train:
  sampling: auto
  snapshots: auto
  points: null
  tolerance: 2.5e-3
  max_snapshots: auto
test:
  points: auto
  samples: auto
checks: true
stability: false

extrapolate: false
estimate: true

output_dir: outputs
workers: null
dask: {scheduler: null}
mlflow: {experiment: airfoil-flow, port: 5000}
report: {filter: "", after_sweep: false}
cache: {keep_gb: null}

hydra:
  job:
    name: runner
  run:
    dir: ${output_dir}/runs/${now:%Y-%m-%d_%H-%M-%S_%f}
  sweep:
    dir: ${output_dir}/sweeps/${now:%Y-%m-%d_%H-%M-%S_%f}
  callbacks:
    sweep:
      _target_: runner.cli.sweep.Sweep
  hydra_logging:  # in force while a sweep's report is drawn
    loggers:
      fontTools:
        level: WARNING
  job_logging:
    formatters:
      brief:
        format: "%(message)s"
    filters:
      no_traceback:
        (): runner.tasks.job.NoTraceback
    handlers:
      console:
        formatter: brief
        filters: [no_traceback]
        stream: ext://sys.stderr
      file:
        encoding: utf-8
    root:
      level: WARNING
    loggers:
      runner:
        level: INFO
