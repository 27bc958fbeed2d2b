"""Fits that answer from draws of the parameters: the posterior, and the prior before it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from bayesrare import checks
from bayesrare.bayes.backend.specification import ModelPrior, before_count
from bayesrare.bayes.engines.select import CHAINS, MarginalLikelihoods, run
from bayesrare.bayes.plug_in import SUMMARIES, point_estimate
from bayesrare.bayes.prior_checks import prior_flags, require_bounded
from bayesrare.bayes.sensitivity import sensitivity
from bayesrare.expert.opinion import for_guard
from bayesrare.families.base import Family
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Array, Params, column_quantiles, columns, frozen, quiet
from bayesrare.priors.binding import BoundPrior, bind
from bayesrare.priors.conflict import Conflict, posterior_weights
from bayesrare.priors.conjugate import Conjugate
from bayesrare.priors.prior import AnyPrior, Prior, with_opinion
from bayesrare.results.asking import Asked
from bayesrare.results.estimate import Interval
from bayesrare.results.fit import Answer, Fit, Scatter
from bayesrare.results.guarded import Guarded, flags_of_record, require_expert
from bayesrare.results.losses import Layer
from bayesrare.results.output import Sampling
from bayesrare.results.predictive import Predictive
from bayesrare.results.questions import Exceedance, Horizon, Level, Question, Shortfall

if TYPE_CHECKING:
    import pymc

    from bayesrare.bayes.backend.idata import InferenceData

PRIOR_DRAWS = 100_000  # puts a stated probability within 0.005 of its value
FEWEST_CONTRIBUTING = 10
ROUGH_MEAN = Flag(
    "few-draws",
    "The predictive mean rests on a handful of draws, so only its order of magnitude is known; "
    "raise draws.",
)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SampledFit(Fit):
    _prior: BoundPrior
    _draws: Params  # of the uncertain parameters, oriented; chains are laid end to end
    _chains: int = 1
    _sample_stats: dict[str, np.ndarray] = field(default_factory=dict)

    @property
    def draws(self) -> Mapping[str, np.ndarray]:
        """Those of each uncertain parameter, in the record's units, with the chains end to end."""
        sign, is_location = self.data.sign, self.family.is_location
        return MappingProxyType(
            {n: frozen(sign * v if is_location(n) else v) for n, v in self._draws.items()}
        )

    @property
    def _sampling(self) -> Sampling:
        return Sampling(self._draws, self._chains, self._sample_stats)

    def _lacks(self, name: str) -> str:
        return f"This is a prior, which has no {name}. Ask the posterior that it came from."

    @property
    def predictive(self) -> Predictive:
        """The distribution of a future value; through `.maximum`, of the extreme in N years."""
        family, (params, weights) = self.family, self._nodes or (self._draws, None)
        return Predictive(family, family.fixed | params, Horizon.of(family), weights)

    @property
    def _conjugate(self) -> bool:
        return isinstance(self._prior.base, Conjugate)

    @property
    def _size(self) -> int:
        return len(self._draws[self.family.free[0]])

    @property
    def _nodes(self) -> tuple[Params, np.ndarray] | None:
        """Weighted parameters that give averages exactly, where there are any."""
        return None

    def _typical(self) -> Params:
        """The draw nearest the medians, which may themselves leave a value outside the support."""
        ranks = np.array([values.argsort().argsort() for values in self._draws.values()])
        central = np.abs(ranks - self._size / 2).max(axis=0).argmin()
        return self.family.fixed | {name: float(v[central]) for name, v in self._draws.items()}

    def _scatter(self) -> Scatter:
        return Scatter(draws_of(self), None, Interval("credible"), "draws")

    def _point(self, names: Sequence[str]) -> list[float]:
        reported = self.family.as_reported(self.family.fixed | self._draws)
        signs = (self.data.sign if self.family.is_location(name) else 1.0 for name in names)
        return [
            sign * float(np.median(reported[name])) for name, sign in zip(names, signs, strict=True)
        ]

    @quiet
    def _answer(self, question: Question, ci_prob: float) -> Answer:
        scores = scores_of(self, question)
        lower, value, upper = column_quantiles(scores, np.array([1 - ci_prob, 1, 1 + ci_prob]) / 2)
        draws = question.report(scores)
        flags = []
        if (1 - ci_prob) / 2 * len(draws) < FEWEST_CONTRIBUTING:
            flags.append(
                Flag(
                    "few-draws", f"{len(draws):,} draws are too few for this interval; raise draws."
                )
            )
        mean, spread = draws.mean(axis=0), draws.std(axis=0)
        if isinstance(question, Exceedance) and self._nodes:
            params, weights = self._nodes
            mean = weights @ question.report(question.score(columns(self.family.fixed | params)))
        elif isinstance(question, Exceedance):
            flags += [ROUGH_MEAN] if rests_on_few(draws).any() else []
        if not self._has_mean(question, scores):
            mean, spread = question.report(np.full_like(mean, np.inf)), np.full_like(mean, np.inf)
        return Answer(
            value,
            lower,
            upper,
            Interval("credible"),
            tuple(flags),
            standard_error=spread,
            mean=mean,
            draws=draws,
        )

    def _has_mean(self, question: Question, scores: np.ndarray) -> bool:
        if isinstance(question, Shortfall) or (
            isinstance(question, Layer) and np.isinf(question.upper)
        ):
            return self._tail_has_mean() and not np.isposinf(scores).any()
        # A gamma mixture's shape has a power-law tail, and a level grows exponentially in it.
        return not (isinstance(question, Level) and self._conjugate)

    @quiet
    def _tail_has_mean(self) -> bool:
        """No likelihood rules out the shapes that would make it infinite, so the prior decides."""
        ends = {"shape": np.array(self._prior.mixture.shapes.ends), "scale": 1.0}
        return not ("shape" in self.family.free and np.any(self.family.tail_index(ends) >= 1))

    def _prior_lines(self) -> list[str]:
        return self._prior.parameter_lines()

    def _summary(self) -> list[str]:
        return [self._heading(), *self._prior_lines(), *self._prior.opinion_lines()]


