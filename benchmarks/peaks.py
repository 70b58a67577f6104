"""How well the R-peak detectors find the annotated beats of MIT-BIH, and the heart rate in eegmat.

python benchmarks/peaks.py PATH_TO_MITDB [--records ds1|ds2|all] [--by-record] [--eegmat PATH]
    [--standstill] [--pulses PATH_TO_ICU_ALARMS]

Tune on ds1 alone. `all` adds the four paced records to DS1 and DS2. eegmat has no annotated beats,
so its heart rates are compared with those of NeuroKit2's detector.
"""

import argparse
import csv
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb

from sweep.config import compose
from sweep.data import Corpus, Sensor, load_corpus
from sweep.frontend import FrontendOptions, design_frontend, match_beats, push_to_end
from sweep.frontend.options import WindowOptions

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.frontend import without_beats

SETS = {
    "ds1": "101 106 108 109 112 114 115 116 118 119 122 124 "
    "201 203 205 207 208 209 215 220 223 230",
    "ds2": "100 103 105 111 113 117 121 123 200 202 210 212 "
    "213 214 219 221 222 228 231 232 233 234",
    "paced": "102 104 107 217",
}
RATE_HZ = 360
BEAT_SYMBOLS = list("NLRejAaJSVEF/fQ")


@dataclass(frozen=True)
class Record:
    name: str
    samples: np.ndarray
    beats: np.ndarray
    symbols: np.ndarray
    #: [episodes, 2]: where ventricular flutter begins and ends.
    flutter: np.ndarray

    def outside_flutter(self, positions):
        return positions[np.searchsorted(self.flutter.ravel(), positions) % 2 == 0]


def read(folder, name):
    record, notes = wfdb.rdrecord(folder / name), wfdb.rdann(str(folder / name), "atr")
    lead = record.sig_name.index("MLII") if "MLII" in record.sig_name else 0
    is_beat = np.isin(notes.symbol, BEAT_SYMBOLS)
    return Record(
        name,
        record.p_signal[:, [lead]].astype(np.float32),
        notes.sample[is_beat],
        np.array(notes.symbol)[is_beat],
        notes.sample[np.isin(notes.symbol, ["[", "]"])].reshape(-1, 2),
    )


def peak_finder(peaks):
    corpus = Corpus("mitdb", Sensor("ecg", RATE_HZ, ("MLII",), "mV"), (), (), "")
    frontend = design_frontend(FrontendOptions(segment="beat", peaks=peaks), corpus, ("rr",))
    stream = frontend.stream()

    def find(samples):
        stream.init()
        return push_to_end(stream, frontend.framing, np.float32(samples).reshape(-1, 1)).positions

    return find


def compare(peaks, records):
    """For each record: beats, missed, false, and the error of each RR interval in ms."""
    find = peak_finder(peaks)
    for record in records:
        found = find(record.samples)
        found, beats = record.outside_flutter(found), record.outside_flutter(record.beats)
        matches = match_beats(found, beats, 0.15 * RATE_HZ)
        hits = matches >= 0
        offsets = found[hits] - beats[matches[hits]]
        errors_ms = np.diff(offsets)[np.diff(matches[hits]) == 1] * 1000 / RATE_HZ
        yield len(beats), len(beats) - hits.sum(), (~hits).sum(), np.abs(errors_ms)


def row(peaks, name, results):
    beats, missed, false = (sum(result[i] for result in results) for i in range(3))
    median, tail = np.percentile(np.concatenate([result[3] for result in results]), [50, 95])
    hits = beats - missed
    return (
        f"| {peaks} | {name} | {beats:,} | {missed} | {false} | {hits / beats:.2%} "
        f"| {hits / (hits + false):.2%} | {median:.1f} / {tail:.1f} |"
    )


def compare_heart_rates(folder):
    """In the default windows. Those in which NeuroKit2 finds fewer than two beats are left out."""
    import neurokit2

    corpus = load_corpus(compose({"data": "eegmat_ecg", "data.path": str(folder)}))
    rate_hz, reference = corpus.sensor.rate_hz, []
    for recording in corpus.recordings:
        upright, _ = neurokit2.ecg_invert(recording.samples[:, 0].astype(float), rate_hz)
        found = neurokit2.ecg_findpeaks(neurokit2.ecg_clean(upright, rate_hz), rate_hz)
        reference.append(found["ECG_R_Peaks"])

    print("\n| peaks | windows | over 5 bpm off | usable windows | over 5 bpm off |")
    print("|---" * 5 + "|")
    for peaks in ("auto", "hilbert", "threshold"):
        frontend = design_frontend(FrontendOptions(peaks=peaks), corpus, ("hrv",))
        stream, windows = frontend.stream(), []
        for recording, theirs in zip(corpus.recordings, reference, strict=True):
            stream.init()
            frames = stream.push(recording.samples)
            rates_bpm = frames.values["hrv"][:, 0]
            for end, bpm, usable in zip(frames.positions, rates_bpm, frames.usable, strict=True):
                inside = theirs[(theirs >= end - frontend.framing.before) & (theirs < end)]
                if len(inside) > 1:
                    windows.append((abs(bpm - 60 * rate_hz / np.diff(inside).mean()) > 5, usable))
        is_off, is_usable = np.transpose(windows)
        cells = (f"{len(each):,} | {each.mean():.1%}" for each in (is_off, is_off[is_usable]))
        print(f"| {peaks} | {' | '.join(cells)} |")


