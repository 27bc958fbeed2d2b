"""The questions that every fit answers."""

import reprlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.special import ndtri

from bayesrare import checks, text
from bayesrare.data.extremes import Extremes
from bayesrare.data.lives import Lives
from bayesrare.errors import InputError, silently, warn_of
from bayesrare.families.base import Family, Setting
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Array, Params, column_quantiles, columns, frozen, quiet
from bayesrare.results.aggregate import Aggregate
from bayesrare.results.estimate import Estimate, Interval, figures
from bayesrare.results.losses import Layer
from bayesrare.results.output import Reproducible
from bayesrare.results.questions import (
    Exceedance,
    Horizon,
    Level,
    ParameterValue,
    Question,
    Shortfall,
    require_in_tail,
)
from bayesrare.results.ratio import (
    Change,
    Contrast,
    ProbabilityRatio,
    Ratio,
    RelativeChange,
    infinite_notes,
    undefined_flags,
)
from bayesrare.results.reliance import reliance_notes
from bayesrare.results.survivors import FailuresDue

PREDICTIONS = 8000  # simulated counts of failures


@dataclass(frozen=True)
class Answer:
    """What a method finds for a question. The first three are scores; the rest are as reported."""

    value: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    interval: str
    flags: Flags = ()
    standard_error: Array = None
    mean: Array = None
    draws: Array = None


