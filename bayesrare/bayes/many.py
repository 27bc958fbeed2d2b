"""The posteriors of many records at once, as weighted points."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayesrare.bayes.engines.compiled.proposals import (
    Proposals,
    adapted,
    effective_share,
    even_points,
    normalised,
)
from bayesrare.distributions.marginal import Marginal
from bayesrare.families.many import Records
from bayesrare.numerics import Array, Params, quiet
from bayesrare.priors.components import Independent

LEAST_EFFECTIVE = 0.45  # of the points
RETRIED = 4  # times as many points, for a posterior whose weights are uneven


@dataclass(frozen=True)
class Posteriors:
    """Each array has a row for each record. Those that are not `sound` must be fitted otherwise."""

    records: Records
    laws: dict[str, Marginal]  # the user's priors
    params: Params
    weights: np.ndarray
    sound: np.ndarray

    def quantiles(self, values: np.ndarray, shares: Array) -> np.ndarray:
        """Of values at the points: a row for each share, and a column for each record."""
        order = values.argsort(axis=1)
        rows, reached = np.arange(len(order)), np.take_along_axis(self.weights, order, 1).cumsum(1)
        places = ((reached >= share).argmax(axis=1) for share in np.ravel(shares))
        return np.array([values[rows, order[rows, place]] for place in places])

    def mean(self, values: np.ndarray) -> np.ndarray:
        return np.sum(np.where(self.weights > 0, self.weights * values, 0.0), axis=1)

    @cached_property
    def medians(self) -> Params:
        """A column of each parameter."""
        family = self.records.family
        return family.fixed | {n: self.quantiles(self.params[n], 0.5).T for n in family.free}

    def take(self, rows: np.ndarray) -> "Posteriors":
        params = {name: x[rows] if np.ndim(x) else x for name, x in self.params.items()}
        found = Posteriors(
            self.records.take(rows), self.laws, params, self.weights[rows], self.sound[rows]
        )
        vars(found)["medians"] = {k: x[rows] if np.ndim(x) else x for k, x in self.medians.items()}
        return found


def prior_of(records: Records, laws: dict[str, Marginal]) -> Independent:
    """The defaults follow each record's own location and spread."""
    marginals = records.outlined.default_priors() | laws
    return Independent({n: marginals[n] for n in records.family.free}, records.family.data.sign)


@quiet
def posteriors_of(
    records: Records, laws: dict[str, Marginal], size: int, seed: int, start: Params | None = None
) -> Posteriors:
    """Every record has the same `size` points, so its answer does not depend on the others."""
    shapes = prior_of(records, laws).shapes

    def evaluate(rows: np.ndarray, coordinates: Sequence[np.ndarray]) -> tuple[Params, np.ndarray]:
        some = records if rows.size == len(records) else records.take(rows)
        params, log_jacobian = some.locate(shapes, coordinates)
        logs = some.log_likelihood(params) + log_jacobian + prior_of(some, laws).logpdf(params)
        return params, np.where(logs < np.inf, logs, -np.inf)

    centres = np.nan_to_num(
        records.coordinates(shapes, start or records.start(shapes)), posinf=0, neginf=0
    )
    exact = records.values.shape[1] - records.censored
    roots = np.eye(centres.shape[1]) * 1.1 / np.sqrt(exact)[:, None, None]
    proposals = adapted(lambda *at: evaluate(*at)[1], Proposals(centres, roots))[0]
    points, rows = even_points(centres.shape[1], size, seed), np.arange(len(records))
    params, logs = evaluate(rows, proposals.place(points))
    weights = normalised(logs - points.log_density)[0]
    sound = effective_share(weights) > LEAST_EFFECTIVE
    found = Posteriors(records, laws, params, weights, sound)
    if sound.all():
        return found
    # More points, from a better proposal, are thinned evenly to the usual number.
    rows, more = np.flatnonzero(~sound), even_points(centres.shape[1], 2 * RETRIED * size, seed)
    again, logs = evaluate(rows, proposals.take(rows).moved_to(points, weights[rows]).place(more))
    others = normalised(logs - more.log_density)[0]
    sound[rows] = effective_share(others) > 1 / RETRIED
    lead = again[records.family.free[0]].argsort(axis=1)
    reached, steps = (
        np.take_along_axis(others, lead, 1).cumsum(axis=1),
        (np.arange(size) + 0.5) / size,
    )
    places = np.minimum([row.searchsorted(steps) for row in reached], others.shape[1] - 1)
    for name, values in params.items():
        if np.ndim(values):
            values[rows] = np.take_along_axis(again[name], np.take_along_axis(lead, places, 1), 1)
    weights[rows] = 1 / size
    return replace(found, sound=sound)
