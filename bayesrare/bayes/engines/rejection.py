"""The direct engine: independent posterior draws by rejection, with no compilation.

Each component of the prior is integrated on a grid. The grid then gives an envelope: in each cell,
a logistic density scaled to the largest ratio of posterior to logistic at the cell's corners.
Proposals are continuous and are judged against the posterior itself, so the draws are exact.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, TypeVar

import numpy as np

from bayesrare.bayes.engines.grid import Grid, IntegrationError, integrate, place
from bayesrare.bayes.start import starting_point
from bayesrare.families.base import Family
from bayesrare.families.transforms import Transform
from bayesrare.numerics import Array, Params, quiet
from bayesrare.priors.components import Component, gather

LOGISTIC_SCALE = 0.68  # about the closest fit to a standard normal
GOOD_ACCEPTANCE = 0.05  # below it, a finer grid is cheaper than more proposals
LEAST_ACCEPTANCE = 0.001
LARGEST_BATCH = 100_000

T = TypeVar("T")


@dataclass(frozen=True)
class Target:
    """The posterior under one component of the prior, in unconstrained coordinates."""

    family: Family
    component: Component
    transform: Transform

    @classmethod
    def of(cls, family: Family, component: Component) -> "Target":
        return cls(
            family, component, family.transform(component.shapes, with_rate=component.uses_rate)
        )

    @quiet
    def evaluate(
        self, coordinates: Iterable[Array], log_likelihood: Callable[[Params], Array] | None = None
    ) -> tuple[Params, np.ndarray]:
        params, log_jacobian = self.transform.locate(coordinates)
        total = (log_likelihood or self.family.log_likelihood)(params)
        total = total + log_jacobian + self.component.logpdf(params)
        if self.family.rate and self.component.uses_rate:
            total = total + self.family.rate.logpdf(params["rate"])
        return params, np.where(total < np.inf, total, -np.inf)

    def __call__(self, coordinates: Iterable[Array]) -> np.ndarray:
        return self.evaluate(coordinates)[1]

    def integrate(self, integrate: Callable[[Any, np.ndarray, np.ndarray], T]) -> T:
        """By a method that takes this target, a rough centre and a rough spread."""
        centre = starting_point(self.family, self.transform)
        root = np.eye(centre.size) * 1.3 / np.sqrt(self.family.size)
        try:
            return integrate(self, centre, root)
        except IntegrationError:
            # The prior may rule out all that the data suggest, so start from its best draw.
            points = self._prior_points()
            return integrate(self, points[:, int(np.argmax(self(points)))], root / 3)

    @quiet
    def _prior_points(self) -> np.ndarray:
        draws = self.component.draw(self.family, np.random.default_rng(0), 4000)
        return np.nan_to_num(self.transform.coordinates(draws), posinf=0, neginf=0)


class Envelope:
    """A piecewise logistic bound on a target, built from its grid."""

    def __init__(self, target: Target, grid: Grid) -> None:
        self.target, self.grid = target, grid
        dimensions = grid.centre.size
        # Tail areas are counted from the nearer end, which keeps far cells exact.
        self._areas = 1 / (1 + np.exp(np.abs(grid.nodes) / LOGISTIC_SCALE))
        log_logistic = np.log(self._areas * (1 - self._areas))
        heights = grid.log_density - reduce(np.add.outer, [log_logistic] * dimensions)
        for axis in range(dimensions):
            before = (slice(None),) * axis
            heights = np.maximum(heights[*before, :-1], heights[*before, 1:])
        self._cells, self._log_heights = heights.shape, heights.ravel()
        log_areas = np.log(np.abs(np.diff(self._areas)) * LOGISTIC_SCALE)
        log_mass = (heights + reduce(np.add.outer, [log_areas] * dimensions)).ravel()
        mass = np.exp(log_mass - log_mass.max())
        self._shares = mass / mass.sum()
        self.log_mass = log_mass.max() + np.log(mass.sum() * grid.root.diagonal().prod())

    def propose(self, rng: np.random.Generator, size: int) -> tuple[Params, np.ndarray]:
        """Parameters from the envelope, and the ratio of target to envelope at each."""
        cells = np.repeat(np.arange(self._shares.size), rng.multinomial(size, self._shares))
        widths, sides = np.diff(self._areas), LOGISTIC_SCALE * np.sign(np.diff(self._areas))
        z, logistic = [], 1.0
        for index in np.unravel_index(cells, self._cells):
            area = self._areas[index] + widths[index] * rng.random(size)
            rest = 1 - area
            z.append(sides[index] * np.log(area / rest))
            logistic = logistic * area * rest
        params, log_density = self.target.evaluate(place(self.grid.centre, self.grid.root, z))
        return params, np.exp(log_density - self._log_heights[cells]) / logistic


def sample(
    targets: Sequence[Target],
    grids: Sequence[Grid],
    log_weights: np.ndarray,
    rng: np.random.Generator,
    draws: int,
) -> Params:
    """Independent draws from the posterior under a mixture prior. Grids are refined as needed."""
    least = GOOD_ACCEPTANCE
    while (result := _reject(targets, grids, log_weights, rng, draws, least)) is None:
        try:
            grids = [
                integrate(target, grid.centre, grid.root, 2 * grid.fineness)
                for target, grid in zip(targets, grids, strict=True)
            ]
        except IntegrationError:
            if least == LEAST_ACCEPTANCE:
                raise
            least = LEAST_ACCEPTANCE
    return result


def _reject(
    targets: Sequence[Target],
    grids: Sequence[Grid],
    log_weights: np.ndarray,
    rng: np.random.Generator,
    draws: int,
    least_acceptance: float,
) -> Params | None:
    """None if the envelope is too loose, or if the proposals disagree with the grids' integral."""
    family = targets[0].family
    envelopes = [Envelope(target, grid) for target, grid in zip(targets, grids, strict=True)]
    log_masses = log_weights + [envelope.log_mass for envelope in envelopes]
    log_total = np.logaddexp.reduce(log_masses)
    shares = np.exp(log_masses - log_total)
    expected = np.exp(log_weights + [grid.log_integral for grid in grids] - log_total).sum()
    batches, ratios, uniforms = [], np.empty(0), np.empty(0)
    acceptance, accepted = expected / 1.2, np.empty(0, dtype=int)
    while accepted.size < draws:
        if not acceptance > least_acceptance:
            return None
        size = min(int((draws - accepted.size) / acceptance) + 100, LARGEST_BATCH)
        counts = rng.multinomial(size, shares / shares.sum())
        for envelope, count in zip(envelopes, counts, strict=True):
            if count:
                params, ratio = envelope.propose(rng, count)
                batches.append(params)
                ratios = np.concatenate([ratios, ratio])
        uniforms = np.concatenate([uniforms, rng.random(size)])
        # The posterior can bulge above the corners of a cell, so the envelope is raised over all.
        ceiling = ratios.max()
        accepted = np.flatnonzero(uniforms * ceiling < ratios)
        acceptance = accepted.size / ratios.size / 1.1
    if abs(ratios.mean() - expected) > 0.02 * expected + 5 * ratios.std() / np.sqrt(ratios.size):
        return None
    rows = rng.permutation(accepted)[:draws]
    result = gather(batches, family.free, rows)
    if family.rate:
        # Where the prior ignores the rate, the proposals held it fixed and its count decides it.
        rates = [
            batch["rate"] if np.ndim(batch["rate"]) else np.full(batch["scale"].size, np.nan)
            for batch in batches
        ]
        result["rate"] = np.concatenate(rates)[rows]
        undrawn = np.isnan(result["rate"])
        result["rate"][undrawn] = family.rate.draw(rng, int(undrawn.sum()))
    return result
