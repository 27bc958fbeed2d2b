"""Several models of the same data, averaged with their posterior weights."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesrare import checks
from bayesrare.bayes.posterior import (
    Posterior,
    SampledFit,
    bound_prior_of,
    discounted_of,
    draws_of,
    fit_bayes,
    scores_of,
)
from bayesrare.data.exceedances import midway, raised
from bayesrare.data.extremes import Peaks
from bayesrare.errors import InputError
from bayesrare.families.base import Family
from bayesrare.families.catalogue import family_named
from bayesrare.families.extreme_value import GPDFamily
from bayesrare.families.spliced import SplicedCurve, joined
from bayesrare.flags import Flag
from bayesrare.numerics import quiet, weighted_quantiles
from bayesrare.priors.conflict import Conflict, posterior_weights
from bayesrare.priors.prior import Prior, as_prior
from bayesrare.results.estimate import Interval
from bayesrare.results.fit import (
    Answer,
    Fit,
    Scatter,
    answer_of,
    scatters_of,
    tail_has_mean,
    without_expert_of,
)
from bayesrare.results.guarded import Guarded, flags_of_record, require_expert
from bayesrare.results.predictive import MixedPredictive
from bayesrare.results.questions import Question

if TYPE_CHECKING:
    from bayesrare.bayes.backend.idata import InferenceData

# Prior probabilities. More for the last two helps on light tails and harms on lognormal ones.
AVERAGED = {"gpd": 0.65, "linear-hazard": 0.3, "weibull-tail": 0.05}
# No record shows a slow drift of the shape, so GPDs at higher thresholds get fixed weights. The
# keys are the shares of the peaks that each keeps.
HIGHER = {0.3: 0.15, 0.1: 0.2}
TELLING_WEIGHT = 0.05  # of a model whose flags the average repeats


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Average(Fit):
    """Answers the questions of any fit, from all its models at once. It has no parameters."""

    members: tuple[Posterior, ...]
    _before: np.ndarray
    _weights: np.ndarray
    _seed: int
    _higher: tuple[tuple[float, Posterior], ...] = ()  # weights, and GPDs at higher thresholds

    @classmethod
    def of(
        cls,
        members: Sequence[Posterior],
        seed: checks.Seed,
        before: Mapping[str, float] | None = None,
    ) -> "Average":
        """`before` holds the models' prior probabilities, which are equal by default."""
        evidence = np.array([member.log_evidence for member in members])
        if np.isnan(evidence).all():
            raise InputError("No model could be weighed against the data, so none can be averaged.")
        shares = np.isfinite(evidence) * [before[m.family.name] if before else 1 for m in members]
        weights = posterior_weights(shares / shares.sum(), evidence)
        first, flags = members[0], []
        shared = [flag for flag in first.flags if all(flag in other.flags for other in members)]
        for member, weight, known in zip(members, weights, ~np.isnan(evidence), strict=True):
            name = member.family.name
            if not known:
                flags.append(
                    Flag(
                        "model-left-out",
                        f"The {name!r} model could not be weighed, and is left out.",
                    )
                )
            elif weight > TELLING_WEIGHT:
                flags += [
                    f.after(f"In the {name!r} model: ") for f in member.flags if f not in shared
                ]
        return cls(
            family=first.family,
            method=first.method,
            flags=(*shared, *flags),
            members=tuple(members),
            _before=shares / shares.sum(),
            _weights=weights,
            _seed=int(checks.generator(seed).integers(2**63)),
        )

    @property
    def fits(self) -> Mapping[str, Posterior]:
        return {member.family.name: member for member in self.members}

    @property
    def weights(self) -> pd.Series:
        """The posterior probability of each model, at the threshold of the peaks."""
        return pd.Series(self._weights, pd.Index(list(self.fits), name="model"), name="weight")

    @property
    def conflict(self) -> Conflict | None:
        """The experts against the data, with every model taken into account."""
        pairs = zip(self._before, self.members, strict=True)
        found = [(share, member.conflict) for share, member in pairs if share and member.conflict]
        return Conflict.over_models(found) if found else None

    @cached_property
    def _weighted(self) -> list[tuple[float, SampledFit]]:
        rest = 1 - sum(weight for weight, _ in self._higher)
        pairs = zip(rest * self._weights, self.members, strict=True)
        higher = [(weight, _spliced(self.members[0], fit)) for weight, fit in self._higher]
        return [*(pair for pair in pairs if pair[0] > 0), *higher]

    @property
    def predictive(self) -> MixedPredictive:
        weights, members = zip(*self._weighted, strict=True)
        return MixedPredictive(tuple(member.predictive for member in members), np.array(weights))

    @property
    def engine(self) -> str:
        return " and ".join(dict.fromkeys(member.engine for member in self.members))

    @property
    def log_evidence(self) -> float:
        """The log of the models' marginal likelihoods, averaged by their prior probabilities."""
        pairs = zip(self._before, self.members, strict=True)
        logs = [np.log(share) + member.log_evidence for share, member in pairs if share]
        return float(np.logaddexp.reduce(logs))

    @cached_property
    def idata(self) -> "InferenceData":
        """The members' draws side by side, as "shape_0" and so on, and a "member" for each draw."""
        from bayesrare.bayes.backend.idata import to_idata

        return to_idata(self)

    def guarded(self) -> Guarded:
        """Give the answer to design to, as `Posterior.guarded` does.

        The models are weighed afresh, with the opinion discounted and without it.

        Returns
        -------
        Fit
            It takes the same questions.

        Examples
        --------
        >>> import bayesrare as br
        >>> sea = br.datasets.load("portpirie")
        >>> expert = br.Opinion.return_level(100, between=(4.5, 5.2))  # illustrative
        >>> fit = br.fit(sea, ["gev", "gumbel"], prior=expert, seed=1)
        >>> round(fit.guarded().return_level(100).upper, 1)
        5.1
        """
        alone = require_expert(self._without_expert())
        return Guarded.of(self, self._with_members(discounted_of), alone)

    def _without_expert(self) -> "Average | None":
        return self._alone

    @cached_property
    def _alone(self) -> "Average | None":
        if any(
            without_expert_of(fit) is None for fit in (*self.members, *(f for _, f in self._higher))
        ):
            return None
        return replace(self._with_members(without_expert_of), flags=flags_of_record(self.flags))

    def _with_members(self, changed: Callable[[Any], Any]) -> "Average":
        """With the prior of each member changed, and the weights that follow."""
        before = dict(zip(self.fits, self._before, strict=True))
        average = Average.of([*map(changed, self.members)], self._seed, before)
        return replace(average, _higher=tuple((w, changed(fit)) for w, fit in self._higher))

    def _lacks(self, name: str) -> str:
        first = next(iter(self.fits))
        return f"An average has no {name} of its own. Ask a member, as in fit.fits[{first!r}]."

    def _scatters(self) -> list[tuple[float, Family, Scatter]]:
        return [(weight, *scatters_of(member)[0][1:]) for weight, member in self._weighted]

    def _tail_has_mean(self) -> bool:
        return all(tail_has_mean(member) for _, member in self._weighted)

    def _parameter_names(self) -> list[str]:
        return []

    @quiet
    def _answer(self, question: Question, ci_prob: float) -> Answer:
        weights, members = zip(*self._weighted, strict=True)
        asked = [replace(question, family=member.family) for member in members]
        answers = [answer_of(member, q, ci_prob) for member, q in zip(members, asked, strict=True)]
        scores = [scores_of(member, q) for member, q in zip(members, asked, strict=True)]
        shares = np.concatenate(
            [np.full(len(s), w / len(s)) for w, s in zip(weights, scores, strict=True)]
        )
        pooled, tails = np.concatenate(scores), np.array([1 - ci_prob, 1, 1 + ci_prob]) / 2
        lower, value, upper = weighted_quantiles(pooled, shares, tails)
        rows = np.random.default_rng(self._seed).choice(shares.size, len(scores[0]), p=shares)
        draws, means = question.report(pooled[rows]), np.array([a.mean for a in answers])
        parts = np.array(weights)[:, None] * means
        # A model of small weight can still carry the mean, and then its flags count.
        telling = np.nan_to_num(np.abs(parts) / np.abs(parts).sum(axis=0), nan=1.0).max(axis=1)
        flags = [f for a, t in zip(answers, telling, strict=True) if t > 0.2 for f in a.flags]
        return Answer(
            value,
            lower,
            upper,
            Interval("credible"),
            tuple(dict.fromkeys(flags)),
            standard_error=draws.std(axis=0),
            mean=parts.sum(axis=0),
            draws=draws,
        )

    def describe(self) -> str:
        """Say what weight each model has.

        Returns
        -------
        str
            A sentence.

        Examples
        --------
        >>> import bayesrare as br
        >>> print(br.fit(br.datasets.load("portpirie"), ["gev", "gumbel"], seed=1).describe())
        Weights of the models (bayes): gev 18%, gumbel 82%.
        """
        weights = ", ".join(f"{name} {weight:.0%}" for name, weight in self.weights.items())
        words = f"Weights of the models ({self.method}): {weights}."
        higher = " and ".join(
            f"{weight:.0%} to a GPD beyond {self.data.sign * fit.family.threshold:.4g}"
            for weight, fit in self._higher
        )
        return (
            f"{words} In case the tail changes further out, they give up {higher}."
            if higher
            else words
        )

    def _summary(self) -> list[str]:
        return [
            f"Average of models by {self.method}, for {self.data.describe()}",
            self.describe(),
        ]


