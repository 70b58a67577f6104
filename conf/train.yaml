# @package _global_
train:
  epochs: 30
  epoch_examples: 4096   # an epoch draws at most this many
  seconds: null          # of CPU for one fit, by an estimate: epochs draw as many as it allows
  batch_size: 64
  learning_rate: 0.003   # Adam's, at the start of a cosine decay
  range_test: false      # find the learning rate instead, and log the plot
  weight_decay: 0.0
  patience: null         # stop after this many epochs with no gain on held-out training subjects
  balance: 1.0           # 0 draws classes as they come, 1 equally often
  balance_subjects: 0.0  # the same for the subjects within a class
  usable_only: false     # leave out examples that the signal-quality stage flags
  augment:               # amplitudes in standard deviations of the signal
    noise: 0.0
    wander: 0.0
    gain: 0.0
    shift_seconds: 0.0
    stretch: 0.0         # play up to this share faster or slower
    flip: false          # turn half of the examples upside down
