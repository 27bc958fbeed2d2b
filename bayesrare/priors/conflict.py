"""How well the experts and the data agree."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayesrare import text
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Params, column_quantiles, quiet
from bayesrare.priors.binding import NO_EXPERT, BoundPrior, ExpertComponent

REFUTED = 10.0  # Bayes factor against an expert
SURPRISING = 0.01  # two-sided prior-predictive probability


@dataclass(frozen=True, repr=False, eq=False)
class Conflict(text.Preformatted):
    """Two checks of each expert against the data.

    The Bayes factor says how many times likelier the data are with the expert than without, and
    turns the expert's prior weight into a posterior one. The prior-predictive p-value says how
    seldom, if the expert were right, the data's own estimate of a stated quantity would fall as far
    from the opinion as it does. Neither can test an opinion on levels that the data say nothing of.
    """

    _names: tuple[str, ...]  # the part without an expert comes first, here and below
    _shares: np.ndarray  # of the experts, before any trust
    _before: np.ndarray
    _log_evidence: np.ndarray
    _p_values: np.ndarray
    _data_alone: tuple[str, ...]

    @classmethod
    def of(
        cls, prior: BoundPrior, log_evidence: np.ndarray, without_expert: Params | None
    ) -> "Conflict":
        experts = prior.experts
        p_values, words = zip(
            (np.nan, ""), *(_check(v, without_expert) for v in experts), strict=True
        )
        return cls(
            (NO_EXPERT, *(expert.name for expert in experts)),
            np.array([expert.share for expert in experts]),
            prior.weights,
            log_evidence,
            np.array(p_values),
            words,
        )

    @classmethod
    def over_models(cls, weighted: "list[tuple[float, Conflict]]") -> "Conflict":
        """For the same experts under several models, each with its prior probability."""
        before, conflicts = zip(*weighted, strict=True)
        evidence = np.log(before)[:, None] + [one._log_evidence for one in conflicts]  # noqa: SLF001
        shares = posterior_weights(np.ones(len(conflicts)), evidence[:, 0])
        return replace(
            conflicts[int(np.argmax(shares))],
            _log_evidence=np.logaddexp.reduce(evidence),
            _p_values=shares @ [one._p_values for one in conflicts],  # noqa: SLF001
        )

    @property
    def weights(self) -> pd.Series:
        """The posterior weight of each expert, and of "no expert"."""
        return self.to_frame()["posterior_weight"]

    @property
    def weight(self) -> float:
        """The posterior probability that an expert is right."""
        return float(self._after[1:].sum())

    @property
    def bayes_factor(self) -> float:
        """For the experts taken together. Below 1, the data count against them."""
        return float(self._shares @ self._factors[1:])

    @property
    def p_value(self) -> float:
        """Of the prior-predictive check, for the experts taken together."""
        return float(self._shares @ self._p_values[1:])

    @property
    def _after(self) -> np.ndarray:
        return posterior_weights(self._before, self._log_evidence)

    @property
    def _factors(self) -> np.ndarray:
        return np.exp(np.minimum(self._log_evidence - self._log_evidence[0], 700))

    @property
    def flags(self) -> Flags:
        factors, p_values, after = self._factors, self._p_values, self._after
        at_odds = ((factors < 1 / REFUTED) | (p_values < SURPRISING)) & (self._before > 0)
        flags = []
        for i in np.flatnonzero(at_odds):
            who = "the expert" if len(self._names) == 2 else self._names[i]
            if factors[i] < 1 / REFUTED:
                times = "over a million" if factors[i] < 1e-6 else text.rounded(1 / factors[i])
                reason = f"the data are {times} times likelier without the opinion"
            else:
                reason = f"the prior-predictive p-value is below {SURPRISING:g}"
            reason += f", and {self._data_alone[i]}" if self._data_alone[i] else ""
            move = "falls" if after[i] < self._before[i] else "goes"
            outcome = f"The expert's weight {move} from {self._before[i]:.0%} to {after[i]:.0%}."
            if self._before[0] == 0 and after[at_odds].sum() > 0.5:
                outcome = "With trust=1 the answer follows the expert regardless."
            elif after[i] > 0.5:
                outcome += (
                    " The answer still leans on the opinion: compare it with the one without."
                )
            flags.append(
                Flag(
                    "expert-conflict",
                    f"The data and {who} disagree: {reason}. {outcome} A conflict with {who} does "
                    "not show which is right, since a record can miss rare events.",
                )
            )
        return tuple(flags)

    def to_frame(self) -> pd.DataFrame:
        """Tabulate what the data made of each expert.

        Returns
        -------
        pandas.DataFrame
            The weights before and after the data, the Bayes factors and the prior-predictive
            p-values.

        Examples
        --------
        >>> import bayesrare as br
        >>> expert = br.Opinion.return_level(100, between=(4.5, 5.2))  # illustrative
        >>> fit = br.fit(br.datasets.load("portpirie"), prior=expert, seed=1)
        >>> fit.conflict.to_frame()["posterior_weight"].round(2).tolist()
        [0.04, 0.96]
        """
        columns = {
            "prior_weight": self._before,
            "posterior_weight": self._after,
            "bayes_factor": self._factors,
            "p_value": self._p_values,
        }
        return pd.DataFrame(columns, pd.Index(self._names, name="expert"))

    def describe(self) -> str:
        """Say what the data made of the experts.

        Returns
        -------
        str
            A sentence.

        Examples
        --------
        >>> import bayesrare as br
        >>> expert = br.Opinion.return_level(100, between=(4.5, 5.2))  # illustrative
        >>> fit = br.fit(br.datasets.load("portpirie"), prior=expert, seed=1)
        >>> print(fit.conflict.describe())
        Weight before and after the data: expert 90% to 96% (prior-predictive p = 0.73).
        """
        moves = "; ".join(
            f"{name} {row.prior_weight:.0%} to {row.posterior_weight:.0%} "
            f"(prior-predictive p {_p_words(row.p_value, '= ')})"
            for name, row in self.to_frame().iloc[1:].iterrows()
        )
        return f"Weight before and after the data: {moves}."

    def __repr__(self) -> str:
        rows = [
            (
                str(name),
                f"{before:.1%}",
                f"{after:.1%}",
                text.figure(factor),
                _p_words(p),
            )
            for name, (before, after, factor, p) in self.to_frame().iterrows()
        ]
        header = "expert", "prior weight", "posterior weight", "Bayes factor", "predictive p"
        return text.with_flags(text.table(header, rows), self.flags)


@quiet
def posterior_weights(weights: np.ndarray, log_evidence: np.ndarray) -> np.ndarray:
    """NaN where the evidence that they depend on is unknown."""
    if np.count_nonzero(weights) == 1:
        return weights
    logs = np.where(weights > 0, np.log(weights) + log_evidence, -np.inf)
    return np.exp(logs - np.logaddexp.reduce(logs))


def _p_words(p_value: float, equals: str = "") -> str:
    """The check rests on a thousand draws."""
    if p_value < 0.002:
        return "< 0.002"
    return equals + ("n/a" if np.isnan(p_value) else f"{p_value:.2g}")


def _end_words(end: float, width: float) -> str:
    if np.isinf(end):
        return "infinity" if end > 0 else "-infinity"
    return text.figure(end, width)


@quiet
def _check(expert: ExpertComponent, without_expert: Params | None) -> tuple[float, str]:
    """The p-value of the statement that agrees least with the data, and what they say instead."""
    if without_expert is None:
        return np.nan, ""
    found = [
        check_quantity(
            quantity.law,
            quantity.read(quantity.curve.local(without_expert)).value,
            statement.subject,
        )
        for spoken in expert.spoken
        for statement, quantity in spoken.items()
    ]
    least, words = min(found)
    return min(1.0, len(found) * least), words


@quiet
def check_quantity(law: Any, values: np.ndarray, subject: str) -> tuple[float, str]:
    """An expert's prior against draws without the expert: the p-value, and what those draws say."""
    below = float(law.cdf(values).mean())
    low, high = column_quantiles(values[:, None], np.array([0.025, 0.975]))[:, 0]
    ends = " to ".join(_end_words(end, high - low) for end in (low, high))
    said = f"put {subject} at {ends}"
    said = "show no sign of a bound" if low == high and np.isinf(low) else said
    return 2 * min(below, 1 - below), f"alone they {said}"
