"""The search for every region of failure, and for a distribution from which to sample them all.

Three searches cover for each other: subset simulation, which follows g downhill; points thrown far
and wide, which ignore g's slope; and descents to a design point from each failure that the known
design points do not explain. Rounds of importance sampling then tune the mixture.
"""

from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtr

from bayesrare.reliability.calls import OutOfCalls
from bayesrare.reliability.design import PLAUSIBLE, descend
from bayesrare.reliability.importance import centred_on
from bayesrare.reliability.mixture import GaussianMixture, effective_size, fit_mixture, fit_on_axes
from bayesrare.reliability.space import Log, NoAnswer, Outcome, Space
from bayesrare.reliability.subset import Descent

# Shares of the calls given.
LEVEL_SHARE, SUBSET_SHARE, WIDE_SHARE, DESCENT_SHARE, ROUND_SHARE = 0.07, 0.45, 0.07, 0.38, 0.1
ROUNDS = 3
WIDE_SPREADS: tuple[float, ...] = (1.5, 2.0, 3.0, 4.0)
COMMON = 0.1  # a probability that plain Monte Carlo estimates well
MOST_COMPONENTS = 16
EXPLAINED = 0.9  # of a design point's distance, which a failure must pass in its direction
MOST_FRUITLESS = 4  # descents in a row that find nothing new
MANY_DIMENSIONS = 30  # where a descent that does not explain its start is not repeated
FEW_REGIONS = 3
MOST_REGRESSED = 20_000  # points
CHAIN_WORTH = 0.3  # of an independent point


@dataclass
class Regions:
    """What is known so far. `proposal` is None if failures are common, or none was found."""

    space: Space
    descent: Descent
    by_subset: Outcome | None = None
    proposal: GaussianMixture | None = None
    centres: list[np.ndarray] = field(default_factory=list)
    log: Log = field(default_factory=list)  # of the random points
    complete: bool = True  # whether every failure seen has been followed to a design point
    # From the last round: its estimate, and the relative variance of one point.
    last_round: tuple[float, float] = (0.0, np.inf)
    # That round's points, their weights, and which of them failed.
    last_points: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None

    @property
    def common(self) -> bool:
        return self.descent.levels == 1 and bool(np.mean(self.descent.values <= 0) >= COMMON)

    def _unexplained(self, failures: np.ndarray) -> np.ndarray:
        if not self.centres:
            return failures
        centres = np.array(self.centres)
        return failures[
            np.all(failures @ centres.T < EXPLAINED * np.sum(centres**2, axis=1), axis=1)
        ]

    def _downhill(self) -> np.ndarray:
        """By regression on the ranks of g. In many dimensions it is far surer than a mean."""
        points, values = (
            np.concatenate(part)[-MOST_REGRESSED:] for part in zip(*self.log, strict=True)
        )
        centred = points - points.mean(axis=0)
        ranks = np.searchsorted(np.sort(values), values)
        return -np.linalg.lstsq(centred.T @ centred, centred.T @ ranks)[0]

    def scatter(self, size: int) -> np.ndarray:
        """The failures among points thrown wide, away from the known regions."""
        count, spreads = (size, WIDE_SPREADS)
        if self.centres:  # most will be thrown away
            count, spreads = 40 * min(size, 500), WIDE_SPREADS[2:]
        wide = self.space.normal(count) * np.resize(spreads, count)[:, None]
        caps = PLAUSIBLE - self.space.rng.random(wide.shape) / 2  # uneven, or inputs would tie
        wide = self._unexplained(np.clip(wide, -caps, caps))[:size]
        return wide[self.space.g(wide) <= 0]

    def _seen_anyway(self) -> bool:
        """Whether a proposal that knows no direction would often visit a region like the last."""
        each = ndtr(-np.linalg.norm(self.centres, axis=1))
        probability = max(each.sum(), self.by_subset.value if self.by_subset else 1e-300)
        points = self.centres[-1] + self.space.normal(50)
        log_weights = _round_like(points, np.ones(50)).log_weights(points)
        return bool(np.median(log_weights) < np.log(100 * probability))

    def may_miss_some(self) -> bool:
        return not self.complete and len(self.centres) > FEW_REGIONS and not self._seen_anyway()

    def follow(self, failures: np.ndarray) -> None:
        """Descend from the nearest failures first."""
        left, fruitless = failures[np.argsort(np.sum(failures**2, axis=1))], 0
        self.complete = False
        with suppress(OutOfCalls):
            while len(left := self._unexplained(left)) and fruitless < MOST_FRUITLESS:
                if len(self.centres) >= MOST_COMPONENTS and self._seen_anyway():
                    break
                start, left = left[0], left[1:]
                point = descend(self.space.g, start, 6, 0.1)[0]
                # Where the descent gets nowhere, as on a step, the failure is the best guess.
                point = point if np.linalg.norm(point) < np.linalg.norm(start) else start
                new = all(np.linalg.norm(point - old) > 0.5 for old in self.centres)
                nearest = min(map(np.linalg.norm, [point, *self.centres]))
                self.centres += [point] * new
                fruitless = 0 if new and point @ point < nearest**2 + 12 else fruitless + 1
                if self._unexplained(start[None]).size and start.size > MANY_DIMENSIONS:
                    return
            self.complete = True

    def mixture(
        self, points: np.ndarray, weights: np.ndarray, independence: float = 1.0
    ) -> GaussianMixture:
        """The design points, a fit to the weighted failures, and safeguards of wider spread."""
        fitted = fit_mixture(points, weights, MOST_COMPONENTS, self.space.rng, independence)
        parts = [
            (0.25, fitted.widened(0.4)),
            (0.2, fitted.widened(1.0)),
            (0.15, _round_like(points, weights)),
        ]
        if self.log:
            axes = np.array([self._downhill(), *self.centres])
            parts.append((0.3, fit_on_axes(axes, points, weights, independence).widened(0.6)))
        if self.centres:
            parts.append((0.4, centred_on(np.array(self.centres))))
        return GaussianMixture.joined(parts)


