"""Workers of a Dask cluster. They share no disk with the driver, and may come and go."""

from dataclasses import dataclass

from sweep.config import Config, UserError
from sweep.data import Corpus
from sweep.search.jobs import Emit, Pool


@dataclass(frozen=True)
class DaskCluster:
    """The choice `cluster=dask`."""

    #: The scheduler's.
    address: str

    def start(self, config: Config, corpus: Corpus, workers: int, emit: Emit) -> Pool:
        try:
            from sweep.search.dask_pool import DaskPool
        except ImportError as error:
            raise UserError(
                "cluster=dask needs Dask. In the checkout, run: pip install '.[cluster]'"
            ) from error
        return DaskPool(self.address, config, corpus, emit)
