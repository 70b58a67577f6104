_target_: sweep.models.rhythm_cnn.RhythmCnn
width: 1.0         # scales the filters: 8, then 12, 16, 16, 24, 24, 32
kernel: 5
blocks: 5          # each doubles the receptive field; five give 509 samples
dropout: 0.1
first_kernel: 11
first_stride: 2    # a short frame wants 1
first_pool: 2      # and 1 here too
difference: false
rr: false          # on beats, take the RR features as a second input
hrv: false         # on ECG windows, take the HRV values too
rhythm: false      # on ECG windows and strips, take the rhythm features too
feature_units: 16
