"""Devices that are known by the names of their columns, of which few hold the signal."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from sweep.data.kinds import ELECTRODE

_MUSE = "(tp9|af7|af8|tp10)"


class Wearable(NamedTuple):
    """How a device's files are known, and which columns are its signal."""

    #: Found in the headings, in lower case and joined by commas.
    signature: str
    #: The heading of a channel.
    signal: str
    unit: str

    def is_signal(self, heading: str) -> bool:
        return re.fullmatch(self.signal, _plain(heading)) is not None


_WEARABLES = {
    "EmotivPRO": Wearable(
        r"eeg\.(counter|interpolated|rawcq|battery)|\bcq\.\w", rf"eeg\.{ELECTRODE}", "uV"
    ),
    "Emotiv TestBench": Wearable(r"\bcounter,interpolated,", ELECTRODE, "uV"),
    "Mind Monitor": Wearable(rf"\braw_{_MUSE}", rf"raw_{_MUSE}", "uV"),
    "muse-lsl": Wearable(r"^timestamps,tp9,af7,af8,tp10(,right aux|,marker|,?$)", _MUSE, "uV"),
    "OpenBCI": Wearable(r"sample index,exg channel 0", r"exg channel \d+", "uV"),
    "ECG Logger": Wearable(r"^time,ecg,hr,rr,marker,?$", "ecg", "mV"),
}


def wearable_of(headings: Sequence[str]) -> Wearable | None:
    """The device that writes these headings, if one is known."""
    joined = ",".join(map(_plain, headings))
    for device in _WEARABLES.values():
        if re.search(device.signature, joined) and any(map(device.is_signal, headings)):
            return device
    return None


def _plain(heading: str) -> str:
    return " ".join(heading.lower().split())
