# MIT-BIH Arrhythmia: DS1 trains and validates, DS2 tests.
_target_: sweep.data.sets.mitdb.Mitdb
path: null # without one, it is downloaded
url: https://physionet.org/files/mitdb/1.0.0/
labels: beats # or rhythm
classes: null # beats: [N, S, V], or add F and Q; rhythm: [normal, af, other]
patient_specific: false # true: records 100-124 train and validate, and 200-234 test
