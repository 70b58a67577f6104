"""Workers on this machine."""

import threading
from dataclasses import dataclass
from functools import partial
from queue import LifoQueue

from sweep.config import Config, UserError
from sweep.data import Corpus, load_corpus
from sweep.search.jobs import DISK_FULL, Emit, Fatal, Job, Pool, is_disk_full
from sweep.search.worker import Worker


@dataclass(frozen=True)
class LocalCluster:
    """The choice `cluster=local`."""

    def start(self, config: Config, corpus: Corpus, workers: int, emit: Emit) -> Pool:
        # Each maps the recordings from the cache, so that they are in memory once.
        reload = partial(_reload, config, corpus.fingerprint)
        return _LocalPool([Worker(reload) for _ in range(workers)], emit)


class _LocalPool:
    def __init__(self, workers: list[Worker], emit: Emit) -> None:
        self._workers, self._emit = workers, emit
        # Last in, first out: a worker that is warm goes before one that has not started.
        self._idle: LifoQueue[Worker] = LifoQueue()
        for worker in workers:
            self._idle.put(worker)

    def capacity(self) -> int:
        return len(self._workers)

    def submit(self, job: Job) -> None:
        threading.Thread(target=self._run, args=(self._idle.get(), job), daemon=True).start()

    def close(self) -> None:
        for worker in self._workers:
            worker.close()

    def _run(self, worker: Worker, job: Job) -> None:
        try:
            outcome = worker.run(job, self._emit)
        except Exception as error:  # The driver waits for an answer.
            outcome = Fatal(DISK_FULL if is_disk_full(error) else f"No worker can start: {error}")
        self._idle.put(worker)
        self._emit(outcome)


def _reload(config: Config, fingerprint: str) -> Corpus:
    corpus = load_corpus(config)
    if corpus.fingerprint != fingerprint:
        raise UserError("The data changed during the sweep. Put it back, or start a new sweep.")
    return corpus
