# Several data sets as one, each also scored alone.
_target_: sweep.data.sets.pool.Pool
path: null # a YAML file that lists them
sensor_rate: null # Hz that the firmware is fed
bridge_gaps: 0.25 # seconds of missing samples through which the last value is held; 0 is off
