"""Log deviations of the channels and correlations between them, in octaves."""

from sweep.frontend.filter_bank import Band, bank_sections, octaves
from sweep.frontend.inputs.frame import features_of_frame
from sweep.frontend.sections import section_table
from sweep.frontend.stage import FrontendPlan, FrontendStage, InputDesign

# Among more channels than twice this, each is paired with its nearest in the list alone.
_MOST_DISTANCE = 8
# Two sections of two floats each, and the output twice.
_FLOATS_PER_CHANNEL = 6


def offered(plan: FrontendPlan) -> bool:
    """Whether the input suits this sensor and segment."""
    return True


def design(plan: FrontendPlan, used: tuple[int, ...] | None) -> InputDesign:
    """The stage that gives the input's values."""
    return in_bands(plan, octaves(plan.length))


def in_bands(plan: FrontendPlan, bands: list[Band]) -> InputDesign:
    """The covariance in any bank of bands."""
    channels = plan.sensor.channels
    distances = 1 + min(len(channels) // 2, _MOST_DISTANCE)
    pairs = [
        f"{name}_{channels[(index + distance) % len(channels)] if distance else 'log_deviation'}"
        for distance in range(distances)
        for index, name in enumerate(channels)
    ]
    hz = [f"{low * plan.rate_hz:.3g}-{high * plan.rate_hz:.3g}hz" for low, high in bands]
    config = {"distances": distances, "sections": section_table(bank_sections(bands))}
    floats = len(channels) * (distances + _FLOATS_PER_CHANNEL)
    stage = FrontendStage("covariance", config, state=True, buffer_floats=floats)
    return features_of_frame(stage, [f"{pair}_{band}" for band in hz for pair in pairs])
