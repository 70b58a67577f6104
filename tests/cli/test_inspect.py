import io
import json
import re
import subprocess
import sys

import numpy as np
import pytest
from scipy.signal import butter, find_peaks, sosfilt

from support.recordings import ecg, write, write_csv, write_edf, write_tree
from sweep.cli import main
from sweep.config import compose
from sweep.data import Signal, preview
from sweep.frontend import frontend_options
from sweep.report.signal import take_excerpt
from sweep.search.plan import Plan
from sweep.search.setup import Setup


@pytest.fixture
def inspect(capsys):
    def run(*words):
        assert main(["inspect", *map(str, words), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def test_a_recording_has_its_rate_length_and_channels(tmp_path, inspect):
    facts = inspect(write_csv(tmp_path / "My ECG (2024) a=b.csv", ecg(10)))
    assert (facts["sample_rate"], facts["samples"]) == (250, 2500)
    (channel,) = facts["channels"]
    assert (channel["name"], channel["unit"], channel["hum_hz"]) == ("ecg", "mV", None)
    assert (channel["mean"], channel["std"]) == pytest.approx((ecg(10).mean(), ecg(10).std()))
    assert [channel[key]["count"] for key in ("gaps", "flat", "clipped")] == [0, 0, 0]


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_it_finds_gaps_flat_and_clipped_stretches_and_hum(tmp_path, inspect, capsys, mains_hz):
    values = ecg(20) + 0.05 * np.sin(2 * np.pi * mains_hz * np.arange(5000) / 250)
    values[500:750], values[1000:1500], values[2000:2025] = np.nan, 0.1, 2.5
    file = write_csv(tmp_path / "a.csv", values)
    (channel,) = inspect(file)["channels"]
    assert channel["gaps"] == {"count": 1, "seconds": 1, "first_s": 2}
    assert channel["flat"] == {"count": 1, "seconds": 2, "first_s": 4}
    assert channel["clipped"] == {"count": 1, "seconds": 0.1, "first_s": 8}
    assert channel["hum_hz"] == mains_hz
    main(["inspect", str(file)])
    assert f"notch={mains_hz}" in capsys.readouterr().out


def test_it_reports_and_draws_where_a_lead_was_off(tmp_path, inspect, capsys):
    values = ecg(40)
    assert inspect(write_csv(tmp_path / "a.csv", values))["channels"][0]["unusable"]["count"] == 0
    values[2500:7500] = np.random.default_rng(0).normal(0, 0.2, 5000)
    file, picture = write_csv(tmp_path / "a.csv", values), tmp_path / "a.svg"
    (channel,) = inspect(file, "--out", picture)["channels"]
    np.testing.assert_allclose(channel["unusable"]["stretches_s"], [[10, 30]], atol=2)
    assert "not usable" in picture.read_text()
    main(["inspect", str(file)])
    assert "ecg: not usable for" in capsys.readouterr().out


def test_it_finds_the_lead_off_noise_of_a_logger(shared, inspect):
    (channel,) = inspect(shared / "cases/recordings/peaks_lead_off_noise.csv")["channels"]
    assert channel["unusable"]["seconds"] == pytest.approx(20, abs=2)


def test_it_shows_a_low_pass_and_judges_only_ecg_and_eeg(tmp_path, inspect, capsys):
    raw = np.random.default_rng(0).normal(size=7500)
    filtered = sosfilt(butter(8, 30, fs=250, output="sos"), raw)
    file = write_edf(tmp_path / "a.edf", {"Cz": filtered, "Pz": raw, "Resp": filtered}, 250)
    channels = inspect(file)["channels"]
    assert [each["low_pass_hz"] for each in channels] == [pytest.approx(30, abs=3), None, None]
    assert [each["unusable"] is None for each in channels] == [False, False, True]
    main(["inspect", str(file)])
    assert "Cz: the spectrum rolls off from about" in capsys.readouterr().out


def test_a_data_set_names_its_least_usable_recordings(tmp_path, capsys):
    noise = np.random.default_rng(0).normal(size=2500)
    write_csv(write_tree(tmp_path, seconds=10) / "task/s3/ecg.csv", noise)
    assert main(["inspect", str(tmp_path)]) == 0
    assert re.search(r"Usable: (8.|90)\..% .* Least: \S*s3\S* \(0%\)\.", capsys.readouterr().out)


def test_it_asks_for_a_missing_rate_and_takes_the_answer(tmp_path, inspect, capsys):
    file = write(tmp_path / "a.txt", "Recording subject: ann\n512\n530\n498\n")
    assert main(["inspect", str(file)]) == 2
    assert "data.rate=" in capsys.readouterr().err
    facts = inspect(file, "data.rate=100", "data.unit=2uV")
    assert (facts["sample_rate"], facts["channels"][0]["unit"]) == (100, "uV")
    assert facts["channels"][0]["mean"] == pytest.approx(2 * (512 + 530 + 498) / 3)


@pytest.mark.parametrize("words", [[], ["no such file.csv"], ["data=folder"], ["data=mitbd"]])
def test_a_mistake_gets_status_2(words, capsys):
    assert main(["inspect", *words]) == 2
    assert capsys.readouterr().err.startswith("error: ")


def test_a_data_set_has_subjects_classes_and_minutes_in_each_split(tmp_path, inspect):
    facts = inspect(write_tree(tmp_path, seconds=6), "split=subjects")
    assert facts["classes"] == ["rest", "task"]
    splits = facts["splits"]
    assert {name: len(part["subjects"]) for name, part in splits.items()} == {
        "train": 3,
        "validation": 1,
        "test": 1,
    }
    assert splits["train"]["class_minutes"] == pytest.approx({"rest": 0.3, "task": 0.3})
    assert list(inspect(tmp_path)["splits"]) == ["fold 0", "fold 1", "fold 2", "fold 3", "test"]
    assert "leak" in inspect(f"data.path={tmp_path}", "split=random")["leak"]


def test_a_data_set_too_small_to_split_is_shown_with_a_warning(tmp_path, capsys):
    tree = write_tree(tmp_path, 1, ("[red]a", "b\x1b[2J"))
    assert main(["inspect", str(tree), "split.by=subject"]) == 0
    shown = capsys.readouterr()
    assert "[red]a" in shown.out
    assert "\x1b[2J" not in shown.out
    assert "subject" in shown.err.partition("warning:")[2]


def test_simulated_data_is_called_so(capsys):
    assert main(["inspect", "data=simulated_beats"]) == 0
    assert "simulated ECG" in capsys.readouterr().out


def test_the_picture_shows_the_filtered_signal_in_step_and_the_true_peaks():
    clean = ecg(30)
    values = clean + 3 + 0.3 * np.sin(2 * np.pi * 50 * np.arange(7500) / 250)
    values[:250] = np.nan
    corpus = preview("a", Signal.of(values, 250, ["ECG"], "mV"), None)
    options = frontend_options(compose(["notch=50", "sample_rate=250"]))
    excerpt = take_excerpt(corpus, corpus.recordings[0], options)
    expected = np.interp(excerpt.after.times_s, np.arange(7500) / 250, clean)
    assert np.corrcoef(excerpt.after.values[500:], expected[500:])[0, 1] > 0.9
    true_peaks = find_peaks(clean[250:], height=0.6, distance=100)[0]
    assert excerpt.peaks[-20:] == pytest.approx(true_peaks[-20:], abs=5)


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("new/a.html", b"<!doctype")])
def test_it_writes_a_picture_whatever_the_names(tmp_path, name, start):
    file = write_csv(tmp_path / "$\\frac$ 静.csv", ecg(12), heading="<script>ecg")
    assert main(["inspect", str(file), "--out", str(tmp_path / name)]) == 0
    assert (tmp_path / name).read_bytes().startswith(start)
    assert b"<script>" not in (tmp_path / name).read_bytes()