class Scatter(NamedTuple):
    """Sets of parameters that spread as a fit's uncertainty does."""

    rows: Params
    estimate: Params | None  # None where the median of the answers stands for them
    interval: Interval
    noun: str

    @property
    def size(self) -> int:
        return max(map(np.size, self.rows.values()))


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Fit(Reproducible, text.Preformatted):
    """A fitted model. Bayesian and classical fits answer the same questions.

    For a lower tail, "passing" a level means falling below it.
    """

    family: Family  # the model, bound to the data and to any conditions
    method: str
    flags: Flags  # of the data and the fit; every estimate repeats them

    @property
    def data(self) -> Extremes:
        return self.family.data

    @property
    def n_missing(self) -> int:
        """How many missing values were left out."""
        return self.data.n_missing

    @property
    def params(self) -> Mapping[str, Estimate]:
        """Estimates of "loc", "scale" and "shape", as the model has them; for peaks, "rate"."""
        return _Parameters(self, self._parameter_names())

    def parameter(self, name: str, *, ci_prob: float = 0.95) -> Estimate:
        """Estimate one parameter, with an interval of any probability.

        Parameters
        ----------
        name
            One of the keys of `params`, such as "shape".
        ci_prob
            The probability that the interval holds the true value.

        Returns
        -------
        Estimate
            The parameter with its interval.

        Examples
        --------
        >>> import bayesrare as br
        >>> fit = br.fit(br.datasets.load("portpirie"), seed=1)
        >>> print(fit.parameter("shape", ci_prob=0.9))
        shape: -0.0379  (bayes; 90% credible interval -0.180 to 0.144; mean -0.0298)
        """
        name = checks.choice("parameter", name, list(self.params))
        return self._ask(ParameterValue.of(self.family, name), ci_prob)

    def exceedance(
        self, level: Array, *, years: Array = None, per_peak: bool = False, ci_prob: float = 0.95
    ) -> Estimate:
        """Estimate the probability of passing a level.

        Parameters
        ----------
        level
            One level or several, in the record's units.
        years
            Ask for the chance of passing it at least once in this time. Without, it is the chance
            in one observation; for annual maxima, in one year.
        per_peak
            Ask about one peak, in place of one observation.
        ci_prob
            The probability that the interval holds the true value.

        Returns
        -------
        Estimate
            The probability. For a posterior, `value` is the median and `mean` the predictive
            probability.

        Examples
        --------
        >>> import bayesrare as br
        >>> fit = br.fit(br.datasets.load("portpirie"), seed=1)
        >>> print(fit.exceedance(4.7, years=50))
        P(X > 4.7) in 50 years: 0.437  (bayes; 95% credible interval 0.0466 to 0.924; mean 0.456)
        """
        horizon = Horizon.of(self.family, years, per_peak)
        return self._ask(Exceedance.of(self.family, level, horizon), ci_prob)

    def return_level(self, period: Array, *, ci_prob: float = 0.95) -> Estimate:
        """Estimate the level that has a given return period.

        For the GPD, the T-year level is passed once in T years on average. For a model of annual
        maxima it is passed in a year with probability 1 / T.

        Parameters
        ----------
        period
            One return period or several, in years.
        ci_prob
            The probability that the interval holds the true value.

        Returns
        -------
        Estimate
            The level, in the record's units.

        Examples
        --------
        >>> import bayesrare as br
        >>> fit = br.fit(br.datasets.load("portpirie"), seed=1)
        >>> print(fit.return_level(100))
        100-year level: 4.72  (bayes; 95% credible interval 4.51 to 5.34; mean 4.78)
        """
        return self._ask(Level.of_period(self.family, period), ci_prob)

    def quantile(
        self,
        probability: Array = None,
        *,
        exceedance: Array = None,
        years: Array = None,
        per_peak: bool = False,
        ci_prob: float = 0.95,
    ) -> Estimate:
        """Estimate the level that goes with a probability. Give `probability` or `exceedance`.

        Parameters
        ----------
        probability
            The share of values that lie below the level.
        exceedance
            Or the probability of passing it. This form keeps a tiny probability exact.
        years
            Make that the probability over so many years, in place of one observation.
        per_peak
            Ask about one peak, in place of one observation.
        ci_prob
            The probability that the interval holds the true value.

        Returns
        -------
        Estimate
            The level, in the record's units.

        Examples
        --------
        >>> import bayesrare as br
        >>> fit = br.fit(br.datasets.load("portpirie"), seed=1)
        >>> round(fit.quantile(exceedance=0.1, years=50).value, 2)
        4.98
        """
        chances, horizon = (
            self._chances(probability, exceedance),
            Horizon.of(self.family, years, per_peak),
        )
        return self._ask(Level.of_exceedance(self.family, chances, horizon), ci_prob)

    def expected_shortfall(
        self,
        probability: Array = None,
        *,
        exceedance: Array = None,
        years: Array = None,
        per_peak: bool = False,
        ci_prob: float = 0.95,
    ) -> Estimate:
        """Estimate the mean of the values that lie beyond a quantile.

        The quantile itself is the value at risk, and the shortfall lies beyond it. The shortfall is
        infinite for a shape of 1 or more. A prior that allows such a shape leaves it with no
        posterior mean, however little that matters to its median and its interval.

        Parameters
        ----------
        probability, exceedance, years, per_peak
            They give the quantile, as for `quantile`.
        ci_prob
            The probability that the interval holds the true value.

        Returns
        -------
        Estimate
            The expected shortfall, in the record's units.

        Examples
        --------
        >>> import bayesrare as br
        >>> claims = br.peaks(br.datasets.load("danish"), threshold=10, years=11)
        >>> fit = br.fit(claims, seed=1)
        >>> round(fit.quantile(0.99).value), round(fit.expected_shortfall(0.99).value)
        (27, 58)
        """
        chances, horizon = (
            self._chances(probability, exceedance),
            Horizon.of(self.family, years, per_peak),
        )
        return self._ask(Shortfall.of_exceedance(self.family, chances, horizon), ci_prob)

    def layer(
        self, lower: float, upper: float | None = None, *, per: str = "year", ci_prob: float = 0.95
    ) -> Estimate:
        """Estimate the expected loss between two levels of each claim.

        Short of the threshold, the claims are the record's own.

        Parameters
        ----------
        lower, upper
            The levels between which the layer pays. With no `upper` it has no top.
        per
            "year" or "claim".
        ci_prob
            The probability that the interval holds the true value.

        Returns
        -------
        Estimate
            The expected loss. For a posterior, its `mean` is the price.

        Examples
        --------
        >>> import bayesrare as br
        >>> claims = br.peaks(br.datasets.load("danish"), threshold=10, years=11)
        >>> round(br.fit(claims, seed=1).layer(50, 200).mean)
        28
        """
        return self._ask(Layer.of(self.family, (lower, upper), per), ci_prob)

    def aggregate(self, years: float | None = None, layer: Any = None) -> Aggregate:
        """Find the distribution of the total of all the claims in a period.

        Parameters
        ----------
        years
            The period; by default, one year.
        layer
            `(lower, upper)`, to count only each claim's part between those levels.

        Returns
        -------
        Aggregate
            The distribution. For a posterior it is predictive, and all the claims of a period share
            one draw of the parameters.

        Examples
        --------
        >>> import bayesrare as br
        >>> claims = br.peaks(br.datasets.load("danish"), threshold=10, years=11)
        >>> total = br.fit(claims, method="mle").aggregate(layer=(50, 200))
        >>> round(total.ppf(0.995))
        233
        """
        if not hasattr(self, "predictive"):
            raise InputError(f"A fit by {self.method!r} has no distribution of a claim to add up.")
        return Aggregate.of(self, years, layer, has_mean=self._tail_has_mean())

    def failures_due(self, within: Array, *, ci_prob: float = 0.95) -> Estimate:
        """Predict how many of the units that are still running will fail.

        Parameters
        ----------
        within
            In how much more age; one span or several.
        ci_prob
            The probability that the interval holds the true value.

        Returns
        -------
        Estimate
            The number expected. The interval is of the count itself; a classical one resamples the
            units.

        Examples
        --------
        >>> import bayesrare as br
        >>> ages, running = [400, 700, 900, 1200, 1000], [False] * 4 + [True]
        >>> fleet = br.sample(ages, censored=running, counts=[1, 1, 1, 1, 100])
        >>> round(br.fit(fleet, "weibull", seed=1).failures_due(200).value)
        2
        """
        return self._ask(FailuresDue.of(self.family, within), ci_prob)

    def _tail_has_mean(self) -> bool:
        """Whether it has one under all the parameters that the fit allows."""
        return True

    def _predicted(self, question: FailuresDue, ci_prob: float) -> Answer:
        if not (parts := self._scatters()):
            return self._answer(question, ci_prob)
        size, counts, means = max(parts[0][2].size, PREDICTIONS), [], []
        for weight, family, scatter in parts:
            if share := round(weight * size):
                own = replace(question, family=family)
                counts.append(own.simulated(scatter.rows, share))
                expected = own.score(columns(scatter.rows))
                means.append(np.resize(expected, (share, expected.shape[1])))
        draws, expected = np.vstack(counts), np.vstack(means)
        lower, upper = np.quantile(
            draws, np.array([1 - ci_prob, 1 + ci_prob]) / 2, axis=0, method="inverted_cdf"
        )
        name, estimate = Interval("predictive"), parts[0][2].estimate
        if estimate is not None:
            return Answer(question.score(columns(estimate)), lower, upper, name)
        value, mean = np.median(expected, axis=0), expected.mean(axis=0)
        return Answer(value, lower, upper, name, (), draws.std(axis=0), mean, draws)

    def _with_record_error(self, question: Layer, answer: Answer, ci_prob: float) -> Answer:
        """The small claims of the record are a sample too. Their error adds in quadrature."""
        if not (error := question.record_error(self._typical() or {})):
            return answer
        value, lower, upper = map(question.report, (answer.value, answer.lower, answer.upper))
        reach = ndtri((1 + ci_prob) / 2) * error
        lower, upper = (
            value - np.hypot(value - lower, reach),
            value + np.hypot(upper - value, reach),
        )
        changes = {"lower": np.log(np.maximum(lower, 1e-300)), "upper": np.log(upper)}
        if answer.standard_error is not None:
            changes["standard_error"] = np.hypot(answer.standard_error, error)
        if answer.draws is not None:
            noise = np.random.default_rng(0).normal(0, error, answer.draws.shape)
            changes["draws"] = np.maximum(answer.draws + noise, 0)
        return replace(answer, **changes)

    def ratio(
        self,
        level: Array,
        *,
        against: Any,
        at: Any = None,
        years: Array = None,
        ci_prob: float = 0.95,
    ) -> Ratio:
        """Estimate how many times likelier a level is to be passed in one climate than in another.

        A posterior divides draw by draw. A classical interval resamples the years, or for peaks is
        a profile.

        Parameters
        ----------
        level, years
            The event, as for `exceedance`.
        against
            The conditions of the denominator, such as `{"gmst": -1.2}`.
        at
            Those of the numerator; by default, this fit's own.
        ci_prob
            The probability that the interval holds the true value.

        Returns
        -------
        Ratio
            The ratio of the probabilities. It also holds the `change` of the level at a fixed
            probability.

        Examples
        --------
        >>> import bayesrare as br
        >>> trend = br.fit(br.datasets.load("portpirie"), loc="year", seed=1)
        >>> round(trend.ratio(4.3, at={"year": 1987}, against={"year": 1923}).value, 1)
        0.9
        """
        fit = self if at is None else self.at(at)
        other = self.family.under(Setting(_merged(against, {})))
        question, *changes = (
            kind.of(fit.family, other, level, years)
            for kind in (ProbabilityRatio, Change, RelativeChange)
        )
        require_in_tail(question.event)
        ratio, change, relative = (self._ask(one, ci_prob) for one in (question, *changes))
        infinite, notes = np.full(len(question.labels), np.nan), ratio.notes
        if scatter := self._scatter():
            scores = question.score(columns(scatter.rows))
            infinite = np.isposinf(scores).sum(axis=0) / np.maximum(
                (~np.isnan(scores)).sum(axis=0), 1
            )
            notes += infinite_notes(infinite, scatter.noun, other)
        return Ratio(
            **vars(replace(ratio, notes=notes)),
            infinite=frozen(infinite.reshape(question.shape)),
            change=change,
            relative_change=relative,
        )

    def _scatter(self) -> Scatter | None:
        return None

    def _scatters(self) -> list[tuple[float, Family, Scatter]]:
        """One for each of its models, with the model's weight."""
        return [(1.0, self.family, scatter)] if (scatter := self._scatter()) else []

    @quiet
    def _contrast(self, question: Contrast, ci_prob: float) -> Answer:
        if (scatter := self._scatter()) is None:
            return self._answer(question, ci_prob)
        scores, tails = (
            question.score(columns(scatter.rows)),
            np.array([1 - ci_prob, 1, 1 + ci_prob]) / 2,
        )
        lower, value, upper = np.hstack(
            [
                column_quantiles(
                    (one if np.isnan(one).all() else one[~np.isnan(one)])[:, None], tails
                )
                for one in scores.T
            ]
        )
        flags = undefined_flags(np.isnan(scores).mean(axis=0), scatter.noun)
        if scatter.estimate is None:
            return Answer(
                value, lower, upper, scatter.interval, flags, draws=question.report(scores)
            )
        value = question.score(columns(scatter.estimate))
        return Answer(value, lower, upper, scatter.interval, flags)

    def _chances(self, probability: Array, exceedance: Array) -> np.ndarray:
        if (probability is None) == (exceedance is None):
            raise InputError("Give exactly one of probability and exceedance.")
        if exceedance is None:
            exceedance = self.data.beyond_quantile(
                checks.numbers("probability", probability, above=0, below=1)
            )
        return checks.numbers("exceedance", exceedance, above=0, below=1)

    def at(self, conditions: Any = None, /, **values: float) -> Self:
        """Set each covariate to one value, for the questions that follow.

        Parameters
        ----------
        conditions, **values
            The values by name, as a dict or as keywords.

        Returns
        -------
        Fit
            The same fit under those conditions.

        Examples
        --------
        >>> import bayesrare as br
        >>> trend = br.fit(br.datasets.load("portpirie"), loc="year", seed=1)
        >>> round(trend.at(year=1987).return_level(100).value, 2)
        4.71
        """
        return replace(self, family=self.family.under(Setting(_merged(conditions, values))))

    def over(self, conditions: Any = None, /, **paths: Array) -> Self:
        """Set a design life, for the questions that follow.

        `exceedance` and `quantile` then refer to the whole life, unless `years` is given. A return
        level is passed as often, on average over the life, as its period says.

        Parameters
        ----------
        conditions, **paths
            The covariates by name, as a dict or as keywords. Each entry of a list is one year. With
            none, the conditions are those of the record, such as its seasons.

        Returns
        -------
        Fit
            The same fit over that life.

        Examples
        --------
        >>> import bayesrare as br
        >>> trend = br.fit(br.datasets.load("portpirie"), loc="year", seed=1)
        >>> round(trend.over(year=range(1960, 1985)).quantile(exceedance=0.1).value, 2)
        4.85
        """
        return replace(
            self, family=self.family.under(Setting(_merged(conditions, paths), life=True))
        )

    def _answer(self, question: Question, ci_prob: float) -> Answer:
        raise NotImplementedError

    def _admit(self, question: Question) -> None:
        require_in_tail(question)

    def _flags_of(self, question: Question, answer: Answer) -> Flags:
        return question.flags_for(answer.value, answer.lower, answer.upper)

    def _ask(self, question: Question, ci_prob: float) -> Estimate:
        ci_prob = checks.probability("ci_prob", ci_prob)
        self._admit(question)
        if isinstance(question, ParameterValue) and self._is_held(question.name):
            held = question.score({question.name: np.array([self.family.fixed[question.name]])})
            answer = Answer(held, held, held, "fixed")
        elif isinstance(question, Contrast):
            answer = self._contrast(question, ci_prob)
        elif isinstance(question, FailuresDue):
            answer = self._predicted(question, ci_prob)
        else:
            answer = self._answer(question, ci_prob)
        if isinstance(question, Layer) and self.method != "empirical":
            answer = self._with_record_error(question, answer, ci_prob)
        if isinstance(self.data, Lives) and question.kind in ("level", "parameter"):
            # Few failures leave room for a shape near 0, and a life then has no posterior mean.
            answer = replace(answer, mean=None)
        flags = self._flags_of(question, answer) + answer.flags
        if isinstance(question, Exceedance | Level) and question.horizon.per == "year":
            flags += tuple(flag for flag in self.family.undated_flags if flag not in self.flags)
        if isinstance(question, Layer):
            flags += self.family.setting_flags + self.family.undated_flags * (
                question.per == "year"
            )
        if isinstance(question, Exceedance | Level):
            flags += self.family.setting_flags + _per_event_flags(question)
        warn_of(flags)

        def shaped(values: Array, *leading: int) -> Any:
            return None if values is None else np.reshape(values, (*leading, *question.shape))

        limits = np.array([question.report(answer.lower), question.report(answer.upper)])
        estimate = Estimate(
            value=shaped(question.report(answer.value)),
            lower=shaped(limits.min(axis=0)),
            upper=shaped(limits.max(axis=0)),
            ci_prob=ci_prob,
            method=self.method,
            interval=answer.interval,
            question=question.labels if question.shape else question.labels[0],
            kind=question.kind,
            flags=self.flags + flags,
            notes=self.data.notes,
            mean=shaped(answer.mean),
            standard_error=shaped(answer.standard_error),
            draws=shaped(answer.draws, -1),
        )
        if (fit := self._without_expert()) is None:
            return estimate
        with silently():
            alone = estimate_of(fit, question, ci_prob)
        notes = estimate.notes
        if not isinstance(question, Contrast):  # which has no unsafe side
            notes += reliance_notes(estimate, alone, self.data)
        return replace(estimate, without_expert=alone, notes=notes)

    def _without_expert(self) -> "Fit | None":
        """The same fit from the data alone; None if it holds no opinion."""
        return None

    def _typical(self) -> Params | None:
        """One set of parameters that stands for the fit, if any does."""
        return None

    def _point(self, names: Sequence[str]) -> list[float]:
        """These parameters' estimates, without the cost of their intervals."""
        params = columns(typical_params(self)) if names else {}
        questions = (ParameterValue.of(self.family, name) for name in names)
        return [
            float(np.ravel(question.report(question.score(params)))[0]) for question in questions
        ]

    def _prior_lines(self) -> list[str]:
        """The priors on the parameters, in words."""
        return []

    def _is_held(self, name: str) -> bool:
        return name in self.family.fixed and name not in self.family.names

    def _parameter_names(self) -> list[str]:
        return self.family.reported

    def _heading(self) -> str:
        return f"{self.family.title} by {self.method}, fitted to {self.data.describe()}"

    def _summary(self) -> list[str]:
        """Lines that say what was fitted to what."""
        return [self._heading()]

    def __repr__(self) -> str:
        records = [
            self.params[name].records()[0] for name in self.params if not self._is_held(name)
        ]
        rows = [(record["question"], *figures(record)[:2]) for record in records]
        lines = [text.wrapped(line) for line in self._summary()]
        if rows:
            lines.append(text.table(("parameter", "estimate", "95% interval"), rows))
        return text.with_flags("\n".join(lines), self.flags)


