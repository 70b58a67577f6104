"""WFDB headers as people write them, and the standard form in which wfdb reads them right."""

import re
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

_PARTS = (".hea", ".dat", ".mat", ".atr", ".xyz")
_FILE_NAME = re.compile(r"~|[-\w]+\.?\w*", re.ASCII)
_STANDARD_START = re.compile(r"(\d\d?:){0,2}\d\d?(\.\d{1,6})?( [0-2]?\d/(0?[1-9]|1[0-2])/\d{4})?")


class Standard(NamedTuple):
    """A header that wfdb reads."""

    text: str
    #: The files that it names, and where each of them really is.
    files: dict[str, Path]
    is_changed: bool


def header_of(path: Path) -> Path | None:
    """The header of the record that the path names, with or without an extension."""
    if not path.name:
        return None
    header = path.with_suffix(".hea") if path.suffix in _PARTS else Path(f"{path}.hea")
    return header if header.is_file() and (path.suffix in _PARTS or not path.exists()) else None


def words_of(header: Path) -> list[list[str]]:
    """The words of each line that is not a comment."""
    content = header.read_bytes().removeprefix(b"\xef\xbb\xbf")
    # wfdb drops what is not ASCII, which would turn a micro sign and V into volts.
    content = re.sub(rb"(\xc2\xb5|\xce\xbc|\xb5)(?=[Vv])", b"u", content)
    lines = (line.split() for line in content.decode("utf-8", "ignore").splitlines())
    return [words for words in lines if words and not words[0].startswith("#")]


def segment_count(lines: list[list[str]]) -> int | None:
    """From `name/3`. A record's name may also hold the folder that it was written to."""
    count = re.search(r"/(\d{1,9})$", lines[0][0]) if lines else None
    return int(count[1]) if count and not any("." in words[0] for words in lines[1:]) else None


def parts_of(header: Path, *, follow: bool = True) -> list[Path]:
    """The files that the header names: its samples, or its segments with theirs."""
    lines = words_of(header) if header.is_file() else []
    names = sorted({name for words in lines[1:] if (name := _base_name(words[0]))})
    if segment_count(lines) is None:
        return [header.with_name(name) for name in names]
    segments = [header.with_name(f"{name}.hea") for name in names]
    return segments + [part for s in segments if follow for part in parts_of(s, follow=False)]


def standard_form(header: Path) -> Standard:
    """The header, written again so that wfdb reads it right."""
    lines = words_of(header)
    (name, count, *rest), *below = lines
    segments = segment_count(lines)
    is_layout = all(words[0] == "~" for words in below)
    record = [f"record/{segments}" if segments else "record", count]
    record += [_plain_number(rest[0])] if rest else []
    # A length of 0 is an unstated one, except where a header only lays out segments.
    record += [length for length in rest[1:2] if int(length) or is_layout]
    is_changed = (
        not re.fullmatch(r"[-\w]+(/\d+)?" if segments else r"[-\w]+", name)
        or record[2:] != rest[:2]
        or not (len(rest) <= 2 or _STANDARD_START.fullmatch(" ".join(rest[2:])))
        or not header.read_bytes().isascii()
    )
    files: dict[str, Path] = {}
    signals = []
    for written in below:
        words = [*written]
        if words[0] != "~":
            real = _base_name(words[0]) or "unnamed"
            words[0] = real if _FILE_NAME.fullmatch(real) else f"part{real.encode().hex()[:99]}.dat"
            suffix = ".hea" * bool(segments)
            files[words[0] + suffix] = header.with_name(real + suffix)
        if len(words) > 2:
            words[2] = _plain_number(words[2])
        is_changed = is_changed or words != written
        signals.append(words)
    return Standard("".join(f"{' '.join(w)}\n" for w in (record, *signals)), files, is_changed)


def _base_name(path: str) -> str | None:
    """The name, without the folder that it had on the machine that wrote it."""
    name = re.split(r"[/\\]", path)[-1]
    return name if re.fullmatch(r"\w[^\0]*", name) else None


def _plain_number(word: str) -> str:
    """wfdb stops without a word at a decimal comma or an exponent that starts a field."""
    number = re.match(r"-?\d+(,\d+|(\.\d*)?[eE][-+]?\d\d?)", word)
    if not number:
        return word
    return f"{Decimal(number[0].replace(',', '.')):f}{word[number.end() :]}"
