"""Showing in MLflow which trial `pick` takes."""

import contextlib

from sweep.config import UserError, code_span
from sweep.picking.choice import Choice, choose
from sweep.picking.outlook import episodes_found, verdict
from sweep.tracking import Store, Sweep, command_for

_NOTE_TAG = "mlflow.note.content"


def mark_pick(store: Store, sweep: Sweep, choice: Choice | None = None) -> None:
    """Tag the run that `pick` takes when it is given no settings, and describe the experiment.

    Nothing is marked if there is none to pick, or if the store may only be read.
    """
    from mlflow.exceptions import MlflowException

    with contextlib.suppress(UserError, MlflowException):
        choice, client = choice or choose(store, [sweep]), store.client
        for run in list(store.runs(sweep, "tags.pick = 'ship'")):
            client.delete_tag(run.info.run_id, "pick")
            client.delete_tag(run.info.run_id, "reason")
        client.set_tag(choice.winner.run_id, "reason", verdict(choice))
        client.set_tag(choice.winner.run_id, "pick", "ship")
        note = store.experiment_tags([sweep])[sweep.name].get(_NOTE_TAG, "")
        # A description that the user wrote stays.
        if not note or (note.startswith("Ship trial") and note.rstrip("` ").endswith("firmware")):
            command = f"{command_for('pick', sweep, store.place)} --out firmware"
            lines = [
                verdict(choice),
                *episodes_found(choice),
                f"Scores are the validation {sweep.metric}, on {sweep.validated_on}.",
                f"To test and export it: {code_span(command)}",
            ]
            client.set_experiment_tag(sweep.experiment_id, _NOTE_TAG, " ".join(lines))
