import csv
import io
import json
import re

import numpy as np
import pytest
import wfdb
from wfdb.processing import compare_annotations

from support import bundles, frontend
from support.manual import Terminal
from support.recordings import ecg, write_edf, write_wfdb
from support.release import released_python, released_sweep
from sweep.cli import main
from sweep.firmware import Firmware


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    """It answers `load` above 80 bpm, with the heart rate over 160 as the probability."""
    return bundles.bundle_of(bundles.heart_rate_firmware(), tmp_path_factory.mktemp("rate")).folder


@pytest.fixture
def predict(capsys):
    def run(*words):
        status = main(["predict", *map(str, words)])
        output = capsys.readouterr()
        return status, output.out, output.err

    return run


def _save(path, header, *columns):
    rows = (",".join(map(str, row)) for row in zip(*map(np.ravel, columns), strict=True))
    path.write_text("\n".join([header, *rows]) + "\n")
    return path


def _rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_a_recording_at_another_rate_and_unit_is_converted(bundle, predict, tmp_path):
    microvolts = 1000 * bundles.pulse(100, 8, 360)
    path = _save(tmp_path / "a.csv", "time (s),ECG (uV)", np.arange(2880) / 360, microvolts)
    status, out, _ = predict(bundle, path)
    rows = _rows(out)
    assert status == 0
    assert list(rows[0]) == ["time_s", "class", "p_rest", "p_load"]
    assert [(row["time_s"], row["class"]) for row in rows] == [(f"{t}.0", "load") for t in "5678"]
    assert [160 * float(row["p_load"]) for row in rows] == pytest.approx([100] * 4, abs=1)


def test_no_window_spans_a_gap(bundle, predict, tmp_path):
    samples = np.vstack([bundles.pulse(60, 6), np.full((125, 1), np.nan), bundles.pulse(100, 5)])
    np.save(tmp_path / "gap.npy", samples)
    _, out, _ = predict(bundle, tmp_path / "gap.npy", "data.rate=250", "data.unit=mV")
    found = [(float(row["time_s"]), row["class"]) for row in _rows(out)]
    assert found == [(5, "rest"), (6, "rest"), (11.5, "load")]


def test_labels_in_the_recording_are_scored(bundle, predict, tmp_path):
    samples = np.vstack([bundles.pulse(bpm, 6) for bpm in (60, 100, 60, 60)])
    labels = np.repeat(["rest", "load", "load", "walk"], 1500)
    path = _save(tmp_path / "a.csv", "ECG (mV),state", samples, labels)
    status, out, err = predict(bundle, path, "data.rate=250", "data.labels=state", "--json")
    result = json.loads(out)
    assert status == 0
    assert len(result["predictions"]) == 20
    # A window has the label at its end. Both of rest are right, and half of the twelve of load.
    assert result["metrics"]["balanced_accuracy"] == pytest.approx(0.75, abs=0.07)
    assert "Scores on 14 labelled windows" in err
    assert "walk" in err
    rows = _rows(predict(bundle, path, "data.rate=250", "data.labels=state", "--labels")[1])
    assert [row["label"] for row in rows] == ["rest"] * 2 + ["load"] * 12 + [""] * 6
    assert [row["label"] or None for row in rows] == [e["label"] for e in result["predictions"]]


def test_a_folder_is_scored_as_a_data_set(bundle, predict, tmp_path):
    for number, (label, bpm) in enumerate([("rest", 60), ("load", 100), ("load", 70)]):
        (folder := tmp_path / label / f"person{number}").mkdir(parents=True)
        _save(folder / "a.csv", "ECG (mV)", bundles.pulse(bpm, 6))
    status, out, err = predict(bundle, tmp_path, "data.rate=250")
    assert status == 0, err
    assert len({row["recording"] for row in _rows(out)}) == 3
    assert re.search(r"balanced_accuracy +0\.750 +\(0\.\d\d-1\.00\)", err)
    assert re.search(r"load +4 +100% +0\.500", err)


