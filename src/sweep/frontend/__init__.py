"""From raw samples to a model's inputs, by the same C that the firmware runs."""

from sweep.frontend.alarms import Alarm
from sweep.frontend.design import (
    Frontend,
    chosen_segment,
    design_frontend,
    offered_inputs,
    plan_frontend,
)
from sweep.frontend.examples import Examples
from sweep.frontend.extraction import extract_examples
from sweep.frontend.filters import Filter
from sweep.frontend.framing import Frames, Framing, Quality, Stream
from sweep.frontend.options import FrontendOptions, Input, frontend_options
from sweep.frontend.playback import (
    Played,
    Schedule,
    check_rest,
    match_beats,
    play,
    play_stretches,
    push_to_end,
)
from sweep.frontend.segments import Segment, segment_named, segment_names

__all__ = [
    "Alarm",
    "Examples",
    "Filter",
    "Frames",
    "Framing",
    "Frontend",
    "FrontendOptions",
    "Input",
    "Played",
    "Quality",
    "Schedule",
    "Segment",
    "Stream",
    "check_rest",
    "chosen_segment",
    "design_frontend",
    "extract_examples",
    "frontend_options",
    "match_beats",
    "offered_inputs",
    "plan_frontend",
    "play",
    "play_stretches",
    "push_to_end",
    "segment_named",
    "segment_names",
]
