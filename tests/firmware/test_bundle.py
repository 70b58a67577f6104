import json
import re
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from support import bundles
from sweep.compiler import load_graph, reference_outputs
from sweep.config import UserError
from sweep.firmware import Bundle, Firmware, MismatchError, protocol
from sweep.firmware.manifest import checksum


def test_stream_equals_the_training_front_end_and_the_reference_kernels(cnn):
    samples = cnn.framing.synthetic(3000, seed=5)
    frames = bundles.frontend().stream().push(samples)
    tflite = (cnn.folder / "model/net.tflite").read_bytes()
    [port] = load_graph(tflite).inputs
    steps = frames.values["samples"] * np.float32(f"{1 / port.scale:.1f}") + port.zero_point
    inputs = steps.clip(-128, 127).astype(np.int8)
    expected = [reference_outputs(tflite, [x.reshape(port.shape)])[0].item() for x in inputs]

    found = cnn.stream().push(samples)

    assert len(set(expected)) > 3
    assert found.positions.tolist() == list(range(1250, 3001, 250))
    assert (found.values["probabilities"][:, 1] * 256 - 128).tolist() == expected
    assert found.values["label"].tolist() == [int(output > 0) for output in expected]
    assert found.values["heart_rate_bpm"].tolist() == frames.values["hrv"][:, 0].tolist()


def test_two_streams_in_turns_share_nothing(cnn):
    signals = [bundles.pulse(60, 8), bundles.pulse(100, 8)]
    streams = [cnn.stream(), cnn.stream()]
    rates = [[], []]
    for start in range(0, 2000, 37):
        for signal, stream, found in zip(signals, streams, rates, strict=True):
            found += stream.push(signal[start : start + 37]).values["heart_rate_bpm"].tolist()
    assert rates == [pytest.approx([60] * 4, abs=1), pytest.approx([100] * 4, abs=1)]


def test_stream_refuses_samples_of_another_width(odd):
    with pytest.raises(ValueError, match=r"\[n, 2\]"):
        odd.stream().push(np.zeros((10, 1), np.float32))


def test_calibration_outlasts_a_restart_but_not_an_init(tmp_path):
    firmware = bundles.heart_rate_firmware("calibration.seconds=8")
    bundle = bundles.bundle_of(firmware, tmp_path)
    bundle.verify()
    stream = bundle.stream()

    def above_rest_bpm():
        return 160 * stream.push(bundles.pulse(100, 5)).values["probabilities"][0, 1]

    stream.calibrate()
    assert len(stream.push(bundles.pulse(60, 10))) == 0
    stream.restart()
    assert above_rest_bpm() == pytest.approx(40, abs=1.5)
    stream.init()
    assert above_rest_bpm() == pytest.approx(100, abs=1.5)

    # The serial application calibrates on its first samples, unasked.
    board = bundle.emulated_board()
    board.write(protocol.encode(np.vstack([bundles.pulse(60, 8), bundles.pulse(100, 5)])))
    heart, prediction = map(protocol.decode, board.read_all().splitlines())
    assert heart.rate_bpm == pytest.approx(100, abs=1.5)
    assert 160 * prediction.probabilities[1] == pytest.approx(40, abs=1.5)


@pytest.mark.parametrize("peaks", ["pan_tompkins", "annotated"])
def test_beats_are_bundled_too(tmp_path, peaks):
    design = bundles.frontend(f"peaks={peaks}", inputs=("samples",), beats=True)
    firmware = Firmware(design, bundles.echo_program(3), ("N", "S", "V"), "biosweep")
    bundle = bundles.bundle_of(firmware, tmp_path)
    bundle.verify()
    samples = bundle.framing.synthetic(2500, seed=3)
    expected, found = design.stream().push(samples), bundle.stream().push(samples)
    assert len(found) > 5
    assert found.positions.tolist() == expected.positions.tolist()
    assert np.array_equal(found.values["probabilities"], abs(expected.values["samples"][:, :3, 0]))


def test_firmware_that_answers_otherwise_on_the_core_is_not_written(tmp_path):
    program = bundles.program("""
    (void)frontend;
    probabilities[0] = probabilities[1] = (float)sizeof(void *);
    return 0;""")
    firmware = replace(bundles.heart_rate_firmware(), program=program)
    with pytest.raises(MismatchError, match="emulated cortex-m4f"):
        bundles.bundle_of(firmware, tmp_path / "bundle")
    assert not any(tmp_path.iterdir())


