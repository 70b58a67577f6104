"""Learning a wearer on the device: its settings, its fitted map, and the block that keeps it."""

import struct
import zlib
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from annotated_types import Ge, Gt, Le
from numpy.typing import NDArray

from sweep.config import Config, UserError, parse
from sweep.config.caveats import Caveat
from sweep.toolchain import render

#: What a sweep tries for `learn.trust`. A single trial takes the first.
TRUSTS = (8, 3, 16)
#: For a score with a block, whose lessons are not known.
ANY_LESSONS = Caveat("after learning the wearer, so any examples that taught it flatter", "method")
#: What every block begins with.
MARK = b"BWL"
_VERSION = 1


@dataclass(frozen=True, kw_only=True)
class Learning:
    """The keys under `learn`, as a manifest stores them."""

    #: Each wearer teaches their first examples of each class, or else their first seconds.
    examples: Annotated[int, Ge(1), Le(1_000_000)] | None = None
    seconds: Annotated[float, Gt(0), Le(1e7)] | None = None
    #: A class's weight falls with this power of the distance to the wearer's mean of it.
    trust: Annotated[int, Ge(1), Le(64)] = TRUSTS[0]

    def __post_init__(self) -> None:
        if (self.examples is None) == (self.seconds is None):
            raise UserError(
                "To learn a wearer, give either learn.examples or learn.seconds, as in "
                "learn.examples=4. Set the other to null."
            )

    @classmethod
    def of(cls, config: Config) -> Self | None:
        """None if the config sets none of the keys."""
        node = config.get("learn") or {}
        if not isinstance(node, dict):
            raise UserError(f"learn={node} is not valid. Give learn.examples or learn.seconds.")
        given = {key: value for key, value in node.items() if value is not None}
        return parse(cls, given, "learn") if given else None

    @property
    def setting(self) -> str:
        """The key that says how much is taught, with its value."""
        return (
            f"learn.examples={self.examples}"
            if self.examples
            else f"learn.seconds={self.seconds:g}"
        )

    @property
    def lessons(self) -> str:
        """What a wearer teaches, in words."""
        if self.examples:
            return f"first {self.examples} example{'s' * (self.examples > 1)} of each class"
        return f"first {self.seconds:g} s"

    @property
    def caveat(self) -> Caveat:
        """What must be said beside a score after learning."""
        return Caveat(
            f"after learning each wearer's {self.lessons}, which flatters what shares their "
            "recording",
            "method",
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class WearerMap:
    """From a model's vector to the point whose class means the device keeps."""

    vector_size: int
    #: The values that it reads, in order, and how each is standardised and held within `limit`.
    places: NDArray[np.int64]
    centres: NDArray[np.float32]
    gains: NDArray[np.float32]
    limit: float
    #: [places, dimensions], in steps whose size is given for each row.
    weights: NDArray[np.int8]
    row_steps: NDArray[np.float32]

    def sources(self, trust: int) -> dict[str, str]:
        """The C that learns with it."""
        values = {"map": self, "trust": trust, "dimensions": self.weights.shape[1]}
        names = ("sw_wearer.h", "sw_wearer.c")
        return {name: render(f"learning/{name}.j2", **values) for name in names}


def why_refused(block: bytes, identity: int) -> str:
    """The cause and the fix, for a block that the firmware of this identity would not load."""
    if len(block) < 12 or not block.startswith(MARK):
        return "is no saved block. Give the file of `adapt --out`, or the bytes of _save."
    (version, owner), (checksum,) = (
        struct.unpack("<BI", block[3:8]),
        struct.unpack("<I", block[-4:]),
    )
    is_whole = zlib.crc32(block[:-4]) == checksum
    if is_whole and version > _VERSION:
        return f"is a block of version {version}, which this bundle cannot read. Run `adapt` again."
    if is_whole and owner != identity:
        return (
            f"was learnt by the model {owner:08x}, and this bundle's is {identity:08x}. "
            "Run `adapt` with this bundle."
        )
    return "is damaged. Restore it, or run `adapt` again."
