"""Puts the stages that a model's inputs need into one chain, and writes the chain as C."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sweep.frontend import quality
from sweep.frontend.conditioning import Conditioning
from sweep.frontend.detectors import detector
from sweep.frontend.dwt import denoise_stages
from sweep.frontend.faults import faults_config
from sweep.frontend.framing import Framing
from sweep.frontend.inputs import input_header
from sweep.frontend.options import Input
from sweep.frontend.stage import FrontendPlan, FrontendStage, InputDesign, Need
from sweep.toolchain import c_array, c_float, library_sources, render

_C_TYPES = {"f": "float", "i": "int{}_t", "u": "uint{}_t", "b": "bool"}


@dataclass(frozen=True)
class Chain:
    """The stages in their order, and which of them gives each input."""

    stages: tuple[FrontendStage, ...]
    #: For each input, the index of the stage that gives its values.
    inputs: Mapping[Input, int]
    #: For each calibrated input, the index of the stage that holds its mean at rest.
    baselines: Mapping[Input, int]


def chain_needs(
    plan: FrontendPlan, designs: Mapping[Input, InputDesign], watchers: Sequence[InputDesign] = ()
) -> set[Need]:
    """What the shared stages must give."""
    needs = {
        need
        for design in (*_designs_with_quality(plan, designs), *watchers)
        for need in design.needs
    }
    if "frame" in needs:
        needs.add("stream")
    if plan.segment.follows_peaks or (plan.options.typical_beat and "frame" in needs):
        needs.add("peaks")
    if any(design.windowed for design in designs.values()) and not plan.options.typical_beat:
        needs.add("windows")
    return needs


def build_chain(
    plan: FrontendPlan, designs: Mapping[Input, InputDesign], watchers: Sequence[InputDesign] = ()
) -> Chain:
    """The stages in order. `watchers` give no input, and have early stages alone."""
    needs = chain_needs(plan, designs, watchers)
    stages = [stage for design in _designs_with_quality(plan, designs) for stage in design.early]
    stages += [stage for design in watchers for stage in design.early]
    stages += _shared_stages(plan, needs)
    inputs, baselines = {}, {}
    for name, design in designs.items():
        stages += design.stages
        inputs[name] = len(stages) - 1
    # Baselines come last, because a restart clears the memory up to the first of them.
    for name, design in designs.items():
        if design.has_rest_baseline and plan.options.calibration.seconds:
            config = {"input": f"SW_INPUT_{name.upper()}", "size": design.shape[0]}
            baselines[name] = len(stages)
            stages.append(
                FrontendStage("baseline", config, state=True, buffer_floats=design.shape[0])
            )
    return Chain(tuple(stages), inputs, baselines)


def _designs_with_quality(
    plan: FrontendPlan, designs: Mapping[Input, InputDesign]
) -> list[InputDesign]:
    return [*([quality.design(plan)] if plan.options.quality else []), *designs.values()]


def _shared_stages(plan: FrontendPlan, needs: set[Need]) -> list[FrontendStage]:
    stream, frame_filters = plan.segment.early_stages(plan, needs), []
    if "stream" in needs:
        conditioning = Conditioning.of(plan)
        stream += conditioning.stream_stages()
        if "frame" in needs:
            frame_filters = conditioning.frame_stages() + denoise_stages(plan)
    stream += plan.segment.stages(plan, needs, edited=bool(frame_filters))
    if "peaks" not in needs:
        return stream + frame_filters
    # A streaming detector sees the sensor's own samples, so that no filter or rate moves a peak.
    peaks = detector(plan)
    return (
        [*stream, *frame_filters, peaks.stage]
        if peaks.reads_frame
        else [peaks.stage, *stream, *frame_filters]
    )


def chain_sources(
    chain: Chain, plan: FrontendPlan, framing: Framing, streamed: bool
) -> dict[str, str]:
    """The chain's C, by file name."""
    uses: Counter[str] = Counter()
    stages = []
    for stage in chain.stages:
        uses[stage.name] += 1
        label = stage.name + (str(uses[stage.name]) if uses[stage.name] > 1 else "")
        tables: list[str] = []
        # A name without the library's prefix could clash with one that has the user's.
        name = f"sw_table_{label}"
        initializer = _initializer(stage.config, name, tables) if stage.config else ""
        stages.append(vars(stage) | {"label": label, "tables": tables, "initializer": initializer})
    values = {
        "stages": stages,
        "inputs": chain.inputs,
        "baselines": chain.baselines,
        "framing": framing,
        "streamed": streamed,
        "channels": plan.channels,
        "length": plan.length,
        "faults": _initializer(faults_config(plan), "faults", []),
    }
    headers = (f"frontend/sw_{name}.h" for name in ("frontend", "stage", *uses))
    generated = ("sw_frontend_config.h", "sw_frontend_config.c")
    config = {name: render(f"frontend/{name}.j2", **values) for name in generated}
    return library_sources(*headers) | input_header() | config


def _initializer(value: Any, name: str, tables: list[str]) -> str:
    """A value as a C initializer. An array becomes the table `name`, which is added to `tables`."""
    if isinstance(value, Mapping):
        fields = (
            f".{key} = {_initializer(field, f'{name}_{key}'.replace('.', '_'), tables)},"
            for key, field in value.items()
        )
        return "\n".join(["{", *fields]).replace("\n", "\n    ") + "\n}"
    if isinstance(value, np.ndarray):
        kind = _C_TYPES[value.dtype.kind].format(8 * value.itemsize)
        tables.append(f"static const {kind} {name}[] = {c_array(value)};")
        return name
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    return c_float(float(value)) if isinstance(value, float | np.floating) else str(value)
