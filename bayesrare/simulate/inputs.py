"""The inputs of a limit state, as increasing functions of standard normal scores."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from bayesrare.distributions.adapters import discrete_like, scipy_like
from bayesrare.errors import InputError
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import quiet
from bayesrare.results.fit import Fit
from bayesrare.results.predictive import (
    MixedPredictive,
    Predictive,
    at_median,
    chances_by_draw,
    rare_chance,
    rare_level,
)

SCORES = np.linspace(-8, 8, 641)  # at which one of our own distributions is tabulated
_TRIED = np.array([37.0, 20, 12, 8.2, 6.5, 5])


@dataclass(frozen=True)
class Known:
    """A distribution with SciPy's method names."""

    law: Any

    def describe(self) -> str:
        low, middle, high = self.at_score(ndtri([0.05, 0.5, 0.95]))
        name = getattr(getattr(self.law, "dist", None), "name", "a distribution")
        return f"{name} with median {middle:.4g}, and 90% from {low:.4g} to {high:.4g}"

    @cached_property
    @quiet
    def _score_limits(self) -> tuple[float, float]:
        """The scores out to which the distribution's quantiles are finite."""
        sides = self.law.ppf(ndtr(-_TRIED)), self.law.isf(ndtr(-_TRIED))
        low, high = (_TRIED[np.argmax(np.abs(values) < 1e150)] for values in sides)
        return -low, high

    @cached_property
    def _normal(self) -> tuple[float, float] | None:
        is_normal = getattr(getattr(self.law, "dist", None), "name", "") == "norm"
        return (self.law.mean(), self.law.std()) if is_normal else None

    @property
    def bounded(self) -> bool:
        return bool(np.isfinite(self.law.support()).all())

    @property
    def moments(self) -> tuple[float, float]:
        """The mean and the standard deviation."""
        scores, weights = np.polynomial.hermite_e.hermegauss(24)
        values = self.at_score(scores)
        variance = np.cov(values, aweights=weights, bias=True)
        return float(np.average(values, weights=weights)), float(np.sqrt(variance))

    @quiet
    def at_score(self, scores: np.ndarray) -> np.ndarray:
        if self._normal:
            return self._normal[0] + self._normal[1] * scores
        held = np.clip(scores, *self._score_limits)
        values, low = np.empty(held.shape), held < 0
        for side, quantile in ((low, self.law.ppf), (~low, self.law.isf)):
            if side.any():
                values[side] = quantile(ndtr(-np.abs(held[side])))
        return values


@dataclass(frozen=True)
class Discrete:
    """A distribution with SciPy's `ppf`, whose values are steps."""

    law: Any

    def describe(self) -> str:
        low, middle, high = self.at_score(ndtri([0.05, 0.5, 0.95]))
        return f"discrete, with median {middle:.4g}, and 90% from {low:.4g} to {high:.4g}"

    @property
    def bounded(self) -> bool:
        return bool(np.isfinite(self.law.support()).all())

    @quiet
    def at_score(self, scores: np.ndarray) -> np.ndarray:
        # Past this, 1 - p rounds to 1.
        return np.asarray(self.law.ppf(ndtr(np.clip(scores, -8, 8))), dtype=float)


@dataclass(frozen=True)
class Fitted:
    """A fit's predictive distribution. `plug_in` is None unless the fit is a posterior."""

    law: Predictive | MixedPredictive
    plug_in: Predictive | None
    flags: Flags

    bounded = False

    def describe(self) -> str:
        return f"{self.law!r}, fitted to {self.law.family.data.describe()}"

    @cached_property
    def _table(self) -> np.ndarray:
        """The values at `SCORES`, from a few exact ones and the probabilities between them."""
        law, sign = self.law, self.law.family.data.sign
        few = np.linspace(-8, 8, 33)
        exact = sign * rare_level(law, ndtr(-few))
        exact = np.maximum.accumulate(np.clip(exact, -1e150, 1e150))
        levels = np.unique(np.linspace(exact[:-1], exact[1:], 16))
        scores = np.maximum.accumulate(np.clip(-ndtri(rare_chance(law, levels)), -9, 9))
        # Where there is an atom, as at a value of the record, a whole range of scores gives it.
        knots = np.argsort(np.concatenate([few, scores]), kind="stable")
        oriented = np.interp(
            SCORES, np.concatenate([few, scores])[knots], np.sort(np.concatenate([exact, levels]))
        )
        return oriented if sign > 0 else -oriented[::-1]

    def at_score(self, scores: np.ndarray) -> np.ndarray:
        return np.interp(scores, SCORES, self._table)

    @quiet
    def cell_ratios(self, rng: np.random.Generator, draws: int) -> np.ndarray:
        """The probability of each cell that `SCORES` cut, over the predictive distribution's.

        The first row is for the plug-in, and the others for draws of the parameters.
        """
        assert self.plug_in is not None
        sign = self.law.family.data.sign
        levels = (sign * self._table)[:: int(sign)]

        def cells(passing: np.ndarray) -> np.ndarray:
            return np.maximum(-np.diff(passing, axis=0, prepend=1.0, append=0.0), 0.0)[:: int(sign)]

        whole = cells(rare_chance(self.law, levels)[:, None])
        each = np.hstack(
            [
                chances_by_draw(self.plug_in, levels, rng, 1),
                chances_by_draw(self.law, levels, rng, draws),
            ]
        )
        # Cells of no probability lie on an atom, which does not depend on the parameters.
        return np.where(whole > 1e-300, cells(each) / whole, 1.0).T


Input = Known | Discrete | Fitted


def input_of(given: Any, name: str) -> Input:
    law = given.predictive if isinstance(given, Fit) and hasattr(given, "predictive") else given
    if isinstance(law, Predictive | MixedPredictive):
        plug_in, flags = at_median(law), getattr(given, "flags", ())
        known = Flag(
            "input-uncertainty-left-out",
            f"The input {name} is a classical fit, whose parameters are taken as known, so the "
            "probability may be far too low. Fit it by method='bayes'.",
        )
        return Fitted(law, plug_in, flags if plug_in else (*flags, known))
    if isinstance(given, Fit):
        raise InputError(
            f"The input {name} is a fit by {given.method!r}, which has no distribution to draw "
            "from."
        )
    if (discrete := discrete_like(given)) is not None:
        return Discrete(discrete)
    return Known(scipy_like(given, f"the input {name}"))
