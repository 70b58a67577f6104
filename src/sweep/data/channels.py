"""Finding channels by name, whatever the case, the prefix or the naming scheme."""

import re
from collections.abc import Sequence

from sweep.config import UserError
from sweep.data.kinds import KINDS

_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8", "ekg": "ecg"}
_PREFIX = re.compile(r"^(eeg|ecg|ekg|lead|pol|raw)[\s_.:-]+(?=\w)")
_REFERENCE = re.compile(r"(?<=\w)[\s_-]+(ref|le|avg|ar|[am][12])$")
_UNNAMED = re.compile(r"(column|EXG Channel) \d+")
# Words that say that a column holds values, and not what they are of.
_NAMELESS = re.compile(
    r"(?:[\W\d_]|column|col|channel|chan|ch|signal|sig|sensor|sample|value|val|data|raw|adc|ain"
    r"|analog|input|output|out|pin|voltage|volts|amplitude|amp|reading|record|lead|exg|wave(?:form)?"
    r"|filtered|counts?|(?<![a-z])[a-z](?![a-z]))*+"
)
# What a device reports about itself.
_HOUSEKEEPING = re.compile(
    r"batt|quality|interpolat|impedance|rssi|headbandon|leads?.?off|validation|poor.?sig"
    r"|(?<!non)(?<!non.)contact(?!less)"
    r"|(?<![a-z])(v?bat|(raw)?cq|hsi|sqi|imp)(?![a-z])|^lo.?([-+]|plus|minus)$"
)
# What is derived from a signal or measured beside it, and often bears its name: ECG_Status1.
_BESIDE = re.compile(r"accel|gyro|(?<![a-z])mag(?![a-z])")
_DERIVED = re.compile(
    r"status|counter|marker|^trig(ger)?$|^stim$|tohr|heart.?rate"
    r"|(?<![a-z])(hr|rr|ibi|bpm|rate|peaks?|alpha|beta|gamma|delta|theta)(?![a-z])"
)


def unnamed(index: int) -> str:
    """What a channel with no name is called, by its index from 0."""
    return f"column {index + 1}"


def is_unnamed(name: str) -> bool:
    """Whether the name only gives the channel's place in its file."""
    return bool(_UNNAMED.fullmatch(name))


def is_nameless(name: str) -> bool:
    """Whether it is such as `value`, `A0` or `ch 2`, and says nothing of what was measured."""
    return bool(_NAMELESS.fullmatch(name.lower()))


def canonical(name: str) -> str:
    """`EEG T3-REF` and `t7` come out the same."""
    core = name.strip().casefold()
    while _PREFIX.match(core):
        core = _PREFIX.sub("", core)
    core = re.sub(r"[\W_]", "", _REFERENCE.sub("", core))
    return _OLD_NAMES.get(core, core)


def is_site(name: str) -> bool:
    """Whether it names one lead or electrode, for which no other can stand in."""
    return _kind_of_site(name) is not None


def is_housekeeping(name: str) -> bool:
    """Whether it names what a device reports about itself, such as its battery."""
    return _HOUSEKEEPING.search(name.lower()) is not None


def is_derived(name: str) -> bool:
    """Whether it is a device's word on itself or on a signal, and no signal."""
    return is_housekeeping(name) or _DERIVED.search(name.lower()) is not None


def kind_of(name: str) -> str | None:
    """The kind that a channel's name tells."""
    if is_derived(name):
        return None
    words = name.lower()
    for kind in KINDS.values():
        is_beside = kind.is_preferred and _BESIDE.search(words)
        if kind.words and not is_beside and re.search(f"(?<![a-z])(?:{kind.words})", words):
            return kind.name
    return _kind_of_site(name)


def is_preferred(name: str) -> bool:
    """Whether its name tells a kind that is taken by default, as ECG and EEG are."""
    return (kind := kind_of(name)) is not None and KINDS[kind].is_preferred


def _kind_of_site(name: str) -> str | None:
    core = canonical(name)
    return next((k.name for k in KINDS.values() if k.sites and re.fullmatch(k.sites, core)), None)


def matches(name: str, names: Sequence[str]) -> list[int]:
    """The channels of that name: spelt so, or meaning the same, or else of the kind that it is."""
    for form in (str, str.casefold, canonical):
        if found := [i for i, other in enumerate(names) if form(other) == form(name)]:
            return found
    return [i for i, other in enumerate(names) if kind_of(other) == canonical(name)]


def find_channels(wanted: Sequence[str], names: Sequence[str]) -> list[int]:
    """The index of each wanted channel, given by name or by its number from 1."""
    indices = []
    for name in wanted:
        found = matches(name, names)
        if not found and name.isdecimal() and 1 <= int(name) <= len(names):
            found = [int(name) - 1]
        if len(found) != 1:
            raise UserError(
                f"It has {'several channels' if found else 'no channel'} called {name}. "
                f"Choose by name or number with data.channels, from: {', '.join(names)}."
            )
        indices += found
    return indices
