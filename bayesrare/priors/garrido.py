"""The regularisation of Garrido (2002): an opinion becomes a prior on one parameter.

Any other parameter stays at its estimate. The range of probabilities is turned into one for the
parameter, which the prior spans by matching a mean and a standard deviation.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import betaln, gammaln

from bayesrare import checks
from bayesrare.classical.central import published_estimate
from bayesrare.errors import InputError
from bayesrare.expert.opinion import Opinion
from bayesrare.families.base import Family
from bayesrare.families.central import CentralFamily
from bayesrare.numerics import Array, Namespace, Params, Support, quiet
from bayesrare.priors.quantities import stated_range

FAMILIES = ("normal", "lognormal", "exponential", "gamma", "weibull")
PEAKEDNESS = {"high": None, "medium": 5.0, "low": 1.2}
LARGEST_WEIBULL_SHAPE = 10.0


@dataclass(frozen=True)
class OneParameter:
    """The rule as the user gives it."""

    opinion: Opinion
    confidence: str = "high"
    support: tuple[float, float] | None = None


@dataclass(frozen=True)
class GammaOnPower:
    """(parameter / unit) ** -power is Gamma(a, rate b). The data add `count` to a, `total` to b."""

    name: str
    unit: Array
    power: Array
    a: Array
    b: Array
    log_gamma_a: Array
    count: Array
    total: Array

    shapes = Support(0.0)
    uses_rate = False

    def logpdf(self, params: Params, xp: Namespace = np) -> Array:
        value = params[self.name]
        log_scaled = xp.log(self.b) - self.power * xp.log(value / self.unit)
        kernel = self.a * log_scaled - xp.exp(log_scaled) - self.log_gamma_a
        return kernel + xp.log(self.power / value)

    def _parameter(self, powers: np.ndarray) -> Params:
        return {self.name: self.unit * powers ** (-1 / self.power)}

    def draw(self, family: Family, rng: np.random.Generator, size: int) -> Params:
        return self._parameter(rng.gamma(self.a, 1 / self.b, size))

    def draw_posterior(self, rng: np.random.Generator, size: int) -> Params:
        return self._parameter(rng.gamma(self.a + self.count, 1 / (self.b + self.total), size))


@dataclass(frozen=True)
class BetaOnShape:
    a: Array
    b: Array
    log_beta: Array
    shapes: Support

    uses_rate = False

    def logpdf(self, params: Params, xp: Namespace = np) -> Array:
        (low, high), inside = self.shapes.ends, self.shapes.contains(params["shape"])
        share = xp.where(inside, (params["shape"] - low) / (high - low), 0.5)
        kernel = (self.a - 1) * xp.log(share) + (self.b - 1) * xp.log1p(-share)
        return xp.where(inside, kernel - self.log_beta - xp.log(high - low), -np.inf)

    def draw(self, family: Family, rng: np.random.Generator, size: int) -> Params:
        low, high = self.shapes.ends
        return {"shape": low + (high - low) * rng.beta(self.a, self.b, size)}


def held_model(family: CentralFamily, parameter: str) -> CentralFamily:
    """The model with only the parameter that the rule works on left free."""
    if family.name not in FAMILIES:
        raise InputError(
            f"rule='garrido' covers {', '.join(FAMILIES)}, and not {family.name!r}. Use the "
            "default rule."
        )
    if parameter == "shape" and family.name != "weibull":
        raise InputError("parameter='shape' applies to the 'weibull' model only.")
    # The lognormal's spread is what SciPy calls its shape.
    free = "shape" if family.name == "lognormal" else parameter
    estimate = published_estimate(family)
    return family.holding({name: estimate[name] for name in family.free if name != free})


@quiet
def prior_of(rule: OneParameter, family: CentralFamily) -> tuple[Any, dict[str, float]]:
    """The prior on the free parameter of a `held_model`, and its numbers in Garrido's terms."""
    level, variates, z = stated_range(rule.opinion, family)
    (name,), estimate = family.free, published_estimate(family)
    if name == "scale":
        ends = (level - estimate["loc"]) / family.curve.standard_level(estimate, variates)
    else:
        # The log of a standard quantile is proportional to the shape, or to its inverse.
        at_one = np.abs(family.curve.standard_level(estimate | {"shape": 1.0}, variates))
        ends = np.log(abs(level) / estimate["scale"]) / np.log(at_one)
        ends = 1 / ends if family.name == "weibull" else ends
    if not np.all((ends > 0) & np.isfinite(ends)):
        raise InputError(
            f"The opinion that {rule.opinion.statements[0]} contradicts the fitted "
            f"{family.name!r} distribution: with its centre held where the data put it, no {name} "
            "gives both probabilities. Check the level, or use the default rule, which frees "
            "every parameter."
        )
    if family.name == "weibull" and name == "shape":
        return _beta_on_shape(rule, np.sort(ends), z, estimate["shape"])
    return _gamma_on_power(family, estimate, ends, z)


