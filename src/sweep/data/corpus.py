"""Labelled recordings, all in the form that one sensor would deliver."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from sweep.data import kinds as table

Kind = str
Role = Literal["train", "validation", "test"]


@dataclass(frozen=True, repr=False)
class Sensor:
    """What the firmware is fed. `kind` and `unit` are the first channel's."""

    kind: str
    rate_hz: float
    channels: tuple[str, ...]
    unit: str
    #: The kind and the unit of each channel. It is empty where they are all alike.
    mixed: tuple[tuple[str, str], ...] = ()

    def __post_init__(self) -> None:
        mixed = tuple((kind, unit) for kind, unit in self.mixed)
        object.__setattr__(self, "mixed", mixed if len(set(mixed)) > 1 else ())

    def __repr__(self) -> str:
        # Fingerprints hash this text, and stored sweeps hold them.
        return f"Sensor({', '.join(f'{key}={value!r}' for key, value in self._fields().items())})"

    @classmethod
    def of(
        cls, rate_hz: float, channels: Sequence[str], kinds: Sequence[str], units: Sequence[str]
    ) -> Self:
        """From a name, a kind and a unit for each channel."""
        mixed = tuple(zip(kinds, units, strict=True))
        return cls(kinds[0], rate_hz, tuple(channels), units[0], mixed)

    @property
    def kinds(self) -> tuple[table.Kind, ...]:
        """Each channel's row of the table of kinds."""
        names = [kind for kind, _ in self.mixed] or [self.kind] * len(self.channels)
        return tuple(map(table.kind_named, names))

    @property
    def units(self) -> tuple[str, ...]:
        """Each channel's unit. It is `counts` where the files state none."""
        return tuple(unit for _, unit in self.mixed) or (self.unit,) * len(self.channels)

    @property
    def title(self) -> str:
        """Its kinds for a sentence, such as `ECG and PPG`."""
        return " and ".join(dict.fromkeys(kind.title for kind in self.kinds))

    def select(self, columns: Iterable[int]) -> Self:
        """The same sensor with only those channels, in that order."""
        rows = [(self.channels[i], self.kinds[i].name, self.units[i]) for i in columns]
        return self.of(self.rate_hz, *zip(*rows, strict=True))

    def to_json(self) -> dict[str, Any]:
        """As a bundle's manifest has it."""
        mixed = {"mixed": [list(each) for each in self.mixed]} if self.mixed else {}
        return self._fields() | {"channels": list(self.channels)} | mixed

    @classmethod
    def from_json(cls, node: Mapping[str, Any]) -> Self:
        """From the manifest of a bundle, of any release."""
        return cls(**{**node, "channels": tuple(node["channels"])})

    def _fields(self) -> dict[str, Any]:
        names = ["kind", "rate_hz", "channels", "unit", *(["mixed"] if self.mixed else [])]
        return {name: getattr(self, name) for name in names}


@dataclass(frozen=True)
class Span:
    """The samples from `start` up to, but without, `stop`."""

    start: int
    stop: int
    label: str


@dataclass(frozen=True, order=True)
class Marker:
    """A labelled event, such as a stimulus, at one sample."""

    position: int
    label: str
    #: In samples. It is 0 where the data do not say.
    length: int = 0


@dataclass(frozen=True, eq=False)
class Beats:
    """Annotated R peaks, in order. A label that is no class marks a beat that is not scored."""

    positions: NDArray[np.int64]
    labels: NDArray[np.str_]


@dataclass(frozen=True, eq=False)
class Recording:
    """One unbroken run of a sensor, with its labels: spans, beats or markers."""

    name: str
    #: Where no people are named, the name of its file.
    subject: str
    #: The data set that it came from, which tells the members of a pool apart.
    source: str
    #: [samples, channels], as the corpus's sensor gives them. NaN marks a gap.
    samples: NDArray[np.float32]
    #: In order, and never overlapping.
    spans: tuple[Span, ...] = ()
    beats: Beats | None = None
    #: Its place in the data set's standard split, if there is one.
    role: Role | None = None
    _: KW_ONLY
    #: In order. They may overlap.
    markers: tuple[Marker, ...] = ()
    #: Which of its subject's sittings it is from, where the data say. Subjects may share names.
    session: str | None = None
    #: For a strip that was cut from a longer recording: that one's name, and the sample of it
    #: where the strip starts. Any other recording has its own name, and 0.
    file: str = ""
    offset: int = 0
    #: The rate of its file, before it was brought to the sensor's. None where that is not known.
    file_rate_hz: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "file", self.file or self.name)

    def amounts(self) -> Counter[str]:
        """How much there is of each label: beats or markers if it has any, or else samples."""
        if self.markers:
            return Counter(marker.label for marker in self.markers)
        if self.beats is not None:
            return Counter(self.beats.labels.tolist())
        amounts: Counter[str] = Counter()
        for span in self.spans:
            amounts[span.label] += span.stop - span.start
        return amounts


@dataclass(frozen=True, eq=False)
class Corpus:
    """A data set, checked and converted."""

    name: str
    sensor: Sensor
    classes: tuple[str, ...]
    recordings: tuple[Recording, ...]
    #: A hash of the content, which does not depend on where the files are.
    fingerprint: str
    simulated: bool = False
    #: What the user should know, such as what was dropped.
    notes: tuple[str, ...] = ()
    #: The class that calibration is taken from.
    rest_label: str | None = None
    #: Why no split can keep its people apart.
    leak: str | None = None
    #: Whether each recording is a strip: it has one span, over all of it, and gets one answer.
    strips: bool = False
    #: How many missing samples were bridged. The fingerprint is that of the data without this.
    bridged_samples: int = 0

    @property
    def names_subjects(self) -> bool:
        """Whether a subject is a person. If not, each file stands in for one."""
        return self.leak is None

    @property
    def labels_events(self) -> bool:
        """Whether the labels are those of markers."""
        return any(recording.markers for recording in self.recordings)

    @property
    def labels_beats(self) -> bool:
        """Whether the labels are those of annotated beats."""
        return any(recording.beats is not None for recording in self.recordings)
