"""Max-stable dependence between two variables, on NumPy or on PyTensor.

With t = -log F for each margin, both stay short of their levels with probability exp(-L(t1, t2)).
Functions take log t. Each model is indexed by its "strength": the chi of its symmetric form, from 0
for independence to 1 for complete dependence.
"""

from typing import ClassVar, NamedTuple

import numpy as np

from bayesrare.numerics import Array, Namespace, Params, log1mexp, normal_logpdf, special

LOG2, ROOT2 = float(np.log(2)), float(np.sqrt(2))


class Slopes(NamedTuple):
    """The logs of dL/dt1, dL/dt2 and -d2L/dt1dt2."""

    first: Array
    second: Array
    mixed: Array


class Dependence:
    name: ClassVar[str]
    title: ClassVar[str]
    parameters: ClassVar[tuple[str, ...]] = ("strength",)

    @staticmethod
    def customary(strength: Array, xp: Namespace = np) -> Array:
        """The parameter by which the literature indexes the model."""
        raise NotImplementedError

    @classmethod
    def overlap(cls, params: Params, one: Array, two: Array, xp: Namespace = np) -> Array:
        """t1 + t2 - L, formed without cancellation."""
        raise NotImplementedError

    @classmethod
    def slopes(cls, params: Params, one: Array, two: Array, xp: Namespace = np) -> Slopes:
        raise NotImplementedError

    @classmethod
    def exponent(cls, params: Params, one: Array, two: Array, xp: Namespace = np) -> Array:
        """L."""
        return xp.exp(one) + xp.exp(two) - cls.overlap(params, one, two, xp)

    @classmethod
    def chi(cls, params: Params) -> Array:
        """The chance that one variable is extreme when the other is, in the limit."""
        return cls.overlap(params, 0.0, 0.0)


class Logistic(Dependence):
    """L = (t1^(1/a) + t2^(1/a))^a."""

    name, title = "logistic", "Logistic model"

    @staticmethod
    def customary(strength: Array, xp: Namespace = np) -> Array:
        return xp.log(2 - strength) / LOG2

    @classmethod
    def overlap(cls, params: Params, one: Array, two: Array, xp: Namespace = np) -> Array:
        a, low, high = (
            cls.customary(params["strength"], xp),
            xp.minimum(one, two),
            xp.maximum(one, two),
        )
        return xp.exp(low) - xp.exp(high) * xp.expm1(a * xp.log1p(xp.exp((low - high) / a)))

    @classmethod
    def exponent(cls, params: Params, one: Array, two: Array, xp: Namespace = np) -> Array:
        a = cls.customary(params["strength"], xp)
        return xp.exp(a * xp.logaddexp(one / a, two / a))

    @classmethod
    def slopes(cls, params: Params, one: Array, two: Array, xp: Namespace = np) -> Slopes:
        a = cls.customary(params["strength"], xp)
        total = xp.logaddexp(one / a, two / a)
        first, second = ((1 - a) * (own / a - total) for own in (one, two))
        return Slopes(first, second, xp.log(1 / a - 1) + first + second - a * total)


class AsymmetricLogistic(Dependence):
    """The logistic model on a share of each margin; the rest is independent."""

    name, title = "asymmetric-logistic", "Asymmetric logistic model"
    parameters = ("strength", "share_1", "share_2")
    customary = staticmethod(Logistic.customary)

    @classmethod
    def overlap(cls, params: Params, one: Array, two: Array, xp: Namespace = np) -> Array:
        return Logistic.overlap(
            params, one + xp.log(params["share_1"]), two + xp.log(params["share_2"]), xp
        )

    @classmethod
    def exponent(cls, params: Params, one: Array, two: Array, xp: Namespace = np) -> Array:
        shares = params["share_1"], params["share_2"]
        apart = (1 - shares[0]) * xp.exp(one) + (1 - shares[1]) * xp.exp(two)
        return apart + Logistic.exponent(
            params, one + xp.log(shares[0]), two + xp.log(shares[1]), xp
        )

    @classmethod
    def slopes(cls, params: Params, one: Array, two: Array, xp: Namespace = np) -> Slopes:
        logs = xp.log(params["share_1"]), xp.log(params["share_2"])
        inner = Logistic.slopes(params, one + logs[0], two + logs[1], xp)
        first, second = (
            xp.logaddexp(log1mexp(s, xp), s + own) for s, own in zip(logs, inner[:2], strict=True)
        )
        return Slopes(first, second, logs[0] + logs[1] + inner.mixed)


class NegativeLogistic(Dependence):
    """L = t1 + t2 - (t1^-a + t2^-a)^(-1/a)."""

    name, title = "negative-logistic", "Negative logistic model"

    @staticmethod
    def customary(strength: Array, xp: Namespace = np) -> Array:
        return -LOG2 / xp.log(strength)

    @classmethod
    def overlap(cls, params: Params, one: Array, two: Array, xp: Namespace = np) -> Array:
        a = cls.customary(params["strength"], xp)
        return xp.exp(-xp.logaddexp(-a * one, -a * two) / a)

    @classmethod
    def slopes(cls, params: Params, one: Array, two: Array, xp: Namespace = np) -> Slopes:
        a = cls.customary(params["strength"], xp)
        # The logs of overlap / t, kept clear of 0, where a slope of L would vanish.
        first, second = (
            xp.minimum(-xp.logaddexp(0.0, a * gap) / a, -1e-300) for gap in (one - two, two - one)
        )
        mixed = xp.log1p(a) + a * first + (1 + a) * second - one
        return Slopes(log1mexp((1 + a) * first, xp), log1mexp((1 + a) * second, xp), mixed)


class Gaussian(Dependence):
    """Two sites under Gaussian storms (Smith 1990), a standard deviations apart."""

    name, title = "gaussian", "Gaussian max-stable model"

    @staticmethod
    def customary(strength: Array, xp: Namespace = np) -> Array:
        return 2 * ROOT2 * special(xp).erfcinv(strength)

    @staticmethod
    def strength_at(customary: Array) -> Array:
        return 2 * _normal_cdf(-customary / 2, np)

    @classmethod
    def _scores(cls, params: Params, one: Array, two: Array, xp: Namespace) -> tuple[Array, ...]:
        a = cls.customary(params["strength"], xp)
        return a, *(xp.clip(a / 2 + gap / a, -37.0, 37.0) for gap in (one - two, two - one))

    @classmethod
    def overlap(cls, params: Params, one: Array, two: Array, xp: Namespace = np) -> Array:
        _, first, second = cls._scores(params, one, two, xp)
        return xp.exp(one) * _normal_cdf(-first, xp) + xp.exp(two) * _normal_cdf(-second, xp)

    @classmethod
    def slopes(cls, params: Params, one: Array, two: Array, xp: Namespace = np) -> Slopes:
        a, first, second = cls._scores(params, one, two, xp)
        mixed = normal_logpdf(first) - xp.log(a) - two
        return Slopes(xp.log(_normal_cdf(first, xp)), xp.log(_normal_cdf(second, xp)), mixed)


def _normal_cdf(score: Array, xp: Namespace) -> Array:
    return special(xp).erfc(-score / ROOT2) / 2


DEPENDENCES = {law.name: law for law in (Logistic, NegativeLogistic, AsymmetricLogistic, Gaussian)}
