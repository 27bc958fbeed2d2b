"""A parent distribution, set up for life data.

Under heavy censoring the data fix an early quantile and say little of the scale. So that quantile
takes the place of the typical value, in the default prior and in the coordinates.
"""

from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from bayesrare.data.extremes import Extremes, Sample
from bayesrare.data.lives import Lives
from bayesrare.distributions.central import CentralLaw
from bayesrare.errors import InputError
from bayesrare.families.base import Family
from bayesrare.families.central import CentralFamily
from bayesrare.families.parameters import LOC_SD
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Array, Namespace, Params, weighted_quantiles
from bayesrare.options import option
from bayesrare.text import plural

USUAL_SPREAD = 0.6  # of the log of a life, where the failures are too few to tell: a shape of 2
LEAST_CENTRE_SD = 3.0
# With no failure, the prior is centred where so many would be expected, and is this wide. Its safe
# limit then lies close to the classical bound.
UNSEEN_FAILURES, UNSEEN_CENTRE_SD = 3.0, 1.0
COMFORTABLE = 5  # failures


@dataclass(frozen=True)
class EarlyQuantile:
    """It stands in for a distribution where only its `log_centre` is asked."""

    law: type[CentralLaw]
    share: Array
    positive = True

    def log_centre(self, params: Params, xp: Namespace = np) -> Array:
        return xp.log(self.law.quantile((xp.log(self.share), xp.log1p(-self.share)), params, xp))


def for_lives(kind: type[CentralFamily], data: Lives) -> CentralFamily:
    """The family of three stand-in values, which have a rough centre and spread of the lives."""
    rows, positive = data.rows, kind.law.positive
    if positive and (count := int(rows["count"][(rows["upper"] <= 0)].sum())):
        raise InputError(
            f"The {kind.name!r} model needs positive lives, and {count} failed at 0 or before. "
            "Mark such a unit as left-censored at the first inspection, or use 'normal'."
        )
    age, share, spread = _rough(rows, positive)
    steps = spread * np.array([-1.0, 0.0, 1.0])
    values = age * np.exp(steps) if positive else age + steps - spread * ndtri(share)
    own = {field.name: getattr(data, field.name) for field in fields(Extremes)}
    family = kind(replace(Sample(**own), values=values, rounding=None, entry=None))
    if positive:
        family.centred_on_mean, family.centring = False, EarlyQuantile(kind.law, share)
        family.centre_sd = (
            max(LOC_SD * family.spread, LEAST_CENTRE_SD) if data.n_failed else UNSEEN_CENTRE_SD
        )
    return family


def _rough(rows: pd.DataFrame, positive: bool) -> tuple[float, float, float]:
    """A central age of failure, about the share that fail by then, and the spread of a life."""
    lower, upper, counts = (
        rows[name].to_numpy(dtype=float) for name in ("lower", "upper", "count")
    )
    failed = np.isfinite(upper)
    if not failed.any():
        if not (age := lower.max()) > 0:
            raise InputError("No unit has failed or run for any time, so there is nothing to fit.")
        as_old = counts @ (np.maximum(lower, 0) / age) ** 2
        return (
            age,
            min(-np.expm1(-UNSEEN_FAILURES / as_old), 0.5),
            USUAL_SPREAD * (1 if positive else age),
        )
    known = np.isfinite(lower) & ((lower > 0) | (not positive))
    ages, weights = np.where(known, (lower + upper) / 2, upper)[failed], counts[failed]
    age = float(weighted_quantiles(ages[:, None], weights, 0.5)[0])
    share = min(weights.sum() / 2 / (weights.sum() + counts[~failed & (lower >= age)].sum()), 0.5)
    if np.unique(ages).size < 3:
        return (
            age,
            share,
            USUAL_SPREAD * (1 if positive else np.abs(np.append(ages, lower[known])).max()),
        )
    spread = np.sqrt(np.cov(np.log(ages) if positive else ages, aweights=weights, bias=True))
    # Early failures of a normal distribution lie closer together than all would.
    return age, share, float(spread * (1 if positive else 1 - ndtri(share)))


def scarcity_flags(family: Family, data: Lives) -> Flags:
    shapeless = len(family.free) == 1
    ends = data.rows[["lower", "upper"]].to_numpy()
    one_age = np.unique(ends[np.isfinite(ends) & (ends != 0)]).size == 1
    if data.n_failed and (shapeless or (data.n_failed >= COMFORTABLE and not one_age)):
        return ()
    advice = f" For a Weibull, give an opinion on its shape, or hold that with {option('shape')}."
    if data.n_failed:
        seen = "one age" if one_age else plural(data.n_failed, "failure")
        return (Flag("few-values", f"Only {seen}: the data say little of the shape.{advice}"),)
    words = (
        "No unit has failed, so the data say only that lives are not short. The estimate and the "
        "long limit rest on the prior, and the short limit on the shape."
    )
    return (Flag("no-failures", words if shapeless else words + advice),)
