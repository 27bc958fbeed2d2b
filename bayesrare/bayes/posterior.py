"""Fits that answer from draws of the parameters: the posterior, and the prior before it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayesrare.bayes.prior import BoundPrior
from bayesrare.numerics import Params, column_quantiles, quiet
from bayesrare.results.fit import Answer, Fit
from bayesrare.results.predictive import Predictive
from bayesrare.results.questions import Exceedance, Horizon, Question, columns

PRIOR_DRAWS = 100_000  # puts a stated probability within 0.005 of its value
FEWEST_CONTRIBUTING = 10


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SampledFit(Fit):
    _prior: BoundPrior
    _draws: Params  # of the uncertain parameters, oriented; chains are laid end to end

    @property
    def predictive(self) -> Predictive:
        """The law of a future value, and through `.maximum` that of the extreme in N years."""
        family = self._family
        return Predictive(family, family.fixed | self._draws, Horizon.of(family))

    @quiet
    def _answer(self, question: Question, ci_prob: float) -> Answer:
        scores = question.score(columns(self._family.fixed | self._draws))
        lower, value, upper = column_quantiles(scores, np.array([1 - ci_prob, 1, 1 + ci_prob]) / 2)
        draws = question.report(scores)
        flags = []
        if (1 - ci_prob) / 2 * len(draws) < FEWEST_CONTRIBUTING:
            flags.append(f"{len(draws):,} draws are too few for this interval; raise draws.")
        if isinstance(question, Exceedance):
            largest = draws.max(axis=0)
            if np.any(np.sum(draws / np.where(largest > 0, largest, 1), axis=0) < 2):
                flags.append(
                    "The predictive mean rests on a handful of draws, so only its order of "
                    "magnitude is known; raise draws."
                )
        return Answer(
            value,
            lower,
            upper,
            "credible interval",
            tuple(flags),
            standard_error=draws.std(axis=0),
            mean=draws.mean(axis=0),
            draws=draws,
        )

    def _summary(self) -> list[str]:
        return super()._summary() + self._prior.describe()


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Posterior(SampledFit):
    """A Bayesian fit. `engine` says how it was sampled."""

    engine: str
    _chains: int
    _sample_stats: dict[str, np.ndarray]
    _prior_seed: int

    @cached_property
    def prior(self) -> SampledFit:
        """The same questions, answered before the values were seen.

        For peaks, the threshold and their count are taken as known.
        """
        rng = np.random.default_rng(self._prior_seed)
        draws = self._prior.mixture.draw(self._family, rng, PRIOR_DRAWS)
        return SampledFit(
            _family=self._family, method="prior", flags=(), _prior=self._prior, _draws=draws
        )

    @cached_property
    def model(self) -> Any:
        """The PyMC model, to sample from or to extend."""
        from bayesrare.bayes.model import build_model

        return build_model(self._family, self._prior.mixture)

    @cached_property
    def idata(self) -> Any:
        """The draws and the pointwise log-likelihood, as the installed ArviZ reads them."""
        from bayesrare.bayes.idata import to_idata

        return to_idata(self._family, self._draws, self._chains, self._sample_stats, self.engine)

    def _summary(self) -> list[str]:
        first, *rest = super()._summary()
        return [first, f"{len(self._draws['scale']):,} draws from the {self.engine} engine", *rest]
