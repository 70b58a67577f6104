"""What a choice promises, in the words that the commands, the report and the card share."""

from sweep.picking.choice import Choice
from sweep.tracking import SCORING, Sweep

# An interval wider than this is worth a word on how many more groups it would take.
_WIDE = 0.1
_FEWEST_GROUPS = 8
_MOST_NAMED = 12


def outlook(choice: Choice, sweep: Sweep) -> list[str]:
    """What to expect of the choice, as whole sentences."""
    if choice.winner.scoring != SCORING:
        return [
            "There is no expected_score: an earlier version scored this trial, in a way that "
            "flatters it. Run the sweep's command again to score it anew."
        ]
    lines = [f"Validation is by {sweep.validation}."] if sweep.validation else []
    plural = sweep.groups.plural
    if not (expected := choice.expected):
        return [*lines, f"There is no expected_score: it takes at least two validation {plural}."]
    caveats = choice.winner.caveats
    proviso = f", and for nothing else ({'; '.join(caveats)})" if caveats else ""
    lines.append(
        f"expected_score, the {sweep.metric} of trial {choice.winner.number} on "
        f"{sweep.validated_on}: {expected.value:.3f} "
        f"(95% interval {expected.low:.2f}-{expected.high:.2f}). This is its "
        f"validation score, {choice.winner.score:.3f}, corrected for having been chosen{proviso}."
    )
    if sweep.tested_on != sweep.validated_on:
        lines.append(
            f"The test is on {sweep.tested_on}, of which there are too few to validate on. "
            "It may score lower."
        )
    is_few = choice.groups < _FEWEST_GROUPS
    if (width := expected.high - expected.low) > _WIDE or is_few:
        lines.append(
            f"With {choice.groups} {plural} the interval is {width:.2f} wide"
            f"{', and is itself rough' * is_few}. About {4 * choice.groups} would halve it."
        )
    if others := [str(trial.number) for trial in choice.tied[1:]]:
        names = ", ".join(others[:_MOST_NAMED]) + ", ..." * (len(others) > _MOST_NAMED)
        trials = "trials" if len(others) > 1 else "trial"
        lines.append(f"The leader, trial {choice.tied[0].number}, ties with {trials} {names}.")
    if (baseline := choice.baseline) and (gain := choice.gain):
        named = f"trial {baseline.number}, {baseline.model}, {baseline.score:.3f}"
        if choice.winner.baseline:
            lines.append(
                f"The search gained nothing that can be shown over the baselines ({named})."
            )
        else:
            lines.append(
                f"The search's expected gain over the baselines ({named}) is {gain.value:+.3f} "
                f"(95% interval {gain.low:+.2f} to {gain.high:+.2f})."
            )
    return lines
