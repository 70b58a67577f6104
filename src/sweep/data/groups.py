"""What a division keeps apart, and so what a score is about."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Grouping:
    """One value of `split.by`, with the words that outputs use for it."""

    name: str
    #: What one group is called.
    noun: str
    #: What a score on groups that played no part in training is about.
    unseen: str

    @property
    def plural(self) -> str:
        return f"{self.noun}s"

    def count(self, number: int, role: str = "") -> str:
        """Such as `3 test sessions`."""
        return " ".join(
            filter(None, [str(number), role, self.plural if number != 1 else self.noun])
        )


SUBJECT = Grouping("subject", "subject", "new people")
SESSION = Grouping("session", "session", "new sessions")
RECORDING = Grouping("recording", "recording", "new recordings")
TIME = Grouping("time", "time block", "other times in the same recordings")
#: By name. Each keeps less apart than the one before.
GROUPINGS = {each.name: each for each in (SUBJECT, SESSION, RECORDING, TIME)}


def finer(one: Grouping, other: Grouping) -> Grouping:
    """The one that keeps less apart."""
    return max(one, other, key=list(GROUPINGS.values()).index)
