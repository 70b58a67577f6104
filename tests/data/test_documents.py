"""JSON and XML, as wearables and ECG carts export them."""

import base64
import json

import numpy as np
import pytest

from support.recordings import ecg, load, write
from sweep.config import UserError
from sweep.data import Reading, read_signal, runs
from sweep.data.readers import read_signals

MV = ecg(8, 125)[:992]
COUNTS = np.round(200 * MV).astype(int)


def saved(folder, document):
    return write(folder / "a.json", json.dumps(document))


def packets(size=16, values=COUNTS, key="Samples"):
    return [
        {"Timestamp": 70_000 + 8 * at, key: values[at : at + size].tolist()}
        for at in range(0, len(values), size)
    ]


def stamp(ms):
    return str(np.datetime64("2025-03-04T10:00:00") + np.timedelta64(ms, "ms"))


PACKETS = {
    "a list": lambda: json.dumps(packets()),
    "nested": lambda: json.dumps({"data": [{"ecg": each} for each in packets(8)]}),
    "a short last one": lambda: json.dumps({"Meas": {"ECG": packets(30, key="v")}}),
    "one a line": lambda: "\n".join(json.dumps({"Body": each}) for each in packets(key="v")),
    "quoted": lambda: json.dumps(packets(values=COUNTS.astype(str))),
    "with their rate": lambda: json.dumps([each | {"sampleRate": 125} for each in packets()]),
    "dates": lambda: json.dumps(
        [{"time": stamp(each["Timestamp"]), "ecg": each["Samples"]} for each in packets()]
    ),
    "a time for each sample": lambda: json.dumps(
        [
            {"time": t, "samples": [{"time_ms": t + 8 * i, "voltage": v} for i, v in enumerate(vs)]}
            for t, vs in (each.values() for each in packets())
        ]
    ),
    "among others": lambda: json.dumps(
        [
            item
            for each in packets()
            for item in ({"ecg": each}, {"acc": {"Timestamp": each["Timestamp"], "a": [{"x": 1}]}})
        ]
    ),
}


@pytest.mark.parametrize("form", PACKETS)
def test_packets_are_joined_at_the_rate_of_their_samples(tmp_path, form):
    signal = read_signal(write(tmp_path / "a.json", PACKETS[form]()))
    assert (signal.rate_hz, len(signal.channels)) == (125, 1)
    np.testing.assert_array_equal(signal.channels[0].values, COUNTS)


def test_a_lost_packet_is_a_gap(tmp_path):
    (channel,) = read_signal(saved(tmp_path, packets()[:20] + packets()[22:])).channels
    assert runs(np.isnan(channel.values)).tolist() == [[320, 352]]
    np.testing.assert_array_equal(channel.values[352:], COUNTS[352:])


def test_packets_may_hold_several_channels(tmp_path):
    rows = np.array([{"x": v, "y": -v} for v in MV])
    signal = read_signal(saved(tmp_path, packets(8, rows, "ArrayAcc")))
    assert (signal.rate_hz, signal.names) == (125, ("ArrayAcc x", "ArrayAcc y"))
    np.testing.assert_array_equal(signal.channels[1].values, -MV)


@pytest.mark.parametrize("key", ["values", "samples"])
def test_a_list_of_one_sample_for_each_channel_is_no_packet(tmp_path, key):
    leads = np.column_stack([ecg(4, 125, seed) for seed in range(8)])
    rows = [{"time": at / 125, key: row.tolist()} for at, row in enumerate(leads)]
    signal = read_signal(saved(tmp_path, rows))
    assert signal.rate_hz == 125
    np.testing.assert_array_equal([c.values for c in signal.channels], leads.T)


def test_a_list_that_some_samples_carry_is_no_packet(tmp_path):
    rows = [{"time": at / 125, "ecg": v} for at, v in enumerate(MV)]
    for row in rows[50::100]:
        row["rr"] = [800] * (1 + int(row["time"]) % 2)
    np.testing.assert_array_equal(read_signal(saved(tmp_path, rows)).channels[0].values, MV)


def test_each_of_fitbits_readings_is_a_recording_in_millivolts(tmp_path):
    facts = {"samplingFrequencyHz": "125", "scalingFactor": 200}
    readings = [
        {"startTime": stamp(-600_000 * n), "waveformSamples": (COUNTS + 200 * n).tolist()} | facts
        for n in range(3)
    ]
    signals = read_signals(saved(tmp_path, {"ecgReadings": readings}), Reading())
    assert [(s.rate_hz, s.names, s.channels[0].unit) for s in signals] == [
        (125, ("ECG",), "mV")
    ] * 3
    np.testing.assert_allclose(signals[2].channels[0].values, MV + 2, atol=0.003)


