"""Learning a wearer, through the C API and the serial application."""

import shutil
import struct
import zlib
from dataclasses import replace

import numpy as np
import pytest

from support import bundles, wearers
from support.wearers import GENERAL
from sweep.config import UserError
from sweep.firmware import MismatchError, protocol
from sweep.firmware.stream import FirmwareStream
from sweep.firmware.vectors import run_self_test


@pytest.fixture(scope="module")
def code():
    return wearers.firmware().code()


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    firmware = wearers.firmware("calibration.seconds=6", prefix="arm")
    return bundles.bundle_of(firmware, tmp_path_factory.mktemp("learns"))


def answer(stream, bpm):
    stream.restart()
    return stream.answers(bundles.pulse(bpm, 5))[-1]


def teach(stream, *lessons):
    """Returns the heart rates that the firmware measured."""
    rates = []
    for bpm, label in lessons:
        rates.append(float(answer(stream, bpm)["heart_rate_bpm"]))
        assert stream.learn(label)
    return rates


@pytest.mark.parametrize("bpm", [62, 77, 82, 110])
def test_taught_classes_share_their_probability_by_distance_and_the_others_keep_theirs(code, bpm):
    stream = FirmwareStream(code)
    assert answer(stream, bpm)["probabilities"].tolist() == np.float32(GENERAL).tolist()
    slow, slower, fast = teach(stream, (66, 0), (58, 0), (100, 1))

    found = answer(stream, bpm)

    distances = (found["heart_rate_bpm"] - np.array([(slow + slower) / 2, fast])) / 5
    weights = (np.array(GENERAL[:2]) + 0.004) / (1 + distances**2) ** 8
    assert found["probabilities"][:2] == pytest.approx(0.8 * weights / weights.sum(), abs=1e-4)
    assert found["probabilities"][2] == np.float32(GENERAL[2])
    stream.forget()
    assert answer(stream, bpm)["probabilities"].tolist() == np.float32(GENERAL).tolist()


def test_one_wrong_label_leaves_every_class_its_answer(code):
    stream = FirmwareStream(code)
    teach(stream, *[(60, 0), (100, 1), (80, 2)] * 4, (100, 0))
    assert [answer(stream, bpm)["label"] for bpm in (60, 100, 80)] == [0, 1, 2]


def test_nothing_is_learnt_without_a_fresh_result_a_class_or_a_signal(code):
    stream = FirmwareStream(code)
    assert not stream.learn(0)
    answer(stream, 60)
    assert [stream.learn(label) for label in (-1, 3, 2, 2)] == [False, False, True, False]
    for value in (0, np.nan):
        stream.push(np.full((1250, 1), value, np.float32))
        assert not stream.learn(0)
    assert wearers.lessons_in(stream.save(), 3, 1)[0] == (0, 0, 1)


def test_a_block_with_any_fault_is_refused_and_changes_nothing(code):
    stream = FirmwareStream(code)
    teach(stream, (60, 0), (100, 1))
    block = stream.save()
    assert block[:8] == b"BWL\x01" + struct.pack("<I", code.outline.identity)
    assert block[-4:] == struct.pack("<I", zlib.crc32(block[:-4]))
    stream.init()
    teach(stream, (70, 2))
    kept = stream.save()

    flipped = [bytes([*block[:i], block[i] ^ 1, *block[i + 1 :]]) for i in range(len(block))]
    of_others = [each[:-4] + struct.pack("<I", zlib.crc32(each[:-4])) for each in flipped[:8]]
    for wrong in (*flipped, *of_others, block[:-1], block + b"\0", b""):
        assert not stream.load(wrong)
        assert stream.save() == kept
    assert stream.load(block)
    assert answer(stream, 100)["label"] == 1


def test_the_identity_follows_the_model_and_neither_its_names_nor_its_rule(code):
    def identity(*settings, **options):
        return wearers.firmware(*settings, **options).code().outline.identity

    assert identity("smoothing.seconds=3", prefix="other") == code.outline.identity
    assert len({code.outline.identity, identity(trust=3), identity("window.seconds=6")}) == 3


def taught_at_rest(bundle):
    stream = bundle.stream()
    stream.calibrate()
    stream.push(bundles.pulse(70, 12))
    teach(stream, (60, 0), (100, 1))
    return stream


@pytest.mark.slow
def test_a_block_holds_the_calibration_and_ends_one_that_is_under_way(bundle):
    taught, fresh, signal = taught_at_rest(bundle), bundle.stream(), bundles.pulse(85, 7)
    # The last four numbers before the checksum are those of HRV: the rate and the interval first.
    assert struct.unpack("<4f", taught.save()[-20:-4])[:2] == pytest.approx((70, 857), rel=0.01)
    fresh.calibrate()
    assert fresh.load(taught.save())
    taught.restart()
    answers = fresh.answers(signal)
    assert answers.tobytes() == taught.answers(signal).tobytes()
    assert answers["label"].tolist() == [1, 1, 1]
    assert not answers["quality"].any()


@pytest.mark.slow
def test_the_serial_application_learns_and_saves_the_bits_of_the_host(bundle):
    board = bundle.emulated_board()

    def say(data):
        board.write(data)
        return board.read_all()

    assert say(b"identity\n") == b"identity: %08x\n" % bundle.manifest.identity
    assert say(b"learn 0\n") == b"NOT LEARNT!\n"
    say(protocol.encode(bundles.pulse(70, 12)))
    for bpm, label in ((60, 0), (100, 1)):
        say(protocol.RESTART + protocol.encode(bundles.pulse(bpm, 5)))
        assert say(b"learn 3\nlearn 1a\nlearn \nlearn 99999999999\n") == 4 * b"NOT LEARNT!\n"
        assert say(b"learn %d\n" % label) == b"learnt: %d, examples: 1\n" % label
    saved = say(b"save\n")
    assert b"\n" + saved == protocol.load(taught_at_rest(bundle).save())

    assert say(b"forget\n") == b"forgotten\n"
    empty = say(b"save\n")
    for wrong in (saved.replace(b"4257", b"42g7"), saved.replace(b"\nload", b"00\nload")):
        assert say(wrong + b"save\n") == b"BLOCK REFUSED!\n" + empty
    assert say(saved + b"save\n") == b"loaded\n" + saved


@pytest.mark.slow
def test_the_test_vectors_notice_a_fault_in_learning(bundle):
    bundle.verify()
    if shutil.which("make"):
        assert "PASS" in bundles.succeed("make", "-s", "test", folder=bundle.folder)
    code, path = bundle._code(), "src/arm_wearer.c"
    broken = replace(code, files={**code.files, path: code.files[path].replace("0.004f", "0.04f")})
    with pytest.raises(MismatchError):
        run_self_test(broken, bundle._texts("test"), bundle.manifest.board.core)


@pytest.mark.slow
def test_a_refused_file_is_explained(bundle, code, tmp_path):
    block, file = bundle.stream().save(), tmp_path / "block"
    for content, cause in (
        (b"time,ecg\n0,1\n", "no saved block"),
        (block[:-3], "damaged"),
        (FirmwareStream(code).save(), f"learnt by the model {code.outline.identity:08x}"),
    ):
        file.write_bytes(content)
        with pytest.raises(UserError, match=cause):
            bundle.with_block(file)
    with pytest.raises(UserError, match="cannot be read"):
        bundle.with_block(tmp_path)
