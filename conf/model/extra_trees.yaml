_target_: sweep.models.random_forest.ExtraTrees
features: auto  # or inputs and features, as hrv+rhythm, hrv.heart_rate_bpm or bands.*_alpha
best: null      # keep only this many of them
trees: 60
splits: 47          # at most, in a tree
leaf_size: 2        # the fewest training examples in a leaf
feature_share: 0.2  # of the features, that each split chooses among
