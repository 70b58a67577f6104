"""The recordings that a stored sweep ran on, read again."""

import contextlib

from sweep.config import Config, UserError
from sweep.data import Corpus, load_corpus
from sweep.tracking import Sweep, legacy


def reload_corpus(config: Config, changes: Config, sweep: Sweep, need: str) -> Corpus:
    """`config` is a trial's, and `changes` are to its `data`, for files that have moved. `need` is
    the sentence that says who needs them, for when they cannot be read."""
    data, failure = config["data"] | changes, None
    try:
        if (corpus := load_corpus(config | {"data": data})).fingerprint == sweep.settings["data"]:
            return corpus
    except UserError as error:
        failure = error
    for other in legacy.data_settings(data, sweep):
        with contextlib.suppress(UserError):
            corpus = load_corpus(config | {"data": other})
            if corpus.fingerprint == sweep.settings["data"]:
                return corpus
    if failure:
        raise UserError(f"{need} {failure}") from failure
    raise UserError(
        f"The recordings or labels of {sweep.data} are not those that {sweep.name} ran on, "
        "so its test part is not known. Give data.path to the original files."
    )
