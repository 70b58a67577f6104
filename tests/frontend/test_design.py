import json
import pickle
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from support.frontend import corpus_of, frontend_for
from sweep.config import UnbuildableError, UserError, compose
from sweep.data import Beats, Recording, Sensor
from sweep.frontend import Framing, design_frontend, frontend_options, offered_inputs
from sweep.frontend.filters import Chebyshev, Elliptic
from sweep.toolchain import Emulator, library_sources, link_image

ECG = corpus_of()
EEG = replace(ECG, sensor=Sensor("eeg", 256, ("Cz",), "uV"), rest_label=None)
LABELLED_BEATS = corpus_of(
    [Recording("r", "s", "made", np.zeros((9, 1)), beats=Beats(np.array([4]), np.array(["rest"])))]
)
# Between them, these use every ECG stage.
CHAINS = {
    "published": (
        500,
        ("samples", "hrv"),
        {"sample_rate": 100, "filter": Chebyshev(), "normalize": "minmax"},
    ),
    "edited": (
        130,
        ("samples", "hrv"),
        {
            "sample_rate": 250,
            "filter": Elliptic(),
            "notch": 50,
            "zero_phase": True,
            "denoise": "sym4",
            "peaks": "hilbert",
            "calibration": {"seconds": 6},
        },
    ),
    "beats": (
        360,
        ("samples", "rr", "wavelets"),
        {"segment": "beat", "sample_rate": 125, "normalize": "zscore", "rr": {"context": True}},
    ),
    "annotated": (250, ("rr",), {"peaks": "annotated"}),
}


@pytest.fixture(scope="module", params=CHAINS)
def frontend(request):
    rate_hz, inputs, keys = CHAINS[request.param]
    return frontend_for(rate_hz, inputs, ("a", "b"), **keys)


def test_chunks_of_any_size_and_a_restart_give_the_same_frames(frontend):
    stream = frontend.stream()
    samples = frontend.framing.synthetic(frontend.framing.samples_for(300))
    whole = stream.push(samples)
    stream.restart()
    cuts = np.sort(np.r_[0:50, np.random.default_rng(0).integers(len(samples), size=300)])
    chunks = [stream.push(chunk) for chunk in np.split(samples, cuts)]
    assert len(whole) >= 300
    np.testing.assert_array_equal(np.concatenate([c.positions for c in chunks]), whole.positions)
    for name, values in whole.values.items():
        np.testing.assert_array_equal(np.concatenate([c.values[name] for c in chunks]), values)


def test_any_bits_at_all_give_finite_values(frontend):
    random, stream = np.random.default_rng(0), frontend.stream()
    shape = (frontend.framing.samples_for(30), frontend.framing.width)
    garbage = random.integers(2**32, size=shape, dtype=np.uint32).view(np.float32)
    frames = stream.push(garbage)
    assert len(frames)
    assert all(np.isfinite(values).all() for values in frames.values.values())


def test_a_cortex_m_gives_the_hosts_bits(frontend):
    samples = frontend.framing.synthetic(frontend.framing.samples_for(2))
    expected = frontend.stream().push(samples)
    sources = {**frontend.sources(), **library_sources("frontend/sw_frontend_host.c")}
    entries = ["sw_host_push", "sw_host_memory_bytes", "sw_frontend_init", "sw_frontend_settings"]
    device = Emulator(link_image(sources, "cortex-m4f", entries))
    settings = device.address("sw_frontend_settings")
    memory = device.allocate(device.call("sw_host_memory_bytes", settings))
    device.call("sw_frontend_init", memory, settings)
    places = {name: device.allocate(values.nbytes) for name, values in expected.values.items()}
    numbers = {"samples": 0, "hrv": 1, "rr": 2, "wavelets": 3}
    outputs = [(numbers[name], expected.values[name][0].size, at) for name, at in places.items()]
    device.call(
        "sw_host_push",
        *(memory, device.allocate(samples.tobytes()), *samples.shape),
        *(device.allocate(np.uint32(outputs).tobytes()), len(outputs)),
        *(device.allocate(8 * len(expected)), device.allocate(np.uint32(len(expected)).tobytes())),
    )
    for name, values in expected.values.items():
        assert device.read(places[name], values.nbytes) == values.tobytes()