def test_samples_may_each_state_their_unit(tmp_path):
    samples = [{"date": 1.7e9 + i / 125, "voltage": v, "units": "mcV"} for i, v in enumerate(MV)]
    strips = [
        {"start": f"2025-03-0{n} 10:00:00 +0100", "samplingFrequency": 125, "all": samples[:-n]}
        for n in (1, 2)
    ]
    file = saved(tmp_path, {"data": {"ecg": strips}})
    (channel,) = read_signal(file, Reading(recording=2)).channels
    assert (channel.name, channel.unit, channel.rate_hz) == ("ECG", "uV", 125)
    np.testing.assert_array_equal(channel.values, MV[:-2])
    samples[5]["units"] = "mV"
    with pytest.raises(UserError, match="differ in units"):
        read_signal(saved(tmp_path, {"data": {"ecg": strips}}))


def test_a_gain_whose_meaning_is_unknown_is_told_of(tmp_path):
    signal = read_signal(saved(tmp_path, {"fs": "125 Hz", "gain": 200, "ecg": COUNTS.tolist()}))
    assert (signal.rate_hz, signal.channels[0].unit) == (125, "counts")
    assert "gain is not applied" in signal.notes[0]


def muse(leads):
    def waveform(kind, length):
        data = "".join(
            f"<LeadData><LeadSampleCountTotal>{length}</LeadSampleCountTotal>"
            "<LeadAmplitudeUnitsPerBit>5,0</LeadAmplitudeUnitsPerBit>"
            f"<LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits><LeadID>{name}</LeadID>"
            f"<WaveFormData>{base64.encodebytes(counts[:length].astype('<i2').tobytes()).decode()}"
            "</WaveFormData></LeadData>"
            for name, counts in leads.items()
        )
        facts = f"<WaveformType>{kind}</WaveformType><SampleBase>125</SampleBase>"
        return f"<Waveform>{facts}{data}</Waveform>"

    body = waveform("Median", 150) + waveform("Rhythm", len(COUNTS))
    return f'<!DOCTYPE RestingECG SYSTEM "restecg.dtd"><RestingECG>{body}</RestingECG>'


def aecg(leads):
    def series(length):
        values = {"TIME_RELATIVE": '<increment value="8" unit="ms"/>'} | {
            f"MDC_ECG_LEAD_{name}": '<origin value="-0.5" unit="mV"/><scale value="5" unit="µV"/>'
            f"<digits>{' '.join(map(str, counts[:length] + 100))}</digits>"
            for name, counts in leads.items()
        }
        sequences = "".join(
            f'<component><sequence><code code="{code}"/><value>{value}</value>'
            "</sequence></component>"
            for code, value in values.items()
        )
        return f"<component><sequenceSet>{sequences}</sequenceSet></component>"

    beat = f"<derivation><derivedSeries>{series(150)}</derivedSeries></derivation>"
    body = f"<component><series>{beat}{series(None)}</series></component>"
    return f'<AnnotatedECG xmlns="urn:hl7-org:v3">{body}</AnnotatedECG>'


def cardiosoft(leads):
    facts = '<SampleRate units="Hz">125</SampleRate><Resolution units="uVperLsb">5</Resolution>'
    data = "".join(
        f'<WaveformData lead="{name}">{",".join(map(str, counts))}</WaveformData>'
        for name, counts in leads.items()
    )
    return f"<CardiologyXML><StripData>{facts}{data}</StripData></CardiologyXML>"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "latin-1", "utf-16"])
@pytest.mark.parametrize("form", [muse, aecg, cardiosoft])
def test_a_carts_xml_gives_the_rhythm_in_millivolts(tmp_path, form, encoding):
    text = '<?xml version="1.0" encoding="ISO8859-1"?>' + form({"I": COUNTS, "AVR": -COUNTS})
    signal = read_signal(write(tmp_path / "a.xml", text, encoding))
    assert (signal.rate_hz, signal.names, signal.channels[1].unit) == (125, ("I", "aVR"), "mV")
    np.testing.assert_allclose(signal.channels[1].values, -COUNTS / 200, atol=1e-9)


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("RestingECG>", "Other>", "XML of Other"),
        ("Rhythm", "Median", "no rhythm strip"),
        (">992<", ">993<", "not as many samples"),
        ("MICROVOLTS", "TICKS", "no unit of voltage"),
        ("</RestingECG>", "", "damaged"),
        ('SYSTEM "restecg.dtd"', '[<!ENTITY a "b">]', "entities"),
    ],
)
def test_xml_that_cannot_be_read_right_is_refused(tmp_path, old, new, told):
    with pytest.raises(UserError, match=told):
        read_signal(write(tmp_path / "a.xml", muse({"I": COUNTS}).replace(old, new)))


def test_a_folder_takes_the_xml_that_holds_an_ecg(tmp_path):
    for seed, place in enumerate(("af/s1", "af/s2", "normal/s3", "normal/s4")):
        write(tmp_path / place / "a.xml", muse({"I": np.round(200 * ecg(8, 125, seed))}))
        write(tmp_path / place / "report.xml", "<report/>")
    assert len(load("folder", tmp_path).recordings) == 4
