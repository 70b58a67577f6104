"""Formats that libraries read, written by other libraries, and headers that bend their rules."""

import gzip
import struct
import sys
import wave
import zipfile

import numpy as np
import pandas
import pytest

from support.recordings import ecg, load, write, write_csv, write_edf, write_wfdb
from sweep.config import UserError
from sweep.data import read_signal, runs

LEADS = {"I": ecg(seed=1), "II": ecg(seed=2)}
ARRAY = np.column_stack(list(LEADS.values()))
FRAME = pandas.DataFrame(
    {"time [s]": np.arange(1000) / 250} | {f"{k} [mV]": LEADS[k] for k in LEADS}
)


def values_of(signal):
    return np.column_stack([channel.values for channel in signal.channels])


def matlab(file):
    from scipy.io import savemat

    content = {"data": ARRAY.T, "fs": 250, "channels": np.array([*LEADS], object), "unit": "mV"}
    savemat(file, {"recording": content})


def matlab_73(file):
    import h5py

    with h5py.File(file, "w", userblock_size=512) as content:
        content.update({"I": LEADS["I"][None], "II": LEADS["II"][None], "Fs": [[250.0]]})
        content["unit"] = np.array([[ord(letter)] for letter in "mV"], np.uint16)
        content["unit"].attrs["MATLAB_class"] = np.bytes_("char")


def cbor(file):
    import cbor2

    sensors = [{"name": name, "units": "mV"} for name in LEADS]
    payload = {"interval_ms": 4, "sensors": sensors, "values": ARRAY.tolist()}
    file.write_bytes(cbor2.dumps({"payload": payload}))


def brainvision(file):
    import pybv

    events = [{"onset": 250, "duration": 500, "description": "task", "type": "Comment"}]
    pybv.write_brainvision(
        data=ARRAY.T / 1000,
        sfreq=250,
        ch_names=[*LEADS],
        fname_base=file.stem,
        folder_out=file.parent,
        events=events,
    )


def eeglab(file, version="v5"):
    from eeglabio.raw import export_set

    events = [["task"], np.array([1.0]), np.array([2.0])]
    export_set(str(file), ARRAY.T / 1000, 250, [*LEADS], annotations=events, fmt=version)


def fif(file):
    import mne

    info = mne.create_info([*LEADS, "STI"], 250, ["ecg", "ecg", "stim"])
    raw = mne.io.RawArray(np.vstack([ARRAY.T / 1000, np.zeros(1000)]), info, 500, verbose="error")
    raw.set_annotations(mne.Annotations([1], [2], ["task"])).save(file, verbose="error")


def hdf5(file):
    import h5py

    with h5py.File(file, "w") as content:
        for name, values in LEADS.items():
            content[f"leads/{name}"] = values
            content[f"leads/{name}"].attrs.update({"units": np.bytes_("mV"), "sampling_rate": 250})


def xdf(file, rate_hz=250):
    """Chunks as the XDF specification lays them out: a length, a tag, and the content."""

    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    def stream(number, kind, rate_hz, form, description, samples):
        facts = f"<name>s</name><type>{kind}</type><nominal_srate>{rate_hz}</nominal_srate>"
        count = max(1, description.count("<label>"))
        facts += f"<channel_count>{count}</channel_count><channel_format>{form}</channel_format>"
        header = f"<info>{facts}<desc><channels>{description}</channels></desc></info>"
        rows = b"".join(struct.pack("<Bd", 8, 100 + at_s) + row for at_s, row in samples)
        key = struct.pack("<I", number)
        counted = struct.pack("<BI", 4, len(samples)) + rows
        return chunk(2, key + header.encode()) + chunk(3, key + counted)

    leads = "".join(f"<channel><label>{n}</label><unit>millivolts</unit></channel>" for n in LEADS)
    samples = [(index / 250, row.tobytes()) for index, row in enumerate(ARRAY)]
    file.write_bytes(
        b"XDF:"
        + chunk(1, b"<info><version>1.0</version></info>")
        + stream(1, "ECG", rate_hz, "double64", leads, samples)
        + stream(2, "Markers", 0, "string", "", [(1, b"\1\4task"), (3, b"\1\3end")])
    )


