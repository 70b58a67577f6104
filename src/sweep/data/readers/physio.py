"""BIDS's physiological recordings: a table with no header, and a JSON file that describes it."""

import json
import re
from collections import ChainMap
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from sweep.config import UserError
from sweep.data.readers import archives
from sweep.data.readers.foreign import parsing
from sweep.data.readers.reading import Reading
from sweep.data.readers.text import read_text_lines
from sweep.data.readers.text.decoding import Line, read_lines
from sweep.data.signal import Signal

_ENDING = "_physio.tsv.gz"


def is_physio(path: Path) -> bool:
    """Whether it is named as such a recording is, and has a description."""
    return path.name.endswith(_ENDING) and sidecar_of(path, "physio.json") is not None


def entities_of(path: Path) -> dict[str, str]:
    """Such as `task-rest` in its name."""
    return dict(re.findall(r"(?:^|_)([a-z]+)-([^_.]+)", path.name))


def sidecar_of(path: Path, ending: str) -> Path | None:
    """The nearest file that applies to it. One in a folder above may serve many recordings."""
    return next(iter(_sidecars_of(path, ending)), None)


def _sidecars_of(path: Path, ending: str) -> list[Path]:
    """All that apply to it, the nearest and most specific first."""
    own, sidecars = entities_of(path).items(), []
    for folder in path.absolute().parents[:4]:
        found = [f for f in folder.glob(f"*{ending}") if entities_of(f).items() <= own]
        found = [file for file in found if not file.name.startswith(".")]
        sidecars += sorted(found, key=lambda file: -len(entities_of(file)))
        if (folder / "dataset_description.json").exists():
            break
    return sidecars


def description_of(path: Path) -> dict[str, Any]:
    """What its JSON files say. A nearer one stands over those above it, key by key."""
    if not (sidecars := _sidecars_of(path, "physio.json")):
        raise UserError("Its _physio.json file is missing. Put it beside it.")
    with parsing(f"described by {sidecars[0].name} as BIDS asks"):
        facts = ChainMap(*(json.loads(sidecar.read_bytes()) for sidecar in sidecars))
        names = [str(name) for name in facts["Columns"]]
        return {
            "rate_hz": float(facts["SamplingFrequency"]),
            "start_s": float(facts.get("StartTime", 0)),
            "headings": [f"{name} [{facts.get(name, {}).get('Units', '')}]" for name in names],
        }


def read_physio(path: Path, reading: Reading) -> Signal:
    """The table, under the names and at the rate of its description."""
    facts = description_of(path)

    def lines(table: Path) -> Iterator[Line]:
        yield Line(0, f"# Sample rate: {facts['rate_hz']:f} Hz\n".replace(".000000", ""))
        yield Line(0, "\t".join(facts["headings"]) + "\n")
        yield from read_lines(table, "utf-8")

    with archives.unpacked(path) as (table,):
        return read_text_lines(lines(table), replace(reading, rows="samples"))[0]
