"""The central models as SciPy has them."""

import numpy as np
from scipy import stats


class Kumaraswamy(stats.rv_continuous):
    def _logpdf(self, z, a, b):
        return np.log(a * b) + (a - 1) * np.log(z) + (b - 1) * np.log1p(-(z**a))

    def _sf(self, z, a, b):
        return np.exp(b * np.log1p(-(z**a)))

    def _cdf(self, z, a, b):
        return 1 - self._sf(z, a, b)

    def _isf(self, p, a, b):
        return (-np.expm1(np.log(p) / b)) ** (1 / a)


SCIPY = {
    "normal": stats.norm,
    "lognormal": stats.lognorm,
    "exponential": stats.expon,
    "gamma": stats.gamma,
    "weibull": stats.weibull_min,
    "loglogistic": stats.fisk,
    "kumaraswamy": Kumaraswamy(a=0, b=1),
}
CLASSICAL = [name for name in SCIPY if name != "kumaraswamy"]


def law_of(model, params):
    shapes = (params[name] for name in ("shape", "taper") if name in params)
    return SCIPY[model](*shapes, loc=params.get("loc", 0), scale=params["scale"])


def values_of(fit):
    return {name: estimate.value for name, estimate in fit.params.items()}


def draws_of(fit):
    return {name: estimate.draws for name, estimate in fit.params.items()}
