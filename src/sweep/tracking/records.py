"""What the store keeps about a sweep and about a trial."""

import re
import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import PurePath
from typing import TYPE_CHECKING, Any, Literal, Self

if TYPE_CHECKING:
    from sweep.data.groups import Grouping
    from sweep.firmware import Footprint

State = Literal["complete", "infeasible", "pruned", "failed", "running"]
#: The field of a footprint, and of a trial, that each objective minimises.
COSTS = {"flash": "flash_bytes", "ram": "ram_bytes", "latency": "latency_ms", "energy": "energy_mj"}
#: The version of how trials are scored. Scores of different versions are never compared.
SCORING = 2
_ORDER: tuple[State, ...] = ("complete", "running", "pruned", "infeasible", "failed")


class _Record:
    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        known = {each.name for each in fields(cls)}  # type: ignore[arg-type]
        return cls(**{name: value for name, value in data.items() if name in known})


@dataclass(frozen=True, kw_only=True)
class Sweep(_Record):
    """What the store keeps about a sweep."""

    name: str
    #: Names its folder of artifacts, and ties its Optuna study to it.
    uid: str
    #: Everything that must stay the same for it to be resumed, by dotted key.
    settings: dict[str, Any]
    #: The overrides of the command that started it.
    overrides: dict[str, Any]
    data: str
    classes: list[str]
    #: Equal for sweeps whose scores can be compared, and for those that share a test part.
    validation_key: str
    test_key: str
    caveats: list[str]
    board: str
    runtime: str
    #: The fields of a `Budget`.
    budget: dict[str, Any]
    metric: str
    objectives: list[str]
    scoring: int = 1
    #: How trials are validated and which model ships, in words.
    validation: str = ""
    #: What its folds are made of, and what its test part is kept apart by: values of `split.by`.
    grouping: str = "subject"
    scored_on: str = "subject"
    #: The fields of a `Schedule`.
    schedule: dict[str, float] = field(default_factory=dict)
    #: What its trials of an earlier `scoring` were scored by.
    earlier_metric: str | None = None
    experiment_id: str = ""

    @property
    def is_current(self) -> bool:
        """Whether it scores trials as is done today."""
        return self.scoring == SCORING

    @property
    def data_title(self) -> str:
        """The data set's name. The user's own recordings go by the name of their folder."""
        path = self.overrides.get("data.path") if self.data == "folder" else None
        return PurePath(str(path or "")).name.strip(".") or self.data

    @property
    def groups(self) -> "Grouping":
        """The words for what its answers are counted by."""
        return _grouping(self.grouping)

    @property
    def tested_on(self) -> str:
        """What its test scores are about, such as `new people`."""
        return _grouping(self.scored_on).unseen

    @property
    def validated_on(self) -> str:
        """What its validation scores are about."""
        from sweep.data.groups import finer

        return finer(self.groups, _grouping(self.scored_on)).unseen