def test_a_calibrated_bundle_takes_the_start_as_rest(predict, tmp_path):
    firmware = bundles.heart_rate_firmware("calibration.seconds=8")
    folder = bundles.bundle_of(firmware, tmp_path / "bundle").folder
    samples = np.vstack([bundles.pulse(60, 8), bundles.pulse(100, 6)])
    _, out, err = predict(folder, _save(tmp_path / "a.csv", "ECG (mV)", samples), "data.rate=250")
    rows = _rows(out)
    assert "first 8 s" in err
    assert [row["time_s"] for row in rows] == ["13.0", "14.0"]
    assert 160 * float(rows[-1]["p_load"]) == pytest.approx(40, abs=1.5)


def test_names_stay_text_in_a_spreadsheet(predict, tmp_path):
    folder = bundles.bundle_of(bundles.hostile_firmware(), tmp_path / "bundle").folder
    np.save(tmp_path / "a.npy", [[0.5, 0.5], [9, 0.4], [1, 1], [3, 0.2]])
    status, out, _ = predict(folder, tmp_path / "a.npy", "data.rate=128", "--out", tmp_path / "o")
    header, row = csv.reader(io.StringIO((tmp_path / "o").read_text("utf-8-sig")))
    assert (status, out) == (0, "")
    assert header[2:4] == [f"p_{name}" for name in bundles.HOSTILE[:2]]
    assert row[1] == "'=1+1"


def test_a_flat_signal_is_called_doubtful(bundle, predict, tmp_path):
    np.save(tmp_path / "flat.npy", np.full(1500, 0.5))
    _, _, err = predict(bundle, tmp_path / "flat.npy", "data.rate=250")
    assert "2 flat, 2 no peaks" in err


def test_answers_say_whether_their_signal_was_usable(bundle, predict, tmp_path):
    np.save(path := tmp_path / "a.npy", np.r_[ecg(12), np.zeros(500)])
    rows = _rows(predict(bundle, path, "data.rate=250", "--quality")[1])
    answers = json.loads(predict(bundle, path, "data.rate=250", "--json")[1])["predictions"]
    assert list(rows[0]) == ["time_s", "class", "p_rest", "p_load", "usable"]
    assert (rows[-4]["usable"], rows[-1]["usable"]) == ("1", "0")
    assert [each["usable"] for each in answers] == [row["usable"] == "1" for row in rows]


@pytest.mark.slow
def test_the_released_output_is_kept(predict, tmp_path):
    released_python(
        "-c",
        "from support.bundles import *; import pathlib\n"
        "bundle_of(heart_rate_firmware(), pathlib.Path('bundle'))",
        cwd=tmp_path,
    )
    path = _save(tmp_path / "a.csv", "ECG (mV),state", bundles.pulse(70, 8), ["rest"] * 2000)
    words = (tmp_path / "bundle", path, "data.rate=250", "data.labels=state")
    assert predict(*words)[1] == released_sweep("predict", *words, cwd=tmp_path)
    old = json.loads(released_sweep("predict", *words, "--json", cwd=tmp_path))
    new = json.loads(predict(*words, "--json")[1])
    assert old["metrics"].items() <= new["metrics"].items()
    for was, now in zip(old["predictions"], new["predictions"], strict=True):
        assert was.items() < now.items()


@pytest.fixture(scope="module")
def beat_bundle(tmp_path_factory):
    """For a sensor at 250 Hz. It answers S after an interval under 0.6 s."""
    program = bundles.program("""
    probabilities[1] = sw_frontend_value(frontend, SW_INPUT_RR, 0) < 0.6f;
    probabilities[0] = 1.0f - probabilities[1];
    probabilities[2] = 0.0f;
    return 0;""")
    design = bundles.frontend("rr.ratios=false", inputs=("rr",), beats=True)
    firmware = Firmware(design, program, ("N", "S", "V"), "biosweep")
    return bundles.bundle_of(firmware, tmp_path_factory.mktemp("beats")).folder