WRITERS = {
    "a.mat": matlab,
    "v73.mat": matlab_73,
    "a.xlsx": lambda file: FRAME.to_excel(file, index=False),
    "a.parquet": FRAME.to_parquet,
    "a.cbor": cbor,
    "a.vhdr": brainvision,
    "a.set": eeglab,
    "a_raw.fif": fif,
    "a.xdf": xdf,
    "no rate.xdf": lambda file: xdf(file, rate_hz=0),
    "v73.set": lambda file: eeglab(file, "v7.3"),
    "a.h5": hdf5,
    "a.csv": lambda file: FRAME.to_csv(file, index=False),
    "a.edf": lambda file: write_edf(file, LEADS, 250, "mV"),
    "a.hea": lambda file: write_wfdb(file.with_suffix(""), LEADS, 250),
}
IN_MV = {"mV": 1, "uV": 1e-3}


def check(signal):
    assert (signal.rate_hz, signal.names) == (250, ("I", "II"))
    scale = IN_MV[signal.channels[0].unit]
    np.testing.assert_allclose(values_of(signal) * scale, ARRAY, atol=1e-4)


@pytest.mark.parametrize("name", WRITERS)
def test_a_format_reads_alone_in_a_zip_and_in_gzip(tmp_path, name):
    WRITERS[name](file := tmp_path / name)
    parts = list(tmp_path.iterdir())
    check(signal := read_signal(file))
    if file.suffix in (".vhdr", ".set", ".fif", ".xdf"):
        assert signal.intervals[0] == pytest.approx((1, 3, "task"))
    with zipfile.ZipFile(tmp_path / "packed.zip", "w") as archive:
        for part in parts:
            archive.write(part, f"folder/{part.name}")
        archive.writestr("__MACOSX/._a.csv", "\0")
    check(read_signal(tmp_path / "packed.zip"))
    if len(parts) == 1:
        (tmp_path / f"{name}.gz").write_bytes(gzip.compress(file.read_bytes()))
        check(read_signal(tmp_path / f"{name}.gz"))


@pytest.mark.parametrize(
    "name", [*list(WRITERS)[:12], "a.wav", "a.xml", "a.acq", "a.zip", "a.csv.gz"]
)
def test_a_damaged_file_is_refused(tmp_path, name):
    (tmp_path / name).write_bytes(np.random.default_rng(0).bytes(3000))
    with pytest.raises(UserError, match=r"damaged, or is not .* again"):
        read_signal(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "library"), [("a.vhdr", "mne"), ("a.acq", "bioread"), ("a.xdf", "pyxdf")]
)
def test_a_missing_library_names_the_extra(tmp_path, monkeypatch, name, library):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(UserError, match=rf"pip install {library}`.*\.\[lab\]"):
        read_signal(write(tmp_path / name, "x"))


def test_eeglab_in_matlab_73_names_the_library_that_it_needs(tmp_path, monkeypatch):
    eeglab(tmp_path / "a.set", "v7.3")
    monkeypatch.setitem(sys.modules, "pymatreader", None)
    with pytest.raises(UserError, match="pip install pymatreader"):
        read_signal(tmp_path / "a.set")


def test_xdf_markers_have_no_length(tmp_path):
    xdf(tmp_path / "a.xdf")
    assert read_signal(tmp_path / "a.xdf").markers == ((1, 1, "task"), (3, 3, "end"))


def test_a_new_segment_is_a_break_of_unknown_length(tmp_path):
    brainvision(tmp_path / "a.vhdr")
    with (tmp_path / "a.vmrk").open("a") as markers:
        markers.write("Mk9=New Segment,,501,1,0\n")
    signal = read_signal(tmp_path / "a.vhdr")
    assert signal.breaks_s == (2,)
    assert runs(np.isnan(signal.channels[0].values)).tolist() == [[500, 501]]


