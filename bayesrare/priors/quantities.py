"""The quantities that experts speak of, as functions of a model's parameters."""

import reprlib
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import ndtri

from bayesrare.data.extremes import Peaks
from bayesrare.distributions.central import CentralLaw
from bayesrare.distributions.marginal import Spline
from bayesrare.errors import InputError
from bayesrare.expert.belief import Quantiles
from bayesrare.expert.opinion import Opinion
from bayesrare.expert.statement import Statement
from bayesrare.families.base import Family
from bayesrare.families.curve import Curve
from bayesrare.numerics import Array, Namespace, Params, Support
from bayesrare.options import option
from bayesrare.results.questions import Horizon

END_VARIATE = 1e15  # at which a bounded parent distribution has reached its end


@dataclass(frozen=True)
class Reading:
    """A quantity at given parameters.

    It marks the point of the model's curve whose reduced variate is `variate`. If a change of
    parameters moves that point's level by dx, the quantity moves by dx * exp(`log_gain`).
    """

    value: Array
    variate: Array
    log_gain: Array = 0.0


@dataclass(frozen=True)
class Quantity:
    """A quantity in the record's units, with the expert's distribution for it.

    Its point has the level loc + scale * standard level; the loc counts if it `follows_loc`.
    """

    curve: Curve
    law: Spline
    sign: Array = 1.0  # +1 if the quantity grows as the tail gets heavier
    log_exposure: Array = 0.0  # from intensity to expected count, less the log rate if `uses_rate`
    uses_rate: bool = False

    follows_loc: ClassVar[bool] = True

    def read(self, params: Params, xp: Namespace = np) -> Reading:
        variate = self.log_count_at_loc(params, xp)
        level = params["scale"] * self.standard_level(params, variate, xp)
        return Reading(self.sign * (params["loc"] + level if self.follows_loc else level), variate)

    def point(self, value: Array, params: Params) -> tuple[Array, Array]:
        """The oriented, linearised level and the reduced variate of the quantity's `value`."""
        return self.curve.linearised(self.sign * value), self.log_count_at_loc(params)

    def standard_level(self, params: Params, variate: Array, xp: Namespace = np) -> Array:
        return self.curve.standard_level(params, variate, xp)

    def standard_level_of_reading(
        self, params: Params, variate: Array, xp: Namespace = np
    ) -> Array:
        """The `standard_level` at the reduced variate that `read` found."""
        return self.standard_level(params, variate, xp)

    def standard_level_slope(self, params: Params, variate: Array, xp: Namespace = np) -> Array:
        """The derivative of `standard_level` in the shape."""
        return self.curve.standard_level_slope(params, variate, xp)

    def log_count_at_loc(self, params: Params, xp: Namespace = np) -> Array:
        return self.log_exposure + xp.log(params["rate"]) if self.uses_rate else self.log_exposure


@dataclass(frozen=True)
class ReturnLevel(Quantity):
    def read(self, params: Params, xp: Namespace = np) -> Reading:
        variate = self.log_count_at_loc(params, xp)
        level = self.curve.level(params, variate, xp)
        return Reading(self.sign * level, variate, self.curve.log_stretch(level, xp))


@dataclass(frozen=True, kw_only=True)
class Difference(Quantity):
    """A return level less the one whose reduced variate is smaller by `gap`."""

    gap: Array
    follows_loc = False

    def standard_level(self, params: Params, variate: Array, xp: Namespace = np) -> Array:
        standard_level = self.curve.standard_level
        return standard_level(params, variate, xp) - standard_level(params, variate - self.gap, xp)

    def standard_level_slope(self, params: Params, variate: Array, xp: Namespace = np) -> Array:
        slope = self.curve.standard_level_slope
        return slope(params, variate, xp) - slope(params, variate - self.gap, xp)


@dataclass(frozen=True)
class Bound(Quantity):
    """The end of the tail, which is infinite unless the shape is negative."""

    def read(self, params: Params, xp: Namespace = np) -> Reading:
        level = xp.where(params["shape"] < 0, self.sign * super().read(params, xp).value, np.inf)
        return Reading(xp.where(self.sign > 0, level, -level), np.inf)

    def point(self, value: Array, params: Params) -> tuple[Array, Array]:
        return self.sign * value, np.inf

    def standard_level(self, params: Params, variate: Array, xp: Namespace = np) -> Array:
        return -1 / xp.where(params["shape"] < 0, params["shape"], -1.0)

    def standard_level_slope(self, params: Params, variate: Array, xp: Namespace = np) -> Array:
        return self.standard_level(params, variate, xp) ** 2


@dataclass(frozen=True)
class Shape(Quantity):
    """It marks no point: its distribution simply stands in for the shape's prior."""

    def read(self, params: Params, xp: Namespace = np) -> Reading:
        return Reading(params["shape"], np.nan)


