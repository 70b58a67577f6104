"""The interface of a data set."""

import sys
from abc import ABC, abstractmethod
from pathlib import Path

from sweep.config import Config, cached, code_digest, digest, enable_modules, instantiate
from sweep.data.assemble import assemble
from sweep.data.catalog import Catalog
from sweep.data.corpus import Corpus
from sweep.data.files import stamps
from sweep.data.store import open_corpus

# Raise it when the same files would give another corpus, so that caches are built again.
_REVISION = 3


class DataSet(ABC):
    """A frozen dataclass of options that lists its recordings. A YAML file names it."""

    @abstractmethod
    def catalog(self) -> Catalog:
        """List the recordings. It runs at every load, so leave the reading to `Entry.read`."""

    def load(self) -> Corpus:
        """Read, check and convert every recording, once. Problems are told all together."""
        catalog = self.catalog()
        files = [Path(file) for entry in catalog.entries for file in entry.files]
        key = digest(identity(self), catalog, stamps(files))
        return open_corpus(cached("corpora", key, lambda folder: assemble(catalog, folder)))


def load_corpus(config: Config) -> Corpus:
    """The recordings of the config's `data`."""
    enable_modules(config)
    corpus: Corpus = instantiate(config["data"], "data").load()
    return corpus


def identity(data_set: DataSet) -> str:
    """Changes with its options, its module, and any code of the user's that the module imports."""
    module = sys.modules[type(data_set).__module__]
    file = getattr(module, "__file__", None)
    # A script that is run directly has no spec, so its imports cannot be followed.
    imported = code_digest(module.__spec__.name) if module.__spec__ else ""
    return digest(_REVISION, Path(file).read_bytes() if file else b"", imported, data_set)