def standstill(peaks, records):
    """Each record's first four minutes, changed from the first beat after 60 s on."""
    find, failed = peak_finder(peaks), {}
    times_s = np.arange(240 * RATE_HZ) / RATE_HZ
    hiss = np.random.default_rng(0).normal(size=len(times_s))
    for record in records:
        x, beats = record.samples[: len(times_s), 0], record.beats[record.beats < 239 * RATE_HZ]
        late = beats > 60 * RATE_HZ
        start = beats[late][0] - round(0.25 * RATE_HZ)
        every_3_s = beats[np.searchsorted(beats, np.arange(63, 236, 3) * RATE_HZ)]
        kept = ~late | np.isin(beats, every_3_s)
        cases = {
            "P waves alone": (without_beats(x, beats, late, RATE_HZ) - x[start], []),
            "10 uV of noise": (0.01 * hiss, []),
            "wander": (0.3 * np.sin(2 * np.pi * 0.3 * (times_s - times_s[start])), []),
            "50 uV of hum": (0.05 * np.sin(2 * np.pi * 50 * times_s) + 0.003 * hiss, []),
            "20 bpm, with all P waves": (without_beats(x, beats, ~kept, RATE_HZ) - x[start], kept),
            "a tenth of the gain": (0.1 * (x - x[start]), np.ones_like(kept)),
        }
        for name, (after, left) in cases.items():
            found = find(np.r_[x[:start], x[start] + after[start:]])
            found, true = (each[each > 70 * RATE_HZ] for each in (found, beats[left]))
            found = found[found < beats[-1] - RATE_HZ // 2]
            hits = (match_beats(found, true, 0.15 * RATE_HZ) >= 0).sum()
            wrong = failed.setdefault(name, ([], []))
            wrong[0].extend([record.name] * int(len(found) - hits > 2 + 0.05 * len(true)))
            wrong[1].extend([record.name] * int(hits < 0.9 * len(true)))
    print(f"\n| {peaks}, {len(records)} records | false beats in | over a tenth missed in |")
    print("|---" * 3 + "|")
    for name, lists in failed.items():
        print(f"| {name} | {' | '.join(' '.join(each) or 'none' for each in lists)} |")


def compare_pulses(folder):
    """The heart rate in the first 10 s of the training records, which end in an alarm."""
    import neurokit2

    with (folder / "manifest.csv").open() as file:
        names = [row["file"] for row in csv.DictReader(file) if row["split"] == "train"]
    streams, rows = [], []
    for kind in ("ppg", "ecg"):
        corpus = Corpus("icu", Sensor(kind, 125, ("a",), "mV"), (), (), "")
        options = FrontendOptions(window=WindowOptions(10, 10))
        streams.append(design_frontend(options, corpus, ("hrv",)).stream())
    for name in names:
        signals = wfdb.rdrecord(folder / Path(name).stem, channel_names=["PLETH", "II"]).p_signal
        if not np.isfinite(signals).all() or not np.ptp(signals[:, 0]):
            continue
        found = neurokit2.ppg_findpeaks(neurokit2.ppg_clean(signals[:, 0], 125), 125)["PPG_Peaks"]
        intervals_s = np.diff(found[found < 10 * 125]) / 125
        if len(intervals_s) > 1:
            row = [60 / intervals_s.mean(), intervals_s.std() / intervals_s.mean()]
            for stream, samples in zip(streams, signals.T, strict=True):
                stream.init()
                frames = stream.push(samples[:, None])
                row.append(frames.values["hrv"][0, 0])
            rows.append([*row, frames.usable[0]])
    theirs, spread, ours, of_ecg, is_usable = np.transpose(rows)
    print("\n| heart rate within 5 bpm | records | share |\n" + "|---" * 3 + "|")
    for name, one, other, where in (
        ("pulse and NeuroKit2", ours, theirs, theirs > 0),
        ("the same, where its intervals vary by under 20%", ours, theirs, spread < 0.2),
        ("pulse and a usable ECG", ours, of_ecg, is_usable > 0),
        ("NeuroKit2 and a usable ECG", theirs, of_ecg, is_usable > 0),
    ):
        print(f"| {name} | {where.sum()} | {(abs(one - other)[where] <= 5).mean():.1%} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--records", choices=["ds1", "ds2", "all"], default="ds1")
    parser.add_argument("--by-record", action="store_true")
    parser.add_argument("--eegmat", type=Path)
    parser.add_argument("--standstill", action="store_true")
    parser.add_argument("--pulses", type=Path)
    args = parser.parse_args()
    chosen = list(SETS) if args.records == "all" else [args.records]
    sets = {key: [read(args.folder, name) for name in SETS[key].split()] for key in chosen}

    print(
        "| peaks | records | beats | missed | false | sensitivity | positive predictivity "
        "| RR error, median / 95% (ms) |\n" + "|---" * 8 + "|"
    )
    for peaks in ("pan_tompkins", "hilbert"):
        everything = []
        for key, records in sets.items():
            results = list(compare(peaks, records))
            everything += results
            if args.by_record:
                for record, result in zip(records, results, strict=True):
                    print(row(peaks, record.name, [result]))
            print(row(peaks, key, results))
        if len(sets) > 1:
            print(row(peaks, "all", everything))
    if args.standstill:
        for peaks in ("pan_tompkins", "hilbert"):
            standstill(peaks, [record for records in sets.values() for record in records])
    if args.pulses:
        compare_pulses(args.pulses)
    if args.eegmat:
        compare_heart_rates(args.eegmat)


if __name__ == "__main__":
    main()
