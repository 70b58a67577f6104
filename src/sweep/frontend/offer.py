"""What a model chooses its inputs from."""

from collections.abc import Iterable
from typing import Self

from sweep.frontend.options import Input
from sweep.frontend.segments import Segment, segment_named


class Offer(frozenset[Input]):
    """The inputs that a front end can give, and what it cuts the signal into."""

    segment: Segment

    def __new__(cls, inputs: Iterable[Input], segment: str = "window") -> Self:
        offer = super().__new__(cls, inputs)
        offer.segment = segment_named(segment)
        return offer
