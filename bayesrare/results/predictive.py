"""The distribution of a future value, with the uncertainty of the parameters averaged in."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from bayesrare import checks
from bayesrare.data.extremes import Peaks
from bayesrare.distributions.extreme import probabilities
from bayesrare.errors import InputError, warn_of
from bayesrare.families.base import Family
from bayesrare.numerics import Array, Numbers, Params, in_blocks, quiet, weighted_quantiles
from bayesrare.results.questions import Horizon, other_sign_flags


class _Quantiles(ABC):
    """Quantiles for either tail."""

    if TYPE_CHECKING:

        @property
        def family(self) -> Family: ...

    @abstractmethod
    def _level(self, chance: Array, /) -> Array:
        """The level passed with this chance, on the rare side."""

    def isf(self, probability: Array) -> Numbers:
        """Give the level that a future value lies above, with this probability.

        For peaks that value is one observation, so take `maximum(years=1)` first for a yearly
        chance. The rare levels of a lower tail come from `ppf`.

        Parameters
        ----------
        probability
            One, or an array.

        Returns
        -------
        float or numpy.ndarray
            The level.

        Examples
        --------
        >>> import bayesrare as br
        >>> fit = br.fit(br.datasets.load("portpirie"), seed=1)
        >>> print(f"{fit.predictive.isf(0.01):.2f}")
        4.79
        """
        chance = probabilities(probability)
        return self._answered(chance if self.family.data.sign > 0 else 1 - chance)

    def ppf(self, probability: Array) -> Numbers:
        """Give the level that a future value lies below, with this probability.

        Parameters
        ----------
        probability
            One, or an array.

        Returns
        -------
        float or numpy.ndarray
            The level.

        Examples
        --------
        >>> import bayesrare as br
        >>> fit = br.fit(br.datasets.load("portpirie"), seed=1)
        >>> print(f"{fit.predictive.ppf(0.5):.2f}")
        3.95
        """
        chance = probabilities(probability)
        return self._answered(1 - chance if self.family.data.sign > 0 else chance)

    def _answered(self, chance: Array) -> Array:
        """A bare number has no flags, so a single level is warned of. An array is a table."""
        level = self._level(chance)
        if np.ndim(chance) == 0 and 0 < chance < 0.5:
            warn_of(other_sign_flags(self.family, np.array(level)) + self.family.setting_flags)
        return level


@dataclass(frozen=True, repr=False, eq=False)
class Predictive(_Quantiles):
    """A predictive distribution in the record's units, with SciPy's method names.

    Its distribution function is the average of the model's over the draws of the parameters. For
    peaks it is the distribution of one observation, and short of the threshold it follows the
    record's own values. For a lower tail the rare side is `cdf` and `ppf`.
    """

    family: Family
    _params: Params
    _horizon: Horizon
    _weights: np.ndarray | None = None  # where the parameters are quadrature nodes, not draws
    _middle: Params | None = None  # where the parameters' own medians would mean nothing

    def maximum(self, years: float) -> "Predictive":
        """Give the distribution of the largest value in a period, or of a lower tail's smallest.

        Parameters
        ----------
        years
            The period.

        Returns
        -------
        Predictive
            It has the same methods.

        Examples
        --------
        >>> import bayesrare as br
        >>> fit = br.fit(br.datasets.load("portpirie"), seed=1)
        >>> print(f"{fit.predictive.maximum(years=50).isf(0.1):.2f}")
        5.15
        """
        years = checks.number("years", years, above=0)
        horizon = Horizon.of(self.family, years)
        warn_of(horizon.flags_for(self.family))
        return replace(self, _horizon=horizon)

    def sf(self, x: Array) -> Numbers:
        """Give the probability that a future value is above x.

        Parameters
        ----------
        x
            A value, or an array of them.

        Returns
        -------
        float or numpy.ndarray
            The probability.

        Examples
        --------
        >>> import bayesrare as br
        >>> fit = br.fit(br.datasets.load("portpirie"), seed=1)
        >>> print(f"{fit.predictive.sf(4.7):.3f}")
        0.015
        """
        return self._probability(x, passing=self.family.data.sign > 0)

    def cdf(self, x: Array) -> Numbers:
        """Give the probability that a future value is at most x.

        Parameters
        ----------
        x
            A value, or an array of them.

        Returns
        -------
        float or numpy.ndarray
            The probability.

        Examples
        --------
        >>> import bayesrare as br
        >>> fit = br.fit(br.datasets.load("portpirie"), seed=1)
        >>> print(f"{fit.predictive.cdf(4):.2f}")
        0.59
        """
        return self._probability(x, passing=self.family.data.sign < 0)

    @quiet
    def pdf(self, x: Array) -> Numbers:
        """Give the density of a future value. Peaks have none short of their threshold.

        Parameters
        ----------
        x
            A value, or an array of them.

        Returns
        -------
        float or numpy.ndarray
            The density.

        Examples
        --------
        >>> import bayesrare as br
        >>> fit = br.fit(br.datasets.load("portpirie"), seed=1)
        >>> print(f"{fit.predictive.pdf(4):.2f}")
        1.55
        """
        levels = self.family.data.sign * checks.as_array("x", x)
        if self._bulk.size and np.any(levels < self.family.threshold):
            raise InputError(
                "There is no density on the ordinary side of the threshold "
                f"{self.family.data.sign * self.family.threshold:g}; use cdf or sf there."
            )

        def density(block: np.ndarray) -> np.ndarray:
            log_count = self._log_counts(block, self._params)
            offset = self._horizon.log_offset(self.family, self._params)
            log_density = self.family.curve.log_density(self._params, block[:, None]) + offset
            if self._horizon.poisson:
                log_density -= np.exp(log_count)
            inside = np.isfinite(log_count) & (block[:, None] >= self.family.threshold)
            return self._mean(np.where(inside, np.exp(log_density), 0.0))

        return np.where(np.isnan(levels), np.nan, in_blocks(density, self._size, levels))[()]

    @quiet
    def rvs(
        self, size: int | tuple[int, ...] | None = None, *, seed: checks.Seed = None
    ) -> Numbers:
        """Draw future values.

        Parameters
        ----------
        size
            How many to draw.
        seed
            A whole number or a NumPy Generator, to make the result repeatable.

        Returns
        -------
        float or numpy.ndarray
            In the record's units.

        Examples
        --------
        >>> import bayesrare as br
        >>> fit = br.fit(br.datasets.load("portpirie"), seed=1)
        >>> fit.predictive.rvs(3, seed=1).shape
        (3,)
        """
        rng = checks.generator(seed)
        rows = rng.choice(self._size, size, p=self._weights)
        params = {name: np.broadcast_to(v, self._size)[rows] for name, v in self._params.items()}
        offset = self._horizon.log_offset(self.family, params)
        log_target = self._horizon.log_count(rng.random(size)) - offset
        levels = self.family.curve.level_at(params, log_target)
        if isinstance(self.family.data, Peaks):
            peak_rate = np.exp(self.family.curve.log_intensity(params, self.family.threshold))
            beyond = (np.exp(log_target) - peak_rate) / (self._trials - peak_rate)
            levels = np.where(np.exp(log_target) > peak_rate, self._bulk_level(beyond), levels)
        return self.family.data.sign * np.asarray(levels)[()]

    def _at_median(self) -> "Predictive | None":
        """The distribution at each parameter's median; None if the parameters are not uncertain."""
        if self._size == 1:
            return None
        middle = self._middle or {
            name: weighted_quantiles(value[:, None], self._shares, 0.5) if np.ndim(value) else value
            for name, value in self._params.items()
        }
        return replace(self, _params=middle, _weights=None)

    @quiet
    def _chances_by_draw(
        self, levels: np.ndarray, rng: np.random.Generator, draws: int
    ) -> np.ndarray:
        """The probability of passing each oriented level (rows), under random draws (columns)."""
        rows = rng.choice(
            self._size,
            draws,
            p=self._weights,
            replace=self._weights is not None or draws > self._size,
        )
        params = {
            name: value[rows] if np.ndim(value) else value for name, value in self._params.items()
        }
        count = np.exp(self._log_counts(levels, params))
        chances = -np.expm1(-count) if self._horizon.poisson else np.minimum(count, 1.0)
        return np.where(levels[:, None] < self._floor, 1.0, chances)

    @property
    def _shares(self) -> np.ndarray:
        return np.ones(self._size) if self._weights is None else self._weights

    @property
    def _floor(self) -> float:
        """The lowest oriented value that can occur."""
        return self._bulk[0] if self._bulk.size else self.family.threshold

    @property
    def _size(self) -> int:
        return np.size(self._params[self.family.free[0]])

    def _mean(self, by_draw: np.ndarray) -> np.ndarray:
        return by_draw.mean(axis=1) if self._weights is None else by_draw @ self._weights

    @property
    def _trials(self) -> float:
        return self.family.data.per_year or 1.0

    @cached_property
    def _bulk(self) -> np.ndarray:
        data = self.family.data
        return np.sort(data.sign * data.bulk) if isinstance(data, Peaks) else np.empty(0)

    def _bulk_level(self, share_beyond: Array) -> Array:
        if not self._bulk.size:
            return np.full(np.shape(share_beyond), self.family.threshold)
        rank = np.clip(np.nan_to_num(share_beyond) * self._bulk.size, 0, self._bulk.size - 1)
        return self._bulk[-1 - rank.astype(int)]

    def _log_counts(self, levels: np.ndarray, params: Params) -> np.ndarray:
        """The log expected count beyond each oriented level (rows) for each draw (columns)."""
        threshold, column = self.family.threshold, levels[:, None]
        log_rate = self.family.curve.log_intensity(params, np.maximum(column, threshold))
        if self._bulk.size and np.any(levels < threshold):
            share = 1 - np.searchsorted(self._bulk, column, side="right") / self._bulk.size
            with_bulk = np.log(np.exp(log_rate) * (1 - share) + self._trials * share)
            log_rate = np.where(column < threshold, with_bulk, log_rate)
        return log_rate + self._horizon.log_offset(self.family, params)

    @quiet
    def _chance(self, levels: np.ndarray, passing: bool = True) -> np.ndarray:
        def average(block: np.ndarray) -> np.ndarray:
            count = np.exp(self._log_counts(block, self._params))
            if self._horizon.poisson:
                return self._mean(-np.expm1(-count) if passing else np.exp(-count))
            mean = self._mean(np.minimum(count, 1.0))
            return mean if passing else 1 - mean

        return np.where(
            levels < self._floor, float(passing), in_blocks(average, self._size, levels)
        )

    def _probability(self, x: Array, passing: bool) -> Array:
        return self._chance(self.family.data.sign * checks.as_array("x", x), passing)[()]

    @quiet
    def _level(self, chances: np.ndarray) -> Array:
        levels = in_blocks(self._solve, self._size, chances)
        return self.family.data.sign * levels[()]

    def _solve(self, chances: np.ndarray) -> np.ndarray:
        """The oriented levels passed with these probabilities."""
        family, horizon = self.family, self._horizon
        log_counts = horizon.log_count(chances)[:, None]
        each = family.curve.level_at(
            self._params, log_counts - horizon.log_offset(family, self._params)
        )
        # The mixture's quantile lies between the least and the greatest of its members'.
        levels, high = np.maximum(each.min(axis=1), family.threshold), each.max(axis=1)
        levels[chances == 0] = high[chances == 0]
        at_threshold = float(self._chance(np.array(family.threshold)))
        ordinary = chances >= at_threshold if isinstance(family.data, Peaks) else chances == 1
        open_ = ~ordinary & (chances > 0) & (levels < high)

        if open_.any():
            levels[open_] = _level_between(self, levels[open_], high[open_], chances[open_])
        if isinstance(family.data, Peaks) and ordinary.any():
            levels[ordinary] = self._search_bulk(chances[ordinary])
        return levels

    def _search_bulk(self, chances: np.ndarray) -> np.ndarray:
        """The lowest values of the record that are passed with at most these probabilities."""
        steps = np.append(self._bulk, self.family.threshold)
        low, high = np.zeros(chances.size, dtype=int), np.full(chances.size, steps.size - 1)
        while np.any(low < high):
            middle = (low + high) // 2
            enough = self._chance(steps[middle]) <= chances
            low, high = (
                np.where(enough, low, np.minimum(middle + 1, high)),
                np.where(enough, middle, high),
            )
        return steps[high]

    def __repr__(self) -> str:
        span = self._horizon.words(self.family, 1)[0]
        subject = f"the extreme {span}" if self._horizon.per == "year" else "one value"
        if self._size == 1:
            return f"Distribution of {subject}, at a point estimate of the parameters"
        over = f"{self._size:,} draws" if self._weights is None else "the posterior"
        return f"Predictive distribution of {subject}, averaged over {over}"


