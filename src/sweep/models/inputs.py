"""Refusing a model that needs what the front end cannot give."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from sweep.config import UserError

if TYPE_CHECKING:
    from sweep.frontend import Input
    from sweep.frontend.offer import Offer

_FIXES: Mapping[str, str] = {
    "rr": "They exist on ECG beats only: set segment=beat.",
    "wavelets": "They exist on ECG beats only: set segment=beat.",
    "hrv": "They exist on ECG and PPG, and not on beats: choose other data or segment.",
    "rhythm": "They exist on ECG and PPG, and not on beats: choose other data or segment.",
    "bands": "They exist on EEG only: choose other data.",
    "slope": "They exist on EEG only: choose other data.",
}


def require(offered: Offer, who: str, *needed: Input) -> tuple[Input, ...]:
    """The needed inputs, or an error if one is not on offer. `who` names the model."""
    for name in needed:
        if name not in offered:
            raise UserError(
                f"{who} needs the front end's {name} values, and it offers only "
                f"{', '.join(sorted(offered))}. {_FIXES.get(name, 'Choose another model.')}"
            )
    return needed


def require_beats(offered: Offer, who: str) -> None:
    """Refuse examples that are not single heartbeats. `who` names the model."""
    if not offered.segment.follows_peaks:
        raise UserError(
            f"{who} classifies single heartbeats, and these examples are {offered.segment}s. "
            "Set segment=beat on ECG data, or choose another model."
        )
