"""Pearson III and log-Pearson III annual maxima.

The location, the scale and the shape are the mean, the standard deviation and the skew: for the
second, of the logarithms to base 10.
"""

from dataclasses import replace
from types import MappingProxyType

import numpy as np

from bayesrare.data.censoring import censored
from bayesrare.data.extremes import Extremes, Maxima
from bayesrare.distributions.marginal import Normal
from bayesrare.distributions.pearson import PearsonIII
from bayesrare.errors import InputError
from bayesrare.families.base import Family
from bayesrare.families.curve import CentralCurve, LogarithmicCurve
from bayesrare.families.estimators import closed_forms, l_moments
from bayesrare.families.parameters import LOC, SCALE, Parameter, Role
from bayesrare.families.tail import TailFamily
from bayesrare.flags import Flag
from bayesrare.numerics import Array, Params, Support
from bayesrare.options import option
from bayesrare.text import plural

SKEWS = Support(-2.0, 2.0)  # beyond these the density has a pole at its end


def _skew_prior(family: Family) -> Normal:
    """Nearly flat, as in Australian Rainfall and Runoff."""
    return Normal.within(0.0, 10.0, SKEWS)


def _by_moments(family: Family, samples: np.ndarray) -> Params:
    mean, sd, skew = closed_forms.product_moments(family.curve.linearised(samples))
    return {"shape": family.data.sign * skew, "scale": sd, "loc": mean}


def _by_l_moments(family: Family, samples: np.ndarray) -> Params:
    found = l_moments.pearson(l_moments.of_samples(family.curve.linearised(samples)))
    return found | {"shape": family.data.sign * found["shape"]}


class PearsonFamily(TailFamily):
    name = "pearson3"
    title = "Pearson III"
    parameters = (Parameter("shape", Role.SHAPE, SKEWS, _skew_prior), SCALE, LOC)
    takes = Maxima
    comfortable = 20
    curve = CentralCurve(PearsonIII, upper=True, log_per_year=0.0)
    shapes = SKEWS
    extreme_value = False
    skewed = True
    estimators = MappingProxyType({"moments": _by_moments, "lmoments": _by_l_moments})

    def __init__(self, data: Extremes) -> None:
        super().__init__(data)
        self.curve = replace(self.curve, upper=data.sign > 0)
        self.bend = data.sign / 2
        linear = self.curve.linearised(self.values)
        self.lowest, self.highest = float(linear.min()), float(linear.max())
        self.pivot, self.unit = map(float, self.outline(self.values))
        self.fixed = {"rate": 1.0}

    def outline(self, ordered: np.ndarray) -> tuple[Array, Array]:
        linear = self.curve.linearised(ordered)
        return linear.mean(axis=-1), linear.std(axis=-1, ddof=1)

    def tail_index(self, params: Params) -> Array:
        return 0.0

    def start(self) -> Params:
        skew = float(_by_moments(self, self.values[None])["shape"][0])
        rough = {"shape": float(np.clip(skew, -1.2, 1.2)), "scale": self.unit, "loc": self.pivot}
        return self.covering(self.fixed | rough)


class LogPearsonFamily(PearsonFamily):
    name = "log-pearson3"
    title = "Log-Pearson III"
    curve = LogarithmicCurve(PearsonIII, upper=True, log_per_year=0.0)

    @classmethod
    def prepared(cls, data: Extremes) -> Extremes:
        """A zero has no logarithm, so it is known only to lie below the least flow that is not."""
        cls.require_data(data)
        assert isinstance(data, Maxima)
        values = data.values if data.lesser is None else np.append(data.values, data.lesser)
        if negative := int(np.sum(values < 0)):
            raise InputError(
                f"The model {cls.name!r} takes logarithms, and the record has "
                f"{plural(negative, 'negative value')} (the least is {np.nanmin(values):g}). If "
                f"that is a code, read it with {option('missing', float(np.nanmin(values)))}; or "
                "else use the model 'pearson3'."
            )
        if not (zeros := int(np.sum(values == 0))):
            return data
        if data.sign < 0 or data.lesser is not None:
            raise InputError(
                f"The model {cls.name!r} takes logarithms, and the extremes include "
                f"{plural(zeros, 'zero')}. Use the model 'pearson3'."
            )
        least = float(values[values > 0].min())
        flag = Flag(
            "zeros-censored",
            f"The record has {plural(zeros, 'zero')}, fitted as lying below the least other "
            f"value, {least:g}. Low years that are not quite dry may still steer the tail: pass "
            f"{option('censor_below', 'grubbs-beck')} to censor those too.",
        )
        return replace(censored(data, least), flags=(*data.flags, flag))

    @property
    def levels(self) -> Support:
        return Support(0.0)

    def tail_index(self, params: Params) -> Array:
        """The exponential tail of a logarithm is a Pareto tail."""
        index = np.log(10) * params["scale"] * np.maximum(params["shape"], 0.0) / 2
        return index if self.data.sign > 0 else 0.0
