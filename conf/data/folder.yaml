# Your own recordings. docs/data.md describes these keys.
_target_: sweep.data.sets.folder.Folder
path: null # the folder, its manifest, a zip of it, or a table of examples
layout: null # what the folders stand for, as subject/label; null goes by their names
kind: null # ecg, eeg, ppg, emg, eog, motion, eda, respiration or other; null goes by names and units
channels: [] # by name, by number from 1, or all; empty takes those of ECG or EEG, if there are any
sensor_rate: null # Hz that the firmware is fed; null takes the files' own
labels: null # the column of labels, a WFDB annotator such as atr, or annotations for EDF+
classes: [] # the labels to tell apart; empty takes all
rename: {} # new names for labels, as {A: S, a: S}
rest_label: null # the class to calibrate on; null takes one called rest or baseline
strips: null # true gives each file, or each row with a start and an end, one answer; null does so for tables of examples
bridge_gaps: 0.25 # seconds of missing samples through which the last value is held; 0 is off

# For files that do not say:
rate: null # Hz
unit: null # V, mV, uV, g, counts, or the size of one count, as 3.2uV
time_unit: null # s, ms, us or ns
encoding: null # a code page, as cp1250
rows: null # what a row of a table is: samples, channels or examples
recording: null # which to read, from 1, of a file that holds several