def test_brainvision_files_may_be_renamed(tmp_path):
    brainvision(tmp_path / "old.vhdr")
    for part in list(tmp_path.iterdir()):
        part.rename(part.with_stem("new"))
    check(signal := read_signal(tmp_path / "new.eeg"))
    assert signal.intervals[0] == pytest.approx((1, 3, "task"))
    assert "names old.eeg, which is not there" in signal.notes[0]


def test_physionets_matlab_files_are_calibrated_by_their_info(tmp_path):
    from scipy.io import savemat

    counts = np.round(ARRAY.T * [[1000], [2000]] + [[24], [-7]]).astype(np.int16)
    counts[1, 9] = -32768
    savemat(tmp_path / "am.mat", {"val": counts}, format="4")
    facts = (
        "Sampling frequency: 250 Hz  Sampling interval: 0.004 sec\r\nRow\tSignal\tGain\tBase\tUnits"
    )
    rows = "\r\n1\tECG I\t1000\t24\tmV\r\n2\tABP\t2000.0\t-7\tmmHg\r\n"
    signal = read_signal(write(tmp_path / "am.info", facts + rows))
    assert [(c.name, c.unit) for c in signal.channels] == [("ECG I", "mV"), ("ABP", "mmHg")]
    assert signal.rate_hz == 250
    np.testing.assert_allclose(values_of(signal), np.where(counts.T == -32768, np.nan, ARRAY))
    with pytest.raises(UserError, match="a gain for each of its 2 rows"):
        read_signal(write(tmp_path / "am.info", facts))


def write_wav(file, counts, width=2):
    file.parent.mkdir(parents=True, exist_ok=True)
    with wave.open(str(file), "wb") as sound:
        sound.setparams((counts.shape[1], width, 250, 0, "NONE", ""))
        sound.writeframes(counts.astype("<i4").view(np.uint8).reshape(-1, 4)[:, :width].tobytes())
    return file


@pytest.mark.parametrize("width", [2, 3, 4])
def test_sound_is_the_counts_that_are_stored(tmp_path, width):
    signal = read_signal(write_wav(tmp_path / "a.wav", counts := np.round(1000 * ARRAY), width))
    assert (signal.rate_hz, signal.channels[0].unit) == (250, "counts")
    np.testing.assert_array_equal(values_of(signal), counts)


@pytest.mark.parametrize("suffix", ["wav", "parquet"])
def test_a_sound_is_a_recording_only_where_most_are_sounds(tmp_path, suffix):
    for seed, place in enumerate(("rest/s1", "rest/s2", "task/s1", "task/s2")):
        file = write_wav(tmp_path / place / "a.wav", 1000 * ecg(seed=seed)[:, None])
        if suffix == "parquet":
            FRAME.assign(**{"I [mV]": ecg(seed=seed)}).to_parquet(file.with_suffix(".parquet"))
    names = [each.name for each in load("folder", tmp_path, kind="ecg").recordings]
    assert [name.rpartition(".")[2] for name in names] == [suffix] * 4


def test_opensignals_hdf5_names_channels_by_sensor_and_counts_lost_samples(tmp_path):
    import h5py

    counts, kept = np.round(1000 * ARRAY + 32768), np.r_[:500, 503:1000]
    with h5py.File(tmp_path / "a.h5", "w") as content:
        device = content.create_group("00:07:80:00:00:01")
        device.attrs["sampling rate"] = 250
        device["raw/nSeq"], device["digital/digital_1"] = kept[:, None], 0 * kept[:, None]
        for number, sensor in ((2, "ECG"), (10, "EDA")):
            device[f"raw/channel_{number}"] = counts[kept, number // 10, None].astype(np.uint16)
            device[f"raw/channel_{number}"].attrs["sensor"] = sensor
    signal = read_signal(tmp_path / "a.h5")
    assert (signal.rate_hz, signal.names, signal.channels[0].unit) == (
        250,
        ("ECG", "EDA"),
        "counts",
    )
    counts[500:503] = np.nan
    np.testing.assert_array_equal(values_of(signal), counts)


def test_an_archive_of_several_recordings_or_of_nothing_but_padding_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "two.zip", "w") as archive:
        for name in ("a.csv", "b.csv"):
            archive.write(write_csv(tmp_path / name, ecg()), name)
    with pytest.raises(UserError, match=r"several files: a\.csv, b\.csv"):
        read_signal(tmp_path / "two.zip")
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(bytes(1 << 24), 1) * 20)
    with pytest.raises(UserError, match="times its size"):
        read_signal(tmp_path / "a.csv.gz")


