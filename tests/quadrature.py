"""Brute-force posteriors from SciPy's densities on a plain grid, sharing no code with the package.

The default prior is restated from its documentation. An opinion's density comes from its stated
law and a numerical derivative.
"""

import numpy as np
from scipy import stats


def _midpoints(low, high, n):
    return low + (np.arange(n) + 0.5) * (high - low) / n


def _default_shape(shape):
    return stats.truncnorm(-2, np.inf, scale=0.5).pdf(shape)


class Quadrature:
    def __init__(self, params, mass):
        self.params = dict(zip(params, np.broadcast_arrays(*params.values()), strict=True))
        self.total = np.nansum(mass)  # comparable between priors on one grid
        self.mass = np.nan_to_num(mass) / np.nansum(mass)

    def below(self, quantity, value):
        return self.mass[np.broadcast_to(quantity, self.mass.shape) < value].sum()

    def assert_matches(self, draws, quantity, effective):
        """The draws' 2.5%, 50% and 97.5% points hold their mass to four standard errors."""
        for share in (0.025, 0.5, 0.975):
            found = self.below(quantity, np.quantile(draws, share))
            assert abs(found - share) < 4 * np.sqrt(share * (1 - share) / effective), (share, found)


def gpd_level(params, period):
    return params["loc"] + stats.genpareto.isf(
        1 / (period * params["rate"]), params["shape"], scale=params["scale"]
    )


def gev_level(params, period):
    return stats.genextreme.isf(1 / period, -params["shape"], params["loc"], params["scale"])


def _expert_density(params, name, quantity, density):
    step = 1e-6 * params["scale"]
    above, below = (quantity(params | {name: params[name] + h}) for h in (step, -step))
    return np.nan_to_num(density(quantity(params)) * np.abs(above - below) / (2 * step))


def gpd_posterior(peaks, shapes, scales, quantity=None, density=None, trust=0.0):
    k, n = len(peaks), peaks.n_observations
    shape, scale, rate = np.ix_(
        _midpoints(*shapes, 221),
        _midpoints(*scales, 200),
        stats.beta(k + 0.5, n - k + 0.5).ppf(_midpoints(0, 1, 24)) * n / peaks.years,
    )
    params = {"loc": peaks.threshold, "shape": shape, "scale": scale, "rate": rate}
    excesses = peaks.values - peaks.threshold
    log_likelihood = sum(stats.genpareto.logpdf(y, shape, scale=scale) for y in excesses)
    prior = (1 - trust) * stats.lognorm(1.5, scale=np.median(excesses) / np.log(2)).pdf(scale)
    if trust:
        prior = prior + trust * _expert_density(params, "scale", quantity, density)
    mass = np.exp(log_likelihood - log_likelihood.max()) * prior * _default_shape(shape)
    return Quadrature(params, mass * np.ones_like(rate))


def gev_posterior(values, shapes, scales, locs, quantity=None, density=None, trust=0.0):
    shape, scale, loc = np.ix_(
        _midpoints(*shapes, 91), _midpoints(*scales, 60), _midpoints(*locs, 50)
    )
    params = {"loc": loc, "shape": shape, "scale": scale}
    distinct, counts = np.unique(values, return_counts=True)
    log_likelihood = sum(
        count * stats.genextreme.logpdf(x, -shape, loc, scale)
        for x, count in zip(distinct, counts, strict=True)
    )
    unit = stats.iqr(values) / np.diff(stats.gumbel_r.ppf([0.25, 0.75]))[0]
    prior = (1 - trust) * stats.norm(np.quantile(values, np.exp(-1)), 4 * unit).pdf(loc)
    if trust:
        prior = prior + trust * _expert_density(params, "loc", quantity, density)
    prior = prior * stats.lognorm(1.5, scale=unit).pdf(scale) * _default_shape(shape)
    return Quadrature(params, np.exp(log_likelihood - log_likelihood.max()) * prior)
