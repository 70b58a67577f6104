"""Each thread of a Dask worker drives one of our workers, as the local pool's threads do."""

import contextlib
import logging
import threading
import uuid
from dataclasses import asdict, replace
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from distributed import Client, KilledWorker, WorkerPlugin, get_worker

from sweep.config import Config, UserError
from sweep.data import Corpus
from sweep.models import Epoch
from sweep.search.jobs import Done, Emit, Event, Fatal, Job, Note, Progress, failure
from sweep.search.worker import Worker

_log = logging.getLogger(__name__)


class DaskPool:
    """The workers of a Dask cluster, as the driver sees them."""

    def __init__(self, address: str, config: Config, corpus: Corpus, emit: Emit) -> None:
        try:
            self._client = Client(address, timeout=15, set_as_default=False)
        except (OSError, ValueError) as error:
            raise UserError(
                f"No Dask scheduler answers at {address}. "
                "Start one with `dask scheduler`, and give its address as cluster.address."
            ) from error
        self._emit, self._limit = emit, config["workers"]
        self._futures: dict[int, Any] = {}
        self._waits = False
        # One name a sweep, so that a resumed sweep replaces what a killed one left behind.
        self._name = f"biosweep {config['name']}"
        self._topic = uuid.uuid4().hex
        self._client.subscribe_topic(self._topic, self._hear)
        modules = {Path(file).name: Path(file).read_bytes() for file in config["modules"]}
        try:
            self._client.register_plugin(_Host(corpus, modules), name=self._name)
        except Exception as error:  # Whatever a worker raised while it loaded the plugin.
            self.close()
            raise UserError(
                f"A Dask worker cannot run trials: {error}. "
                f"Install biosweep {version('biosweep')} on every worker and on the scheduler."
            ) from error

    def capacity(self) -> int:
        try:
            threads: int = sum(self._client.nthreads().values())
        except (OSError, RuntimeError) as error:
            raise UserError(
                "The Dask scheduler is gone. Start it, then run the same command to resume."
            ) from error
        if not threads and not self._waits:
            _log.warning("The Dask scheduler has no worker yet. Waiting for one.")
        self._waits = not threads
        return min(threads, self._limit or threads)

    def submit(self, job: Job) -> None:
        """If its Dask worker dies, the scheduler gives the job to another."""
        key = f"trial-{job.number}-{self._topic}"
        future = self._client.submit(_run, self._name, self._topic, job, key=key)
        self._futures[job.number] = future
        future.add_done_callback(partial(self._finish, job.number))

    def close(self) -> None:
        self._futures.clear()
        with contextlib.suppress(Exception):
            self._client.unregister_worker_plugin(self._name)
        self._client.close(timeout=5)

    def _finish(self, number: int, future: Any) -> None:
        if self._futures.pop(number, None) is None:
            return
        try:
            self._emit(future.result())
        except KilledWorker as error:
            self._emit(Done(number, failure("each Dask worker that took it died", str(error))))
        except BaseException as error:  # Cancellation is no Exception.
            self._emit(Fatal(f"The Dask cluster failed: {error!r}. The same command resumes."))

    def _hear(self, event: tuple[float, dict[str, Any]]) -> None:
        news = event[1]
        if "message" in news:
            self._emit(Note(news["message"]))
        else:
            self._emit(Progress(news["number"], news["epoch"] and Epoch(**news["epoch"])))


class _Host(WorkerPlugin):
    """Dask sends it once to each worker, also to one that joins later."""

    def __init__(self, corpus: Corpus, modules: dict[str, bytes]) -> None:
        self.corpus, self.modules, self.version = corpus, modules, version("biosweep")
        self.workers: dict[int, Worker] = {}
        self.files: list[str] = []

    def setup(self, worker: Any) -> None:
        if version("biosweep") != self.version:
            raise RuntimeError(f"it has biosweep {version('biosweep')}")
        folder = Path(worker.local_directory, uuid.uuid4().hex)
        folder.mkdir()
        for name, source in self.modules.items():
            (folder / name).write_bytes(source)
        self.files = [str(folder / name) for name in self.modules]

    def teardown(self, worker: Any) -> None:
        for each in list(self.workers.values()):
            each.close()


def _run(name: str, topic: str, job: Job) -> Done | Fatal:
    dask_worker = get_worker()
    host = dask_worker.plugins[name]
    assert isinstance(host, _Host)

    def tell(event: Event) -> None:
        dask_worker.log_event(topic, asdict(event))

    worker = host.workers.setdefault(threading.get_ident(), Worker(partial(replace, host.corpus)))
    return worker.run(replace(job, config=job.config | {"modules": host.files}), tell)