def rests_on_few(terms: np.ndarray) -> np.ndarray:
    """Whether one of them makes up half the sum of each column."""
    largest = terms.max(axis=0)
    return np.sum(terms / np.where(largest > 0, largest, 1), axis=0) < 2


def draws_of(fit: SampledFit) -> Params:
    """Oriented, and with the parameters that are held."""
    return fit.family.fixed | fit._draws  # noqa: SLF001


def bound_prior_of(fit: SampledFit) -> BoundPrior:
    return fit._prior  # noqa: SLF001


def scores_of(fit: SampledFit, question: Question) -> np.ndarray:
    """A row for each draw."""
    return question.score(columns(draws_of(fit)))


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Posterior(SampledFit):
    """A Bayesian fit. `engine` says how it was sampled.

    With an opinion, `conflict` holds each expert's posterior weight and prior-predictive check.
    """

    engine: str
    conflict: Conflict | None
    _integrals: MarginalLikelihoods
    _prior_seed: int
    _alone: "Posterior | None" = None  # given where an expert acts through more than `_prior`

    _prior_fit: ClassVar[type[SampledFit]] = SampledFit

    @cached_property
    def _nodes(self) -> tuple[Params, np.ndarray] | None:
        return self._integrals.nodes() if self.engine == "direct" else None

    @property
    def log_evidence(self) -> float:
        """The log marginal likelihood, to compare models of the same values; NaN if unknown.

        For the "gpd" model it leaves out the count of peaks.
        """
        used = self._prior.weights > 0
        logs = np.log(self._prior.weights[used]) + self._integrals.log_evidence[used]
        return float(np.logaddexp.reduce(logs)) if np.isfinite(logs).all() else np.nan

    @property
    def hyperparameters(self) -> dict[str, float]:
        """The numbers of a gamma mixture or of Garrido's regularisation; otherwise none."""
        return dict(self._prior.hyperparameters)

    @cached_property
    def prior(self) -> SampledFit:
        """The same questions, answered before the values were seen.

        For peaks, the threshold and their count are taken as known.
        """
        rng = np.random.default_rng(self._prior_seed)
        draws = self._prior.mixture.draw(self.family, rng, PRIOR_DRAWS)
        return self._prior_fit(
            family=self.family, method="prior", flags=(), _prior=self._prior, _draws=draws
        )

    def plug_in(self, summary: str = "median") -> Predictive:
        """Give the model at one value of each parameter, which leaves out their uncertainty.

        Parameters
        ----------
        summary
            That value: the posterior "median", "mean" or "mode".

        Returns
        -------
        Predictive
            A distribution, with the methods of `predictive`.

        Examples
        --------
        >>> import bayesrare as br
        >>> fit = br.fit(br.datasets.load("portpirie"), seed=1)
        >>> print(f"{fit.plug_in().isf(1e-3):.2f} against {fit.predictive.isf(1e-3):.2f}")
        5.11 against 5.46
        """
        summary, family = checks.choice("summary", summary, SUMMARIES), self.family
        estimate = point_estimate(family, self._draws, summary, self._conjugate)
        return Predictive(family, estimate, Horizon.of(family))

    def guarded(self) -> Guarded:
        """Give the answer to design to, where an opinion is in the prior.

        The estimate and the safe limit are those with the opinion `discounted`. The unsafe limit,
        and any predictive level or probability, is never nearer than without the expert. A whole
        sample, as of lives or strengths, is guarded on both sides.

        Returns
        -------
        Fit
            It takes the same questions, but for `aggregate` and `ratio`.

        Examples
        --------
        >>> import bayesrare as br
        >>> expert = br.Opinion.return_level(100, between=(4.5, 5.2))  # illustrative
        >>> fit = br.fit(br.datasets.load("portpirie"), prior=expert, seed=1)
        >>> print(fit.guarded().return_level(100))
        100-year level: 4.73  (bayes+guarded; 95% envelope interval 4.53 to 5.34; mean 4.77)
        """
        alone = require_expert(self._without_expert())
        return Guarded.of(self, self._discounted(), alone)

    def _discounted(self) -> "Posterior":
        given = self._prior.given
        if given.opinion is None or (opinion := for_guard(given.opinion)) == given.opinion:
            return self
        return self._refitted(with_opinion(given, opinion, self.data))

    def _refitted(self, prior: AnyPrior) -> "Posterior":
        """Under a prior that differs only in its opinion."""
        bound = bind(prior, self._prior.family, self._prior)
        fit = fit_bound(bound, draws=self._size, seed=self._prior_seed)
        return replace(fit, family=self.family)

    def _without_expert(self) -> "Posterior | None":
        return self._alone or self._by_default_prior

    @cached_property
    def _by_default_prior(self) -> "Posterior | None":
        if not self._prior.experts:
            return None
        # With the fit's own seed, these are the very draws of a fit without the opinion.
        seed = self._prior_seed if self.seed is None else self.seed
        draws = self._integrals.without_expert(self._size, seed)
        if draws is None:
            return None
        given = self._prior.given
        given = replace(given, opinion=None) if isinstance(given, Prior) else Prior()
        bound = BoundPrior(given, self._prior.family, self._prior.base)
        return Posterior(
            family=self.family,
            method="bayes",
            flags=flags_of_record(self.flags),
            engine="direct",
            conflict=None,
            _prior=bound,
            _draws={name: draws[name] for name in self._draws},
            _chains=CHAINS,
            _integrals=MarginalLikelihoods(bound, self._integrals.log_evidence[:1]),
            _prior_seed=self._prior_seed,
        )

    def sensitivity(
        self,
        *,
        exceed: Array = None,
        years: Array = None,
        return_period: Array = None,
        trust: Array = None,
        confidence: Array = None,
        ci_prob: float = 0.95,
    ) -> pd.DataFrame:
        """Refit with other trusts and confidences, to see how far the answer rests on them.

        Parameters
        ----------
        exceed, years, return_period
            The questions, as for `compare`.
        trust, confidence
            Lists of values to try; `confidence` is the probability given to each stated range. By
            default each is varied in turn. Lists that are given are crossed.
        ci_prob
            The probability that the interval holds the true value.

        Returns
        -------
        pandas.DataFrame
            A row for each refit and question. "weight" is the experts' posterior weight.

        Examples
        --------
        >>> import bayesrare as br
        >>> expert = br.Opinion.return_level(100, between=(4.5, 5.2))  # illustrative
        >>> fit = br.fit(br.datasets.load("portpirie"), prior=expert, seed=1)
        >>> fit.sensitivity(trust=[0.5, 1])["upper"].round(1).tolist()
        [5.1, 5.1]
        """

        def refit(prior: AnyPrior) -> tuple[Fit, float]:
            fit = self._refitted(prior)
            assert fit.conflict is not None
            return fit, fit.conflict.weight

        asked = Asked.by_keywords(ci_prob, exceed=exceed, years=years, return_period=return_period)
        questions = asked.of(self.family)
        return sensitivity(self._prior, refit, questions, trust, confidence)

    @cached_property
    def model(self) -> "pymc.Model":
        """The PyMC model, to sample from or to change. It is built once."""
        return self.fresh_model()

    def fresh_model(self) -> "pymc.Model":
        """Build a new copy of `model`, to extend.

        Returns
        -------
        pymc.Model
            The prior and the likelihood.

        Examples
        --------
        >>> import bayesrare as br
        >>> fit = br.fit(br.datasets.load("portpirie"), seed=1)
        >>> "shape" in fit.fresh_model().named_vars
        True
        """
        from bayesrare.bayes.backend.model import build_model

        return build_model(self.family, self._prior.mixture, self._prior_in_words())

    def _prior_in_words(self) -> list[str]:
        return [*self._prior_lines(), *self._prior.opinion_lines()]

    def _model_prior(self) -> ModelPrior:
        return ModelPrior.of(*before_count(self.family, self._prior.mixture))

    @cached_property
    def idata(self) -> "InferenceData":
        """The draws, their log prior and the pointwise log-likelihood, for ArviZ."""
        from bayesrare.bayes.backend.idata import to_idata

        return to_idata(self)

    def _summary(self) -> list[str]:
        first, *rest = super()._summary()
        sampled = f"{self._size:,} draws from the {self.engine} engine"
        return [first, sampled, *rest, *([self.conflict.describe()] if self.conflict else [])]


