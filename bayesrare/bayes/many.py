"""The posteriors of many records at once, as weighted points."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayesrare.bayes.engines.compiled.proposals import (
    Points,
    Proposals,
    adapted,
    effective_share,
    even_points,
    normalised,
)
from bayesrare.bayes.prior_checks import FAR_SCORE, MOST_NEAR_BOUND, NEAR_BOUND
from bayesrare.distributions.marginal import Marginal
from bayesrare.families.many import Records
from bayesrare.numerics import Array, Params, quiet
from bayesrare.priors.components import Independent

WIDENING = 1.3  # of a fitted proposal, for the sake of the limits
RARE = np.log(0.01)  # the intensity of a typical question
LEAST_EFFECTIVE = 0.35  # of the points
MARGIN = 0.8  # of the limits at which a single fit is flagged for its prior
RETRIED = 4  # times as many points, for a posterior whose weights are uneven


@dataclass(frozen=True)
class Posteriors:
    """Each array has a row for each record. Those that are not `sound` must be fitted otherwise."""

    records: Records
    laws: dict[str, Marginal]  # the user's priors
    params: Params
    weights: np.ndarray
    sound: np.ndarray
    seed: int

    def quantiles(self, values: np.ndarray, shares: Array) -> np.ndarray:
        """Of values at the points: a row for each share, and a column for each record."""
        order = values.argsort(axis=1)
        rows, reached = np.arange(len(order)), np.take_along_axis(self.weights, order, 1).cumsum(1)
        places = ((reached >= share).argmax(axis=1) for share in np.ravel(shares))
        return np.array([values[rows, order[rows, place]] for place in places])

    def mean(self, values: np.ndarray) -> np.ndarray:
        return np.vecdot(self.weights, np.where(self.weights > 0, values, 0.0))

    @cached_property
    def medians(self) -> Params:
        """A column of each parameter."""
        family = self.records.family
        return family.fixed | {n: self.quantiles(self.params[n], 0.5).T for n in family.free}

    def take(self, rows: np.ndarray) -> "Posteriors":
        params = {name: x[rows] if np.ndim(x) else x for name, x in self.params.items()}
        found = replace(
            self,
            records=self.records.take(rows),
            params=params,
            weights=self.weights[rows],
            sound=self.sound[rows],
        )
        vars(found)["medians"] = {k: x[rows] if np.ndim(x) else x for k, x in self.medians.items()}
        return found

    def refitted(self, mended: Records, size: int) -> "Posteriors":
        """Of these records with some of their values censored or left out."""
        start = mended.covering(self.medians)
        return posteriors_of(mended, self.laws, size, self.seed, start)

    @property
    def pressed(self) -> np.ndarray:
        """Whether a prior may bound a parameter, or hold it back."""
        prior, found = prior_of(self.records, self.laws), np.zeros(len(self.records), dtype=bool)
        own_ends = {one.name: one.support.ends for one in self.records.family.parameters}
        for name, law in prior.marginals.items():
            values = self.params[name] * prior.factor(name, self.params)
            low, high = (law.at_score(score) for score in (-FAR_SCORE, FAR_SCORE))
            found |= self.mean((values < low) | (values > high)) > MARGIN / 2
            for bound in set(law.support.ends) - {-np.inf, np.inf, *own_ends[name]}:
                spread = np.sqrt(self.mean((values - self.mean(values)[:, None]) ** 2))
                near = np.abs(values - bound) < NEAR_BOUND * spread[:, None]
                found |= self.mean(near) > MARGIN * MOST_NEAR_BOUND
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
    # Even points give the best quantiles of what rises along one of their axes.
    probes = proposals.place(Points.at(0.1 * np.eye(centres.shape[1], centres.shape[1] + 1, 1)))
    levels = records.family.curve.level_at(records.locate(shapes, probes)[0], RARE)
    proposals = proposals.turned(levels[:, 1:] - levels[:, :1], WIDENING)
    points, rows = even_points(centres.shape[1], size, seed), np.arange(len(records))
    params, logs = evaluate(rows, proposals.place(points))
    weights = normalised(logs - points.log_density)[0]
    sound = effective_share(weights) > LEAST_EFFECTIVE
    found = Posteriors(records, laws, params, weights, sound, seed)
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
