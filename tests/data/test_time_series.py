"""Examples of several channels: 3-D arrays, .ts and ARFF."""

import numpy as np
import pytest
from scipy.io import savemat

from support.recordings import ecg, load, write
from sweep.config import UserError
from sweep.data import Reading, read_signal
from sweep.data.readers import read_signals

X = ecg(40, 100)[: 12 * 3 * 80].reshape(12, 3, 80)
Y = np.arange(12) % 2
AT_100 = Reading(rate=100)


def joined(values):
    return ",".join(map(str, values)).replace("nan", "?")


def ts(file, trials=X):
    rows = [":".join([*map(joined, trial), str(y)]) for trial, y in zip(trials, Y, strict=True)]
    write(file, "\n".join(["# Beats.", "@problemName a", "@classLabel true 0 1", "@data", *rows]))


def arff(file, trials=X):
    samples = [f"@attribute att{i} numeric" for i in range(trials.shape[2])]
    rows = ["\\n".join(map(joined, trial)) for trial in trials]
    if trials.shape[1] > 1:
        samples = ["@attribute all relational", *samples, "@end all"]
        rows = [f"'{row}'" for row in rows]
    head = ["% Beats.", "@relation a", *samples, "@attribute kind {0,1}", "@data"]
    write(file, "\n".join([*head, *(f"{row},{y}" for row, y in zip(rows, Y, strict=True))]))


def npy(file):
    np.save(file, X)
    np.save(file.with_name("y_all.npy"), Y)


WRITERS = {
    "a.npz": lambda f: np.savez(f, X=X, y=Y),
    "channels last.npz": lambda f: np.savez(f, values=X.transpose(0, 2, 1), labels=Y.astype(str)),
    "one-hot.npz": lambda f: np.savez(f, x=X[..., None], y=np.eye(2)[Y]),
    "parts.npz": lambda f: np.savez(f, X_train=X[:8], y_train=Y[:8], X_test=X[8:], y_test=Y[8:]),
    "X_all.npy": npy,
    "trials last.mat": lambda f: savemat(f, {"data": X.transpose(1, 2, 0), "label": 1.0 * Y}),
    "a.ts": ts,
    "a.arff": arff,
}


@pytest.mark.parametrize("name", WRITERS)
def test_each_trial_is_a_strip_with_its_label(tmp_path, name):
    WRITERS[name](tmp_path / name)
    corpus = load("folder", tmp_path, rate=100, kind="eeg", unit="uV")
    assert corpus.strips
    assert [each.spans[0].label for each in corpus.recordings] == [*map(str, Y)]
    np.testing.assert_allclose([each.samples.T for each in corpus.recordings], X, atol=1e-6)


@pytest.mark.parametrize(("name", "writer"), [("a.ts", ts), ("a.arff", arff)])
@pytest.mark.parametrize("channels", [1, 3])
def test_a_missing_value_is_a_gap_and_padding_is_cut(tmp_path, name, writer, channels):
    trials = X[:, :channels].copy()
    trials[0, 0, 5] = trials[0, :, 60:] = np.nan
    writer(tmp_path / name, trials)
    signal = read_signal(tmp_path / name, AT_100)
    np.testing.assert_array_equal([c.values for c in signal.channels], trials[0, :, :60])


def test_what_the_file_states_is_used_and_what_is_not_is_told(tmp_path):
    facts = {"fs": 100, "unit": "uV", "ch_names": ["C3", "Cz", "C4"], "subjects": Y}
    np.savez(tmp_path / "a.npz", X=X, stage_of=Y, **facts)
    signal = read_signal(tmp_path / "a.npz", Reading(labels="stage_of", channels="C4"))
    assert (signal.rate_hz, signal.names, signal.channels[0].unit) == (100, ("C4",), "uV")
    np.testing.assert_array_equal(signal.channels[0].values, X[0, 2])
    assert "12 examples of 3 channels and 80 samples" in signal.notes[0]
    assert "subjects is not used" in signal.notes[1]


def test_the_user_says_what_the_axes_are_where_nothing_else_does(tmp_path):
    np.save(tmp_path / "a.npy", X)
    with pytest.raises(UserError, match=r"no array of labels.*data\.rows=examples"):
        read_signal(tmp_path / "a.npy", AT_100)
    assert len(read_signals(tmp_path / "a.npy", Reading(rate=100, rows="examples"))) == 12
    np.savez(tmp_path / "a.npz", X=X, y=Y)
    assert len(read_signal(tmp_path / "a.npz", Reading(rate=100, rows="samples")).channels) == 80


def test_the_same_table_in_two_formats_counts_once(tmp_path):
    for part, trials in (("TRAIN", X), ("TEST", 2 * X)):
        ts(tmp_path / f"Beats_{part}.ts", trials)
        arff(tmp_path / f"Beats_{part}.arff", trials)
    write(tmp_path / "Beats.txt", "About the beats.")
    corpus = load("folder", tmp_path, rate=100, kind="eeg", unit="uV")
    assert len(corpus.recordings) == 24


def test_an_arff_file_with_time_down_its_rows_is_one_recording(tmp_path):
    head = (
        "@RELATION eyes\n@ATTRIBUTE O1 NUMERIC\n@ATTRIBUTE O2 NUMERIC\n@ATTRIBUTE eye {open,shut}"
    )
    rows = [f"{v},{-v},{'open' if i < 100 else 'shut'}" for i, v in enumerate(X[0].ravel())]
    signal = read_signal(write(tmp_path / "a.arff", "\n".join([head, "@DATA", *rows])), AT_100)
    assert (signal.names, signal.intervals) == (("O1", "O2"), ((0, 1, "open"), (1, 2.4, "shut")))


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("@data", "", "no line @data"),
        ("@problemName a", "@timeStamps true", "has a time"),
        ("@classLabel true 0 1", "@targetLabel true", "not classes"),
        (":1\n", ":7\n", "Line 6 must have"),
        (":1\n", ":1,2:1\n", "differ in their number of channels"),
    ],
)
def test_a_ts_file_that_cannot_be_read_right_is_refused(tmp_path, old, new, told):
    ts(file := tmp_path / "a.ts")
    with pytest.raises(UserError, match=told):
        read_signal(write(file, file.read_text().replace(old, new, 1)), AT_100)