def discounted_of(fit: Posterior) -> Posterior:
    return fit._discounted()  # noqa: SLF001


def fit_bayes(
    family: Family,
    prior: Any,
    *,
    engine: str = "auto",
    draws: int = 4000,
    seed: checks.Seed,
    progress: bool = False,
) -> Posterior:
    return fit_bound(bind(prior, family), engine=engine, draws=draws, seed=seed, progress=progress)


def fit_bound(
    bound: BoundPrior,
    *,
    engine: str = "auto",
    draws: int,
    seed: checks.Seed,
    progress: bool = False,
) -> Posterior:
    require_bounded(bound)
    family = bound.family
    integrals, weights, conflict = MarginalLikelihoods(bound), bound.weights, None
    fields, flags = sampled(integrals, engine, draws, checks.generator(seed), progress)
    if bound.experts:
        conflict = Conflict.of(bound, integrals.log_evidence, integrals.without_expert())
        weights = posterior_weights(weights, integrals.log_evidence)
        flags += conflict.flags
        if np.isnan(conflict.bayes_factor + conflict.p_value):
            flags += (
                Flag(
                    "expert-not-weighed",
                    "An expert could not be weighed, so a conflict may have gone unnoticed.",
                ),
            )
    flags = bound.flags + flags + prior_flags(bound, fields["_draws"], weights)
    return Posterior(
        method="bayes+expert" if bound.experts else "bayes",
        flags=family.data.flags + family.flags + flags,
        conflict=conflict,
        **fields,
    )


def sampled(
    integrals: MarginalLikelihoods,
    engine: str,
    draws: int,
    rng: np.random.Generator,
    progress: bool,
) -> tuple[dict[str, Any], Flags]:
    """The fields of a `Posterior` that come from running an engine, and its flags."""
    chains = run(integrals, engine, rng, draws, progress)
    fields = {
        "family": integrals.prior.family,
        "_prior": integrals.prior,
        "_draws": {name: frozen(values) for name, values in chains.draws.items()},
        "engine": chains.engine,
        "_integrals": integrals,
        "_chains": CHAINS,
        "_sample_stats": chains.statistics,
        "_prior_seed": int(rng.integers(2**63)),
    }
    return fields, chains.flags
