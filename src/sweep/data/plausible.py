"""A net under all readers: how a user's files were understood, and what is unlikely about it."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from sweep.data.catalog import Catalog
from sweep.data.convert import TRIALS
from sweep.data.corpus import Recording, Sensor
from sweep.data.files import some_of
from sweep.data.signal import Signal

#: The start of the one note that is no warning.
ACCOUNT = "Read as"
#: Such as s01 and patient_7, in lower case.
SUBJECT_NAME = re.compile(
    r"(s|sub|subj|subject|p|pt|patient|participant|person|user|vp|id)[\W_]?\d+"
)
_SPLIT = re.compile(r"train(ing)?|test(ing)?|val(id(ation)?)?|dev", re.I)
_NUMBER = re.compile(r"[-+]?(\d+[.,]\d*(e[-+]?\d+)?|\d{4,}|-\d+)", re.I)
#: Marks between words, and zeros before a number.
_UNHEEDED = re.compile(r"(?<=[^\W\d_])[ _.-](?=[^\W\d_])|(?<![\d.])0+(?=\d)")
#: Labelled stretches look like trials if there are this many a recording, and they are this short.
_FEWEST_TRIALS, _LONGEST_TRIAL_S = 5, 10
_FAR_FIRST_SAMPLE = 1000


def account(
    catalog: Catalog, sensor: Sensor, classes: Sequence[str], recordings: Sequence[Recording]
) -> str:
    """One line on how the files were understood."""
    amount = _count(len(recordings), "strip" if catalog.strips else "recording")
    if catalog.events:
        amount = f"{_count(sum(len(each.markers) for each in recordings), 'marker')} in {amount}"
    people = _count(len({each.subject for each in recordings}), "subject")
    if sessions := {(each.subject, each.session) for each in recordings if each.session}:
        people += f" in {_count(len(sessions), 'session')}"
    people = "no named subject" if catalog.leak else people
    return (
        f"{ACCOUNT} {catalog.layout}: {amount} of {people}; "
        f"classes {some_of(classes)}; {sensor.title} ({some_of(sensor.channels)}) at "
        f"{sensor.rate_hz:g} Hz, in {' and '.join(dict.fromkeys(sensor.units))}."
    )


def doubts(
    catalog: Catalog,
    sensor: Sensor,
    classes: Sequence[str],
    recordings: Sequence[Recording],
    labelled_s: Sequence[float],
) -> Iterator[str]:
    """What suggests that a data set was misread. `labelled_s` has each label's duration."""
    if splits := [name for name in classes if _SPLIT.fullmatch(name)]:
        yield (
            f"A class is called {splits[0]}, as a split would be. Check where the labels come "
            "from; data.layout says what the folders stand for."
        )
    people = defaultdict(set)
    for recording in recordings:
        for label in recording.amounts():
            people[label].add(recording.subject)
    owners = {frozenset(people[name]) for name in classes if len(people[name]) == 1}
    is_each_a_person = len(owners) == len(classes) and not catalog.leak
    if is_each_a_person or all(SUBJECT_NAME.fullmatch(name.lower()) for name in classes):
        yield (
            "Each class seems to be one person, so a model would learn who is who. "
            "data.layout says what the folders stand for, and data.labels names a column of labels."
        )
    for what, names in (("classes", classes), ("subjects", sorted({*chain(*people.values())}))):
        alike = defaultdict(list)
        for name in names if what == "classes" or not catalog.leak else ():
            alike[_UNHEEDED.sub("", name.casefold())].append(name)
        if same := next((each for each in alike.values() if len(each) > 1), None):
            yield f"{some_of(same)} count as different {what}. If they are one, spell it alike."
    if len(labelled_s) >= _FEWEST_TRIALS * len(recordings):
        usual_s = np.median(labelled_s)
        if usual_s <= _LONGEST_TRIAL_S and np.isclose(labelled_s, usual_s, rtol=0.1).mean() > 0.8:
            yield f"The labels look like trials, of {usual_s:.3g} s each. If they are: {TRIALS}"


def doubts_about(signal: Signal) -> Iterator[str]:
    """What suggests that one file was misread."""
    if numbers := [name for name in signal.names if _NUMBER.fullmatch(name)]:
        yield (
            f"A channel is called {numbers[0]}, so a row of samples may have been taken for "
            "names. Check the file's first lines."
        )
    for channel in signal.channels:
        first, rest = channel.values[0], channel.values[1:100_000]
        rest = rest[np.isfinite(rest)]
        if len(rest) > 20 and abs(first) > _FAR_FIRST_SAMPLE * np.abs(rest).max() > 0:
            yield (
                f"The first sample of {channel.name} is over a thousand times any that follows, "
                "so it may be a time or a header. Check the file's first lines."
            )


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
