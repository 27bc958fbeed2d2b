"""The null distributions of the tests, and samples from them. All values are oriented."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesrare.classical.central import published, published_estimate
from bayesrare.distributions.central import Tails
from bayesrare.families.central import CentralFamily
from bayesrare.families.tabulate import tabulated
from bayesrare.numerics import Array, Params, columns, log1mexp
from bayesrare.results.predictive import MixedPredictive, Predictive, families_in, rare_level

GAMMA_COST = 100  # elementary evaluations
TOLERANCE = 1e-5  # of a tabulated reduced variate or logarithm

Reading = Callable[[Params, np.ndarray], np.ndarray]


def largest(samples: np.ndarray, count: int) -> np.ndarray:
    """The `count` largest of each row, sorted upwards."""
    return np.sort(np.partition(samples, -count, axis=1)[:, -count:], axis=1)


@dataclass(frozen=True)
class Fitted:
    """A parent distribution at its estimate."""

    family: CentralFamily

    @property
    def title(self) -> str:
        return f"{self.family.law.title} distribution"

    @property
    def positive(self) -> bool:
        return self.family.law.positive and self.family.data.sign > 0

    @cached_property
    def estimate(self) -> Params:
        return published_estimate(self.family)

    def level(self, chance: Array) -> np.ndarray:
        """The level that one value passes with this probability."""
        curve = self.family.curve
        return curve.level_at(self.estimate, np.log(-np.log1p(-chance)) + curve.log_per_year)

    def log_tails(self, values: np.ndarray) -> Tails:
        return self.family.curve.log_tails(self.estimate, values)

    def _under_refits(self, function: Reading, samples: np.ndarray, values: np.ndarray) -> Array:
        """A function of values and parameters, with each row's parameters fitted to its sample."""
        family = self.family
        refits = columns(family.fixed | published(family, samples))
        if not family.law.costly:
            return function(refits, values)

        # The incomplete gamma function is slow, and depends on only two numbers.
        def standard(log_shape: np.ndarray, log_z: np.ndarray) -> np.ndarray:
            params = family.fixed | {"shape": np.exp(log_shape), "scale": 1.0}
            return function(params, family.data.sign * np.exp(log_z + log_shape))

        log_z = np.log(np.abs(values) / (refits["scale"] * refits["shape"]))
        return tabulated(standard, GAMMA_COST, TOLERANCE, np.log(refits["shape"]), log_z)

    def simulate_tails(self, rng: np.random.Generator, rows: int) -> Tails:
        """The log cdf and log sf of sorted samples, each under its own refit."""
        samples = np.sort(self.family.simulate(self.estimate, rng, rows), axis=1)
        curve = self.family.curve
        return curve.tails_at(self._under_refits(curve.reduced_variate, samples, samples))

    def simulate_top(self, rng: np.random.Generator, rows: int, count: int, refit: bool) -> Array:
        """The largest values of samples.

        With `refit`, each sample is carried from its own fit to the data's, quantile by quantile.
        So every replicate has the data's estimate, and the test does not depend on the unknown
        parameters: exactly for the normal, lognormal and exponential, and nearly for the others.
        """
        samples = self.family.simulate(self.estimate, rng, rows)
        top, curve = largest(samples, count), self.family.curve
        if not refit:
            return top

        def carried(params: Params, values: np.ndarray) -> np.ndarray:
            standard_level = curve.standard_level(
                self.estimate, curve.reduced_variate(params, values)
            )
            return np.log(np.abs(standard_level)) if curve.law.positive else standard_level

        found = self._under_refits(carried, samples, top)
        standard_level = self.family.data.sign * np.exp(found) if curve.law.positive else found
        return self.estimate["loc"] + self.estimate["scale"] * standard_level


@dataclass(frozen=True)
class Given:
    """A predictive distribution, which cannot be refitted."""

    law: Predictive | MixedPredictive
    size: int

    title = "predictive distribution"

    @property
    def sign(self) -> float:
        return self.law.family.data.sign

    @property
    def positive(self) -> bool:
        return self.sign > 0 and all(family.levels.lower == 0 for family in families_in(self.law))

    def level(self, chance: Array) -> np.ndarray:
        return self.sign * rare_level(self.law, chance)

    def log_tails(self, values: np.ndarray) -> Tails:
        below, above = (
            np.log(self.law.cdf(self.sign * values)),
            np.log(self.law.sf(self.sign * values)),
        )
        return (below, above) if self.sign > 0 else (above, below)

    def simulate_tails(self, rng: np.random.Generator, rows: int) -> Tails:
        log_sf = -np.sort(rng.standard_exponential((rows, self.size)), axis=1)
        return log1mexp(log_sf), log_sf

    def simulate_top(self, rng: np.random.Generator, rows: int, count: int, refit: bool) -> Array:
        return largest(self.sign * np.asarray(self.law.rvs((rows, self.size), seed=rng)), count)


Null = Fitted | Given
