_target_: sweep.frontend.defaults.ByKind
highpass_hz: auto  # that of each channel's kind: 0.5 for ECG and EEG; null leaves an edge out
lowpass_hz: auto   # 40 for ECG and EEG
order: 2           # of each edge
