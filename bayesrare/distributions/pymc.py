"""The GPD, GEV, Gumbel and gamcon II distributions as PyMC distributions, for users' own models.

The first three have logp, logcdf, logccdf, icdf and random draws, and work inside `pm.Censored` and
`pm.Truncated`. A positive shape is a heavy tail. PyMC keeps the keyword `shape` for an array's
shape, so the parameters go by PyMC's customary names `mu`, `sigma` and `xi`. With
`tail="lower"` each is mirrored about `mu`, for minima or for the values below a threshold.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.continuous import PositiveContinuous
from pymc.distributions.dist_math import check_icdf_parameters, check_icdf_value, check_parameters
from pymc.distributions.shape_utils import rv_size_is_none
from pytensor.tensor.random.op import RandomVariable

from bayesrare import checks
from bayesrare.distributions import extreme, gamcon
from bayesrare.distributions.formulas import Formulas, GEVFormulas, GPDFormulas, reduced, unreduced
from bayesrare.numerics import Array

__all__ = ["GEV", "GPD", "GamconII", "Gumbel"]


def _doubles(*parameters: Array) -> list[Array]:
    """PyTensor would store small Python numbers as int8 or float32, and compute in them."""
    return [pt.as_tensor_variable(parameter).astype("float64") for parameter in parameters]


def _distribution(
    law: type[extreme.ExtremeLaw], formulas: Formulas, start: float, sign: int = 1
) -> Any:
    """Build a PyMC distribution. PyMC registers its functions when the class is made.

    `start` is a reduced variate inside the support, where samplers begin. `sign=-1` mirrors it.
    """
    title = law.__name__ if sign > 0 else f"Lower{law.__name__}"
    below, above = (formulas.logcdf, formulas.logsf)[::sign]
    variate_below = formulas.variate_below if sign > 0 else formulas.variate_above
    mirrored = _distribution(law, formulas, start, -1) if sign > 0 else None

    class Variable(RandomVariable):
        name = f"bayesrare_{title.lower()}"
        signature = "(),(),()->()"
        dtype = "floatX"
        _print_name = (title, rf"\operatorname{{{title}}}")

        @classmethod
        def rng_fn(cls, rng: Any, mu: Array, sigma: Array, xi: Array, size: Any) -> np.ndarray:
            return np.asarray(sign * law(sign * mu, sigma, xi).rvs(size, seed=rng))

    def variate(value: Array, mu: Array, sigma: Array, xi: Array) -> Array:
        return reduced(sign * (value - mu) / sigma, xi, pt)

    def checked(result: Array, sigma: Array) -> Array:
        return check_parameters(result, sigma > 0, msg="sigma > 0")

    class Distribution(pm.Continuous):
        rv_op = Variable()

        @classmethod
        def dist(
            cls,
            mu: Array = 0.0,
            sigma: Array = 1.0,
            xi: Array = 0.0,
            *,
            tail: str = "upper",
            **kwargs: Any,
        ) -> Any:
            if checks.choice("tail", tail, ("upper", "lower")) == "lower" and mirrored:
                return mirrored.dist(mu, sigma, xi, **kwargs)
            return super().dist(_doubles(mu, sigma, xi), **kwargs)

        def support_point(rv: Any, size: Any, mu: Array, sigma: Array, xi: Array) -> Array:
            point = mu + sign * sigma * unreduced(np.float64(start), xi, pt)
            return point if rv_size_is_none(size) else pt.full(size, point)

        def logp(value: Array, mu: Array, sigma: Array, xi: Array) -> Array:
            return checked(formulas.logpdf(variate(value, mu, sigma, xi), sigma, xi, pt), sigma)

        def logcdf(value: Array, mu: Array, sigma: Array, xi: Array) -> Array:
            return checked(below(variate(value, mu, sigma, xi), pt), sigma)

        def logccdf(value: Array, mu: Array, sigma: Array, xi: Array) -> Array:
            return checked(above(variate(value, mu, sigma, xi), pt), sigma)

        def icdf(value: Array, mu: Array, sigma: Array, xi: Array) -> Array:
            level = mu + sign * sigma * unreduced(variate_below(value, pt), xi, pt)
            return check_icdf_parameters(check_icdf_value(level, value), sigma > 0, msg="sigma > 0")

    # Pickle finds a class by its module and name; PyMC's parallel chains rely on that.
    Variable.__name__ = Variable.__qualname__ = f"_{title}Variable"
    globals()[Variable.__name__] = Variable
    return Distribution


_ParetoBase: Any = _distribution(extreme.GPD, GPDFormulas, start=0.7)
_ExtremeBase: Any = _distribution(extreme.GEV, GEVFormulas, start=0.4)


class GPD(_ParetoBase):
    """Generalised Pareto above the threshold `mu`: `GPD("x", mu=30, sigma=s, xi=xi)`."""

    rv_op = _ParetoBase.rv_op


class GEV(_ExtremeBase):
    """Generalised extreme value: `GEV("x", mu=m, sigma=s, xi=xi)`."""

    rv_op = _ExtremeBase.rv_op


class Gumbel(_ExtremeBase):
    """The GEV with zero shape: `Gumbel("x", mu=m, sigma=s)`."""

    rv_op = _ExtremeBase.rv_op

    @classmethod
    def dist(cls, mu: Array = 0.0, sigma: Array = 1.0, **kwargs: Any) -> Any:
        return super().dist(mu, sigma, 0.0, **kwargs)


class _GamconVariable(RandomVariable):
    name = "bayesrare_gamcon"
    signature = "(),()->()"
    dtype = "floatX"
    _print_name = ("GamconII", r"\operatorname{GamconII}")

    @classmethod
    def rng_fn(cls, rng: Any, c: Array, d: Array, size: Any) -> np.ndarray:
        if np.size(c) == np.size(d) == 1:
            shape = np.broadcast(c, d).shape if size is None else size
            return np.asarray(gamcon.GamconII(np.ravel(c)[0], np.ravel(d)[0]).rvs(shape, seed=rng))
        if size is not None:
            c = np.broadcast_to(c, size)
        return np.vectorize(lambda *pair: gamcon.GamconII(*pair).rvs(seed=rng), "d")(c, d)


class GamconII(PositiveContinuous):
    """Gamcon II, with its normalised logp and random draws: `GamconII("alpha", c=2, d=20)`."""

    rv_op = _GamconVariable()

    @classmethod
    def dist(cls, c: Array, d: Array, **kwargs: Any) -> Any:
        return super().dist(_doubles(c, d), **kwargs)

    def support_point(rv: Any, size: Any, c: Array, d: Array) -> Array:
        point = (d + 3) / (2 * d * pt.log(c))  # the mean, as c nears 1
        return point if rv_size_is_none(size) else pt.full(size, point)

    def logp(value: Array, c: Array, d: Array) -> Array:
        kernel = gamcon.log_kernel(pt.where(value > 0, value, 1.0), pt.log(c * d), d, pt.gammaln)
        density = pt.where(value > 0, kernel - gamcon.log_normaliser(c, d, pt), -np.inf)
        return check_parameters(density, c > 1, d > 0, msg="c > 1, d > 0")