# For the rest of the package, which needs more of a fit than its users are promised.


def has_parameters(fit: Fit) -> bool:
    return fit._typical() is not None  # noqa: SLF001


def typical_params(fit: Fit) -> Params:
    if (params := fit._typical()) is None:  # noqa: SLF001
        raise InputError(f"A fit by {fit.method!r} has no one set of parameters.")
    return params


def point_estimates(fit: Fit, names: Sequence[str]) -> list[float]:
    return fit._point(names)  # noqa: SLF001


def scatters_of(fit: Fit) -> list[tuple[float, Family, Scatter]]:
    return fit._scatters()  # noqa: SLF001


def answer_of(fit: Fit, question: Question, ci_prob: float) -> Answer:
    return fit._answer(question, ci_prob)  # noqa: SLF001


def estimate_of(fit: Fit, question: Question, ci_prob: float) -> Estimate:
    return fit._ask(question, ci_prob)  # noqa: SLF001


def admit(fit: Fit, question: Question) -> None:
    fit._admit(question)  # noqa: SLF001


def without_expert_of(fit: Fit) -> Fit | None:
    return fit._without_expert()  # noqa: SLF001


def prediction_of(fit: Fit, question: FailuresDue, ci_prob: float) -> Answer:
    return fit._predicted(question, ci_prob)  # noqa: SLF001


