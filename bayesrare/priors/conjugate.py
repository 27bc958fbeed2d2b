"""The gamma-mixture priors as densities on the GPD's scale and shape.

Both are distributions of alpha = 1 / shape and beta = scale / shape.
"""

from dataclasses import dataclass

import numpy as np

from bayesrare.distributions.gamcon import GamconII
from bayesrare.families.base import Family
from bayesrare.numerics import Array, Namespace, Params, Support, special
from bayesrare.priors.components import with_rate
from bayesrare.priors.gamma_mixture import GammaMixture, Hierarchy


class Conjugate:
    shapes = Support(0.0)
    uses_rate = False

    def logpdf(self, params: Params, xp: Namespace = np) -> Array:
        positive = params["shape"] > 0
        alpha = 1 / xp.where(positive, params["shape"], 1.0)
        density = self._logpdf(alpha, params["scale"] * alpha, xp) + 3 * xp.log(alpha)
        return xp.where(positive, density, -np.inf)

    def draw(self, family: Family, rng: np.random.Generator, size: int) -> Params:
        return with_rate(scale_and_shape(*self._draw(rng, size)), family, rng, size)

    def _logpdf(self, alpha: Array, beta: Array, xp: Namespace) -> Array:
        raise NotImplementedError

    def _draw(self, rng: np.random.Generator, size: int) -> tuple[np.ndarray, np.ndarray]:
        raise NotImplementedError


@dataclass(frozen=True)
class Damsleth(Conjugate):
    delta: Array
    eta: Array
    mu: Array
    log_normaliser: Array  # of the gamcon II distribution

    def _logpdf(self, alpha: Array, beta: Array, xp: Namespace) -> Array:
        kernel = alpha * xp.log(self.mu * beta) - self.eta * beta - special(xp).gammaln(alpha)
        return self.delta * kernel + xp.log(self.delta * self.eta) - self.log_normaliser

    def _draw(self, rng: np.random.Generator, size: int) -> tuple[np.ndarray, np.ndarray]:
        alpha = np.asarray(GamconII(self.eta / self.mu, self.delta).rvs(size, seed=rng))
        return alpha, rng.gamma(self.delta * alpha + 1) / (self.delta * self.eta)


@dataclass(frozen=True)
class Hierarchical(Conjugate):
    """With the hyperparameters integrated out, alpha and beta given alpha are beta prime."""

    a1: Array
    b1: Array
    a2: Array
    b2: Array

    def _logpdf(self, alpha: Array, beta: Array, xp: Namespace) -> Array:
        def beta_prime(x: Array, a: Array, b: Array, scale: Array) -> Array:
            log_gamma = special(xp).gammaln
            kernel = (a - 1) * xp.log(x / scale) - (a + b) * xp.log1p(x / scale) - xp.log(scale)
            return kernel + log_gamma(a + b) - log_gamma(a) - log_gamma(b)

        of_alpha = beta_prime(alpha, np.float64(2), self.a2, self.b2)
        return of_alpha + beta_prime(beta, alpha + 1, self.a1, self.b1)

    def _draw(self, rng: np.random.Generator, size: int) -> tuple[np.ndarray, np.ndarray]:
        alpha = self.b2 * rng.gamma(2, size=size) / rng.gamma(self.a2, size=size)
        return alpha, self.b1 * rng.gamma(alpha + 1) / rng.gamma(self.a1, size=size)


def conjugate_of(given: object) -> Conjugate:
    if isinstance(given, Hierarchy):
        return Hierarchical(given.a1, given.b1, given.a2, given.b2)
    assert isinstance(given, GammaMixture)
    log_normaliser = GamconII(given.eta / given.mu, given.delta).log_normaliser
    return Damsleth(given.delta, given.eta, given.mu, log_normaliser)


def scale_and_shape(alpha: Array, beta: Array) -> Params:
    return {"shape": 1 / alpha, "scale": beta / alpha}
