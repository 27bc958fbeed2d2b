"""The posteriors of many records at once, as weighted points."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayesrare.bayes.engines.compiled.proposals import (
    Points,
    Proposals,
    adapted,
    even_points,
    normalised,
)
from bayesrare.bayes.prior_checks import FAR_SCORE, MOST_NEAR_BOUND, NEAR_BOUND
from bayesrare.distributions.marginal import Marginal
from bayesrare.families.many import Records
from bayesrare.numerics import Array, Params, Support, quiet
from bayesrare.priors.components import Independent

WIDENING = 1.3  # of a fitted proposal, for the sake of the limits
RARE, RARE_SCORE = np.log(0.01), 2.33  # the intensity of a typical question, and its normal score
HEAVIEST, HEAVIEST_IN_CHECKS = 4.5, 20.0  # times the mean weight
MARGIN = 0.8  # of the limits at which a single fit is flagged for its prior
RETRIED, RETRIED_AT_ONCE = 8, 8  # times as many points, for so many records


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
        return posteriors_of(
            mended, self.laws, size, self.seed, start=start, heaviest=HEAVIEST_IN_CHECKS
        )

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
    records: Records,
    laws: dict[str, Marginal],
    size: int,
    seed: int,
    *,
    start: Params | None = None,
    heaviest: float = HEAVIEST,
) -> Posteriors:
    """Every record has the same `size` points, so its answer does not depend on the others.

    One heavy point can move a limit far, and hardly shows in an effective sample size. So no weight
    may be over `heaviest` times the mean.
    """
    shapes = prior_of(records, laws).shapes
    start = start or records.start(shapes)
    params, weights = _weighted(
        records, laws, Records.locate, records.coordinates(shapes, start), size, seed
    )
    sound = weights.max(axis=1) < heaviest / size
    uneven = np.flatnonzero(~sound)
    for first in range(0, uneven.size, RETRIED_AT_ONCE):
        rows = uneven[first : first + RETRIED_AT_ONCE]
        some = records.take(rows)
        centres = records.coordinates_inside(shapes, start)[rows]
        again, others = _weighted(some, laws, Records.locate_inside, centres, RETRIED * size, seed)
        sound[rows] = others.max(axis=1) < heaviest / size
        places = _thinned(_rare_levels(some, again), others, size)
        for name in records.family.free:
            params[name][rows] = np.take_along_axis(again[name], places, 1)
        weights[rows] = 1 / size
    return Posteriors(records, laws, params, weights, sound, seed)


def _weighted(
    records: Records,
    laws: dict[str, Marginal],
    locate: Callable[[Records, Support, Sequence[Array]], tuple[Params, Array]],
    centres: np.ndarray,
    size: int,
    seed: int,
) -> tuple[Params, np.ndarray]:
    """Points from proposals that start at `centres`, in the coordinates of `locate`."""
    shapes, dimension = prior_of(records, laws).shapes, centres.shape[1]

    def evaluate(rows: np.ndarray, coordinates: Sequence[np.ndarray]) -> tuple[Params, np.ndarray]:
        some = records if rows.size == len(records) else records.take(rows)
        params, log_jacobian = locate(some, shapes, coordinates)
        logs = some.log_likelihood(params) + log_jacobian + prior_of(some, laws).logpdf(params)
        return params, np.where(logs < np.inf, logs, -np.inf)

    exact = records.values.shape[1] - records.censored
    roots = np.eye(dimension) * 1.1 / np.sqrt(exact)[:, None, None]
    first = Proposals(np.nan_to_num(centres, posinf=0, neginf=0), roots)
    proposals = adapted(lambda *at: evaluate(*at)[1], first)[0]
    # Even points give the best quantiles of what rises along one of their axes.
    probes = proposals.place(Points.at(0.1 * np.eye(dimension, dimension + 1, 1)))
    levels = _rare_levels(records, locate(records, shapes, probes)[0])
    proposals = proposals.turned(levels[:, 1:] - levels[:, :1], WIDENING)
    points = even_points(dimension, size, seed)
    params, logs = evaluate(np.arange(len(records)), proposals.place(points))
    return params, normalised(logs - points.log_density)[0]


def _rare_levels(records: Records, params: Params) -> np.ndarray:
    """Roughly, since they only order the points. A Pearson III's own are costly."""
    if not records.family.skewed:
        return records.family.curve.level_at(params, RARE)
    factor = RARE_SCORE + (RARE_SCORE**2 - 1) / 6 * records.family.data.sign * params["shape"]
    return params["loc"] + params["scale"] * factor


def _thinned(levels: np.ndarray, weights: np.ndarray, size: int) -> np.ndarray:
    """The places of so many points of equal weight, at even steps through the levels."""
    order, steps = levels.argsort(axis=1), (np.arange(size) + 0.5) / size
    reached = np.take_along_axis(weights, order, 1).cumsum(axis=1)
    places = np.minimum([row.searchsorted(steps) for row in reached], levels.shape[1] - 1)
    return np.take_along_axis(order, places, 1)
