"""The questions that a fit to two variables answers."""

import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from bayesrare import checks
from bayesrare.data.multivariate import Pairs, pareto_ranks
from bayesrare.errors import InputError
from bayesrare.families.joint import JointFamily
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Array, Params
from bayesrare.results.estimate import Estimate
from bayesrare.results.fit import Answer, Fit
from bayesrare.results.questions import Exceedance, Horizon, Question
from bayesrare.text import plural

LOOSE_SCORE = 1.645


@dataclass(frozen=True)
class JointExceedance(Exceedance):
    """`levels` has a row of two oriented levels for each element."""

    family: JointFamily
    both: bool

    @classmethod
    def of_pairs(
        cls, family: JointFamily, given: Any, years: Array, *, both: bool
    ) -> "JointExceedance":
        data = family.data
        if isinstance(given, Mapping):
            if set(given) != set(data.margins):
                raise InputError(
                    f"Give a level for each of {list(data.margins)}; got {list(given)}."
                )
            given = np.stack(np.broadcast_arrays(*(given[name] for name in data.margins)), axis=-1)
        levels = checks.numbers("levels", given)
        if levels.shape[-1:] != (2,):
            raise InputError(
                f"Give two levels, or a list of such pairs; got {reprlib.repr(given)}."
            )
        horizon = horizon_of(family, years)
        rows = levels.reshape(-1, 2)
        sides = [f"{name} {'>' if m.sign > 0 else '<'}" for name, m in data.margins.items()]
        labels = tuple(
            f"P({sides[0]} {x:.10g} {'and' if both else 'or'} {sides[1]} {y:.10g}) "
            f"{span_of(horizon)}"
            for x, y in rows
        )
        return cls(family, labels, levels.shape[:-1], data.signs * rows, horizon, both)

    def score(self, params: Params) -> np.ndarray:
        return self.family.log_chance(params, self.levels, self.both) + log_trials(self)

    def holds(self, values: np.ndarray) -> np.ndarray:
        """For rows of oriented values, whether each event happens: a column for each."""
        passed = values[:, None] > self.levels
        return passed.sum(axis=-1) > self.both


def horizon_of(family: JointFamily, years: Array) -> Horizon:
    if years is None:
        return Horizon("trial", 1.0, poisson=False)
    return Horizon.of(family, checks.number("years", years, above=0))


def span_of(horizon: Horizon) -> str:
    return f"in {plural(float(horizon.years), 'year')}" if horizon.poisson else "per observation"


def log_trials(question: Exceedance) -> float:
    per_year = question.family.data.per_year or 1.0
    return float(np.log(per_year * question.horizon.years)) if question.horizon.poisson else 0.0


def refuse_one_variable(self: object, *_: Any, **__: Any) -> NoReturn:
    raise InputError(
        "A fit to two variables answers either(levels) and both(levels). For one variable alone, "
        "fit its peaks, which are in data.margins."
    )


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class JointFit(Fit):
    """A fit to `pairs`. Levels come as two numbers, a list of such pairs, or a dict by name."""

    def either(self, levels: Any, *, years: float | None = None, ci_prob: float = 0.95) -> Estimate:
        """Estimate the probability that one observation passes at least one of two levels.

        Parameters
        ----------
        levels
            Two numbers, a list of such pairs, or a dict by the variables' names.
        years
            Ask for the chance that any observation in this time does.
        ci_prob
            The probability that the interval holds the true value.

        Returns
        -------
        Estimate
            The probability.

        Examples
        --------
        >>> import bayesrare as br
        >>> points = br.Gumbel().rvs((400, 2), seed=1) + br.Gumbel(0, 2).rvs((400, 1), seed=2)
        >>> fit = br.fit(br.pairs(points, k=60), method="mle")
        >>> print(f"{fit.either((12, 12)).value:.3f}")
        0.008
        """
        return self._ask(JointExceedance.of_pairs(self._joint, levels, years, both=False), ci_prob)

    def both(self, levels: Any, *, years: float | None = None, ci_prob: float = 0.95) -> Estimate:
        """Estimate the probability that one observation passes both of two levels.

        Parameters
        ----------
        levels
            Two numbers, a list of such pairs, or a dict by the variables' names.
        years
            Ask for the chance that any observation in this time does.
        ci_prob
            The probability that the interval holds the true value.

        Returns
        -------
        Estimate
            The probability.

        Examples
        --------
        >>> import bayesrare as br
        >>> points = br.Gumbel().rvs((400, 2), seed=1) + br.Gumbel(0, 2).rvs((400, 1), seed=2)
        >>> fit = br.fit(br.pairs(points, k=60), method="mle")
        >>> print(f"{fit.both((12, 12)).value:.4f}")
        0.0031
        """
        return self._ask(JointExceedance.of_pairs(self._joint, levels, years, both=True), ci_prob)

    @property
    def _joint(self) -> JointFamily:
        assert isinstance(self.family, JointFamily)
        return self.family

    exceedance = return_level = quantile = expected_shortfall = refuse_one_variable

    def _admit(self, question: Question) -> None:
        if not isinstance(question, JointExceedance):
            return
        for levels, (name, margin) in zip(
            question.levels.T, self._joint.data.margins.items(), strict=True
        ):
            if np.any(levels < margin.sign * margin.threshold):
                raise InputError(
                    f"The level {margin.sign * levels.min():g} of {name} is short of its threshold "
                    f"{margin.threshold:g}, where the model does not apply. Move the threshold."
                )

    def _flags_of(self, question: Question, answer: Answer) -> Flags:
        joint = isinstance(question, Exceedance) and getattr(question, "both", True)
        flags = super()._flags_of(question, answer)
        return flags + _loosening_flags(self._joint.data) if joint else flags


def _loosening_flags(data: Pairs) -> Flags:
    """By Hill's estimate of Ledford and Tawn's eta, which is 1 under a max-stable dependence."""
    count = min(len(margin) for margin in data.margins.values())
    smaller = np.sort(pareto_ranks(data.oriented).min(axis=1))[::-1]
    eta = np.log(smaller[:count] / smaller[count]).mean()
    flag = Flag(
        "weakening-dependence",
        f"The dependence weakens as the levels rise (chi-bar {2 * eta - 1:.2f}, against 1). The "
        "method assumes that it does not, so far out it overstates the chance of both at once.",
    )
    return (flag,) if (1 - eta) * np.sqrt(count) > LOOSE_SCORE else ()
