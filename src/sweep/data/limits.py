"""How large a recording may be. A 24-hour Holter of 3 leads at 250 Hz has 65 million values."""

import math

from sweep.config import UserError

MAX_FILE_BYTES = 16 * 1024**3
#: Of a manifest, or a table of intervals.
MAX_SHEET_BYTES = 64 * 1024**2
#: Some loggers write all their samples on one line.
MAX_LINE_BYTES = 256 * 1024**2
MAX_CHANNELS = 512
#: Of a table whose rows are examples or channels.
MAX_COLUMNS = 100_000
#: Of one channel: nearly six days at 1 kHz.
MAX_SAMPLES = 500_000_000
#: Of all the channels that are read.
MAX_VALUES = 2_000_000_000
#: Gaps cost memory although they take no room in the file.
MAX_GAP_VALUES = 100_000_000
MAX_RATE_HZ = 1_000_000
MAX_CLASSES = 64


def check_bytes(size_bytes: int) -> None:
    """Refuse a file that is too large."""
    if size_bytes > MAX_FILE_BYTES:
        raise UserError(
            f"It holds {size_bytes / 1024**3:.1f} GB, and the limit is "
            f"{MAX_FILE_BYTES // 1024**3} GB. Split it into shorter recordings."
        )


def check_shape(samples: float, channels: int) -> None:
    """Refuse a recording with too many channels, samples or values."""
    if channels > MAX_CHANNELS:
        raise UserError(
            f"It has {channels:,} channels, and the limit is {MAX_CHANNELS}. "
            "Save the channels that you need, one a column."
        )
    check_values(samples, channels)


def check_values(samples: float, channels: int) -> None:
    """Refuse too many samples or values, in however many columns."""
    if samples > MAX_SAMPLES or samples * channels > MAX_VALUES:
        raise UserError(
            f"It comes to {samples:,.0f} samples of {channels} channels, and the limit is "
            f"{MAX_SAMPLES:,} samples or {MAX_VALUES:,} values. Split it into shorter recordings."
        )


def check_gaps(samples: float, channels: int) -> None:
    """Refuse gaps that would take too much memory."""
    if samples * channels > MAX_GAP_VALUES:
        raise UserError(
            f"Its gaps come to {samples * channels:,.0f} values, and the limit is "
            f"{MAX_GAP_VALUES:,}. Correct its times, or split it at the longest gap."
        )


def check_rate(rate_hz: float) -> None:
    """Refuse a sample rate that cannot be."""
    if not (math.isfinite(rate_hz) and 0 < rate_hz <= MAX_RATE_HZ):
        raise UserError(f"Its sample rate reads {rate_hz:g} Hz, which cannot be. Correct it.")
