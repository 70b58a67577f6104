"""Results go to stdout; progress, notes and warnings go to stderr."""

import json
import logging
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path

from rich.cells import cell_len
from rich.console import Console

from sweep.config import UserError, printable

# Names come from the user's files, so nothing in them is markup.
out = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
err = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)


def emit_json(value: object) -> None:
    """Print the command's one JSON value."""
    print(json.dumps(value, indent=2, allow_nan=False))


def print_table(columns: Mapping[str, Sequence[str]], left: Collection[str]) -> None:
    """Columns by heading, of which those in `left` are flush left. No figure is ever cut short."""
    padded = []
    for heading, cells in columns.items():
        texts = [printable(text) for text in (heading, *cells)]
        width = max(map(cell_len, texts))
        texts.insert(1, "-" * width)
        gaps = (" " * (width - cell_len(text)) for text in texts)
        pairs = zip(texts, gaps, strict=True)
        padded.append([text + gap if heading in left else gap + text for text, gap in pairs])
    print("\n".join("  ".join(row).rstrip() for row in zip(*padded, strict=True)))


def write_page(name: str, render: Callable[[], str], flag: str = "--out") -> Path:
    """Write an HTML page. It is rendered only once the name is known to be fit for it."""
    path = Path(name).expanduser().absolute()
    if path.is_dir():
        raise UserError(f"{flag} {path} is a folder. Name a file, such as page.html.")
    if path.is_file() and path.stat().st_size and path.suffix.lower() not in (".html", ".htm"):
        raise UserError(f"{flag} {path} exists, and is no HTML page. Name another file.")
    page = render()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        # A name from a file system may hold bytes that are no text.
        path.write_text(page, encoding="utf-8", errors="replace")
    except OSError as error:
        raise UserError(f"{path} cannot be written: {error.strerror}. Name another.") from error
    return path


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            err.print(f"warning: {record.getMessage()}", style="yellow")
        else:
            err.print(record.getMessage(), style="dim")


_notes = _Notes()


def show_log() -> None:
    """Show the package's notes and warnings."""
    logger = logging.getLogger("sweep")
    logger.setLevel(logging.INFO)
    logger.addHandler(_notes)
