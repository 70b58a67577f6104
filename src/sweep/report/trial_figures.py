"""Figures about one trial's memory, from what its run holds."""

import re
from collections.abc import Mapping

from sweep.config import format_size
from sweep.report import style
from sweep.report.style import Figure


def memory_parts(metrics: Mapping[str, float], memory: str) -> dict[str, float]:
    """Bytes of `flash` or `ram` by part, largest first, from a run's metrics."""
    parts = {
        match[1].replace("_", " "): size
        for name, size in metrics.items()
        if size and (match := re.fullmatch(rf"{memory}_(\w+)_bytes", name))
    }
    return dict(sorted(parts.items(), key=lambda part: -part[1]))


def memory_figure(parts: Mapping[str, float]) -> Figure:
    """A bar for each part, whose sizes are in bytes."""
    kilobytes = {name: size / 1024 for name, size in parts.items()}
    return style.bars(kilobytes, [format_size(size) for size in parts.values()], style.axis("KB"))