def test_a_folder_that_holds_files_is_left_alone(tmp_path):
    (tmp_path / "mine.txt").write_text("mine")
    with pytest.raises(UserError, match="not an empty folder"):
        bundles.bundle_of(bundles.heart_rate_firmware(), tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["mine.txt"]


@pytest.mark.parametrize("prefix", ["", "1a", "a-b", "Ecg", "a__b", "a_", "../a", "é", "a\n"])
def test_a_prefix_must_begin_a_c_name(tmp_path, prefix):
    with pytest.raises(UserError, match="cannot begin a C name"):
        bundles.bundle_of(bundles.heart_rate_firmware(prefix=prefix), tmp_path)


def test_manifest_reads_back_and_lists_every_file(odd, copy_of):
    copy = copy_of(odd)
    on_disk = {p.relative_to(copy.folder).as_posix() for p in copy.folder.rglob("*") if p.is_file()}
    assert json.loads(copy.manifest.to_text()) == json.loads(odd.manifest.to_text())
    assert set(copy.files) == on_disk
    assert copy.classes == bundles.HOSTILE


def test_no_name_keeps_the_librarys_prefix(cnn):
    texts = [(cnn.folder / path).read_text("latin-1") + path for path in cnn.files]
    assert not [text for text in texts if re.search(r"(?i)\bsw_", text)]


def test_readme_shows_caveats_and_names_as_text(odd):
    from markdown_it import MarkdownIt

    page = MarkdownIt().render((odd.folder / "README.md").read_text("utf-8"))
    assert "<strong>Note: simulated data.</strong>" in page
    assert "<strong>Note: [a](b) *c*.</strong>" in page
    assert "<code>`` | &lt;b&gt;x&lt;/b&gt; # sw_x</code>" in page
    assert "<code>../${x}$(shell echo) `c`</code>" in page
    assert page.count("<h1>") == 1


def _edit(bundle, path, old, new):
    """Change a file and its checksum, as if it had been written so."""
    file = bundle.folder / path
    content, count = re.subn(old, new, file.read_text(), count=1)
    assert count == 1
    file.write_text(content)
    files = bundle.manifest.files | {path: checksum(content.encode())}
    return replace(bundle, manifest=replace(bundle.manifest, files=files))


def test_stream_runs_the_bundles_own_c(odd, copy_of):
    bundle = _edit(copy_of(odd), "src/odd_model.c", r"value < 0 \? -value : value", "7 + 0 * value")
    assert (bundle.stream().push(np.ones((4, 2))).values["probabilities"] == 7).all()


@pytest.mark.parametrize(
    ("new", "wrong"),
    [("1.0001f * (value < 0 ? -value : value)", "values"), ("0 * value", "classes")],
)
def test_verify_and_make_test_notice_other_results(odd, copy_of, new, wrong):
    odd.verify()
    bundle = _edit(copy_of(odd), "src/odd_model.c", r"value < 0 \? -value : value", new)
    with pytest.raises(MismatchError, match=f"other {wrong}"):
        bundle.verify()
    done = subprocess.run(["make", "-s", "test", "CFLAGS="], cwd=bundle.folder, capture_output=True)
    assert done.returncode != 0
    assert b"FAIL" in done.stdout


def test_verify_names_a_changed_or_missing_file(cnn, copy_of):
    bundle = copy_of(cnn)
    makefile = bundle.folder / "Makefile"
    makefile.write_bytes(makefile.read_bytes().replace(b"\n", b"\r\n"))
    bundle.verify()
    makefile.write_text("all:")
    with pytest.raises(UserError, match="Makefile has changed"):
        bundle.verify()
    (bundle.folder / "src/biosweep_api.c").unlink()
    with pytest.raises(UserError, match=r"lacks .*biosweep_api\.c"):
        bundle.stream()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 4, "prefix": None}, r"format 4.*Upgrade"),
        ({"format_version": "1"}, "not a bundle's manifest"),
        ({"classes": 3}, "damaged. classes"),
        ({"classes": bundles.HOSTILE[:1]}, "does not describe its C"),
        ({"classes": ["a"]}, "decision has an unknown class"),
        ({"prefix": "../x"}, "damaged"),
        ({"files": {"../outside": ""}}, "no path inside"),
        ({"files": {"/etc/hosts": ""}}, "no path inside"),
    ],
)
def test_a_newer_or_damaged_manifest_is_refused(odd, copy_of, change, message):
    path = copy_of(odd).folder / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(UserError, match=message):
        Bundle.open(path.parent).stream()


def test_other_folders_are_no_bundles(tmp_path):
    with pytest.raises(UserError, match="no such folder"):
        Bundle.open(tmp_path / "missing")
    with pytest.raises(UserError, match=r"no manifest\.json"):
        Bundle.open(tmp_path)
    (tmp_path / "manifest.json").write_text('{"format_ver')
    with pytest.raises(UserError, match="not JSON"):
        Bundle.open(tmp_path)


def test_retargeting_gives_the_bundle_that_the_other_board_would_have_had(cnn, tmp_path):
    moved = Bundle.open(cnn.folder).retarget(bundles.target("nucleo_h743zi"), tmp_path / "moved")
    direct = bundles.bundle_of(bundles.cnn_firmware(), tmp_path / "direct", "nucleo_h743zi")
    assert moved.manifest.files == direct.manifest.files
    assert moved.footprint == direct.footprint
    assert moved.footprint.latency_ms < cnn.footprint.latency_ms / 4
    assert moved.application_size() is None