@dataclass(frozen=True, kw_only=True)
class Probability(Quantity):
    level: Array
    horizon: Horizon

    def read(self, params: Params, xp: Namespace = np) -> Reading:
        # Beyond these variates the probability has rounded to 0 or 1, which no prior allows.
        variate = xp.clip(self.curve.reduced_variate(params, self.level, xp), -50.0, 800.0)
        log_count = self.log_count_at_loc(params, xp) - variate
        count = xp.exp(log_count)
        log_gain = log_count + self.curve.log_decay(params, self.level, variate, xp)
        log_gain = log_gain + self.curve.log_stretch(self.level, xp)
        if self.horizon.poisson:
            return Reading(-xp.expm1(-count), variate, log_gain - count)
        return Reading(count, variate, log_gain)

    def point(self, value: Array, params: Params) -> tuple[Array, Array]:
        variate = self.log_count_at_loc(params) - self.horizon.log_count(value)
        return self.curve.linearised(self.level), variate

    def standard_level_of_reading(
        self, params: Params, variate: Array, xp: Namespace = np
    ) -> Array:
        return (self.curve.linearised(self.level, xp) - params["loc"]) / params["scale"]


def quantity_of(statement: Statement, family: Family, *, bounded: bool = False) -> Quantity:
    """Bind a statement to a model, or say why the model cannot hold it.

    `bounded` says that the same expert puts a bound on the tail.
    """
    if statement.kind == "rate":
        raise InputError(
            "An opinion on a rate is a prior for fit_rates, not for a model of values."
        )
    if family.refuses_opinions:
        raise InputError(
            f"The model {family.title!r} takes no opinion, since {family.refuses_opinions}."
        )
    if family.law:
        _require_room(statement, family, family.law)
    elif family.skewed:
        _require_level(statement, family)
    elif statement.kind in ("shape", "bound") and not family.extreme_value:
        raise InputError(f"The {family.name!r} model has no bound, and no GPD shape. Use 'gpd'.")
    elif statement.kind in ("shape", "bound") and "shape" not in family.free:
        raise InputError(
            f"The opinion is on {statement.subject}, and the {family.name!r} model has a fixed "
            "shape and no bound. Use 'gev' or 'gpd'."
        )
    if statement.kind == "shape":
        possible = Support(-1.0, 0.0) if bounded else family.shapes
        subject = f"{statement.subject} of a bounded tail" if bounded else statement.subject
        return Shape(family.curve, statement.marginal(possible, subject))
    if family.refuses_levels:
        raise InputError(
            f"This model takes an opinion only on its shape, since {family.refuses_levels}."
        )
    family.require_setting()
    if statement.kind == "bound":
        return _bound(statement, family)
    if statement.kind == "exceedance":
        return _probability(statement, family)
    if statement.kind == "quantile":
        return _quantile(statement, family)
    log_exposure = _log_exposure_of_period(statement, statement.at, family)
    uses_rate = "rate" in family.names
    if statement.kind == "difference":
        gap = log_exposure - _log_exposure_of_period(statement, statement.start, family)
        law = statement.marginal(Support(0.0))
        return Difference(family.curve, law, 1.0, log_exposure, uses_rate, gap=gap)
    return ReturnLevel(
        family.curve, _law_of_level(statement, family), family.data.sign, log_exposure, uses_rate
    )


def stated_range(opinion: object, family: Family) -> tuple[float, np.ndarray, float]:
    """For Garrido's rules: the level, the variates of its two probabilities, and their score."""
    statement, *others = opinion.statements if isinstance(opinion, Opinion) else [None]
    belief = statement.belief if statement and statement.kind == "exceedance" else None
    ranged = isinstance(belief, Quantiles) and len(belief.values) == 2
    if others or not (statement and belief and ranged and np.isclose(sum(belief.probabilities), 1)):
        raise InputError(
            "Garrido's rule takes one Opinion.exceedance with between=; got "
            f"{reprlib.repr(opinion)}. Pass any other opinion as the prior of a fit."
        )
    if statement.discount:
        raise InputError(
            "Garrido's rule takes the stated range as it is, so it cannot discount or guard an "
            "opinion. Pass the opinion as the prior of a fit."
        )
    level, variates = quantity_of(statement, family).point(np.array(belief.values), family.fixed)
    return level, variates, float(ndtri(belief.probabilities[1]))


def _require_room(statement: Statement, family: Family, law: type[CentralLaw]) -> None:
    contradiction = _contradiction(statement, family)
    if statement.kind == "shape" and (family.name != "weibull" or "shape" not in family.free):
        raise InputError(
            f"{contradiction}, whose tail has one shape only. Use a tail model, or 'weibull' with "
            "a free shape."
        )
    if statement.kind == "bound" and not (law.bounded and family.data.sign > 0):
        raise InputError(
            f"{contradiction}, which has no such bound to estimate. Use 'kumaraswamy' for an upper "
            "bound, or a tail model."
        )
    _require_possible(statement, family)


