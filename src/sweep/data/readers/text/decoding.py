"""From the bytes of a text file to its lines."""

import codecs
import re
from collections.abc import Generator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from sweep.config import UserError
from sweep.data import limits

#: What text that is not Unicode is taken for. It differs from other code pages in letters only.
CODE_PAGE = "cp1252"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_FOREIGN = {
    b"PK\x03\x04": "a spreadsheet or a ZIP archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"PAR1": "a Parquet file",
    b"XDF:": "an XDF file",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "a gzip archive",
    b"\x89HDF": "an HDF5 file",
    b"MATLAB ": "a MATLAB file",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"version https://git-lfs": "a Git LFS pointer",
}
_DOCUMENTS = {
    r"\W{0,3}(\u00ef\u00bb\u00bf)?Brain ?Vision .*(Header|Marker) File": "a BrainVision header",
    r"(?i)\s*<(\?xml|!doctype|html)": "an XML or HTML document",
}
_CONTROL = re.compile("[\0-\x08\x0e-\x19\x1c-\x1f]")
# A spreadsheet's #N/A is a cell, not a comment.
_COMMENT = re.compile(r"""\s*"?(#(?![A-Z/0]+[!?]|N/A)|%|//|```)""")


class Line(NamedTuple):
    """A line of a file, and its number from 1."""

    number: int
    #: With its line end, if it has one.
    text: str

    @property
    def is_comment(self) -> bool:
        return _COMMENT.match(self.text) is not None


def detect_encoding(
    path: Path, given: str | None, probe_bytes: int = limits.MAX_SHEET_BYTES
) -> str:
    """What the file marks or proves itself to be, or else what was given."""
    with path.open("rb") as file:
        start = file.read(4096)
    encoding = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    if encoding is None and start.rstrip(b"\0").count(0) > len(start.rstrip(b"\0")) / 3:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    text = start.decode(encoding or "latin-1", "replace").rstrip("\0")
    foreign = next((name for magic, name in _FOREIGN.items() if start.startswith(magic)), None)
    # A board may print a few stray bytes when it starts.
    is_binary = len(_CONTROL.findall(text)) > len(text) / 50
    if foreign or is_binary or (len(start) > 4 and not re.search(r"[\s!-~]", text)):
        raise UserError(
            f"It is {foreign or 'binary'}, not a format that can be read. "
            "Give it the extension of its format, or export it as CSV or EDF."
        )
    if document := next((name for form, name in _DOCUMENTS.items() if re.match(form, text)), None):
        raise UserError(f"It is {document}, not a table of samples. Give the recording itself.")
    return encoding or ("utf-8" if _is_utf8(path, probe_bytes) else given or CODE_PAGE)


def read_lines(path: Path, encoding: str) -> Generator[Line, None, None]:
    """The lines that hold more than separators, whichever way they end."""
    with path.open(encoding=encoding, errors="replace") as file:
        for number, text in enumerate(iter(partial(file.readline, limits.MAX_LINE_BYTES), ""), 1):
            if len(text) == limits.MAX_LINE_BYTES:
                raise UserError(
                    f"Line {number} is over the limit of {len(text) >> 20} MB. "
                    "Save one sample a line."
                )
            # Loggers pad a file with NULs, and DOS ended one with Ctrl-Z.
            text = text.strip("\ufeff\0\x1a")
            if text.strip(' \t\n\xa0,;"'):
                yield Line(number, text)


def guessed_letters(encoding: str, given: str | None, text: str) -> tuple[str, ...]:
    """A note, if the text depends on a code page that was assumed."""
    if encoding != CODE_PAGE or given or text.replace("\u00b5", "").isascii():
        return ()
    return (
        "It is not Unicode, and was read as Windows-1252. "
        "If letters look wrong, give its code page, as in data.encoding=cp1250.",
    )


def _is_utf8(path: Path, probe_bytes: int) -> bool:
    with path.open("rb") as file:
        try:
            codecs.getincrementaldecoder("utf-8")().decode(file.read(probe_bytes))
        except UnicodeDecodeError:
            return False
    return True
