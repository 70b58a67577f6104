"""What a choice promises, in the words that the commands, the report and the card share."""

from collections.abc import Iterator
from dataclasses import replace

from sweep.config import format_size, natural_key
from sweep.firmware.decision import Decision
from sweep.picking.choice import Choice
from sweep.scoring import safe_keys
from sweep.scoring.doubts import doubts
from sweep.scoring.learning import learning_sentences
from sweep.scoring.noise import MOSTLY, silenced_classes
from sweep.scoring.tables import episode_sentence
from sweep.tracking import Sweep, Trial, legacy

# An interval wider than this is worth a word on how many more groups it would take.
_WIDE = 0.1
# One narrower than this is shown as a single point.
_NARROW = 0.005
_FEWEST_GROUPS = 8
_MOST_NAMED = 12


def verdict(choice: Choice) -> str:
    """Which trial to ship, and why if it is not the leader. For a choice with no limits set."""
    winner, leader = choice.winner, choice.tied[0]
    if winner.run_id == leader.run_id:
        return f"Ship trial {winner.number}: it has the best validation score, {winner.score:.3f}."
    saved = (leader.flash_bytes or 0) - (winner.flash_bytes or 0)
    gain = f"{format_size(saved)} smaller" if saved > 0 else "simpler"
    if choice.prefer == "blend":
        gain = "a blend of more models is steadier"
    return (
        f"Ship trial {winner.number}: as good as trial {leader.number}, and {gain}. Validation "
        f"cannot tell its {winner.score:.3f} from {leader.score:.3f}."
    )


def episodes_found(choice: Choice) -> list[str]:
    """What leads wherever labels change within recordings: one sentence, or else none."""
    if not (choice.evaluation and choice.evaluation.has_episodes):
        return []
    seeds = len(choice.winner.seed_scores)
    whose = f"trial {choice.winner.number}" + f", over its {seeds} seeds," * bool(seeds)
    return [f"In validation, {whose} {episode_sentence(choice.evaluation)}."]


def validation_doubts(choice: Choice, sweep: Sweep) -> list[str]:
    """Why the winner's validation scores mean little, if they do."""
    if not choice.evaluation:
        return []
    # What an earlier version stored calls every group a subject.
    evaluation = replace(choice.evaluation, grouping=sweep.groups)
    return [*doubts(evaluation, evaluation.intervals(), "validation")]


def outlook(choice: Choice, sweep: Sweep) -> list[str]:
    """What else to expect of the choice, as whole sentences."""
    if not choice.winner.is_current:
        return [legacy.NO_EXPECTED_SCORE]
    return [
        *_learning(choice, sweep),
        *_rule(choice, sweep),
        *_usable(choice.winner, sweep, choice.rule),
        *([f"Validation is by {sweep.validation}."] if sweep.validation else []),
        *_expected(choice, sweep),
        *_rivals(choice),
    ]


def describe_rule(rule: Decision) -> str:
    """A decision rule, as a phrase."""
    parts = {
        f"probabilities smoothed over {rule.smoothing_seconds:g} s": rule.smoothing_seconds,
        f"an alarm after {rule.start_seconds:g} s": rule.start_seconds,
        f"its end after {rule.end_seconds:g} s without": rule.end_seconds,
    }
    phrases = [phrase for phrase, seconds in parts.items() if seconds]
    if moved := rule.threshold:
        phrases.insert(0, f"{moved.label} from a probability of {moved.probability:.3g} on")
    return ", ".join(phrases) or "the likeliest class, at once"


def _learning(choice: Choice, sweep: Sweep) -> Iterator[str]:
    if choice.evaluation and (said := learning_sentences(choice.evaluation, sweep.metric)):
        yield f"In validation: {' '.join(said)}"


def _rule(choice: Choice, sweep: Sweep) -> Iterator[str]:
    if tuned := choice.tuned:
        yield f"Its decision rule is set to: {describe_rule(tuned.decision)}."
        if tuned.held_out:
            yield (
                f"That rule was chosen on the same answers. With each {sweep.groups.noun}'s rule "
                f"chosen on the others, it {episode_sentence(tuned.held_out)}."
            )
        elif tuned.is_moved:
            yield (
                f"That met the limits in validation, and only just: on {sweep.tested_on} it may "
                "fall on either side of them."
            )