def edited_edf(tmp_path, edit, annotations=None):
    file = write_edf(tmp_path / "a.edf", {"ECG": LEADS["I"]}, 250, "mV", annotations)
    before, content = read_signal(file), bytearray(file.read_bytes())
    file.write_bytes(edit(content) or content)
    return before, read_signal(file)


def put(content, at, text, width=8):
    content[at : at + width] = text.ljust(width)


# Of a file with one signal.
PHYSICAL_MIN, PHYSICAL_MAX, RECORDS, RESERVED = 360, 368, 236, 192
EDF_LIBERTIES = {
    "decimal commas": lambda c: c[:360] + c[360:376].replace(b".", b",") + c[376:],
    "NUL padding": lambda c: c[:512].replace(b" ", b"\0") + c[512:],
    "an unstated count": lambda c: put(c, RECORDS, b"-1") or c + bytes(130),
}


@pytest.mark.parametrize("liberty", EDF_LIBERTIES)
def test_edf_that_bends_the_rules_reads_the_same(tmp_path, liberty):
    before, after = edited_edf(tmp_path, EDF_LIBERTIES[liberty])
    assert (after.names, after.channels[0].unit) == (("ECG",), "mV")
    np.testing.assert_array_equal(values_of(after), values_of(before))


@pytest.mark.parametrize("text", [b"", b"1"])
def test_edf_with_no_physical_range_is_counts_and_says_so(tmp_path, text):
    _, signal = edited_edf(tmp_path, lambda c: put(c, PHYSICAL_MIN, text.ljust(8) * 2, 16))
    assert (signal.channels[0].unit, signal.channels[0].values.max()) == ("counts", 32767)
    assert "no range" in signal.notes[0]


def test_edf_keeps_a_latin_1_annotation(tmp_path):
    _, signal = edited_edf(tmp_path, lambda c: c.replace(b"Xveil", b"\xe9veil"), [(1, 2, "Xveil")])
    assert signal.intervals == ((1, 3, "éveil"),)


def test_text_after_edf_plus_d_keeps_the_gaps(tmp_path):
    def interrupt(content):
        put(content, RESERVED, b"EDF+D by some recorder", 44)
        return content.replace(b"+3\x14\x14", b"+8\x14\x14")

    _, signal = edited_edf(tmp_path, interrupt, [(0, 1, "a")])
    assert runs(np.isnan(signal.channels[0].values)).tolist() == [[750, 2000]]


@pytest.mark.parametrize(
    "record",
    [
        "a 1 250 1000 2024-01-02 09:00:00",
        "a.mat 1 250 1000 02-Jan-2024 09:00:00",
        "a 1 250 1000 09:00:00 01/31/2024",
        "my/folder/a 1 250 1000",
        "other.name 1 250 1000",
        "a 1 250 0",
        "a 1 250,0 1000",
    ],
)
@pytest.mark.parametrize("gain", ["1/µV", "1/μV", "1/uV"])
def test_wfdb_headers_as_people_write_them(tmp_path, record, gain):
    counts = np.round(1000 * LEADS["I"]).astype("<i2")
    (tmp_path / "a.dat").write_bytes(counts.tobytes())
    signal = read_signal(write(tmp_path / "a.hea", f"{record}\nx/a.dat 16 {gain} 16 0 0 0 0 ECG\n"))
    assert (signal.rate_hz, signal.names, signal.channels[0].unit) == (250, ("ECG",), "uV")
    np.testing.assert_array_equal(signal.channels[0].values, counts)
