"""What the user may say about files that do not say it themselves."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from annotated_types import Ge, Gt, Le

from sweep.config import UserError
from sweep.data.channels import find_channels
from sweep.data.limits import MAX_RATE_HZ
from sweep.data.units import parse_unit

Rate = Annotated[float, Gt(0), Le(MAX_RATE_HZ)]
Name = str | int
Seconds = Annotated[float, Ge(0), Le(60)]


class ReadError(UserError):
    """A file that cannot be read as it is."""

    def __init__(self, path: Path | str, cause: str) -> None:
        super().__init__(path, cause)
        self.path, self.cause = path, cause

    def __str__(self) -> str:
        return f"{self.path}: {self.cause}"


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The fields are config keys under `data`, by which messages ask for what a file lacks."""

    #: In Hz, for files that state none.
    rate: Rate | None = None
    #: For files that state none: V, mV, uV, counts, or the size of one count, such as 3.2uV.
    unit: str | None = None
    #: The channels to read, by name or by number from 1, or `all`.
    #: With none, a data set takes those of ECG or EEG, if there are any.
    channels: tuple[Name, ...] | Name = ()
    #: For a time column that states none.
    time_unit: Literal["s", "ms", "us", "ns"] | None = None
    #: For text that is not Unicode, such as cp1250.
    encoding: str | None = None
    #: The column that holds the labels, or the extension of a WFDB annotation file.
    labels: Name | None = None
    #: What a row of a table is, where its shape does not tell.
    rows: Literal["samples", "channels", "examples"] | None = None
    #: Which to read, counted from 1, of a file that holds several recordings.
    recording: Annotated[int, Gt(0)] | None = None

    def __post_init__(self) -> None:
        if self.unit is not None:
            parse_unit(self.unit)
        try:
            "a".encode(self.encoding or "utf-8")
        except LookupError:
            raise UserError(
                f"data.encoding={self.encoding} is not an encoding. Give one such as cp1250."
            ) from None

    @property
    def channel_names(self) -> tuple[str, ...]:
        return () if self.takes_all_channels else names_of(self.channels)

    @property
    def takes_all_channels(self) -> bool:
        return names_of(self.channels) == ("all",)

    def pick(self, names: Sequence[str]) -> list[int]:
        """The indices of the channels to read."""
        return find_channels(self.channel_names, names) or list(range(len(names)))

    def stated_rate(self) -> float:
        if self.rate is None:
            raise UserError("It states no sample rate. Give it in Hz, as in data.rate=250.")
        return self.rate


def names_of(setting: tuple[Name, ...] | Name) -> tuple[str, ...]:
    """A setting takes one name or a list, and Hydra reads a name such as 2 as a number."""
    return tuple(map(str, setting if isinstance(setting, tuple) else (setting,)))
