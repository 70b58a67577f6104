"""Small folders in the layouts of the built-in data sets."""

import pickle

import edfio
import numpy as np

from support.recordings import data_set, ecg, write, write_edf, write_tree, write_wfdb
from support.strips import write_cinc_strip

STEW_COLUMNS = [
    "AF3",
    "F7",
    "F3",
    "FC5",
    "T7",
    "P7",
    "O1",
    "O2",
    "P8",
    "T8",
    "FC6",
    "F4",
    "F8",
    "AF4",
]


def make_eegmat(folder):
    for seed, name in enumerate(f"Subject0{n}_{part}" for n in range(3) for part in "12"):
        padded = np.concatenate([ecg(3, 500, seed), np.full(260, 0.1), np.zeros(240)])
        names = ["EEG F7", "EEG F8", "EEG T3", "EEG T4", "ECG ECG"]
        write_edf(folder / f"{name}.edf", dict.fromkeys(names, padded), 500)


def make_mitdb(folder):
    marks = [(100 * i + 50, symbol, "") for i, symbol in enumerate("NLAa~VEF/")]
    for record in (100, 101, 102, 106, 114, 209):
        leads = {"V5": ecg(3, 360), "MLII": ecg(3, 360, record)}
        write_wfdb(folder / str(record), leads, 360, marks)


def make_svdb(folder):
    marks = [(40 * i + 20, symbol, "") for i, symbol in enumerate("NBSa|VF")]
    for record in (800, 801, 803, 820, 865, 893):
        leads = {"ECG1": ecg(3, 128, record), "ECG2": ecg(3, 128)}
        write_wfdb(folder / str(record), leads, 128, marks)


def make_cudb(folder):
    marks = [(100, "N", ""), (250, "[", ""), (500, "]", ""), (600, "N", "")]
    for record in range(1, 7):
        write_wfdb(folder / f"cu0{record}", {"ECG": ecg(4, 250, record)}, 250, marks)


def make_mitdb_svdb(folder):
    make_mitdb(folder / "mitdb")
    make_svdb(folder / "svdb")


def make_ptbdb(folder):
    reasons = ["Myocardial infarction", "Healthy control"] * 3 + ["Hypertrophy"]
    for seed, reason in enumerate(reasons):
        leads = {"v4": ecg(2, 1000), "v5": ecg(2, 1000, seed)}
        path = folder / f"patient00{seed % 4}" / f"s000{seed}_re"
        write_wfdb(path, leads, 1000, comments=[f"Reason for admission: {reason}"])


def make_sleep_edf(folder):
    stages = [(0, 1830, "W"), (1830, 30, "1"), (1860, 30, "3"), (1890, 30, "4"), (1920, 30, "R")]
    notes = [edfio.EdfAnnotation(at, length, f"Sleep stage {name}") for at, length, name in stages]
    for seed, night in enumerate(("SC4001", "SC4002", "SC4011", "SC4012", "SC4021")):
        values = np.random.default_rng(seed).normal(size=195_000)
        file = write_edf(folder / f"sleep-cassette/{night}E0-PSG.edf", {"EEG Fpz-Cz": values}, 100)
        edfio.Edf([], annotations=notes).write(file.with_name(f"{night}EC-Hypnogram.edf"))


def make_wesad(folder):
    for subject, protocol in zip(range(2, 7), (0, 2, 3, 4, 5), strict=True):
        chest = {"ECG": ecg(5, 700, subject)[:, None], "Temp": np.zeros((3500, 1), "f4")}
        label = np.repeat([0, 1, 3, 2, 7], 700).astype(">i4")
        content = {"signal": {"chest": chest}, "label": label, "subject": f"S{subject}"}
        file = write(folder / f"S{subject}/S{subject}.pkl", "")
        file.write_bytes(pickle.dumps(content, protocol))


def make_clas(folder):
    kinds = ["Baseline", " Math Test", "Neutral", "IQ Test ", "Video clip"]
    for person in (1, 2, 10):
        rows = "".join(f"{i},{kind},{i}_ecg.csv\n" for i, kind in enumerate(kinds, 1))
        if person != 10:
            details = folder / f"Block_details/Part{person}_Block_Details.csv"
            write(details, f"Block, Block Type, ECG File\n{rows}")
        for block in range(1, 6):
            values = ecg(2, 256, 10 * person + block)
            rows = "".join(f"{i * 3.90625},-18.3,{value}\n" for i, value in enumerate(values))
            file = folder / f"Participants/Part{person}/all_separate/by_block/{block}_ecg_.csv"
            write(file, f"Timestamp,ecg1,ecg2\n{rows}")


def make_stew(folder):
    for seed, name in enumerate(f"sub0{n}_{level}" for n in (1, 2, 3) for level in ("lo", "hi")):
        values = 4000 + 100 * np.arange(14) + np.random.default_rng(seed).normal(size=(256, 14))
        np.savetxt(write(folder / f"{name}.txt", ""), values, "%16.7e", "")


def make_cinc2017(folder):
    for seed in range(8):
        write_cinc_strip(folder / "training2017" / f"A0000{seed}", ecg(2 + seed, 300, seed))
    write(folder / "training2017/REFERENCE.csv", "".join(f"A0000{n},N\n" for n in range(8)))
    rows = (f"A0000{n},{label}\n" for n, label in enumerate("NAO~NAO"))
    write(folder / "REFERENCE-v3.csv", "".join(rows))


def make_pool(folder):
    make_wesad(folder / "WESAD")
    make_clas(folder / "CLAS")
    write(folder / "pool.yaml", "wesad: {path: WESAD}\nclas: {path: CLAS}\n")


MAKERS = {
    "eegmat_ecg": make_eegmat,
    "eegmat_eeg": make_eegmat,
    "mitdb": make_mitdb,
    "svdb": make_svdb,
    "cudb": make_cudb,
    "mitdb_svdb": make_mitdb_svdb,
    "ptbdb": make_ptbdb,
    "sleep_edf": make_sleep_edf,
    "wesad": make_wesad,
    "clas": make_clas,
    "stew": make_stew,
    "folder": write_tree,
    "cinc2017": make_cinc2017,
    "pool": make_pool,
}


def made(choice, folder, **options):
    if choice.startswith("simulated"):
        return data_set(choice, **{"subjects": 2, "seconds": 12} | options)
    MAKERS[choice](folder)
    if choice == "pool":
        return data_set(choice, folder / "pool.yaml", sensor_rate=250)
    return data_set(choice, folder, **options)
