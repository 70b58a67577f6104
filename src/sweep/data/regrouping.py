"""The ways in which a corpus can be grouped, from people down to blocks of time."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from sweep.data.blocks import strips_overlap, time_blocks
from sweep.data.corpus import Corpus, Recording
from sweep.data.groups import RECORDING, SESSION, SUBJECT, TIME, Grouping


@dataclass(frozen=True)
class Regrouping:
    """One way to group a corpus."""

    grouping: Grouping
    #: The corpus's recordings, each with the name of its group as its `subject`.
    recordings: Callable[[Corpus], Sequence[Recording]]
    #: Unless `split.by` names it, it takes this many groups in all to test on some of them, and
    #: this many outside the test part to validate on.
    fewest_to_test: int = 5
    fewest_to_validate: int = 4

    def apply(self, corpus: Corpus) -> Corpus:
        """The corpus, with groups for subjects."""
        return replace(corpus, recordings=tuple(self.recordings(corpus)))


def regroupings(
    corpus: Corpus, blocks: int | None, gap_seconds: float | None
) -> Iterator[Regrouping]:
    """Those that suit this corpus. Each keeps less apart than the one before."""
    named, recordings = corpus.names_subjects, corpus.recordings
    is_cut = corpus.strips and len({each.file for each in recordings}) < len(recordings)
    if named:
        yield Regrouping(SUBJECT, _as_they_are, fewest_to_test=2, fewest_to_validate=2)
    if any(each.session for each in recordings):
        yield Regrouping(SESSION, _sessions, fewest_to_test=3)
    if named:
        yield Regrouping(RECORDING, partial(_named_by, lambda each: each.file))
    else:
        yield Regrouping(RECORDING, _as_they_are, fewest_to_test=3, fewest_to_validate=2)
        # Such a file is mostly an archive of examples, whose order says nothing about time.
        if is_cut and not strips_overlap(recordings):
            yield Regrouping(RECORDING, partial(_named_by, lambda each: each.name))
    if is_cut or not corpus.strips:
        yield Regrouping(TIME, partial(time_blocks, blocks=blocks, gap_seconds=gap_seconds))


def in_several_splits(corpus: Corpus) -> dict[str, list[str]]:
    """The groups that the data set's own split puts on several sides, with those sides."""
    roles = defaultdict(set)
    for recording in corpus.recordings:
        roles[recording.subject].add(recording.role or "none")
    return {group: sorted(found) for group, found in roles.items() if len(found) > 1}


def _as_they_are(corpus: Corpus) -> Sequence[Recording]:
    return corpus.recordings


def _named_by(name: Callable[[Recording], str], corpus: Corpus) -> list[Recording]:
    return [replace(each, subject=name(each)) for each in corpus.recordings]


def _sessions(corpus: Corpus) -> list[Recording]:
    def name(recording: Recording) -> str:
        whose = f"{recording.subject} " if corpus.names_subjects else ""
        return f"{whose}session {recording.session or '?'}"

    return _named_by(name, corpus)
