"""Everything about a sweep that can be checked before it trains."""

import contextlib
import logging
import math
from dataclasses import dataclass

from sweep.config import Config, UnbuildableError, UserError, instantiate, suggest
from sweep.data import Corpus, Division, load_corpus
from sweep.firmware import Runtime, Target
from sweep.scoring import metric_names
from sweep.search.jobs import Cluster
from sweep.search.options import SearchOptions
from sweep.search.plan import Plan
from sweep.search.space import params_key
from sweep.trial import TrialConfig, caveats

_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Setup:
    plan: Plan
    #: With every searched key at its default.
    config: Config
    trial: TrialConfig
    options: SearchOptions
    cluster: Cluster
    corpus: Corpus
    division: Division

    @classmethod
    def of(cls, plan: Plan) -> "Setup":
        """The settings are checked before the data is loaded, which can take a download."""
        config = plan.config()
        options = SearchOptions.of(config)
        if options.sampler == "grid" and math.isinf(plan.space.size()):
            raise UserError("sampler=grid needs a finite space. Give each range a step.")
        if config["name"] is not None and not 0 < len(config["name"].strip()) <= 200:
            raise UserError("name is empty or too long. Use 1 to 200 characters.")
        windows = [each for each in plan.space.dimensions if each.key == "window.seconds"]
        if windows and config["window"]["hop_seconds"] is None:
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
        if options.metric not in (names := metric_names(corpus.classes)):
            raise UserError(
                f"There is no metric={options.metric}. {suggest(options.metric, names)}"
            )
        for corner in corners:
            corner.model_inputs(corpus)
        return cls(
            plan=plan,
            config=config,
            trial=trial,
            options=options,
            cluster=cluster,
            corpus=corpus,
            division=trial.split.divide(corpus),
        )

    @property
    def runtime(self) -> Runtime:
        return self.trial.target.runtime

    def caveats(self, trial: TrialConfig) -> tuple[str, ...]:
        return caveats(trial, self.corpus, self.division)