def _round_like(points: np.ndarray, weights: np.ndarray) -> GaussianMixture:
    """About the origin, and as wide as these points."""
    spread = np.sqrt(np.average(np.mean(points**2, axis=1), weights=weights))
    return GaussianMixture.around(np.zeros_like(points[:1]), spread=spread)


def learn_proposal(space: Space) -> Regions:
    """With at most the calls that `space` has left."""
    calls = space.left
    regions = Regions(space, descent := Descent.begin(space, max(int(LEVEL_SHARE * calls), 20)))
    if regions.common:
        return regions
    share = SUBSET_SHARE * calls - descent.values.size
    with space.limited(share), space.logged(regions.log), suppress(OutOfCalls, NoAnswer):
        descent.run(0.1)
    scattered, failed = regions.scatter(int(WIDE_SHARE * calls)), descent.values <= 0
    if failed.any():
        regions.by_subset = descent.outcome(0.95)
    elif not len(scattered):
        return regions
    with space.limited(min(DESCENT_SHARE * calls, space.left - ROUND_SHARE * calls)):
        regions.follow(np.vstack([np.unique(descent.points[failed], axis=0), scattered]))
        known = FEW_REGIONS
        while regions.complete and len(regions.centres) > known:  # where there are many, look again
            known, size = len(regions.centres), int(WIDE_SHARE * calls / 8) + 1
            regions.complete = size < space.left
            if regions.complete:
                regions.follow(regions.scatter(size))
    guide = descent.points[failed] if failed.any() else np.array(regions.centres or scattered)
    proposal = regions.mixture(guide, np.ones(len(guide)), CHAIN_WORTH)
    used: list[tuple[float, GaussianMixture]] = []
    failures = np.empty((0, space.dimension))
    for rounds_left in range(ROUNDS, 0, -1):
        if (size := min(int(ROUND_SHARE * calls), space.left // rounds_left)) < 20:
            break
        points, log_weights = proposal.draw(space.rng, size)
        with space.logged(regions.log):
            failed = space.g(points) <= 0
        used.append((size, proposal))
        failures, own = np.vstack([failures, points[failed]]), np.exp(log_weights[failed])
        if own.sum() > 0:
            regions.last_round = own.sum() / size, size / effective_size(own)
            regions.last_points = points, np.exp(log_weights), failed
        if len(failures) < 8:
            continue
        # Every round's failures count, as draws from the mixture of all the rounds.
        log_weights = GaussianMixture.joined(used).log_weights(failures)
        weights = np.exp(log_weights - log_weights.max()) + 1e-300
        if rounds_left > 1 and regions.complete:
            with space.limited((space.left - size * (rounds_left - 1)) / 2):
                regions.follow(failures[weights > 0.1 * weights.sum()])
        # Fitted to half the points and judged on the others, or it would flatter itself.
        even = regions.mixture(failures[::2], weights[::2])
        tuned = even.rebalanced(failures[1::2], weights[1::2])
        proposal = GaussianMixture.joined([(0.7, tuned), (0.3, even)])
    regions.proposal = proposal
    return regions
