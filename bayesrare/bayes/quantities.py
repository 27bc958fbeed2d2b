"""The quantities that experts speak of, as functions of a model's parameters."""

from dataclasses import dataclass

import numpy as np

from bayesrare.distributions.formulas import log_hazard, unreduced
from bayesrare.errors import InputError
from bayesrare.expert.marginal import Spline
from bayesrare.expert.opinion import Statement
from bayesrare.families.tail import Family, variate
from bayesrare.numerics import Array, Namespace, Params, Support
from bayesrare.results.questions import Horizon


@dataclass(frozen=True)
class Reading:
    """A quantity at given parameters.

    It marks the point of the model's curve whose reduced variate is `depth`. If a change of
    parameters moves that point's level by dx, the quantity moves by dx * exp(`log_gain`).
    """

    value: Array
    depth: Array
    log_gain: Array = 0.0


@dataclass(frozen=True)
class Quantity:
    """A quantity in the record's units, with the expert's law for it."""

    law: Spline
    sign: Array  # +1 if the quantity grows as the tail gets heavier
    log_exposure: Array  # from intensity to expected count, less the log rate if `uses_rate`
    uses_rate: bool

    def read(self, params: Params, xp: Namespace = np) -> Reading:
        raise NotImplementedError

    def point(self, value: Array, params: Params) -> tuple[Array, Array]:
        """The oriented level and the depth at which the quantity has `value`."""
        raise NotImplementedError

    def log_count_at_loc(self, params: Params, xp: Namespace = np) -> Array:
        return self.log_exposure + xp.log(params["rate"]) if self.uses_rate else self.log_exposure


@dataclass(frozen=True)
class ReturnLevel(Quantity):
    def read(self, params: Params, xp: Namespace = np) -> Reading:
        depth = self.log_count_at_loc(params, xp)
        level = params["loc"] + params["scale"] * unreduced(depth, params["shape"], xp)
        return Reading(self.sign * level, depth)

    def point(self, value: Array, params: Params) -> tuple[Array, Array]:
        return self.sign * value, self.log_count_at_loc(params)


@dataclass(frozen=True)
class Probability(Quantity):
    level: Array
    horizon: Horizon

    def read(self, params: Params, xp: Namespace = np) -> Reading:
        # Beyond these depths the probability has rounded to 0 or 1, which no law allows.
        depth = xp.clip(variate(params, self.level, xp), -50.0, 800.0)
        log_count = self.log_count_at_loc(params, xp) - depth
        count = xp.exp(log_count)
        log_gain = log_count + log_hazard(depth, params["scale"], params["shape"], xp)
        if self.horizon.poisson:
            return Reading(-xp.expm1(-count), depth, log_gain - count)
        return Reading(count, depth, log_gain)

    def point(self, value: Array, params: Params) -> tuple[Array, Array]:
        return self.level, self.log_count_at_loc(params) - self.horizon.log_count(value)


def quantity_of(statement: Statement, family: Family) -> Quantity:
    """Bind a statement to a model, or say why the model cannot hold it."""
    data, subject = family.data, statement.subject
    anchored = "loc" not in family.free
    inner_side = (
        f"{'below' if data.sign > 0 else 'above'} the threshold {data.sign * family.threshold:g}"
    )
    is_level = statement.kind == "return_level"
    if is_level:
        family.require_years()
        horizon = Horizon("year", 1.0, family.annual_maximum_convention)
    else:
        horizon = Horizon.of(family, statement.years)
    per_peak = horizon.per == "trial" and len(data) == data.n_observations
    uses_rate = family.rate is not None and not per_peak
    log_exposure = 0.0 if per_peak else float(horizon.log_offset(family, family.fixed))
    log_rate = np.log(family.fixed["rate"]) if uses_rate else 0.0

    if is_level:
        shortest = 1 / family.fixed["rate"] if anchored else 1.0
        if statement.at <= shortest:
            cause = f"lies {inner_side}" if anchored else "does not exist"
            raise InputError(
                f"The opinion is on {subject}, which {cause}: the return period must be over "
                f"{shortest:.3g} years."
            )
        if np.any(data.sign * np.array(statement.belief.values) <= family.threshold):
            raise InputError(f"The opinion that {statement} reaches {inner_side}, or onto it.")
        support = Support.between(*sorted(data.sign * np.array([family.threshold, np.inf])))
        log_exposure -= float(horizon.log_count(1 / statement.at))
        law = statement.belief.marginal(support, subject)
        return ReturnLevel(law, data.sign, log_exposure, uses_rate)

    level = data.sign * statement.at
    if level <= family.threshold:
        raise InputError(
            f"The opinion on {subject} concerns a level at or {inner_side}, which the tail model "
            "does not describe. Move the threshold, or ask about a rarer level."
        )
    most = float(np.exp(horizon.log_probability(log_exposure + log_rate))) if anchored else 1.0
    if statement.belief.values[-1] >= most:
        raise InputError(
            f"The opinion that {statement} is impossible: the threshold itself is passed with "
            f"probability only {most:.3g}. Is years= right?"
        )
    law = statement.belief.marginal(Support(0.0, most), subject)
    return Probability(law, 1.0, log_exposure, uses_rate, level, Horizon("", 1.0, horizon.poisson))
