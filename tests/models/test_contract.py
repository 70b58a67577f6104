"""What every architecture in conf/model must do, and each variant that changes its graphs."""

import numpy as np
import pytest
from sklearn.metrics import balanced_accuracy_score

from support.bundles import succeed
from support.models import BEATS, ECG, EEG, SLEEP, Candidate
from support.st_tool import install_st_tool
from sweep.config import UserError, compose, resource
from sweep.firmware import Target

SHIPPED = sorted(path.stem for path in (resource("conf") / "model").glob("*.yaml"))
SMALL_LSTM = {"model": "lstm_dwt", "model.units": 12, "model.steps": 3}
VARIANTS = {
    "rr": {"model": "matched_filter", "model.rr": True},
    "channels": EEG | {"model": "matched_filter", "window.seconds": 2, "normalize": "none"},
    "calibrated_hrv": ECG
    | {"model": "rhythm_cnn", "model.blocks": 2, "model.hrv": True, "calibration.seconds": 10},
    "qat": {"model": "early_exit_cnn", "model.rr": True, "compress": "qat"},
    "pruned_exits": {"model": "early_exit_cnn", "model.filters_1": 8, "compress": "prune"},
    "gru": SMALL_LSTM | {"model.cell": "gru", "model.models": "alpha", "compress": "prune"},
    "peephole": SMALL_LSTM | {"model.cell": "peephole", "model.models": "beta"},
    "two_layers": SMALL_LSTM | {"model.cell": "simple", "model.layers": 2},
}
VARIANTS |= {
    f"{name}_{compress}": {"model": name, "compress": compress}
    for name in ("light_cnn", "mobilenet_v3_tiny", "feature_mlp", "lstm_dwt", "wavelet_cnn")
    for compress in ("qat", "prune")
}
ELECTRODES = EEG | {"model": "eegnet", "model.average": True, "sample_rate": 64}
ELECTRODES |= {"window.seconds": 2, "normalize": "none", "train.epochs": 20}
VARIANTS |= {f"electrodes_{kind}": ELECTRODES | {"compress": kind} for kind in ("qat", "prune")}
CASES = [
    *(pytest.param({"model": name}, id=name) for name in SHIPPED),
    *(pytest.param(case, id=name, marks=pytest.mark.slow) for name, case in VARIANTS.items()),
]


def on_data_that_suits(settings):
    *others, last = BEATS, BEATS | {"sample_rate": 360}, SLEEP
    for data in others:
        try:
            candidate = Candidate(data | settings)
            candidate.draft()
        except UserError:
            continue
        return candidate
    return Candidate(last | settings)


@pytest.mark.parametrize("settings", CASES)
def test_an_architecture_goes_the_whole_way(settings, tmp_path):
    candidate = on_data_that_suits(settings)
    labels, classes = candidate.validation.labels, len(candidate.corpus.classes)

    floats = candidate.fitted.predict_float(candidate.validation)
    assert floats.shape == (len(labels), classes)
    float_score = balanced_accuracy_score(labels, floats.argmax(axis=1))
    assert float_score > 1 / classes + 0.15

    bundle = candidate.bundle(tmp_path / "builtin")  # refused unless the emulator agrees
    answers = candidate.answers(bundle)
    assert np.abs(answers["probabilities"] - floats).mean() < 0.04
    assert balanced_accuracy_score(labels, answers["label"]) > float_score - 0.08
    succeed("make", "test", folder=bundle.folder)

    expected = candidate.footprint(candidate.draft())
    assert bundle.footprint.flash_bytes <= 1.03 * expected.flash_bytes
    assert bundle.footprint.ram_bytes <= 1.03 * expected.ram_bytes
    if candidate.fitted.program.graphs:
        assert bundle.footprint.flash_bytes >= 0.97 * expected.flash_bytes

    tool = install_st_tool(tmp_path / "st")
    exported = candidate.bundle(tmp_path / "st_bundle", Target.of(compose(tool.overrides)).runtime)
    assert exported.footprint.runtime == "cubeai"
    assert sum("generate" in call for call in tool.calls()) == len(candidate.fitted.program.graphs)
