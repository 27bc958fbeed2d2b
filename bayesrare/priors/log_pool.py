"""The logarithmic pool: a weighted geometric mean of the experts' priors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayesrare.errors import InputError
from bayesrare.families.base import Family
from bayesrare.numerics import Array, Namespace, Params, Support, quiet
from bayesrare.priors.components import Component, Mixture, draw_until

OVERLAP_DRAWS = 300_000  # for an error near 1% in the Bayes factor at the least overlap
LEAST_OVERLAP = 0.01


@dataclass(frozen=True)
class GeometricMean:
    """It never exceeds the arithmetic mean, so draws of that mixture are thinned to give it."""

    parts: Mixture
    log_overlap: Array  # the integral of the geometric mean

    @classmethod
    def of(cls, parts: Sequence[Component], weights: np.ndarray, family: Family) -> "GeometricMean":
        draft = cls(Mixture.of(parts, weights, None), 0.0)
        draws = draft.parts.draw(family, np.random.default_rng(0), OVERLAP_DRAWS)
        overlap = float(draft._acceptance(family.fixed | draws).mean())
        if overlap < LEAST_OVERLAP:
            raise InputError(
                f"The experts contradict each other: their priors overlap by {overlap:.2%}, so a "
                "logarithmic pool would be sure of values that none of them believes. Use a linear "
                "pool, which lets the data choose between them."
            )
        return replace(draft, log_overlap=float(np.log(overlap)))

    @property
    def shapes(self) -> Support:
        lowers, uppers = zip(*(part.shapes.ends for part in self.parts.components), strict=True)
        return Support.between(max(lowers), min(uppers))

    @property
    def uses_rate(self) -> bool:
        return any(part.uses_rate for part in self.parts.components)

    def logpdf(self, params: Params, xp: Namespace = np) -> Array:
        weights = xp.exp(self.parts.log_weights)
        terms = (weights[i] * p.logpdf(params, xp) for i, p in enumerate(self.parts.components))
        return sum(terms) - self.log_overlap

    @quiet
    def _acceptance(self, params: Params) -> np.ndarray:
        log_ratio = self.logpdf(params) + self.log_overlap - self.parts.logpdf(params)
        return np.nan_to_num(np.exp(log_ratio), posinf=0.0)

    def draw(self, family: Family, rng: np.random.Generator, size: int) -> Params:
        def attempt(count: int) -> tuple[Params, np.ndarray]:
            params = self.parts.draw(family, rng, count)
            return params, rng.random(count) < self._acceptance(family.fixed | params)

        return draw_until(attempt, family.names, size, np.exp(self.log_overlap))
