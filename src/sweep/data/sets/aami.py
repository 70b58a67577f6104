"""What MIT-BIH's databases share: one record for each person, and AAMI's classes of beat."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Literal

from sweep.data.catalog import Entry
from sweep.data.signal import Beat, Signal

BeatClass = Literal["N", "S", "V", "F", "Q"]

# Flutter waves are no beats of any class, but a detector that finds one is not at fault.
_SYMBOLS = {"N": "NLRBejn", "S": "AaJS", "V": "VEr", "F": "F", "Q": "/fQ", "!": "!"}
CLASS_OF_SYMBOL = {symbol: name for name, symbols in _SYMBOLS.items() for symbol in symbols}


def record_entries(files: Sequence[Path], read: Callable[[Path], Signal]) -> list[Entry]:
    """One entry for each header. The databases name no people, so each record is taken for one."""
    return [
        Entry(
            header.stem,
            header.stem,
            partial(read, header),
            files=[file for file in files if file.stem == header.stem],
        )
        for header in files
        if header.suffix == ".hea"
    ]


def in_aami_classes(signal: Signal) -> Signal:
    """The signal, with each beat's symbol replaced by its class."""
    beats = (Beat(at_s, CLASS_OF_SYMBOL.get(symbol, "Q")) for at_s, symbol in signal.beats)
    return replace(signal, beats=tuple(beats))