@dataclass(frozen=True, repr=False, eq=False)
class MixedPredictive(_Quantiles):
    """The predictive distribution of an average over models. It has the methods of `Predictive`."""

    _parts: tuple[Predictive, ...]
    _weights: np.ndarray

    @property
    def family(self) -> Family:
        return self._parts[0].family

    def _mixed(self, method: str, *arguments: Array) -> Array:
        pairs = zip(self._weights, self._parts, strict=True)
        return sum(weight * getattr(part, method)(*arguments) for weight, part in pairs)

    def maximum(self, years: float) -> "MixedPredictive":
        return replace(self, _parts=tuple(part.maximum(years) for part in self._parts))

    def sf(self, x: Array) -> Numbers:
        return self._mixed("sf", x)

    def cdf(self, x: Array) -> Numbers:
        return self._mixed("cdf", x)

    def pdf(self, x: Array) -> Numbers:
        return self._mixed("pdf", x)

    def rvs(
        self, size: int | tuple[int, ...] | None = None, *, seed: checks.Seed = None
    ) -> Numbers:
        rng = checks.generator(seed)
        chosen = np.asarray(rng.choice(len(self._parts), size, p=self._weights))
        values = np.empty(chosen.shape)
        for index, part in enumerate(self._parts):
            values[chosen == index] = part.rvs(int(np.sum(chosen == index)), seed=rng)
        return values[()]

    def _at_median(self) -> Predictive | None:
        """That of the likeliest model."""
        return at_median(self._parts[int(self._weights.argmax())])

    def _chances_by_draw(
        self, levels: np.ndarray, rng: np.random.Generator, draws: int
    ) -> np.ndarray:
        pairs = zip(self._parts, rng.multinomial(draws, self._weights), strict=True)
        return rng.permutation(
            np.hstack([chances_by_draw(part, levels, rng, n) for part, n in pairs if n]), axis=1
        )

    @quiet
    def _level(self, chances: np.ndarray) -> Array:
        sign, flat = self.family.data.sign, chances.ravel()
        each = np.array([sign * rare_level(part, flat) for part in self._parts])
        low, high = each.min(axis=0), each.max(axis=0)
        levels, open_ = np.where(flat == 0, high, low), (flat > 0) & (flat < 1) & (low < high)
        if open_.any():
            levels[open_] = _level_between(self, low[open_], high[open_], flat[open_])
        return sign * levels.reshape(chances.shape)[()]

    def __repr__(self) -> str:
        return f"Predictive distribution averaged over {len(self._parts)} models"


