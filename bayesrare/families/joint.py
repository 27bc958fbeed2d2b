"""Two GPD margins with max-stable dependence, and the censored likelihood of Ledford and Tawn."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesrare.data.multivariate import Pairs
from bayesrare.distributions.dependence import Dependence
from bayesrare.distributions.formulas import log_hazard
from bayesrare.errors import InputError
from bayesrare.families.base import Family
from bayesrare.families.curve import EXTREME_VALUE_CURVE
from bayesrare.families.extreme_value import GPDFamily
from bayesrare.families.parameters import Parameter, Role
from bayesrare.families.rate import Rate
from bayesrare.families.tail import REGULAR_SHAPES
from bayesrare.families.transforms import Transform
from bayesrare.flags import Flag
from bayesrare.numerics import Array, Namespace, Params, Support, columns, log1mexp, quiet

SHARES = Support(0.0, 1.0)
FEW_JOINT = 10


def of_margin(params: Params, number: int) -> Params:
    """The parameters of margin 1 or 2, by a GPD's names."""
    ending = f"_{number}"
    return {name.removesuffix(ending): v for name, v in params.items() if name.endswith(ending)}


def as_margin(params: Params, number: int) -> Params:
    return {f"{name}_{number}": value for name, value in params.items()}


@dataclass(frozen=True)
class JointTransform(Transform):
    """The margins' own transforms. The other parameters lie between 0 and 1."""

    margins: tuple[Transform, ...]
    shares: Support

    def locate(self, coordinates: Iterable[Array], xp: Namespace = np) -> tuple[Params, Array]:
        at = dict(zip(self.names, coordinates, strict=True))
        params, log_jacobian = dict(self.fixed), 0.0
        for number, transform in enumerate(self.margins, 1):
            found, log_slope = transform.locate(
                [at.pop(f"{name}_{number}") for name in transform.names], xp
            )
            params |= as_margin({name: found[name] for name in transform.names}, number)
            log_jacobian = log_jacobian + log_slope
        for name, coordinate in at.items():
            params[name], log_slope = self.shares.from_real(coordinate, xp)
            log_jacobian = log_jacobian + log_slope
        return params, log_jacobian

    def coordinates(self, free: Params, xp: Namespace = np) -> list[Array]:
        at: Params = {}
        for number, transform in enumerate(self.margins, 1):
            found = transform.coordinates(of_margin(free, number), xp)
            at |= as_margin(dict(zip(transform.names, found, strict=True)), number)
        return [at[n] if n in at else self.shares.to_real(free[n], xp)[0] for n in self.names]


@dataclass(frozen=True)
class JointTerms:
    """A row for each pair with a peak, and a last one that stands for all the other pairs."""

    dependence: type[Dependence]
    levels: tuple[Array, ...]  # oriented; the threshold stands for a value short of it
    passing: tuple[Array, ...]  # 1 for a peak
    counts: Array
    rates: tuple[Rate, ...]

    def margin(
        self, params: Params, number: int, level: Array, xp: Namespace = np
    ) -> tuple[Array, ...]:
        """At a level: log t, log |dt / dlevel|, and whether it lies beyond the support."""
        own = of_margin(params, number)
        variate = EXTREME_VALUE_CURVE.reduced_variate(own, level, xp)
        ended = variate > 650
        variate = xp.where(ended, 650.0, variate)
        log_chance = xp.log(own["rate"] / self.rates[number - 1].ceiling) - variate
        log_short = log1mexp(log_chance, xp)
        log_slope = log_chance - log_short + log_hazard(variate, own["scale"], own["shape"], xp)
        return xp.log(-log_short), log_slope, ended

    def of_rows(self, params: Params, xp: Namespace = np) -> Array:
        one, two = (self.margin(params, i + 1, self.levels[i], xp) for i in (0, 1))
        slopes, (first, second) = self.dependence.slopes(params, one[0], two[0], xp), self.passing
        both = xp.logaddexp(slopes.first + slopes.second, slopes.mixed)
        either = xp.where(first > 0, slopes.first, xp.where(second > 0, slopes.second, 0.0))
        total = xp.where(first * second > 0, both, either) + first * one[1] + second * two[1]
        total = total - self.dependence.exponent(params, one[0], two[0], xp)
        return xp.where(one[2] | two[2], -np.inf, total)

    def of_counts(self, params: Params, xp: Namespace = np) -> Array:
        """What each margin's count of peaks says alone, which its prior already holds."""
        return sum(
            rate.log_likelihood(params[f"rate_{i}"], xp) for i, rate in enumerate(self.rates, 1)
        )

    def of_rest(self, params: Params, xp: Namespace = np) -> Array:
        return xp.sum(self.counts * self.of_rows(params, xp), axis=-1) - self.of_counts(params, xp)


