# Every key can be set on the command line, as key=value. docs/configs.md describes them.
defaults:
  - data: simulated_ecg
  - split: auto
  - frontend
  - filter: auto
  - model: light_cnn
  - train
  - corrupt
  - compress: ptq
  - board: nucleo_f303re
  - runtime: auto
  - cluster: local
  - _self_

# Limits on the whole firmware. Flash and RAM default to the board's, less its reserve.
budget:
  flash: null
  ram: null
  latency: null       # of the computation for one answer
  delay: null         # from an event until its answer, with all waiting

metric: f1_macro      # the validation metric that is a trial's score
scoring:              # which decisions all trials are scored on; null takes the longest in the space
  warm_up_seconds: null
  calibration_seconds: null
learn:                # the firmware learns each wearer, and is scored after that; give one of:
  examples: null      # their first examples of each class
  seconds: null       # their first seconds
  trust: null         # 1-64: how far the wearer outweighs the model; null is 8, or searched in a sweep
caveat: null          # a phrase to show beside every score
seed: 0
prefix: biosweep      # of the bundle's C names
report_hrv: true      # firmware for ECG windows gives heart rate and HRV, even if the model needs none

name: null            # null resumes the sweep that has these settings, or starts one
store: mlruns
tracking_uri: null    # an MLflow server; null takes MLFLOW_TRACKING_URI, or else the store
study_uri: null       # a database for Optuna; null takes the store

trials: 20            # candidates that reach training, in all
timeout: null
trial_timeout: 1h     # a trial that shows no progress for this long has failed
workers: null         # null is one a core
sampler: tpe          # tpe, nsga2, random, grid, or local, which first tries the leaders' neighbours
objectives: [score]   # add flash, ram, latency or energy for a Pareto front
prefer: simple        # among trials that tie, the simplest wins; or a `blend`; or the best `score`
baselines: true       # begin with simple models, on top of `trials`
blend: false          # end with a blend of the best trials, on top of `trials` and within `timeout`
stop_weak: true       # after each fold, drop a trial that is behind the leader
retry_failed: false   # on resuming, run the failed trials again
reseed:               # at the end, train the leaders again and rank them on their mean
  leaders: 0
  seeds: 3
