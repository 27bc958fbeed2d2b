"""Discordancy, heterogeneity and goodness of fit."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, least_squares
from scipy.special import fdtri

from bayesrare.distributions.central import Normal, Tails, logistic_tails
from bayesrare.distributions.formulas import unreduced
from bayesrare.distributions.pearson import PearsonIII
from bayesrare.families.estimators import l_moments
from bayesrare.numerics import log1mexp, quiet

FEWEST_FOR_DISCORDANCY = 5
DISCORDANT = 0.05  # the chance that some site of a sound region is called so
_LOG_ODDS, _WIDTH = np.linspace(-120, 120, 961, retstep=True)

Quantile = Callable[[Tails], np.ndarray]


def ratios_of(samples: np.ndarray) -> np.ndarray:
    """The L-CV, L-skewness and L-kurtosis of each sorted row, along the last axis."""
    mean, spread, skewness = l_moments.of_samples(samples)
    return np.column_stack([spread / mean, skewness, l_moments.kurtosis_of(samples)])


def kappa(tails: Tails, k: float, h: float) -> np.ndarray:
    """The standard quantile. An h of -1 gives the logistic, 0 the GEV and 1 the Pareto."""
    return unreduced(-np.log(-unreduced(tails[0], h)), -k)


@quiet
def _l_moments_of(quantile: Quantile) -> np.ndarray:
    """The first two, and the next two ratios, by quadrature in the log odds."""
    tails = logistic_tails(_LOG_ODDS)
    weighted = np.nan_to_num(quantile(tails) * np.exp(sum(tails)) * _WIDTH)
    found = weighted @ np.polynomial.legendre.legvander(np.tanh(_LOG_ODDS / 2), 3)
    return np.append(found[:2], found[2:] / found[1])


# At a given shape, in the order of Hosking's output.
CANDIDATES: dict[str, tuple[Callable[[Tails, float], np.ndarray], tuple[float, float]]] = {
    "genlogistic": (lambda tails, shape: kappa(tails, -shape, -1), (-0.95, 0.95)),
    "gev": (lambda tails, shape: kappa(tails, -shape, 0), (-5, 0.95)),
    "generalised normal": (lambda tails, s: unreduced(Normal.quantile(tails, {}), s), (-3, 3)),
    "pearson3": (lambda tails, shape: PearsonIII.quantile(tails, {"shape": shape}), (-15, 15)),
    "generalised Pareto": (lambda tails, shape: kappa(tails, -shape, 1), (-30, 0.95)),
}


def kurtosis_at(name: str, skewness: float) -> float:
    """That of the candidate which has this L-skewness."""
    quantile, ends = CANDIDATES[name]

    def ratios(shape: float) -> np.ndarray:
        return _l_moments_of(lambda tails: quantile(tails, shape))[2:]

    return float(ratios(brentq(lambda shape: ratios(shape)[0] - skewness, *ends))[1])


def fitted_kappa(ratios: np.ndarray) -> tuple[float, float, float, float]:
    """The location, scale, k and h at a mean of 1. No L-kurtosis passes the logistic's."""

    def moments(k: float, h: float) -> np.ndarray:
        return _l_moments_of(lambda tails: kappa(tails, k, h))

    k, h = -ratios[1], -1.0
    if ratios[2] < kurtosis_at("genlogistic", ratios[1]):
        k, h = least_squares(
            lambda x: moments(*x)[2:] - ratios[1:], [0.0, 0.0], bounds=([-0.95, -1], [10, 10])
        ).x
    mean, spread = moments(k, h)[:2]
    return 1 - mean * ratios[0] / spread, ratios[0] / spread, k, h


@quiet
def simulated(
    quantile: Quantile, size: int, replicates: int, rng: np.random.Generator
) -> np.ndarray:
    """Sorted records of one site, a row for each replicate."""
    log_cdf = np.sort(-rng.standard_exponential((replicates, size)))
    return quantile((log_cdf, log1mexp(log_cdf)))


def discordancy(ratios: np.ndarray) -> np.ndarray:
    """Of each site; NaN where they are too few, or lie in one plane."""
    offsets = ratios - ratios.mean(axis=0)
    if len(ratios) < FEWEST_FOR_DISCORDANCY or np.linalg.matrix_rank(offsets, 1e-9) < 3:
        return np.full(len(ratios), np.nan)
    solved = np.linalg.solve(offsets.T @ offsets, offsets.T).T
    return len(ratios) / 3 * np.sum(offsets * solved, axis=1)


def critical_discordancy(sites: int) -> float:
    ratio = fdtri(3, sites - 4, 1 - DISCORDANT / sites)
    return float((sites - 1) * ratio / (sites - 4 + 3 * ratio))


@dataclass(frozen=True)
class Homogeneous:
    """A region beside homogeneous ones, with its record lengths, from a kappa distribution."""

    average: np.ndarray  # of each ratio, weighted by length
    deviation: np.ndarray  # between the sites, weighted likewise
    averages: np.ndarray  # the same two, with a row for each simulated region
    deviations: np.ndarray

    @classmethod
    def like(
        cls, ratios: np.ndarray, sizes: np.ndarray, replicates: int, rng: np.random.Generator
    ) -> "Homogeneous":
        def weighted(each: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            average = np.average(each, 0, sizes)
            return average, np.sqrt(np.average((each - average) ** 2, 0, sizes))

        average, deviation = weighted(ratios)
        loc, scale, k, h = fitted_kappa(average)
        sites = [
            ratios_of(loc + scale * simulated(lambda t: kappa(t, k, h), size, replicates, rng))
            for size in sizes
        ]
        return cls(average, deviation, *weighted(np.array(sites)))

    @property
    def heterogeneity(self) -> float:
        own = self.deviations[:, 0]
        return float((self.deviation[0] - own.mean()) / own.std(ddof=1))

    @property
    def true_deviation(self) -> np.ndarray:
        """Of each ratio between the sites, less what their short records explain."""
        return np.sqrt(np.maximum(self.deviation**2 - np.mean(self.deviations**2, axis=0), 0))

    def goodness_of_fit(self, name: str) -> float:
        kurtoses = self.averages[:, 2]
        bias = kurtoses.mean() - self.average[2]
        return (kurtosis_at(name, self.average[1]) - self.average[2] + bias) / kurtoses.std(ddof=1)
