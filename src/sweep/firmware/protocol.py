"""The PC's end of the serial protocol that firmware_templates/app/sw_app.h describes."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

VALUE_BYTES = 10
# Each command begins with a line end, which ends any unfinished line before it.
RESTART = b"\nrestart\n"
CALIBRATE = b"\ncalibrate\n"
FINISH = b"\nfinish\n"
MARK = b"\nmark\n"
DETAILS = b"\ndetails\n"
#: The board's answer to a block that it has taken.
LOADED = "loaded"
# A board of one channel takes lines of 32 characters.
_BLOCK_BYTES_A_LINE = 12

_NUMBER = r"(\d+\.\d+)"
_HEART = re.compile(
    f"HR: {_NUMBER} bpm, MEAN_RR_INT {_NUMBER} ms, SDNN {_NUMBER} ms, RMSSD {_NUMBER} ms"
)
_DETAILS = re.compile(r"label: (\d+), usable: ([01]), episode: (-1|\d+)")
_ALARMS = re.compile(r"alarms:( none|(?: (?:pause|slow|fast|unusable))+)")
_PREDICTION = re.compile(f"prediction: {_NUMBER}(, {_NUMBER})*")


@dataclass(frozen=True)
class Heart:
    """All 0 where the R peak detection failed."""

    rate_bpm: float = 0.0
    mean_rr_ms: float = 0.0
    sdnn_ms: float = 0.0
    rmssd_ms: float = 0.0


@dataclass(frozen=True)
class Details:
    """What the decision rule made of an answer."""

    #: With a threshold, this need not be the likeliest class.
    label: int
    usable: bool
    #: -1 before the first usable answer.
    episode: int


@dataclass(frozen=True)
class Alarms:
    """Those that are on, after a change."""

    kinds: tuple[str, ...]


@dataclass(frozen=True)
class Prediction:
    """The probabilities of one answer."""

    probabilities: tuple[float, ...]

    @property
    def label(self) -> int:
        return int(np.argmax(self.probabilities))


def encode(samples: NDArray[np.float32], *, marked: bool = False) -> bytes:
    """[n, channels] finite samples as the board takes them.

    With `marked`, a last, further column is not 0 where an event starts.
    """
    return b"".join(
        MARK * bool(marked and row.pop()) + ",".join(map(_value, row)).encode() + b"x"
        for row in samples.tolist()
    )


def load(block: bytes) -> bytes:
    """The lines that give the board a saved block."""
    starts = range(0, len(block), _BLOCK_BYTES_A_LINE)
    lines = (f"block {block[at : at + _BLOCK_BYTES_A_LINE].hex()}" for at in starts)
    return "\n".join(["", "block", *lines, "load", ""]).encode()


def decode(line: bytes) -> Alarms | Details | Heart | Prediction | str:
    """One of the board's lines. Any other than a result comes back as its printable text."""
    text = "".join(chr(byte) for byte in line if 32 <= byte < 127).strip()
    if text == "R PEAK DETECTION FAILED!":
        return Heart()
    if heart := _HEART.fullmatch(text):
        return Heart(*map(float, heart.groups()))
    if details := _DETAILS.fullmatch(text):
        return Details(int(details[1]), details[2] == "1", int(details[3]))
    if alarms := _ALARMS.fullmatch(text):
        return Alarms(tuple(kind for kind in alarms[1].split() if kind != "none"))
    if _PREDICTION.fullmatch(text):
        values = tuple(map(float, re.findall(_NUMBER, text)))
        return Prediction(values if len(values) > 1 else (round(1 - values[0], 5), values[0]))
    return text


def _value(value: float) -> str:
    """Nine characters: five decimals where there is room for them, padded with zeros."""
    for decimals in range(5, 0, -1):
        if len(text := f"{value:.{decimals}f}") < VALUE_BYTES:
            return text.ljust(VALUE_BYTES - 1, "0")
    return f"{value:09.0f}" if abs(value) < 99_999_999 else f"{value:+.2e}"