def _require_level(statement: Statement, family: Family) -> None:
    if statement.kind in ("shape", "bound"):
        raise InputError(
            f"The shape of the {family.name!r} model is a skew, and no opinion on "
            f"{statement.subject} can set it. Give {option('regional_skew')}, or a prior on "
            "'shape'; or use the model 'gev'."
        )
    if statement.kind == "difference" and family.logarithmic:
        raise InputError(
            f"The {family.name!r} model takes no opinion on differences between levels. State the "
            "levels themselves, with Opinion.joint."
        )
    _require_possible(statement, family)


def _require_possible(statement: Statement, family: Family) -> None:
    named = [statement.at] if statement.kind == "exceedance" else statement.belief.values
    if not family.levels.contains(np.array(named)).all():
        raise InputError(
            f"{_contradiction(statement, family)}, whose values are positive: it names "
            f"{min(named):g}."
        )


def _contradiction(statement: Statement, family: Family) -> str:
    return f"The opinion on {statement.subject} contradicts the {family.name!r} model"


def _inner_side(family: Family) -> str:
    sign = family.data.sign
    return f"{'below' if sign > 0 else 'above'} the threshold {sign * family.threshold:g}"


def _log_exposure_of_period(statement: Statement, period: float, family: Family) -> float:
    family.require_years()
    yearly = family.annual_maximum_convention
    shortest = 1.0 if yearly else 1 / family.fixed["rate"]
    if period <= shortest:
        cause = "does not exist" if yearly else f"lies {_inner_side(family)}"
        raise InputError(
            f"The opinion is on {statement.subject}, which {cause}: the return period must be "
            f"over {shortest:.3g} years."
        )
    return -float(Horizon("year", 1.0, yearly).log_count(1 / period))


def _law_of_level(statement: Statement, family: Family) -> Spline:
    sign = family.data.sign
    if np.any(sign * np.array(statement.belief.values) <= family.threshold):
        raise InputError(f"The opinion that {statement} reaches {_inner_side(family)}, or onto it.")
    return statement.marginal(family.levels)


def _bound(statement: Statement, family: Family) -> Quantity:
    sign = family.data.sign
    farthest = np.max(sign * np.array(statement.belief.values))
    law = _law_of_level(statement, family) if farthest > family.highest else None
    if law is None or sign * law.at_score(0.0) <= family.highest:
        raise InputError(
            f"The opinion that {statement} cannot hold: the data reach "
            f"{sign * family.highest:g}, so it puts the bound {'below' if sign > 0 else 'above'} "
            "the data."
        )
    if family.law:
        return ReturnLevel(family.curve, law, sign, END_VARIATE)
    return Bound(family.curve, law, sign)


def _quantile(statement: Statement, family: Family) -> Quantity:
    data, horizon = family.data, Horizon.of(family, None)
    chance = float(data.beyond_quantile(np.array(statement.at)))
    if isinstance(data, Peaks) and (
        not family.anchored or chance >= len(data) / data.n_observations
    ):
        raise InputError(
            f"The opinion is on {statement.subject}, which this model of peaks does not describe. "
            "State a return level."
        )
    uses_rate = "rate" in family.names and len(data) < data.n_observations
    offset = horizon.log_offset(family, family.fixed) if uses_rate or not family.anchored else 0.0
    log_exposure = float(offset - horizon.log_count(chance))
    return ReturnLevel(
        family.curve, _law_of_level(statement, family), data.sign, log_exposure, uses_rate
    )


def _probability(statement: Statement, family: Family) -> Probability:
    data, anchored = family.data, family.anchored
    horizon, level = Horizon.of(family, statement.years), data.sign * statement.at
    if level <= family.threshold:
        raise InputError(
            f"The opinion on {statement.subject} concerns a level at or {_inner_side(family)}, "
            "which the tail model does not describe. Move the threshold, or ask about a rarer "
            "level."
        )
    per_peak = not horizon.poisson and len(data) == data.n_observations
    if per_peak and not anchored:
        raise InputError(
            f"The opinion on {statement.subject} is about one peak, and the {family.name!r} model "
            "is on the annual scale. State it with years=, or use 'gpd'."
        )
    uses_rate = "rate" in family.names and not per_peak
    log_exposure = 0.0 if per_peak else float(horizon.log_offset(family, family.fixed))
    log_rate = np.log(family.fixed["rate"]) if uses_rate else 0.0
    most = float(np.exp(horizon.log_probability(log_exposure + log_rate))) if anchored else 1.0
    if statement.belief.values[-1] >= most:
        raise InputError(
            f"The opinion that {statement} is impossible: the threshold itself is passed with "
            f"probability only {most:.3g}. Is years= right?"
        )
    law = statement.marginal(Support(0.0, most))
    span = Horizon("", 1.0, horizon.poisson)
    return Probability(family.curve, law, 1.0, log_exposure, uses_rate, level=level, horizon=span)
