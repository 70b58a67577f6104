"""Sizes and times as people write them."""

import re
from collections.abc import Mapping

from sweep.config.errors import UserError

# K is 1024, as in datasheets.
_BYTES = {"": 1, "b": 1} | {
    prefix + suffix: factor
    for prefix, factor in (("k", 1024), ("m", 1024**2), ("g", 1024**3))
    for suffix in ("", "b", "ib")
}
_SECONDS = {"ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0}


def parse_size(value: object, key: str) -> int:
    """Bytes, from such as `28KB` or `4096`."""
    size = round(_quantity(value, _BYTES))
    if size <= 0:
        raise UserError(
            f"{key}={value} is not a size. Give a positive number with B, KB or MB, such as 28KB."
        )
    return size


def parse_seconds(value: object, key: str) -> float:
    """Seconds, from such as `50ms` or `30min`. A bare number is refused as ambiguous."""
    seconds = _quantity(value, _SECONDS)
    if seconds <= 0:
        raise UserError(
            f"{key}={value} is not a time. "
            "Give a positive number with ms, s, min or h, such as 50ms or 30min."
        )
    return seconds


def format_size(size_bytes: float) -> str:
    """In B or KB, where a KB is 1,024 bytes."""
    return f"{size_bytes:.0f} B" if size_bytes < 1024 else f"{size_bytes / 1024:.1f} KB"


def format_latency(latency_ms: float) -> str:
    """In ms, with a second decimal under 1 ms."""
    return f"{latency_ms:.2f} ms" if latency_ms < 1 else f"{latency_ms:.1f} ms"


def _quantity(value: object, units: Mapping[str, float]) -> float:
    """Zero for anything but a number with one of the units."""
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*([a-z]*)", str(value).strip().lower())
    return float(match[1]) * units.get(match[2], 0) if match else 0


def format_figure(value: float) -> str:
    """Three digits, or the whole number if it has more, and never an exponent for a large one."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
