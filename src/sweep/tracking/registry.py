"""What `pick` leaves in MLflow: each use of the test data, and a registered model."""

import json
import re
import time
import uuid

import numpy as np

from sweep.config import digest
from sweep.data import Part
from sweep.scoring import Evaluation
from sweep.tracking.records import Sweep, Trial
from sweep.tracking.runs import as_metrics
from sweep.tracking.store import Store

_USE_TAG = "biosweep.test_use."
# They must fit into one tag.
_MOST_HASHES = 300


def record_test(
    store: Store, sweep: Sweep, trial: Trial, evaluation: Evaluation, part: Part, variant: str = ""
) -> int:
    """How many different models, in all the store's sweeps, any of these recordings have now
    tested. `variant` tells one trial's decision rules apart."""
    signals = _signal_hashes(part)
    use = {"run_id": trial.run_id, "trial": trial.number, "time": time.strftime("%FT%T%z")}
    use |= {"variant": variant, "signals": " ".join(signals)}
    store.client.set_experiment_tag(
        sweep.experiment_id, _USE_TAG + uuid.uuid4().hex, json.dumps(use)
    )
    metrics = {f"test_{name}": value for name, value in evaluation.metrics().items()}
    store.client.log_batch(trial.run_id, metrics=as_metrics(metrics))
    store.client.log_dict(trial.run_id, evaluation.to_json(), "test.json")
    sweeps, models = store.sweeps(), set()
    for other, tags in zip(sweeps, store.experiment_tags(sweeps).values(), strict=True):
        for known in (json.loads(text) for key, text in tags.items() if key.startswith(_USE_TAG)):
            if other.test_key == sweep.test_key or {*known.get("signals", "").split()} & {*signals}:
                models.add((known["run_id"], known.get("variant", "")))
    return len(models)


def _signal_hashes(part: Part) -> list[str]:
    """Of each channel of each recording, so that they are known under any names, labels and
    channels, and whatever else their data set holds. Of many, the lowest stand for all."""
    hashes = {
        digest(channel.tobytes(), part.fifths, part.seed)[:12]
        for recording in part.recordings
        for channel in recording.samples.T
        # A lead that is flat, or only a switch, looks the same in different people.
        if len(np.unique(channel[:: 1 + len(channel) // 1000])) > 2
    }
    return sorted(hashes)[:_MOST_HASHES]


def register(store: Store, sweep: Sweep, trial: Trial, alias: str) -> str:
    """Register the model under the sweep's name, made safe for a URI. Returns that URI."""
    from mlflow.exceptions import MlflowException

    client, name = store.client, re.sub(r"[^\w-]+", "_", sweep.name, flags=re.ASCII)
    if name != sweep.name:
        name = f"{name.strip('_')}-{sweep.uid[:6]}".lstrip("-")
    try:
        client.create_registered_model(name)
    except MlflowException as error:
        if error.error_code != "RESOURCE_ALREADY_EXISTS":
            raise
    known = client.search_model_versions(f"name = '{name}' AND run_id = '{trial.run_id}'")
    source = f"{client.get_run(trial.run_id).info.artifact_uri}/model"
    model = known[0] if known else client.create_model_version(name, source, trial.run_id)
    about = f"Trial {trial.number}, {trial.title}. Its test scores are about {sweep.tested_on}."
    client.set_model_version_tag(name, model.version, "scored_on", sweep.scored_on)
    if caveats := "; ".join(trial.caveats):
        client.set_model_version_tag(name, model.version, "caveats", caveats)
        about += f" All scores of this model: {caveats}."
    client.update_model_version(name, model.version, about)
    client.set_registered_model_alias(name, alias, model.version)
    return f"models:/{name}@{alias}"