def _spliced(lower: Posterior, upper: Posterior) -> SampledFit:
    """The upper fit, made to answer for every level that the lower one does."""
    family = copy(lower.family)
    family.curve, family.fixed = SplicedCurve(), {}
    return SampledFit(
        family=family,
        method=upper.method,
        flags=(),
        _prior=bound_prior_of(upper),
        _draws=joined(draws_of(upper), draws_of(lower)),
    )


def likeliest_member(fit: Fit) -> Fit:
    """The member of an average that has the most weight; any other fit itself."""
    return fit.members[int(fit.weights.argmax())] if isinstance(fit, Average) else fit


def require_only_opinion(prior: Any) -> None:
    given = as_prior(prior)
    if not isinstance(given, Prior) or given.laws:
        raise InputError(
            "The models of an average have different parameters, so its prior must be an opinion."
        )


def average_of_tails(
    first: Family,
    prior: Any,
    seed: checks.Seed,
    engine: str = "auto",
    draws: int = 4000,
    progress: bool = False,
) -> Average:
    """`first` is the GPD. Another model is left out if it cannot hold the opinion."""
    require_only_opinion(prior)
    rng = checks.generator(seed)
    posterior = partial(
        fit_bayes, prior=prior, engine=engine, draws=draws, seed=rng, progress=progress
    )
    members, flags = [posterior(first)], []
    for name in list(AVERAGED)[1:]:
        try:
            members.append(posterior(family_named(name, first.data)))
        except InputError as error:
            flags.append(
                Flag("model-left-out", f"The {name!r} model is left out of the average. {error}")
            )
    average, higher = Average.of(members, rng, AVERAGED), []
    for share, weight in HIGHER.items():
        # Ties, a cap or an opinion on a milder level may leave a threshold with no fit.
        with suppress(InputError):
            if family := _at_higher_threshold(first, share):
                higher.append((weight, posterior(family)))
    return replace(average, flags=average.flags + tuple(flags), _higher=tuple(higher))


def _at_higher_threshold(first: Family, share: float) -> Family | None:
    """None if too few peaks would be left."""
    data, ordered = first.data, np.sort(first.values)
    assert isinstance(data, Peaks)
    cut = float(midway(np.unique(ordered), ordered[-int(share * ordered.size) - 1]))
    if np.sum(ordered > cut) < GPDFamily.comfortable:
        return None
    return family_named("gpd", raised(data, data.sign * cut))