def tail_has_mean(fit: Fit) -> bool:
    return fit._tail_has_mean()  # noqa: SLF001


def heading_of(fit: Fit) -> str:
    return fit._summary()[0]  # noqa: SLF001


def prior_lines(fit: Fit) -> list[str]:
    return fit._prior_lines()  # noqa: SLF001


def _merged(conditions: Any, named: dict[str, Any]) -> dict[str, Any]:
    if not hasattr(conditions, "keys") and conditions is not None:
        raise InputError(f"Name the covariates, as in year=2030; got {reprlib.repr(conditions)}.")
    return named if conditions is None else dict(conditions) | named


def _per_event_flags(question: Exceedance | Level) -> Flags:
    flag = Flag(
        "events-per-observation",
        "The peaks are declustered, so this counts events per observation, and is lower than the "
        "share of observations beyond the level. Ask in years.",
    )
    return (
        (flag,)
        if question.horizon.per == "trial" and getattr(question.family.data, "run", None)
        else ()
    )


class _Parameters(Mapping[str, Estimate]):
    """A fit's parameters, each estimated when asked for, since intervals can be costly."""

    def __init__(self, fit: Fit, names: list[str]) -> None:
        self._fit, self._names = fit, names

    def __getitem__(self, name: str) -> Estimate:
        if name not in self._names:
            raise KeyError(f"{name!r} is not among the parameters {self._names}")
        return self._fit.parameter(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return "\n".join(map(repr, self.values()))
