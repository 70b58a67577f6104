"""The interface of a data set."""

import sys
from abc import ABC, abstractmethod
from dataclasses import replace
from pathlib import Path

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


def identity(data_set: DataSet) -> str:
    """Changes with its options, the readers, its module, and the user's code that it imports."""
    module = sys.modules[type(data_set).__module__]
    file = getattr(module, "__file__", None)
    # A script that is run directly has no spec, so its imports cannot be followed.
    imported = code_digest(module.__spec__.name) if module.__spec__ else ""
    return digest(reading_code(), Path(file).read_bytes() if file else b"", imported, data_set)
