"""`predict --explain` with bundles whose answers are known, for each kind of segment."""

import json

import numpy as np
import pytest

from support import bundles, frontend
from support.recordings import write, write_wfdb
from sweep.cli import main
from sweep.firmware import Firmware

pytestmark = pytest.mark.slow


@pytest.fixture
def explain(tmp_path, capsys):
    def run(firmware, *words):
        bundle, page = bundles.bundle_of(firmware, tmp_path / "bundle").folder, tmp_path / "a.html"
        status = main(["predict", *map(str, [bundle, *words, "--explain", page]), "--json"])
        output = capsys.readouterr()
        assert status == 0, output.err
        return json.loads(output.out), page.read_text().partition("<script>")[0]

    return run


def labelled(path, *blocks):
    rows = (f"{value},{label}" for samples, label in blocks for value in samples.ravel())
    return write(path, "\n".join(["ECG (mV),state", *rows])), "data.rate=250", "data.labels=state"


def test_each_missed_episode_has_its_reason(explain, tmp_path):
    """The bundle answers load above 80 bpm, and needs 8 s of that to raise an alarm."""
    rest, pulse = (bundles.pulse(60, 15), "rest"), bundles.pulse
    recording = labelled(
        tmp_path / "<b>.csv",
        *((pulse(60, 2), "load"), rest),
        *((pulse(120, 20), "load"), rest),
        *((pulse(70, 12), "load"), rest),
        *((pulse(120, 5), "load"), rest),
        *((np.minimum(3 * pulse(120, 20), 1.5), "load"), rest),
    )
    found, page = explain(bundles.heart_rate_firmware("episode.start_seconds=8"), *recording)
    missed = {each["start_s"]: each for each in found["missed_episodes"]}
    causes = {start_s: each["cause"] for start_s, each in missed.items()}
    assert causes == {0: "no_answer", 52: "model", 79: "rule", 99: "quality"}
    assert found["metrics"]["episode_sensitivity"] == pytest.approx(1 / 5)
    assert "judged clipped" in missed[99]["reason"]
    assert f"reached {70 / 160:.2f}" in missed[52]["reason"]
    assert "Shortcuts are not checked" in " ".join(found["notes"])
    assert "<b>.csv" not in page
    assert "&lt;b&gt;.csv" in page


def test_a_mistake_among_strips_has_its_time_in_the_long_recording(explain, tmp_path):
    design = bundles.frontend("segment=strip", "strip.seconds=10", inputs=("hrv",))
    firmware = Firmware(design, bundles.heart_rate_program(), ("normal", "af"), "biosweep")
    blocks = [(60, 60, "normal"), (120, 60, "af"), (120, 10, "normal"), (120, 20, "af")]
    recording = labelled(tmp_path / "a.csv", *((bundles.pulse(*b[:2]), b[2]) for b in blocks))
    found, _ = explain(firmware, *recording)
    for key in ("mistakes", "suspect_labels"):
        assert [(e["start_s"], e["end_s"], e["predicted"]) for e in found[key]] == [
            (120, 130, "af")
        ]


def test_a_mistake_among_beats_is_at_its_r_peak(explain, tmp_path):
    """The bundle answers A after a short interval. One such beat is marked as normal."""
    program = bundles.program("""
    probabilities[1] = sw_frontend_value(frontend, SW_INPUT_RR, 0) < 0.6f;
    probabilities[0] = 1.0f - probabilities[1];
    return 0;""")
    design = bundles.frontend("rr.ratios=false", inputs=("rr",), beats=True)
    symbols = np.tile(list("NNNNA"), 20)
    peaks_s = np.cumsum(np.where(symbols == "A", 0.5, 0.9))
    symbols[49] = "N"
    marks = [(round(at * 360), str(s), "") for at, s in zip(peaks_s, symbols, strict=True)]
    header = write_wfdb(tmp_path / "100", {"MLII": frontend.ecg(peaks_s, 84, 360)}, 360, marks)
    found, _ = explain(Firmware(design, program, ("N", "A"), "biosweep"), header, "data.labels=atr")
    for key in ("mistakes", "suspect_labels"):
        assert [each["start_s"] for each in found[key]] == [pytest.approx(peaks_s[49], abs=0.05)]


def test_a_recording_without_labels_is_refused(tmp_path, capsys):
    bundle = bundles.bundle_of(bundles.heart_rate_firmware(), tmp_path / "bundle").folder
    np.save(tmp_path / "a.npy", bundles.pulse(60, 8))
    words = [bundle, tmp_path / "a.npy", "data.rate=250", "--explain", tmp_path / "a.html"]
    assert main(["predict", *map(str, words)]) == 2
    assert "--explain needs labels" in capsys.readouterr().err