def _gamma_on_power(
    family: CentralFamily, estimate: Params, ends: np.ndarray, z: float
) -> tuple[GammaOnPower, dict[str, float]]:
    (name,), shape = family.free, estimate["shape"]
    standard = family.curve.standardised(estimate, family.values)
    # The power, and what each value adds to a and to b.
    if family.name in ("normal", "lognormal"):
        scores = standard if family.name == "normal" else np.log(standard) / shape
        power, each, terms = 2.0, 0.5, scores**2 / 2
    elif family.name == "gamma":
        power, each, terms = 1.0, shape, standard
    else:
        power, each, terms = shape, 1.0, standard**shape
    unit, count, total = estimate[name], each * standard.size, float(terms.sum())
    low, high = np.sort((ends / unit) ** -power)
    a = float((z * (low + high) / (high - low)) ** 2)
    b, to_theta = float(2 * a / (low + high)), np.float64(unit) ** -power
    numbers = {"low": low * to_theta, "high": high * to_theta, "a": a, "b": b / to_theta}
    numbers |= {"posterior_a": a + count, "posterior_b": (b + total) / to_theta, "worth": a / each}
    prior = GammaOnPower(name, unit, power, a, b, float(gammaln(a)), count, total)
    return prior, {key: float(value) for key, value in numbers.items()}


def _beta_on_shape(
    rule: OneParameter, ends: np.ndarray, z: float, estimate: float
) -> tuple[BetaOnShape, dict[str, float]]:
    low, high = ends
    needs = f"The opinion needs a Weibull shape from {low:.3g} to {high:.3g}"
    if low < 1 < high:
        hint = " The 'exponential' model may do." if abs(estimate - 1) < 0.25 else ""
        raise InputError(
            f"{needs}. Shapes on both sides of 1 cannot be mixed: one has a pole where the other "
            f"has a mode. Use parameter='scale'.{hint}"
        )
    if (low >= 1) != (estimate >= 1):
        raise InputError(
            f"{needs}, and the data give {estimate:.3g}, on the other side of 1: the expert and "
            "the data contradict each other under this family."
        )
    default = (1.0, LARGEST_WEIBULL_SHAPE) if low >= 1 else (0.0, 1.0)
    given = checks.numbers("support", default if rule.support is None else rule.support)
    if given.shape != (2,) or not 0 <= given[0] < low < high < given[1] or given[0] < 1 < given[1]:
        raise InputError(
            f"{needs}. support must contain that range, and lie within 0 to 1 or above 1; got "
            f"{given.tolist()}."
        )
    width, peak = np.ptp(given), PEAKEDNESS[rule.confidence]
    middle = (ends.mean() - given[0]) / width
    if peak is None:
        size = middle * (1 - middle) / (np.ptp(ends) / (2 * z * width)) ** 2 - 1
        if size <= 0:
            raise InputError(f"{needs}, too vague for confidence='high'. Use 'medium' or 'low'.")
        a, b = middle * size, (1 - middle) * size
    else:
        a, b = 1 + (peak - 1) * np.array([middle, 1 - middle]) / max(middle, 1 - middle)
    prior = BetaOnShape(float(a), float(b), float(betaln(a, b)), Support(*given.tolist()))
    return prior, {"low": float(low), "high": float(high), "a": prior.a, "b": prior.b}
