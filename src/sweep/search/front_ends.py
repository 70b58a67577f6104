"""The rates, windows and filters that `sweep=auto` tries, with the reason for each choice."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from sweep.search.space import Params
from sweep.search.study_facts import Facts

Tell = Callable[[str], None]

# The frame is kept as floats. The stages, the features and the stack take about this much more.
_OTHER_RAM_BYTES = 6 * 1024
# A longer frame costs more time than it gains, and a shorter one has too little to describe.
_MOST_SAMPLES, _MOST_VALUES, _FEWEST_SAMPLES = 2100, 8192, 32
# More decisions than this take longer to score and tell no more.
_MOST_DECISIONS = 20_000
# A typical beat is taken from several. With this many leads, no long window fits beside it.
FEWEST_SECONDS_OF_BEATS, MANY_LEADS = 5.0, 3
# The rhythm and the shape of a beat cannot be read at a lower rate.
_LOWEST_ECG_RATE_HZ = 50
_USUAL_WINDOW_SECONDS = 4


def front_ends(facts: Facts, tell: Tell) -> tuple[list[Params], float | None]:
    """Choices of frame and rate, the likeliest first, and the hop that they share."""
    plan, rates_hz = facts.plan, _rates_hz(facts)
    most = min(_MOST_VALUES, max(256, facts.budget.ram_bytes - _OTHER_RAM_BYTES) // 4)
    most = min(_MOST_SAMPLES, most // plan.channels)

    def rates_for(seconds: float) -> list[float]:
        fitting = [rate for rate in rates_hz if round(seconds * rate) <= most]
        return [rate for rate in fitting if seconds * rate >= _FEWEST_SAMPLES] or fitting[:1]

    hop: float | None = None
    found: list[Params]
    if "window" not in plan.segment.keys:
        found = [{"sample_rate": rate} for rate in rates_for(plan.seconds) or [most / plan.seconds]]
    else:
        cut = _windows_of_strips if plan.segment.ends_on_call else _windows
        windows, hop = cut(facts, most / rates_hz[0], tell)
        found = [
            {"window.seconds": seconds, "sample_rate": rate}
            for seconds in windows
            for rate in rates_for(seconds)
        ] or [{"window.seconds": min(windows), "sample_rate": _rounded(most / min(windows))}]
    if plan.segment.ends_on_call and plan.has_heartbeats:
        found = list(_with_typical_beat(facts, found, rates_hz, tell))
    used_hz = ", ".join(f"{rate:g}" for rate in dict.fromkeys(e["sample_rate"] for e in found))
    tell(
        f"Rates of {used_hz} Hz: the sensor gives {plan.sensor.rate_hz:g} Hz, and the RAM has room "
        f"for a frame of {most} samples."
    )
    for each in found:
        if each["sample_rate"] == plan.sensor.rate_hz:
            each["sample_rate"] = None
    return found, hop


def filters(facts: Facts, tell: Tell) -> dict[str, Any]:
    """The part of the space that is about filters."""
    corners_hz = [kind.highpass_hz for kind in facts.plan.sensor.kinds]
    if not any(kind.highpass_hz or kind.lowpass_hz for kind in facts.plan.sensor.kinds):
        tell("No filter: the level and the slow changes of this signal may carry its meaning.")
        return {"filter": ["none"]}
    lowest_hz = min(filter(None, corners_hz), default=math.inf)
    if facts.plan.segment.ends_on_call and facts.stretch_seconds * lowest_hz < 3:
        tell("No filter at first: the strips end before a high-pass would have settled.")
        return {"filter": ["none", "auto"]}
    tell(f"The usual filter for {facts.plan.sensor.title} at first, and then others.")
    higher = ["auto", 4 * lowest_hz] if 16 * lowest_hz < facts.plan.sensor.rate_hz else ["auto"]
    return {"filter": ["auto", "none"], "filter=auto": {"filter.highpass_hz": higher}}


def _rates_hz(facts: Facts) -> list[float]:
    """The sensor's rate and its halves. First comes the one nearest to what its kinds need."""
    plan = facts.plan
    usual_hz = max(kind.model_rate_hz or math.inf for kind in plan.sensor.kinds)
    halves = [plan.sensor.rate_hz / 2**times for times in range(12)]
    kept = [rate for rate in halves if rate <= 3 * usual_hz][:3]
    if plan.has_heartbeats:
        kept = [rate for rate in kept if rate >= _LOWEST_ECG_RATE_HZ] or kept[:1]
    enough = [rate for rate in kept if rate >= usual_hz]
    first = enough[-1] if enough else kept[0]
    return [first, *(rate for rate in kept if rate != first)]


def _windows_of_strips(facts: Facts, room_s: float, tell: Tell) -> tuple[list[float], float]:
    """`room_s` is the longest window that fits the RAM at the first rate."""
    whole = facts.stretch_seconds
    if whole <= room_s:
        tell(f"Each strip is one frame, of {whole:g} s.")
        return [whole], whole
    part = _rounded(min(whole / 2, room_s))
    tell(
        f"Windows of {part:g} s, whose answers are averaged: the RAM holds a whole strip of "
        f"{whole:g} s at a lower rate at best."
    )
    return [part, whole], _rounded(max(part / 2, min(part, facts.seconds / _MOST_DECISIONS)))


def _windows(facts: Facts, room_s: float, tell: Tell) -> tuple[list[float], float]:
    kind = facts.plan.sensor.kinds[facts.plan.peak_channel]
    # A window should fit into a usual stretch twice.
    longest = facts.stretch_seconds / 2
    windows = [each for each in kind.window_seconds if each <= longest] or [_rounded(longest)]
    lengths = ", ".join(f"{each:g}" for each in windows)
    tell(
        f"Windows of {lengths} s: lengths that suit {kind.title}, and fit twice into the "
        f"{facts.stretch_seconds:.3g} s for which the briefest class usually lasts."
    )
    hop = kind.hop_seconds
    while facts.seconds / hop > _MOST_DECISIONS:
        hop *= 2
    wanted = min(room_s, _USUAL_WINDOW_SECONDS)
    windows.sort(key=lambda each: (each > room_s, abs(math.log(each / wanted))))
    return windows, min(hop, max(windows))


def _with_typical_beat(
    facts: Facts, raw: list[Params], rates_hz: list[float], tell: Tell
) -> Iterator[Params]:
    if facts.stretch_seconds < FEWEST_SECONDS_OF_BEATS:
        yield from raw
        return
    sensor = facts.plan.sensor
    typical = [{"typical_beat": True, "sample_rate": rate} for rate in rates_hz]
    others = [{"typical_beat": False} | each for each in raw]
    is_first = facts.plan.channels >= MANY_LEADS and len(set(sensor.kinds)) == 1
    tell(f"The typical beat of each lead {'before' if is_first else 'after'} the strip itself.")
    yield from typical + others if is_first else others + typical


def _rounded(value: float) -> float:
    """Down, to three digits."""
    step = 10.0 ** (math.floor(math.log10(value)) - 2)
    return round(math.floor(value / step + 1e-9) * step, 9)