@dataclass(frozen=True, kw_only=True)
class Trial(_Record):
    """One candidate of a sweep: its settings, and what it scored and costs."""

    number: int
    state: State
    model: str
    params: dict[str, Any]
    #: The sweep's metric, of the firmware itself on the validation data.
    score: float | None = None
    flash_bytes: int | None = None
    ram_bytes: int | None = None
    #: An estimate, like `energy_mj` and `duty_cycle`.
    latency_ms: float | None = None
    run_id: str = ""
    reason: str | None = None

    sweep: str = ""
    runtime: str = ""
    #: What must be said beside the score, such as "simulated data".
    caveats: list[str] = field(default_factory=list)
    #: Whether flash and RAM include an allowance for something that was not measured.
    sizes_estimated: bool = False
    energy_mj: float | None = None
    duty_cycle: float | None = None
    #: An estimate, without the sleep current. None where it was not recorded.
    computing_mj_per_hour: float | None = None
    #: How far an infeasible trial is from fitting, as a fraction.
    miss: float = 0.0
    trained: bool = False
    #: The trial that this one repeats with another seed.
    repeat_of: int | None = None
    #: For a leader that was trained again: the score of each seed. `score` is their mean.
    seed_scores: list[float] = field(default_factory=list)
    #: From an event until its answer, at most: the latency, and any wait for later signal.
    delay_s: float | None = None
    #: The flash that its weights and tables take, which measures how simple it is.
    weights_bytes: int | None = None
    #: For a pruned trial, the score that it would probably have reached.
    estimate: float | None = None
    #: What the signal is cut into: "window", "beat", "strip" or "event". It may be empty.
    segment: str = ""
    scoring: int = 1
    #: One of the simple models that a sweep begins with.
    baseline: bool = False
    #: False for a baseline that is there for comparison alone, since the user named the model.
    pickable: bool = True
    metrics: dict[str, float] = field(default_factory=dict)

    @property
    def is_current(self) -> bool:
        """Whether it was scored as trials are today."""
        return self.scoring == SCORING

    @property
    def usable_shares(self) -> dict[str, float]:
        """By class: the share of its validation decisions whose signal was usable."""
        pairs = (name.partition("usable_share_") for name in self.metrics)
        return {key: self.metrics[prefix + key] for _, prefix, key in pairs if prefix}

    @property
    def features(self) -> str:
        """What its model reads, where that was set or searched."""
        named = _features(self.params.get("model.features"))
        beat = "the typical beat" * bool(self.params.get("typical_beat"))
        return " of ".join(filter(None, [named, beat]))

    @property
    def members(self) -> list[str]:
        """The titles of the models that its own is made of, if there are any."""
        titles = []
        for node in self.params.get("model.members") or ():
            words = re.findall("[A-Z][a-z0-9]*", node["_target_"].rpartition(".")[2])
            titles.append(_title("_".join(words).lower(), _features(node.get("features"))))
        return titles

    @property
    def title(self) -> str:
        """Its model, such as `linear on spectrum` or `blend of 3 models`."""
        if members := self.members:
            return f"{self.model} of {len(members)} model{'s' * (len(members) > 1)}"
        return _title(self.model, self.features)

    @property
    def has_episodes(self) -> bool:
        """Whether validation counted episodes and false alarms."""
        return {"episode_sensitivity", "false_alarms_per_hour"} <= self.metrics.keys()

    @property
    def least_usable(self) -> str:
        """The class with the lowest share of usable signal, and that share: `vf 9%`."""
        shares = self.usable_shares
        name = min(shares, key=shares.__getitem__, default=None)
        return "" if name is None else "100%" if shares[name] == 1 else f"{name} {shares[name]:.0%}"

    @property
    def frame(self) -> str:
        """The window's length, or else what one answer is about."""
        seconds = self.params.get("window.seconds")
        return (self.segment or "beat") if seconds is None else f"{seconds:g} s"

    def sized(self, footprint: "Footprint") -> "Trial":
        return replace(
            self,
            flash_bytes=footprint.flash_bytes,
            ram_bytes=footprint.ram_bytes,
            latency_ms=footprint.latency_ms,
            delay_s=footprint.delay_s,
            weights_bytes=footprint.flash_parts["weights"],
            energy_mj=footprint.energy_mj,
            duty_cycle=footprint.duty_cycle,
            computing_mj_per_hour=footprint.computing_mj_per_hour,
            runtime=footprint.runtime,
            sizes_estimated=footprint.estimated,
        )


def _features(value: object) -> str:
    names = value if isinstance(value, list) else [value]
    return "" if value in (None, "auto") else "+".join(map(str, names))


def _title(model: str, features: str) -> str:
    return f"{model} on {features}" if features else model


def _grouping(name: str) -> "Grouping":
    # `list` starts in a moment only while it imports no signal libraries.
    from sweep.data.groups import GROUPINGS

    return GROUPINGS[name]


def ranked(trials: Iterable[Trial]) -> list[Trial]:
    """Best first, with repeats folded into the trial that they repeat. Those of an earlier
    scoring come after all others, in the order that they always had."""
    originals, repeats = [], defaultdict(list)
    for trial in trials:
        if trial.repeat_of is None:
            originals.append(trial)
        elif trial.score is not None:
            repeats[trial.sweep, trial.repeat_of].append(trial.score)
    for index, trial in enumerate(originals):
        if trial.score is not None and (others := repeats.get((trial.sweep, trial.number))):
            scores = [trial.score, *others]
            originals[index] = replace(trial, score=statistics.fmean(scores), seed_scores=scores)
    return sorted(originals, key=rank_key)


def comparable(trials: Sequence[Trial]) -> list[Trial]:
    """The trials of the latest scoring version under which any trial is complete."""
    complete = [trial for trial in trials if trial.state == "complete"]
    latest = max((trial.scoring for trial in complete or trials), default=SCORING)
    return [trial for trial in trials if trial.scoring == latest]


def rank_key(trial: Trial) -> tuple[float, ...]:
    """Sorts trials with the best first."""
    return (
        -trial.scoring,
        _ORDER.index(trial.state),
        not trial.pickable,
        not (trial.is_current or trial.seed_scores),
        trial.miss,
        -(trial.score or trial.estimate or 0),
        trial.flash_bytes or 0,
        trial.number,
    )
