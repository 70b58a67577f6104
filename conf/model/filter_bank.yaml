_target_: sweep.models.filter_bank.FilterBank
filters: 16          # each mixes the channels, then filters along time
kernel_seconds: 0.5
pool_seconds: null   # the length of each mean; null is the whole frame
activation: relu     # or elu
dropout: 0.0
difference: false
rr: false            # on beats, take the RR features as a second input
