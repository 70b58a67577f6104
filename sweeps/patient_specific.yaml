# MIT-BIH's records 200-234, each after its own first five minutes: see docs/wearer.md.
# The published studies train on those minutes. Here they teach the firmware, which stays as it is.
settings:
  data: mitdb
  data.patient_specific: true
  split: cross_validation
  learn.seconds: 300
  trials: 12

  sample_rate: 128
  filter.lowpass_hz: 35.0
  normalize: upright
  beat.before_seconds: 0.25
  beat.after_seconds: 0.4
  rr.past: 8
  rr.future: 3
  rr.context: true
  rr.pattern: true
  rr.template: true

  train.epochs: 4
  train.epoch_examples: 12800
  train.batch_size: 128
  train.learning_rate: 0.02
  train.weight_decay: 0.1
  train.balance_subjects: 0.6
  baselines: false

space:
  learn.trust: [8, 16, 3]
  model: [boosted_trees, extra_trees, linear, matched_filter, lstm_dwt]
  train.balance: [0.3, 0.5, 0.15]

  model=boosted_trees,extra_trees,linear:
    model.features: [rr+waveform, rr+wavelets]
  model=boosted_trees:
    model.rounds: [40]
    model.splits: [5]
    model.leaf_size: [60]
  model=linear:
    model.strength: [0.003]
  model=matched_filter:
    model.rr: [true]
    model.filters: [8]
    model.kernel_seconds: [0.125]
  model=lstm_dwt:
    model.cell: [lstm, gru]
    model.units: [12]
    model.steps: [3]

portfolio:
  - {model: boosted_trees}
  - {model: extra_trees}
  - {model: linear}
  - {model: lstm_dwt}
  - {model: matched_filter}
