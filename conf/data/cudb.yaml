# Creighton University Ventricular Tachyarrhythmia: ventricular fibrillation, or any other rhythm.
_target_: sweep.data.sets.cudb.Cudb
path: null # without one, it is downloaded
url: https://physionet.org/files/cudb/1.0.0/
bridge_gaps: 0.25 # seconds of missing samples through which the last value is held; 0 is off
