"""What must be said beside a score."""

from typing import Literal, Self

#: leak: the score may flatter. scope: it is not about new people. data: about the recordings.
#: method: about how the answers were made. runtime: about whose code ran. user: typed as `caveat=`.
CaveatKind = Literal["leak", "scope", "data", "method", "runtime", "user"]


class Caveat(str):
    """A short sentence and its kind. It is shown, stored and compared as its sentence."""

    kind: CaveatKind

    def __new__(cls, sentence: str, kind: CaveatKind = "user") -> Self:
        caveat = super().__new__(cls, sentence)
        caveat.kind = kind
        return caveat


SIMULATED = Caveat("simulated data", "data")
NO_PEOPLE = Caveat("may leak: no people are named, so new people may score far lower", "leak")