def _usable(trial: Trial, sweep: Sweep, rule: Decision | None) -> Iterator[str]:
    known, keys = trial.usable_shares, safe_keys(sweep.classes)
    shares = {n: known[key] for n, key in zip(sweep.classes, keys, strict=True) if key in known}
    if shares:
        each = ", ".join(f"{name} {shares[name]:.0%}" for name in sorted(shares, key=natural_key))
        where = "every decision" if min(shares.values()) == 1 else f"these shares: {each}"
        yield f"The signal was usable in {where}."
    if rule:
        yield from usable_warnings(shares, rule)


def usable_warnings(shares: dict[str, float], rule: Decision) -> Iterator[str]:
    """What follows for the classes that the quality stage mostly rejects."""
    if rule.despite_noise:
        yield (
            f"Alarms of {', '.join(rule.despite_noise)} go by the model and by hard faults alone "
            "(flat, clipped or missing signal), even where `usable` is false. So read `episode`, "
            "and expect noise to raise some."
        )
    silenced = [n for n in silenced_classes(shares, rule.background) if n not in rule.despite_noise]
    if silenced:
        yield (
            f"Less than {MOSTLY:.0%} of {', '.join(silenced)} is usable, and unusable answers "
            "raise no alarm, so its alarm may never fire. "
            f"Pick with episode.despite_noise={silenced[0]}. If the class is a flat signal, train "
            "with alarms.pause_seconds or alarms.unusable_seconds instead."
        )
    if shares and max(shares.values()) < MOSTLY:
        yield (
            "Every class is mostly unusable, so `usable` tells little. `inspect` names the channel "
            "and the cause. Remove hum with notch=50 or notch=60, leave a bad channel out with "
            "data.channels, or accept the signal as it is with quality=false."
        )


def _expected(choice: Choice, sweep: Sweep) -> Iterator[str]:
    plural = sweep.groups.plural
    if not (expected := choice.expected):
        yield (
            f"There is no expected_score: it takes the {sweep.metric} of at least two validation "
            f"{plural}."
        )
        return
    caveats = choice.winner.caveats
    proviso = f", and for nothing else ({'; '.join(caveats)})" if caveats else ""
    width, count = expected.high - expected.low, sweep.groups.count(choice.groups)
    interval = f" (95% interval {expected.low:.2f}-{expected.high:.2f})" * (width >= _NARROW)
    yield (
        f"expected_score, the {sweep.metric} of trial {choice.winner.number} on "
        f"{sweep.validated_on}: {expected.value:.3f}{interval}. This is its "
        f"validation score, {choice.winner.score:.3f}, corrected for having been chosen{proviso}."
    )
    if sweep.tested_on != sweep.validated_on:
        yield (
            f"The test is on {sweep.tested_on}, of which there are too few to validate on. "
            "It may score lower."
        )
    is_few = choice.groups < _FEWEST_GROUPS
    if width < _NARROW:
        yield (
            f"The {count} all score alike, which gives no interval. That does not make the score "
            f"certain{': they are too few to show how others differ' * is_few}."
        )
    elif width > _WIDE:
        yield (
            f"With {count} the interval is {width:.2f} wide{', and is itself rough' * is_few}. "
            f"About {4 * choice.groups:,} would halve it."
        )
    elif is_few:
        yield (
            f"With {count} the interval is rough, and probably too narrow. "
            f"It takes about {_FEWEST_GROUPS} to trust it."
        )


def _rivals(choice: Choice) -> Iterator[str]:
    leader = choice.tied[0]
    others = [str(trial.number) for trial in choice.close if trial.run_id != leader.run_id]
    if choice.expected and others:
        names = ", ".join(others[:_MOST_NAMED]) + ", ..." * (len(others) > _MOST_NAMED)
        trials = "trials" if len(others) > 1 else "trial"
        hint = " To take a cheap one of them, pick with prefer=simple."
        hint *= choice.prefer in ("score", "blend")
        yield f"The leader, trial {leader.number}, ties with {trials} {names}.{hint}"
    if (baseline := choice.baseline) and (gain := choice.gain):
        named = f"trial {baseline.number}, {baseline.model}, {baseline.score:.3f}"
        if choice.winner.baseline:
            yield f"The search gained nothing that can be shown over the baselines ({named})."
        else:
            yield (
                f"The search's expected gain over the baselines ({named}) is {gain.value:+.3f} "
                f"(95% interval {gain.low:+.2f} to {gain.high:+.2f})."
            )


def tuning_hint(choice: Choice) -> list[str]:
    """How to move an alarm's operating point, where there are episodes and it has not been."""
    if choice.tuned or not choice.winner.has_episodes:
        return []
    return [
        "To trade episodes found against false alarms, pick with tune=alarm, "
        "floor.episode_sensitivity= and ceiling.false_alarms_per_hour=."
    ]
