# @package _global_
# docs/frontend.md describes these keys.
sample_rate: auto       # Hz that the model sees; null keeps the sensor's; auto is 100 for ECG and EEG
channels: null          # names, as [F7,F8] or F7+F8; null takes all
segment: auto           # window, beat, strip or event; auto follows what the data labels

window:
  seconds: 5.0          # of a data set of strips, at most as long as the longest
  hop_seconds: 1.0      # null: no overlap

beat:
  before_seconds: 0.25
  after_seconds: 0.45

strip:
  seconds: auto         # what a long recording is cut into, and costs are measured for;
                        # auto is the median of the data's strips, or else 30

event:
  before_seconds: 0
  after_seconds: auto   # the median length of the markers, or 1 if they have none

typical_beat: false     # the model sees the typical beat of a strip of ECG, in place of its windows

notch: null             # mains Hz to remove, on top of any filter
adaptive_notch: false   # remove it with the LMS canceller
zero_phase: false       # filter each frame backwards too
denoise: null           # a wavelet, such as sym4
normalize: auto         # zscore, minmax, center, upright, difference, running or none; auto is
                        # zscore, unless the kind's amplitude (center) or offset (none) has meaning

peaks: auto             # threshold, pan_tompkins, hilbert, pulse or annotated; auto is pulse for PPG,
                        # and for ECG, pan_tompkins from 40 Hz up

quality: true           # flag noise and loose leads; false leaves that stage out

rr:
  ratios: true          # log ratios; false gives seconds
  past: 5               # intervals in the local mean
  future: 5             # each delays a beat's answer by one beat
  context: false        # add how the beat's shape compares with the person's others
  pattern: false        # add the interval itself, and how irregular every second interval is
  template: false       # add what is left of the beat once the person's template is subtracted
  means: null           # as [80, 400]: the timing is previous and next over the means of so many intervals

wavelet:
  name: db2
  levels: 4
  downsample: 2

bands:                  # the features of EEG; docs/features.md describes these and the slope's keys
  batch_seconds: 4.0    # at most; it shrinks until it divides the window and the hop
  blinks: true          # remove them
  blink_height: 40.0    # the least, in the sensor's unit
  low_hz: 3.0           # the band-pass
  high_hz: 18.0
  order: 4
  theta_hz: [4.0, 8.0]
  alpha_hz: [8.0, 12.0]
  beta_hz: [12.0, 16.0]
  log: false            # take logarithms of amplitudes and powers, so that calibration gives ratios

slope:
  low_hz: 30.0
  high_hz: 45.0
  tapers: 29

calibration:
  seconds: 0            # of rest, whose mean features are subtracted; 0 is off

smoothing:              # docs/alarms.md describes these keys, and all below
  seconds: 0            # the memory of a running mean of the probabilities; 0 is off

episode:
  start_seconds: 0      # how long a class must be answered before its episode starts
  end_seconds: 0        # how long other classes must be answered before it ends
  background: null      # the class that is no episode; null is rest or normal, or else the first

alarms:                 # these need no model; null leaves one out
  pause_seconds: null   # with no heartbeat
  rate_bpm: null        # as [40, 150]: slow below the first, and fast above the second
  unusable_seconds: null  # of unusable signal in a row