def _write_record(path, rate_hz, lead):
    """Every fifth beat is early, and is marked as atrial."""
    symbols = np.tile(list("NNNNA"), 4)
    peaks_s = np.cumsum(np.where(symbols == "A", 0.5, 0.9))
    samples = frontend.ecg(peaks_s, 17.5, rate_hz, heights=int(path.name) / 500 + 0.8)
    marks = [(round(at * rate_hz), str(s), "") for at, s in zip(peaks_s, symbols, strict=True)]
    return write_wfdb(path, {lead: samples}, rate_hz, marks)


def test_wfdb_compares_our_beats_at_the_records_own_rate(beat_bundle, predict, tmp_path):
    header = _write_record(tmp_path / "100", 360, "MLII")
    status, _, err = predict(beat_bundle, header, "--annotations", tmp_path)
    assert status == 0, err
    theirs, ours = (wfdb.rdann(str(tmp_path / "100"), name) for name in ("atr", "biosweep"))
    comparison = compare_annotations(theirs.sample, ours.sample, window_width=3)
    assert (comparison.tp, comparison.fp, comparison.fn, ours.fs) == (20, 0, 0, 360)
    assert "".join(ours.symbol) == "NNNNS" * 4


def test_a_part_of_a_data_set_is_scored_by_class_with_intervals(beat_bundle, predict, tmp_path):
    for record in ("100", "101", "103", "106"):
        _write_record(tmp_path / record, 360, "MLII")
    words = ("data=mitdb", f"data.path={tmp_path}", "data.classes=[N,S]", "part=test", "seed=1")
    _, out, err = predict(beat_bundle, *words, "--json", "--annotations", tmp_path / "ours")
    result = json.loads(out)
    assert result["confusion"] == [[32, 0, 0], [0, 8, 0], [0, 0, 0]]
    assert result["metrics"]["f1_S"] == 1
    # Clopper and Pearson's interval for eight right of eight.
    assert result["intervals"]["f1_S"] == pytest.approx([0.025 ** (1 / 8), 1])
    assert [each["subject"] for each in result["subjects"]] == ["100", "103"]
    assert sorted(file.stem for file in (tmp_path / "ours").iterdir()) == ["100", "103"]
    assert "seed changes nothing" in err
    assert "has the class V" in err


@pytest.fixture(scope="module")
def strip_bundle(tmp_path_factory):
    """For strips of 10 s. It answers `af` above 80 bpm."""
    design = bundles.frontend("segment=strip", "strip.seconds=10", inputs=("hrv",))
    firmware = Firmware(design, bundles.heart_rate_program(), ("normal", "af"), "biosweep")
    return bundles.bundle_of(firmware, tmp_path_factory.mktemp("strips")).folder


@pytest.mark.parametrize(
    ("seconds", "times_s"), [(1, [1]), (28, [28]), (44, [10, 20, 30, 44])], ids=str
)
def test_a_strip_gets_one_answer_and_a_long_recording_is_cut(
    strip_bundle, predict, tmp_path, seconds, times_s
):
    np.save(tmp_path / "a.npy", bundles.pulse(60, seconds))
    rows = _rows(predict(strip_bundle, tmp_path / "a.npy", "data.rate=250")[1])
    assert [float(row["time_s"]) for row in rows] == times_s


def test_rhythm_labels_score_a_strip_bundle(strip_bundle, predict, tmp_path):
    samples = np.vstack([bundles.pulse(bpm, 20, 360) for bpm in (60, 120, 60, 60)])[:, 0]
    marks = [(7200 * i, "+", name) for i, name in enumerate(("(N", "(AFIB", "(N", "(B"))]
    write_wfdb(tmp_path / "100", {"MLII": samples.astype(float)}, 360, marks)
    words = ("data=mitdb", f"data.path={tmp_path}", "data.labels=rhythm")
    _, out, _ = predict(strip_bundle, *words, "--json", "--annotations", tmp_path)
    assert json.loads(out)["confusion"] == [[4, 0], [0, 2]]
    ours = wfdb.rdann(str(tmp_path / "100"), "biosweep")
    assert list(zip(ours.sample, ours.symbol, ours.aux_note, strict=True)) == marks[:3]


