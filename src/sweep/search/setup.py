"""Everything about a sweep that can be checked before it trains."""

import contextlib
import logging
import math
from dataclasses import dataclass, replace

import numpy as np

from sweep.config import Config, UnbuildableError, UserError, instantiate
from sweep.data import KINDS, Corpus, Division, load_corpus
from sweep.data.constant import constant_channels
from sweep.firmware import Runtime, Target
from sweep.frontend import Schedule, Segment, plan_frontend
from sweep.frontend.segments import segment_named, segment_names
from sweep.scoring import check_metric
from sweep.search.jobs import Cluster
from sweep.search.options import SearchOptions
from sweep.search.plan import Plan, is_under
from sweep.search.space import params_key
from sweep.trial import TrialConfig, caveats
from sweep.trial.schedule import Timetable

_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Setup:
    """A checked plan, with its data loaded and divided."""

    plan: Plan
    #: With every searched key at its default.
    config: Config
    trial: TrialConfig
    options: SearchOptions
    cluster: Cluster
    corpus: Corpus
    division: Division
    schedule: Schedule

    @classmethod
    def of(cls, plan: Plan) -> "Setup":
        """The settings are checked before the data is loaded, which can take a download."""
        config = plan.config()
        options = SearchOptions.of(config)
        if options.sampler == "grid" and math.isinf(plan.space.size()):
            raise UserError("sampler=grid needs a finite space. Give each range a step.")
        if config["name"] is not None and not 0 < len(config["name"].strip()) <= 200:
            raise UserError("name is empty or too long. Use 1 to 200 characters.")
        is_searched = any(each.key == "window.seconds" for each in plan.space.dimensions)
        if is_searched and config["window"]["hop_seconds"] is None:
            raise UserError("Windows of several lengths need one hop. Set window.hop_seconds.")
        cluster = instantiate(config["cluster"], "cluster")
        runtime = Target.of(config).runtime
        trial = TrialConfig.of(config, runtime)
        corners = []
        for params in {params_key(each): each for each in plan.space.corners()}.values():
            with contextlib.suppress(UnbuildableError):
                corners.append(TrialConfig.of(plan.config(params), runtime))

        corpus = load_corpus(config)
        for note in corpus.notes:
            _log.info("%s", note)
        division = trial.split.divide(corpus)
        check_metric(options.metric, corpus, division)
        for corner in corners:
            corner.model_inputs(corpus)
        _warn_of_unused(plan, corpus, trial.segment(corpus))
        channels = plan_frontend(trial.frontend, corpus).sensor.channels
        for warning in constant_channels(corpus.sensor, corpus.recordings, channels):
            _log.warning("%s", warning)
        rests = _values(plan, "calibration.seconds", trial.frontend.calibration.seconds)
        windows = [0.0]
        if trial.segment(corpus).periodic:
            windows = _values(plan, "window.seconds", trial.frontend.window.seconds)
        schedule = Schedule(warm_up_seconds=max(windows), calibration_seconds=max(rests))
        if len(windows) > 1 or len(rests) > 1:
            schedule = Timetable(corpus, division.development).longest(windows, rests)
        given = {name: value for name, value in vars(trial.scoring).items() if value is not None}
        if corpus.rest_label and not any(rests) and not corpus.simulated:
            _log.info(
                "People differ at rest. If the device can record each wearer's %s first, "
                "calibration.seconds=30 often scores much higher.",
                corpus.rest_label,
            )
        return cls(
            plan=plan,
            config=config,
            trial=trial,
            options=options,
            cluster=cluster,
            corpus=corpus,
            division=division,
            schedule=replace(schedule, **given),
        )

    @property
    def runtime(self) -> Runtime:
        return self.trial.target.runtime

    def caveats(self, trial: TrialConfig) -> tuple[str, ...]:
        return caveats(trial, self.corpus, self.division)


def _warn_of_unused(plan: Plan, corpus: Corpus, segment: Segment) -> None:
    """Warn of typed keys that only apply to another kind of signal or frame."""
    kinds = corpus.sensor.kinds
    keys = {key for name in segment_names() for key in segment_named(name).keys}
    keys |= {name for kind in KINDS.values() for name in kind.inputs} | {"peaks"}
    keys -= {name for kind in kinds for name in kind.inputs if name != "rr"} | {*segment.keys}
    keys -= {"peaks"} if any(kind.peak_detector for kind in kinds) else set()
    keys -= {"beat"} if "typical_beat" in plan.keys else set()
    for key in plan.overrides:
        if is_under(key, list(keys)):
            frames = f"{segment}s of {corpus.sensor.title}"
            _log.warning("%s has no effect: this sweep classifies %s.", key, frames)


def _values(plan: Plan, key: str, default: float) -> list[float]:
    """Every value of the key in this sweep. A continuous range gives twenty steps."""
    dimensions = [each for each in plan.space.dimensions if each.key == key]
    values = {
        float(value)
        for each in dimensions
        for value in each.finite or np.linspace(each.extremes[0], each.extremes[1], 21)
    }
    if any(key not in params for params in plan.space.corners()):
        values.add(default)
    return sorted(values)
