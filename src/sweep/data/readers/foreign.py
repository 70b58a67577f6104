"""The boundary to other people's parsers, which fail on a damaged file in any way at all."""

import errno
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from sweep.config import UserError


@contextmanager
def parsing(format_name: str) -> Iterator[None]:
    """Turn a parser's failure into a UserError, and silence its warnings."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (UserError, MemoryError, PermissionError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    # A library that is written in Rust fails with an error that is no Exception.
    except BaseException as error:
        if getattr(error, "errno", None) == errno.ENOSPC:
            raise
        detail = " ".join(str(error).split())[:120] or type(error).__name__
        raise UserError(
            f"It is damaged, or is not {format_name} ({detail}). Copy or export it again."
        ) from error


def check_length(what: str, held_bytes: int, claimed_bytes: float) -> None:
    """Refuse a file that is shorter than its header says."""
    if held_bytes < claimed_bytes:
        raise UserError(
            f"{what} is truncated: the header promises {claimed_bytes:,.0f} bytes, and there are "
            f"{held_bytes:,}. Copy or download it again."
        )
