"""The interface of a data set."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice, product
from pathlib import Path
from typing import Any

from sweep.config import Config, cached, code_digest, digest, enable_modules, instantiate
from sweep.data.assemble import assemble
from sweep.data.catalog import Catalog
from sweep.data.corpus import Corpus
from sweep.data.files import reading_code, stamps
from sweep.data.store import open_corpus


class DataSet(ABC):
    """A frozen dataclass of options that lists its recordings. A YAML file names it."""

    @abstractmethod
    def catalog(self) -> Catalog:
        """List the recordings. It runs at every load, so leave the reading to `Entry.read`."""

    def event_catalog(self) -> Catalog:
        """List the recordings for `segment=event`, whose labels are markers."""
        return replace(self.catalog(), events=True)

    def load(self, *, events: bool = False) -> Corpus:
        """Read, check and convert every recording, once. Problems are told all together."""
        catalog = self.event_catalog() if events else self.catalog()
        files = [Path(file) for entry in catalog.entries for file in entry.files]
        key = digest(identity(self), catalog, stamps(files))
        return open_corpus(cached("corpora", key, lambda folder: assemble(catalog, folder)))


def load_corpus(config: Config) -> Corpus:
    """The recordings of the config's `data`, with markers if its `segment` is `event`."""
    enable_modules(config)
    data_set: DataSet = instantiate(config["data"], "data")
    return data_set.load(events=True) if config.get("segment") == "event" else data_set.load()


def released_readings(data: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Other settings for `data`, under which its files may read as they did in a release.

    The releases took every signal for ECG or EEG, each file for one strip, and the first two
    depths of folders for labels and subjects. A stored fingerprint tells which settings fit.
    """
    if not str(data.get("_target_")).endswith(".Folder"):
        return
    kinds = [data["kind"]] if data.get("kind") else [None, "ecg", "eeg"]
    strips = [True, "files"] if data.get("strips") else [data.get("strips")]
    layouts = [None, "label/subject" if data.get("labels") is None else "subject"]
    for layout, kind, strip in islice(product(layouts, kinds, strips), 1, None):
        yield {**data, "kind": kind, "strips": strip, "layout": layout}


def identity(data_set: DataSet) -> str:
    """Changes with its options, the readers, its module, and the user's code that it imports."""
    module = sys.modules[type(data_set).__module__]
    file = getattr(module, "__file__", None)
    # A script that is run directly has no spec, so its imports cannot be followed.
    imported = code_digest(module.__spec__.name) if module.__spec__ else ""
    return digest(reading_code(), Path(file).read_bytes() if file else b"", imported, data_set)