class JointFamily(Family):
    takes = Pairs
    curve = EXTREME_VALUE_CURVE  # of each margin
    shapes = REGULAR_SHAPES
    scattered = True
    data: Pairs
    terms: JointTerms

    def __init__(self, data: Pairs, dependence: type[Dependence]) -> None:
        self.data, self.name, self.title = data, dependence.name, dependence.title
        self.margins = tuple(GPDFamily(margin) for margin in data.margins.values())
        passing, thresholds = data.passing, np.array([margin.threshold for margin in self.margins])
        extreme, both = passing.any(axis=1), int(passing.all(axis=1).sum())
        if extreme.all():
            raise InputError(
                "Every pair holds a peak. Give the whole record, or raise a threshold."
            )
        self.values = data.oriented[extreme]
        self.terms = JointTerms(
            dependence,
            tuple(np.vstack([np.maximum(self.values, thresholds), thresholds]).T),
            tuple(np.vstack([passing[extreme], [0.0, 0.0]]).T),
            np.append(np.ones(len(self.values)), np.sum(~extreme)),
            tuple(margin.rate for margin in self.margins if margin.rate),
        )
        self.parameters = (
            *(replace(p, name=f"{p.name}_{i}") for i in (1, 2) for p in GPDFamily.parameters),
            *(Parameter(name, Role.SHAPE, SHARES) for name in dependence.parameters),
        )
        self.fixed = as_margin(self.margins[0].fixed, 1) | as_margin(self.margins[1].fixed, 2)
        few = Flag(
            "few-joint-values",
            f"Only {both} pairs pass both thresholds, so the dependence is poorly known.",
        )
        self.flags = (few,) if both < FEW_JOINT else ()

    @property
    def names(self) -> tuple[str, ...]:
        return *self.free, "rate_1", "rate_2"

    @property
    def reported(self) -> list[str]:
        own = [name for name in self.free if name != "strength"]
        return [*own[:4], "dependence", *own[4:], "chi", "extremal_coefficient"]

    def as_reported(self, params: Params) -> Params:
        dependence = self.terms.dependence
        chi, customary = dependence.chi(params), dependence.customary(params["strength"])
        return params | {"dependence": customary, "chi": chi, "extremal_coefficient": 2 - chi}

    def transform(
        self, shapes: Support | None = None, *, with_rate: bool = False
    ) -> JointTransform:
        names = self.names if with_rate else self.free
        return JointTransform(
            names=names,
            fixed={name: value for name, value in self.fixed.items() if name not in names},
            shape_support=shapes or self.shapes,
            margins=tuple(margin.transform(shapes, with_rate=with_rate) for margin in self.margins),
            shares=Support() if shapes == Support() else SHARES,
        )

    def box(self, transform: Any) -> dict[int, Support]:
        ranges = dict.fromkeys(self.terms.dependence.parameters, SHARES)
        ranges |= dict.fromkeys(("shape_1", "shape_2"), self.shapes)
        return {transform.names.index(name): support for name, support in ranges.items()}

    def start(self) -> Params:
        passing = self.data.passing
        seen = np.clip(passing.all(axis=1).sum() / passing.sum(axis=0).min(), 0.1, 0.9)
        params = dict.fromkeys(self.terms.dependence.parameters, 0.8) | {"strength": seen}
        return (
            params | as_margin(self.margins[0].start(), 1) | as_margin(self.margins[1].start(), 2)
        )

    @quiet
    def pointwise(self, params: Params) -> np.ndarray:
        return self.terms.of_rows(columns(params))

    @property
    def repeats(self) -> np.ndarray:
        return self.terms.counts.astype(int)

    def log_likelihood(self, params: Params) -> np.ndarray:
        return self.total_in_blocks(params) - self.terms.of_counts(params)

    @quiet
    def log_chance(self, params: Params, levels: np.ndarray, both: bool) -> Array:
        """That one observation passes both oriented levels, or at least one; `levels` has rows."""
        (one, _, over_one), (two, _, over_two) = (
            self.terms.margin(params, i + 1, levels[:, i]) for i in (0, 1)
        )
        dependence, first, second = self.terms.dependence, np.exp(one), np.exp(two)
        if not both:
            chance = -np.expm1(-dependence.exponent(params, one, two))
            return np.log(np.where(over_one & over_two, 0.0, chance))
        surplus = np.exp(-first - second) * np.expm1(
            np.maximum(dependence.overlap(params, one, two), 0)
        )
        return np.log(
            np.where(over_one | over_two, 0.0, np.expm1(-first) * np.expm1(-second) + surplus)
        )