def test_it_does_not_import_tensorflow(tmp_path):
    code = "import sys; from sweep.cli import main; sys.exit(main() or 'tensorflow' in sys.modules)"
    file = write_csv(tmp_path / "a.csv", ecg())
    assert (
        subprocess.run([sys.executable, "-c", code, "inspect", file], check=False).returncode == 0
    )


def test_a_label_that_the_terminal_cannot_encode_is_escaped(tmp_path, monkeypatch):
    write_tree(tmp_path, labels=("rest", "tâche"))
    terminal = io.TextIOWrapper(io.BytesIO(), encoding="ascii", write_through=True)
    monkeypatch.setattr(sys, "stdout", terminal)
    assert main(["inspect", str(tmp_path)]) == 0
    assert rb"t\xe2che" in terminal.buffer.getvalue()


def test_a_table_of_examples_is_a_data_set_when_data_says_so(tmp_path, capsys):
    rows = "".join(f"{n % 2},{','.join(map(str, ecg(1, seed=n)))}\n" for n in range(12))
    file = write(tmp_path / "beats.csv", rows)
    assert main(["inspect", str(file), "data=folder", "data.rate=250", "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["recordings"], facts["classes"], facts["strips"]) == (12, ["0", "1"], True)


def _eeg(seconds=20, seed=0):
    raw = np.random.default_rng(seed).normal(0, 30, 250 * seconds)
    return sosfilt(butter(2, [4, 15], "band", fs=250, output="sos"), raw)


@pytest.mark.parametrize(
    ("name", "values", "cause"),
    [
        ("ECG", np.r_[ecg(4), np.zeros(4000)], "ECG is flat"),
        ("ECG", np.minimum(ecg(20), 0.2), "ECG is clipped"),
        ("ECG", np.r_[ecg(4), np.full(3000, np.nan), ecg(4)], "ECG has gaps"),
        ("ECG", np.random.default_rng(0).normal(size=5000), "no heartbeat repeats in ECG"),
        ("Cz", _eeg() + 90 * np.sin(2 * np.pi * 60 * np.arange(5000) / 250), "notch=60"),
        ("Cz", np.random.default_rng(0).normal(size=5000), "power above 30 Hz"),
        ("Cz", _eeg() + 5000 * np.sin(2 * np.pi * 0.3 * np.arange(5000) / 250), "Cz drifts"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_it_says_why_a_signal_is_not_usable(tmp_path, capsys, name, values, cause):
    assert main(["inspect", str(write_csv(tmp_path / "a.csv", values, heading=name))]) == 0
    assert cause in capsys.readouterr().out.partition("Mainly, ")[2]


@pytest.mark.slow
def test_a_constant_channel_is_named_by_inspect_and_before_a_sweep(tmp_path, capsys, caplog):
    for seed in range(10):
        channels = {"Cz": _eeg(6, seed), "Pz": np.full(1500, 7.0)}
        file = write_edf(tmp_path / "ab"[seed % 2] / f"s{seed // 2}" / "x.edf", channels, 250)
    for path in (file, tmp_path):
        assert main(["inspect", str(path)]) == 0
        shown = capsys.readouterr()
        assert "warning: The channel Pz is constant" in shown.err
        assert "Cz is constant" not in shown.err
        assert "Pz is flat" in shown.out

    def warns(**more):
        caplog.clear()
        Setup.of(Plan.of({"data": "folder", "data.path": str(tmp_path), "model": "linear"} | more))
        return "Pz is constant" in caplog.text

    assert warns()
    assert not warns(channels="Cz")


def test_at_takes_that_place_with_its_labels(tmp_path):
    values = ecg(100)
    values[15_000:15_250] = np.nan
    corpus = preview("a", Signal.of(values, 250, ["ECG"], "mV"), None)
    options = frontend_options(compose(["sample_rate=250"]))
    for at_s, shown_s in ((33, (28, 38)), (58, (50, 60)), (60.9, (61, 71)), (100, (90, 100))):
        excerpt = take_excerpt(corpus, corpus.recordings[0], options, at_s)
        assert excerpt.shown_s == pytest.approx(shown_s, abs=0.01)
        assert excerpt.after.times_s[0] <= shown_s[0] < shown_s[1] - 0.1 < excerpt.after.times_s[-1]

    notes = [(0, 20, "early"), (20, 15, "walking"), (31, None, "cough"), (60, 10, "asleep")]
    file = write_edf(tmp_path / "a.edf", {"ECG": ecg(100)}, 250, "mV", notes)
    assert main(["inspect", str(file), "--at", "0.5min", "--out", str(tmp_path / "a.svg")]) == 0
    drawn = (tmp_path / "a.svg").read_text()
    assert [name in drawn for _, _, name in notes] == [False, True, True, False]


def test_at_counts_in_the_file_that_strips_were_cut_from(tmp_path, capsys):
    rows = ["file,subject,label,start,end"]
    for seed in range(2):
        write_csv(tmp_path / f"r{seed}.csv", ecg(40, seed=seed))
        rows += [f"r{seed}.csv,s{seed},at{t}of{seed},{t},{t + 4}" for t in (2, 30)]
    write(tmp_path / "manifest.csv", "\n".join(rows))
    words = ["inspect", str(tmp_path), "data.strips=true", "--out", str(tmp_path / "a.svg")]
    assert main([*words, "--recording", "r1.csv", "--at", "31"]) == 0
    assert re.findall(r"at\d+of\d", (tmp_path / "a.svg").read_text()) == ["at30of1"]
    for mistake, message in (
        ([*words, "--at", "2min"], "ends at 34.0 s"),
        ([*words, "--at", "soon"], "not a time"),
        ([*words, "--recording", "r2.csv"], "Did you mean"),
        ([*words[:3], "--at", "3s"], "Add --out"),
    ):
        assert main(mistake) == 2
        assert message in capsys.readouterr().err
