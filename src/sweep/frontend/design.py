"""From options and a data set to a front end."""

import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, is_dataclass, replace
from typing import Any

from sweep.config import UnbuildableError, UserError
from sweep.data import KINDS, Corpus, find_channels
from sweep.frontend.alarms import Alarm, design_alarms
from sweep.frontend.chain import build_chain, chain_needs, chain_sources
from sweep.frontend.conditioning import Conditioning
from sweep.frontend.framing import Framing, Stream
from sweep.frontend.host import HostStream
from sweep.frontend.inputs import input_module, input_names, samples
from sweep.frontend.offer import Offer
from sweep.frontend.options import FrontendOptions, Input
from sweep.frontend.segments import Segment, segment_named
from sweep.frontend.stage import FrontendPlan, InputDesign
from sweep.toolchain import Sources

_MIN_SAMPLES = 2
_MAX_RATE_RATIO = 1000


@dataclass(frozen=True, eq=False)
class Frontend:
    """A designed front end: its plan, where its frames lie, and how each input is computed."""

    plan: FrontendPlan
    framing: Framing
    designs: Mapping[Input, InputDesign]

    @property
    def shapes(self) -> Mapping[Input, tuple[int, ...]]:
        """(length, channels) for samples, and (n,) for the other inputs."""
        return {name: design.shape for name, design in self.designs.items()}

    @property
    def names(self) -> Mapping[Input, tuple[str, ...]]:
        """The names of the values, for each input that is a set of features."""
        return {name: design.names for name, design in self.designs.items() if design.names}

    @property
    def sample_rate_hz(self) -> float:
        return self.plan.rate_hz

    @property
    def has_rest_baseline(self) -> bool:
        """Whether calibration changes any of these inputs."""
        return bool(build_chain(self.plan, self.designs).baselines)

    @property
    def alarms(self) -> Alarm:
        """The alarms that need no model, and that the options ask for."""
        return Alarm.asked_by(self.plan.options.alarms)

    @property
    def can_stream(self) -> bool:
        """Whether a model could take the samples as they arrive, so that no window is kept."""
        return "samples" in self.designs and samples.can_stream(self.plan)

    def sources(
        self,
        used: Mapping[Input, tuple[int, ...]] | None = None,
        *,
        streamed: bool = False,
        with_alarms: bool = False,
    ) -> Sources:
        """The front end's C files.

        `used` lists, by input, the indices that the model reads. The other values need not be
        computed, and no index changes. With `streamed`, no window of samples is kept.
        """
        designs = dict(self.designs)
        for name in designs.keys() & (used or {}).keys():
            designs[name] = input_module(name).design(self.plan, (used or {})[name])
        if streamed:
            designs["samples"] = samples.running(self.plan, streamed=True)
        plan, framing = self.plan, self.framing
        watchers = [design_alarms(plan)] if with_alarms and self.alarms else []
        if not (watchers and plan.segment.ends_on_call):
            return chain_sources(build_chain(plan, designs, watchers), plan, framing, streamed)
        # Each strip starts afresh, and a detector that starts on a stopped heart can take what is
        # left for beats. So the alarms get a front end of their own, sw_watch, which runs on.
        watch = chain_sources(build_chain(plan, {}, watchers), plan, replace(framing, hop=0), False)
        for suffix in ("h", "c"):
            text = watch.pop(f"sw_frontend_config.{suffix}")
            watch[f"sw_watch_config.{suffix}"] = _as_watch(text)
        return watch | chain_sources(build_chain(plan, designs), plan, framing, streamed)

    def apart(self) -> list["Frontend"]:
        """Front ends of one input each that give this one's frames, with the same values.

        Where inputs affect each other, it is this one alone: any of them can delay a beat, or
        keep a frame from counting as rest.
        """
        if self.plan.segment.follows_peaks or self.framing.calibration or not self.designs:
            return [self]
        windowed = any(design.windowed for design in self.designs.values())
        return [
            replace(self, designs={name: replace(design, windowed=windowed)})
            for name, design in self.designs.items()
        ]

    def stream(self) -> Stream:
        """The front end's C, compiled and running on this machine."""
        return HostStream(self.sources(), self.framing.width, self.shapes)

    def describe(self) -> dict[str, Any]:
        """The stages, inputs and delay, as a bundle's manifest records them."""
        plan, chosen = self.plan, self.plan.options.filter
        needs = chain_needs(plan, self.designs)
        delay_seconds = self.framing.delay / plan.sensor.rate_hz
        if not self.framing.delay and "stream" in needs:
            delay_seconds = Conditioning.of(plan).delay_seconds
        return {
            "stages": [stage.name for stage in build_chain(plan, self.designs).stages],
            "sample_rate_hz": plan.rate_hz,
            "filter": {"design": type(chosen).__name__}
            | (asdict(chosen) if is_dataclass(chosen) and not isinstance(chosen, type) else {}),
            "normalize": plan.options.normalize,
            "peaks": plan.detector if "peaks" in needs else None,
            "inputs": {name: list(shape) for name, shape in self.shapes.items()},
            "features": {name: list(names) for name, names in self.names.items()},
            "delay_beats": plan.options.rr.future if "future" in needs else 0,
            "longest_delay_seconds": round(delay_seconds, 3),
        }


