"""Cutting recordings into blocks of time, with a gap between each block and the next."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from sweep.data.corpus import Beats, Corpus, Recording, Span

_FEWEST_IN_A_FILE, _FEWEST_IN_ALL, _MOST_IN_A_FILE = 5, 10, 20
# A long file gets more blocks, as long as each lasts this long.
_BLOCK_SECONDS = 60
_GAP_SHARE = 0.1


def time_blocks(corpus: Corpus, blocks: int | None, gap_seconds: float | None) -> list[Recording]:
    """Each file in `blocks` equal parts, whose recordings have the block's name as their subject.

    A running signal is cut, so that no frame and no filter reaches from one block into another.
    Strips stay whole, and those that touch a gap are left out.
    """
    files = defaultdict(list)
    for recording in corpus.recordings:
        files[recording.file, recording.role].append(recording)
    rate_hz, found = corpus.sensor.rate_hz, []
    for (file, _), own in files.items():
        first, last = min(each.offset for each in own), max(map(_end, own))
        count = blocks or max(
            _FEWEST_IN_A_FILE,
            math.ceil(_FEWEST_IN_ALL / len(files)),
            min(_MOST_IN_A_FILE, int((last - first) / rate_hz / _BLOCK_SECONDS)),
        )
        gap = _GAP_SHARE * (last - first) / count if gap_seconds is None else gap_seconds * rate_hz
        edges = [first + (last - first) * number // count for number in range(count + 1)]
        divide = _of_strips if corpus.strips else _of_signal
        for start, recording in divide(own, edges, round(gap)):
            name = f"{file} from {start / rate_hz:.10g} s"
            found.append(replace(recording, subject=name, name=recording.name or name))
    return found


def strips_overlap(strips: Sequence[Recording]) -> bool:
    """Whether any two share samples of the file that they were cut from."""
    ordered = sorted(strips, key=lambda each: (each.file, each.offset))
    return any(a.file == b.file and b.offset < _end(a) for a, b in itertools.pairwise(ordered))


def _end(recording: Recording) -> int:
    return recording.offset + len(recording.samples)


def _of_strips(
    strips: Sequence[Recording], edges: Sequence[int], gap: int
) -> Iterator[tuple[int, Recording]]:
    """A strip belongs to the block where it starts, unless it is too near an earlier block's."""
    free_from = 0
    for start, stop in itertools.pairwise(edges):
        kept = [each for each in strips if max(start, free_from) <= each.offset < stop]
        free_from = max((_end(each) + gap for each in kept), default=free_from)
        yield from ((start, each) for each in kept)


def _of_signal(
    recordings: Sequence[Recording], edges: Sequence[int], gap: int
) -> Iterator[tuple[int, Recording]]:
    """The pieces that have labels. They have no name yet."""
    for whole, (start, stop) in itertools.product(recordings, itertools.pairwise(edges)):
        start += gap * (start > edges[0])
        piece = _cut(whole, max(start - whole.offset, 0), max(stop - whole.offset, 0))
        if len(piece.samples) and (piece.markers if whole.markers else piece.amounts()):
            yield start, piece


def _cut(whole: Recording, start: int, stop: int) -> Recording:
    if beats := whole.beats:
        inside = (start <= beats.positions) & (beats.positions < stop)
        beats = Beats(beats.positions[inside] - start, beats.labels[inside])
    return replace(
        whole,
        name="",
        offset=whole.offset + start,
        samples=whole.samples[start:stop],
        beats=beats,
        spans=tuple(
            Span(max(span.start, start) - start, min(span.stop, stop) - start, span.label)
            for span in whole.spans
            if span.start < stop and start < span.stop
        ),
        markers=tuple(
            replace(marker, position=marker.position - start)
            for marker in whole.markers
            if start <= marker.position < stop
        ),
    )
