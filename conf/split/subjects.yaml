# Five folds of groups: one tests, the next validates, three train.
_target_: sweep.data.splits.Subjects
fold: 0 # the test fold, 0-4
seed: 0 # deals the folds
by: auto # subject, session, recording or time; auto is the first that has enough groups
blocks: null # by time: how many blocks a file is cut into; null is 5 to 20
gap_seconds: null # by time: what is left out between blocks; null is a tenth of a block