def test_an_episode_starts_once_its_rule_is_met(predict, tmp_path):
    firmware = bundles.heart_rate_firmware("episode.start_seconds=4")
    folder = bundles.bundle_of(firmware, tmp_path / "bundle").folder
    samples = np.vstack([bundles.pulse(60, 15), bundles.pulse(120, 20)])
    path = _save(tmp_path / "a.csv", "ECG (mV),state", samples, ["rest"] * 3750 + ["load"] * 5000)
    words = (folder, path, "data.rate=250", "data.labels=state")
    _, out, err = predict(*words)
    rows = _rows(out)
    answered_s, held_s = (
        next(float(row["time_s"]) for row in rows if row[column] == "load")
        for column in ("class", "episode")
    )
    assert held_s - answered_s == pytest.approx(4, abs=1)
    metrics = json.loads(predict(*words, "--json")[1])["metrics"]
    assert (metrics["episode_sensitivity"], metrics["false_alarms_per_hour"]) == (1, 0)
    assert metrics["seconds_to_detection"] == pytest.approx(held_s - 15)
    assert re.search(r"false_alarms_per_hour +0\.000", err)


@pytest.mark.slow
def test_the_commands_of_its_page_work(tmp_path):
    write_edf(tmp_path / "night.edf", {"ECG": ecg(20)}, 250, "mV")
    _save(tmp_path / "log.csv", "ECG,state", ecg(20), ["rest"] * 5000)
    terminal = Terminal(tmp_path)
    terminal.type("python -m sweep train")
    terminal.type("python -m sweep pick --out firmware")
    night, _, test_part, _ = terminal.follow("docs/predict.md")
    # Windows of 5 s, a second apart.
    assert len(_rows(night)) == len(_rows((tmp_path / "classes.csv").read_text())) == 16
    assert (tmp_path / "marks/night.biosweep").is_file()
    picked = json.loads((tmp_path / "firmware/test_scores.json").read_text())
    for key in ("confusion", "intervals"):
        assert json.loads(test_part)[key] == picked[key]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["a.csv"], "data.rate=250"),
        (["a.csv", "data.rate=2500"], "needs 5 s of signal"),
        (["a.csv", "data.rate=250", "data.unit=counts"], "size of one count"),
        (["a.csv", "data.rat=250"], "Did you mean data.rate?"),
        (["a.csv", "data.rate=250", "--out", "a.csv"], "the recording itself"),
        (["a.csv", "data.rate=250", "--out", "no/a.csv"], "--out no/a.csv"),
        (["a.csv", "data.rate=250", "--annotations", "a.csv"], "--annotations a.csv"),
        (["data=simulated_ecg", "part=tset"], "Did you mean test?"),
        (["missing.csv"], "no such file"),
        ([], "Give a recording"),
    ],
)
def test_mistakes_are_explained(bundle, predict, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    _save(tmp_path / "a.csv", "ECG", bundles.pulse(60, 6))
    status, out, err = predict(bundle, *words)
    assert (status, out) == (2, "")
    assert message in err


def test_a_real_edf_gives_the_heart_rate_that_neurokit_finds(bundle, predict, shared):
    import edfio
    import neurokit2

    path = shared / "data/eegmat/Subject00_2.edf"
    ecg = next(signal for signal in edfio.read_edf(path).signals if "ECG" in signal.label).data
    peaks = neurokit2.ecg_findpeaks(neurokit2.ecg_clean(ecg, 500), 500)["ECG_R_Peaks"]
    rates_bpm = [160 * float(row["p_load"]) for row in _rows(predict(bundle, path)[1])]
    assert np.median(rates_bpm) == pytest.approx(60 * 500 / np.median(np.diff(peaks)), abs=3)