def _as_watch(text: str) -> str:
    """A generated file, with other names for all that it declares."""
    text = re.sub(r"sw_frontend_(memory|settings|config\.h)", r"sw_watch_\1", text)
    return text.replace("SW_FRONTEND_", "SW_WATCH_")


def plan_frontend(options: FrontendOptions, corpus: Corpus) -> FrontendPlan:
    """The options resolved for this data: the true rate, lengths, filters and segment."""
    return _plan_and_columns(options, corpus)[0]


def offered_inputs(options: FrontendOptions, corpus: Corpus) -> Offer:
    """The inputs that suit the kinds of the channels, and the segment."""
    plan = plan_frontend(options, corpus)
    return Offer((name for name in input_names() if _is_offered(name, plan)), plan.segment)


def design_frontend(
    options: FrontendOptions, corpus: Corpus, inputs: tuple[Input, ...]
) -> Frontend:
    """The front end that gives these inputs, or `UnbuildableError`."""
    plan, columns = _plan_and_columns(options, corpus)
    _check_sizes(plan)
    for name in inputs:
        if not _is_offered(name, plan):
            raise UserError(
                f"There is no input {name} for {plan.segment}s of {plan.sensor.title}. "
                "Choose another model or segment."
            )
    designs = {name: input_module(name).design(plan, None) for name in inputs}
    needs = chain_needs(plan, designs)
    _check_typical_beat(plan, designs)
    if "stream" in needs and "frame" not in needs and (options.zero_phase or options.denoise):
        raise UnbuildableError(
            f"zero_phase and denoise work on a whole window, and {' and '.join(inputs)} keeps "
            "none. Set zero_phase=false denoise=null."
        )
    bare = Framing(
        sensor=plan.sensor,
        columns=columns,
        segment=plan.segment,
        calibration=plan.sensor_samples(options.calibration.seconds),
        rest_label=corpus.rest_label,
        annotated=plan.detector == "annotated" and "peaks" in needs,
    )
    framing = plan.segment.framing(bare, plan, needs)
    _check_rest_period(plan, framing)
    # Build the chain once, so that a stage that cannot be designed raises its error here.
    build_chain(plan, designs)
    for name in inputs:
        if review := getattr(input_module(name), "review", None):
            review(plan, corpus)
    return Frontend(plan, framing, designs)


def chosen_segment(options: FrontendOptions, corpus: Corpus) -> Segment:
    """The segment that the options name, or with `auto`, the one that the data labels."""
    if options.segment != "auto":
        return segment_named(options.segment)
    if corpus.labels_events:
        return segment_named("event")
    return segment_named("beat" if corpus.labels_beats else "strip" if corpus.strips else "window")


def _is_offered(name: Input, plan: FrontendPlan) -> bool:
    """An input that some kind lists is for those kinds alone. Any other suits every kind."""
    is_special = any(name in kind.inputs for kind in KINDS.values())
    suits = not is_special or any(name in kind.inputs for kind in plan.sensor.kinds)
    return suits and input_module(name).offered(plan)


