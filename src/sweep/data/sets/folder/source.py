"""One file of a user's folder, with all that its place or the manifest says about it."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from sweep.data.corpus import Role
from sweep.data.readers.formats import parts_of
from sweep.data.signal import Interval

_ROLES: dict[Role, str] = {
    "train": r"train(ing)?",
    "validation": r"val(id(ation)?)?|dev",
    "test": r"test(ing)?|eval(uation)?|hold.?out",
}


@dataclass
class Source:
    """What is read from one file as one recording."""

    name: str
    path: Path
    subject: str | None = None
    #: Without any, the labels come from the annotations or from the file itself.
    intervals: list[Interval] = field(default_factory=list)
    channels: tuple[str, ...] = ()
    rate_hz: float | None = None
    unit: str | None = None
    role: Role | None = None
    session: str | None = None
    annotations: Path | None = None
    #: What the intervals count in, and who wrote them. Times that people type are checked.
    times: Literal["typed seconds", "seconds", "samples"] = "typed seconds"

    def files(self) -> list[Path]:
        found = [self.path, *parts_of(self.path)]
        return [*found, self.annotations] if self.annotations else found


@dataclass
class Listing:
    """What a folder's layout says about its files."""

    sources: list[Source]
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    #: How it was understood, for a sentence that starts with "Read as".
    layout: str = "a folder"
    #: The kind of signal, where the layout says it.
    kind: str | None = None
    #: Whether the files are tables with one example per row.
    holds_examples: bool = False


def role_named(text: str) -> Role | None:
    """The part of a split that a name such as `Training` or `test_set` stands for."""
    word = re.sub(r"[\W_]?(data)?(set|data|files)$", "", folded(plain(text)))
    return next((role for role, form in _ROLES.items() if re.fullmatch(form, word)), None)


def stem_of(file: Path) -> str:
    """Its name without its extension, which may be such as `.csv.gz`."""
    return re.sub(r"(?<=.)\.\w+(\.gz)?$", "", file.name)


def throughout(label: str) -> list[Interval]:
    """One label for all of a recording."""
    return [Interval(0, math.inf, label)]


def folded(text: str) -> str:
    """The same for spellings that people, or file systems, take for the same."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", unicodedata.normalize("NFKC", text).casefold().strip())


def plain(name: str) -> str:
    """Without what a reader does not see or heed: odd and doubled spaces, and a last full stop."""
    letters = re.sub(r"\x1b\[[\d;]*m|\0", "", name)
    seen = "".join(letter for letter in letters if unicodedata.category(letter) != "Cf")
    return " ".join(seen.split()).rstrip(".,;: ") or name


class Spellings:
    """Gives each name as it was first spelt, so that `Rest`, `rest` and `rest.` are one class."""

    def __init__(self, preferred: Iterable[str] = ()) -> None:
        self._first: dict[str, str] = {}
        for name in preferred:
            self(name)

    def __call__(self, name: str) -> str:
        key = folded(plain(name))
        return self._first.setdefault(key, key if key.isdecimal() else name)