AnyPredictive = Predictive | MixedPredictive


def rare_chance(law: AnyPredictive, levels: np.ndarray) -> np.ndarray:
    """The probability of passing each oriented level."""
    return np.asarray(law.sf(levels) if law.family.data.sign > 0 else law.cdf(-levels))


def rare_level(law: AnyPredictive, chances: np.ndarray) -> np.ndarray:
    """The level, in the record's units, that is passed with each probability."""
    return np.asarray(law._level(probabilities(chances)))  # noqa: SLF001


def at_median(law: AnyPredictive) -> Predictive | None:
    return law._at_median()  # noqa: SLF001


def chances_by_draw(
    law: AnyPredictive, levels: np.ndarray, rng: np.random.Generator, draws: int
) -> np.ndarray:
    return law._chances_by_draw(levels, rng, draws)  # noqa: SLF001


def draws_in(law: AnyPredictive, most: int) -> list[tuple[Family, Params, np.ndarray]]:
    """Each model with its parameters, thinned to about `most` in all, and their shares of the
    whole.
    """
    if isinstance(law, MixedPredictive):
        pairs = zip(law._weights, law._parts, strict=True)  # noqa: SLF001
        return [
            (family, params, weight * shares)
            for weight, part in pairs
            for family, params, shares in draws_in(part, max(int(weight * most), 100))
        ]
    rows, shares = slice(None, None, -(-law._size // most)), law._shares  # noqa: SLF001
    params = {k: v[rows] if np.ndim(v) else v for k, v in law._params.items()}  # noqa: SLF001
    return [(law.family, params, shares[rows] / shares[rows].sum())]


def draws_key(law: AnyPredictive) -> bytes:
    """The same for distributions that rest on the very same draws of the parameters."""
    part = law._parts[0] if isinstance(law, MixedPredictive) else law  # noqa: SLF001
    return b"".join(np.asarray(x).tobytes() for x in part._params.values())  # noqa: SLF001


def families_in(law: AnyPredictive) -> list[Family]:
    parts = law._parts if isinstance(law, MixedPredictive) else (law,)  # noqa: SLF001
    return [part.family for part in parts]


def _level_between(
    law: Predictive | MixedPredictive, low: np.ndarray, high: np.ndarray, chances: np.ndarray
) -> np.ndarray:
    """The oriented levels passed with these probabilities, from levels on either side."""
    from scipy.optimize.elementwise import find_root

    family = law.family
    positive = family.levels.lower == 0 and not family.anchored
    # Positive quantiles can lie very near zero, so they are searched for in their logarithms.
    origin, unit = (0.0, 1e-100 * family.unit) if positive else (family.pivot, family.unit)

    def gap(t: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        return np.log(np.maximum(rare_chance(law, origin + unit * np.sinh(t)), 1e-320) / wanted)

    ends = np.arcsinh((np.array([low, high]) - origin) / unit) + np.array([[-1e-9], [1e-9]])
    root = find_root(
        gap, tuple(np.clip(ends, -700, 700)), args=(chances,), tolerances={"xatol": 1e-13}
    )
    # A chance that has all but rounded to 1 brackets no root.
    unfound = np.where(chances > 0.5, low, np.inf)
    return np.where(root.success, origin + unit * np.sinh(root.x), unfound)
