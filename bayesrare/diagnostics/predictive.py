"""Posterior predictive checks: how the record stands among those that the fit would produce."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrare.bayes.model_average import likeliest_member
from bayesrare.classical.goodness import anderson_darling
from bayesrare.diagnostics.residuals import log_passing
from bayesrare.families.base import Family
from bayesrare.flags import Flag
from bayesrare.numerics import columns, log1mexp, quiet
from bayesrare.results.output import sampling_of

CHECKED_DRAWS = 400
SURPRISING = 0.02  # at either end


def is_complete(family: Family) -> bool:
    """Whether the values are a fair sample, as they are not beside history or under a cap."""
    data = family.data
    return getattr(data, "ranges", None) is None and data.cap is None and data.entry is None


@dataclass(frozen=True)
class Agreement:
    overall: float  # the probability that a record from the model would fit it worse
    extreme: float  # that such a record would reach further

    @classmethod
    @quiet
    def of(cls, fit: Any) -> "Agreement | None":
        fit = likeliest_member(fit)
        if (sampling := sampling_of(fit)) is None or not is_complete(fit.family):
            return None
        family, rng = fit.family, np.random.default_rng(0)
        rows = rng.choice(sampling.size, int(np.clip(2e6 // len(fit.data), 20, CHECKED_DRAWS)))
        params = columns(
            family.fixed | {name: values[rows] for name, values in sampling.draws.items()}
        )
        own = -np.sort(-np.minimum(log_passing(family, params), -0.5 / len(fit.data) ** 2))
        fresh = -np.sort(rng.standard_exponential(own.shape))
        distances = [anderson_darling((log1mexp(logs), logs)) for logs in (own, fresh)]
        reached = -np.expm1(len(fit.data) * log1mexp(own[:, -1]))
        return cls(float(np.mean(distances[1] >= distances[0])), float(reached.mean()))

    def flag(self, share: float = 1.0) -> Flag | None:
        """`share` is this record's part of the false alarms, where several are checked."""
        faults = {
            "fits the record poorly": self.overall,
            "fits the record too well for measured values": 1 - self.overall,
            "would seldom produce the record's most extreme value": self.extreme,
            "would nearly always produce values more extreme than any seen": 1 - self.extreme,
        }
        fault = min(faults, key=faults.__getitem__)
        if not faults[fault] < SURPRISING * share:
            return None
        return Flag("misfit", f"The model {fault}. See the checks below.")
