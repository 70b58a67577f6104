"""MIT-BIH's two databases of beats as one pool. DS2 and a fold of svdb test."""

from dataclasses import dataclass, replace

from sweep.config import UserError
from sweep.data.catalog import Catalog
from sweep.data.dataset import DataSet
from sweep.data.files import data_folder
from sweep.data.readers.reading import Rate
from sweep.data.sets.aami import BeatClass
from sweep.data.sets.mitdb import Mitdb
from sweep.data.sets.pool import Member, pooled
from sweep.data.sets.svdb import Svdb

_MEMBERS: dict[str, type[Mitdb | Svdb]] = {"mitdb": Mitdb, "svdb": Svdb}


@dataclass(frozen=True, kw_only=True)
class MitdbSvdb(DataSet):
    """Both databases, at one rate."""

    #: A folder with mitdb/ and svdb/. If it has only one, the other is downloaded.
    path: str | None = None
    url: str = "https://physionet.org/files/"
    classes: tuple[BeatClass, ...] = ("N", "S", "V")
    #: The rate that the firmware is fed.
    sensor_rate: Rate = 128.0

    def catalog(self) -> Catalog:
        paths, members = self._member_paths(), []
        for name, kind in _MEMBERS.items():
            url = f"{self.url.rstrip('/')}/{name}/1.0.0/"
            data_set = kind(path=paths.get(name), url=url, classes=self.classes)
            members.append(Member(name, data_set, data_set.catalog(), role="split"))
        # Svdb's leads are of unstated kinds, so the firmware asks for no particular one.
        return replace(pooled(members, self.sensor_rate), channels=["ECG"])

    def _member_paths(self) -> dict[str, str]:
        if self.path is None:
            return {}
        folder = data_folder(self.path, "mitdb/ and svdb/")
        if paths := {name: str(folder / name) for name in _MEMBERS if (folder / name).is_dir()}:
            return paths
        raise UserError(
            f"{folder} holds neither mitdb/ nor svdb/. Check data.path, or leave it out to "
            "download both."
        )