@pytest.mark.skipif(not shutil.which("g++"), reason="needs gcc and g++")
def test_the_c_is_clean_under_gcc_and_its_headers_suit_cpp(frontend, tmp_path):
    for name, text in frontend.sources().items():
        (tmp_path / name).write_text(text)
    strict = ["-fsyntax-only", "-Wall", "-Wextra", "-Wpedantic", "-Wdouble-promotion", "-Werror"]
    subprocess.run(["gcc", "-std=c99", *strict, *tmp_path.glob("*.c")], check=True)
    subprocess.run(["g++", "-xc++", *strict, tmp_path / "sw_frontend_config.h"], check=True)


def test_a_front_end_travels_as_a_pickle_and_its_framing_as_json(frontend):
    assert pickle.loads(pickle.dumps(frontend)).sources() == frontend.sources()
    stored = json.loads(json.dumps([frontend.framing.to_json(), frontend.describe()]))
    assert Framing.from_json(stored[0]) == frontend.framing


@pytest.mark.parametrize("seconds", [0, 12])
@pytest.mark.parametrize("peaks", ["threshold", "pan_tompkins"])
def test_reporting_hrv_moves_no_frame_and_changes_no_sample(seconds, peaks):
    keys = {"sample_rate": 100, "peaks": peaks, "calibration": {"seconds": seconds}}
    own, shipped = (frontend_for(250, each, **keys) for each in (("samples",), ("samples", "hrv")))
    found = []
    for each in (own, shipped):
        stream = each.stream()
        stream.calibrate()
        found.append(stream.push(own.framing.synthetic(6000)))
    assert own.framing == shipped.framing
    assert found[0].positions.tolist() == found[1].positions.tolist() != []
    np.testing.assert_array_equal(found[0].values["samples"], found[1].values["samples"])
    assert (own.has_rest_baseline, shipped.has_rest_baseline) == (False, seconds > 0)


def test_only_the_stages_in_use_are_in_the_sources():
    keys = {"sample_rate": 100, "filter": Chebyshev(), "peaks": "pan_tompkins"}
    stream = {"sw_filter.c", "sw_resample.c", "sw_window.c"}
    peaks = {"sw_pan_tompkins.c", "sw_qrs.c", "sw_hrv.c"}
    assert frontend_for(500, ("samples",), **keys).sources().keys() & (stream | peaks) == stream
    assert frontend_for(500, ("hrv",), **keys).sources().keys() & (stream | peaks) == peaks


GENERAL = {
    *("moments", "parts", "spectrum", "fine_spectrum", "joint_spectrum"),
    *("covariance", "fine_covariance", "waveform", "frame"),
}


@pytest.mark.parametrize(
    ("corpus", "inputs"),
    [
        (ECG, {"samples", "hrv", "rhythm"}),
        (LABELLED_BEATS, {"samples", "rr", "wavelets"}),
        (EEG, {"samples", "bands", "slope"}),
    ],
)
def test_the_data_decides_what_is_offered(corpus, inputs):
    assert offered_inputs(frontend_options(compose([])), corpus) == inputs | GENERAL


@pytest.mark.parametrize(
    ("override", "corpus", "error", "words"),
    [
        ("normalize=zcore", ECG, UserError, "zscore"),
        ("window.seconds=0", ECG, UserError, "window.seconds=0"),
        ("denoise=haar", ECG, UserError, "sym2"),
        ("channels=V5", ECG, UserError, "V5"),
        ("segment=beat", EEG, UserError, "no ECG"),
        ("segment=window", LABELLED_BEATS, UserError, "segment=beat"),
        ("peaks=threshold", LABELLED_BEATS, UserError, "pan_tompkins"),
        ("peaks=annotated", ECG, UserError, "no annotated beats"),
        ("calibration.seconds=30", EEG, UserError, "no class of rest"),
        ("calibration.seconds=3", ECG, UnbuildableError, "5 or more"),
        ("window.seconds=0.01", ECG, UnbuildableError, "longer"),
        ("filter.highpass_hz=45", ECG, UnbuildableError, "nothing through"),
    ],
)
def test_a_mistake_is_told_with_its_fix(override, corpus, error, words):
    with pytest.raises(UserError, match=words) as caught:
        design_frontend(frontend_options(compose([override])), corpus, ("samples",))
    assert caught.type is error
