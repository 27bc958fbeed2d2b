"""What the count of peaks says about their rate."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaln, gammaln

from bayesrare.data.extremes import Peaks
from bayesrare.numerics import Array, Namespace, Support

FAR_RATE = 1000.0  # times the observed one


@dataclass(frozen=True)
class Rate:
    """The rate of peaks: a year where the time is known, and an observation otherwise.

    The count is binomial. A record that holds nothing but peaks has no `ceiling` on the rate, and
    its count is Poisson. The distribution of the rate given the count comes from Jeffreys' prior.
    """

    count: Array
    exposure: Array
    ceiling: Array | None
    log_normaliser: Array

    @classmethod
    def of(cls, peaks: Peaks) -> "Rate | None":
        """None if nothing is uncertain: every observation is a peak and the time is unknown."""
        count, trials = float(len(peaks)), float(peaks.n_observations)
        exposure = peaks.exposure
        if count < trials:
            ceiling = trials / exposure
            constant = betaln(count + 0.5, trials - count + 0.5) + (count + 0.5) * np.log(ceiling)
            return cls(count, exposure, ceiling, float(constant))
        if peaks.years is None:
            return None
        constant = gammaln(count + 0.5) - (count + 0.5) * np.log(exposure)
        return cls(count, exposure, None, float(constant))

    def before_count(self) -> "Rate":
        """Jeffreys' prior. With no ceiling it is improper, so it is made to fall off far away."""
        if self.ceiling is not None:
            return Rate(0.0, 0.0, self.ceiling, float(betaln(0.5, 0.5) + np.log(self.ceiling) / 2))
        exposure = 1 / (FAR_RATE * max(self.count, 1.0) / self.exposure)
        return Rate(0.0, exposure, None, float(gammaln(0.5) - np.log(exposure) / 2))

    @property
    def estimate(self) -> float:
        return self.count / self.exposure

    @property
    def support(self) -> Support:
        return Support(0.0, self.ceiling)

    def log_likelihood(self, rate: Array, xp: Namespace = np, jeffreys: float = 0.0) -> Array:
        peaks = (self.count - jeffreys) * xp.log(rate)
        if self.ceiling is None:
            return peaks - rate * self.exposure
        others = self.ceiling * self.exposure - self.count - jeffreys
        return peaks + others * xp.log1p(-rate / self.ceiling)

    def logpdf(self, rate: Array, xp: Namespace = np) -> Array:
        return self.log_likelihood(rate, xp, jeffreys=0.5) - self.log_normaliser

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        if self.ceiling is None:
            return rng.gamma(self.count + 0.5, 1 / self.exposure, size)
        others = self.ceiling * self.exposure - self.count
        return self.ceiling * rng.beta(self.count + 0.5, others + 0.5, size)

    def resample(self, rng: np.random.Generator, size: int) -> np.ndarray:
        """Estimates from other records like this one, each with at least one peak."""
        if self.ceiling is None:
            counts = rng.poisson(self.count, size)
        else:
            trials = round(self.ceiling * self.exposure)
            counts = rng.binomial(trials, self.count / trials, size)
        return np.maximum(counts, 1) / self.exposure
