"""A data set of tables with one example per row, such as ECG200_TRAIN.tsv and ECG200_TEST.tsv."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from sweep.config import cached, digest
from sweep.data.corpus import Role
from sweep.data.files import reading_code, stamps
from sweep.data.readers import ReadError, Reading, read_signals
from sweep.data.readers.formats import EDF, MNE
from sweep.data.sets.folder.source import Listing, role_named

EXAMPLES = "one example per row"


def tables_listing(tree: Listing, reading: Reading) -> Listing | None:
    """None unless the files lie in one folder, and the smallest is a table of examples."""
    if not tree.sources or any("/" in source.name for source in tree.sources):
        return None
    sources = [replace(source, role=_role_in(source.name)) for source in tree.sources]
    if {"train", "test"} <= {source.role for source in sources}:
        sources = [source for source in sources if source.role]
    else:
        sources = tree.sources
    smallest = min((source.path for source in sources), key=lambda path: stamps([path]))
    # A file that cannot be read is told of later, together with the others.
    with suppress(ReadError):
        if has_examples(smallest, reading):
            return Listing(sources, layout=EXAMPLES, holds_examples=True)
    return None


def _role_in(name: str) -> Role | None:
    roles = {role for word in re.split(r"[\W_]+", name) if (role := role_named(word))}
    return roles.pop() if len(roles) == 1 else None


def has_examples(path: Path, reading: Reading) -> bool:
    """The answer is cached, since a catalog is made at every load."""

    def find_out(folder: Path) -> None:
        if read_signals(path, reading)[0].is_example:
            (folder / "examples").touch()

    if path.suffix.lower() in (".hea", *EDF, *MNE):
        return False
    key = digest(path, stamps([path]), reading, reading_code())
    return (cached("tables", key, find_out) / "examples").exists()