def _plan_and_columns(
    options: FrontendOptions, corpus: Corpus
) -> tuple[FrontendPlan, tuple[int, ...]]:
    """The plan, and the columns of the chosen channels.

    Raises `UserError` for settings that do not suit the data, which no search can correct.
    """
    sensor, wanted = corpus.sensor, options.channels
    if isinstance(wanted, str):
        wanted = (wanted,) if wanted in sensor.channels else tuple(re.split(r"\s*[+,]\s*", wanted))
    found = find_channels(wanted, sensor.channels) if wanted else range(len(sensor.channels))
    columns = tuple(sorted(set(found)))
    sensor = sensor.select(columns)
    segment = chosen_segment(options, corpus)
    plan = FrontendPlan(segment.resolve(options, replace(corpus, sensor=sensor)), sensor, segment)
    if corpus.labels_events and not segment.follows_markers:
        raise UserError(f"{corpus.name} labels events, and not {segment}s. Use segment=event.")
    if corpus.labels_beats and not segment.follows_peaks:
        raise UserError(f"{corpus.name} labels beats, and not {segment}s. Use segment=beat.")
    if options.typical_beat and not (segment.ends_on_call and plan.has_heartbeats):
        raise UserError(
            f"typical_beat=true is for strips of ECG, and these are {segment}s of "
            f"{sensor.title}. Set typical_beat=false."
        )
    if not segment.periodic and options.peaks == "threshold":
        raise UserError(
            f"peaks=threshold searches whole windows, and cannot serve {segment}s. "
            "Use peaks=pan_tompkins or peaks=hilbert."
        )
    if options.peaks == "annotated" and not corpus.labels_beats:
        raise UserError(f"{corpus.name} has no annotated beats. Use another choice of peaks.")
    if options.calibration.seconds and corpus.rest_label is None:
        raise UserError(
            f"{corpus.name} has no class of rest to calibrate on. Set calibration.seconds=0."
        )
    background = options.episode.background
    if background is not None and str(background) not in corpus.classes:
        raise UserError(
            f"episode.background={background} is no class of {corpus.name}. "
            f"Choose one of {', '.join(corpus.classes)}."
        )
    if Alarm.asked_by(options.alarms):
        design_alarms(plan)
    return plan, columns


def _check_sizes(plan: FrontendPlan) -> None:
    rates_hz = plan.rate_hz, plan.sensor.rate_hz
    if max(rates_hz) > _MAX_RATE_RATIO * min(rates_hz):
        raise UnbuildableError(
            f"sample_rate={plan.rate_hz:g} is too far from the sensor's "
            f"{plan.sensor.rate_hz:g} Hz. Keep within a factor of {_MAX_RATE_RATIO}.",
            miss=max(rates_hz) / min(rates_hz) / _MAX_RATE_RATIO - 1,
        )
    count = plan.seconds * min(rates_hz)
    if count < _MIN_SAMPLES:
        name = "window" if plan.segment.ends_on_call else plan.segment
        raise UnbuildableError(
            f"Each {name} of {plan.seconds:g} s has fewer than {_MIN_SAMPLES} samples at "
            f"{min(rates_hz):g} Hz. Make it longer.",
            miss=1 - count / _MIN_SAMPLES,
        )


def _check_typical_beat(plan: FrontendPlan, designs: Mapping[Input, InputDesign]) -> None:
    for name, design in designs.items():
        if plan.options.typical_beat and design.needs == {"stream"}:
            raise UnbuildableError(
                f"The input {name} follows the running signal, and cannot read a typical beat. "
                "Set typical_beat=false, or use another input or normalize."
            )


def _check_rest_period(plan: FrontendPlan, framing: Framing) -> None:
    needed = framing.samples_for(1) if plan.segment.periodic else plan.sensor_samples(2)
    if 0 < framing.calibration < needed:
        raise UnbuildableError(
            f"calibration.seconds={plan.options.calibration.seconds:g} ends before the first "
            f"{plan.segment} does. Make it {needed / plan.sensor.rate_hz:g} or more.",
            miss=1 - framing.calibration / needed,
        )
