"""Draws of one posterior, by rejection from a fitted Student t.

The few points at which the posterior rises over the envelope are repeated in proportion.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayesrare.bayes.engines.compiled.proposals import (
    Points,
    Proposals,
    adapted,
)
from bayesrare.bayes.engines.grid import IntegrationError
from bayesrare.bayes.engines.rejection import Target
from bayesrare.bayes.start import starting_point
from bayesrare.families.many import Records
from bayesrare.numerics import Params, quiet
from bayesrare.priors.components import gather

ROUND_POINTS = 1024
CEILINGS = 1.5, 1.7, 2.2  # of the ratio of the posterior to its proposal, by the dimension
MOST_ABOVE = 0.04  # of the posterior, that may lie over the envelope
AGREEMENT = 0.06  # between the integrals by even points and by random ones


@dataclass(frozen=True)
class Sampler:
    """For the posterior under one component of the prior."""

    target: Target
    records: Records
    proposal: Proposals
    log_evidence: float

    @classmethod
    @quiet
    def of(cls, target: Target, records: Records) -> "Sampler":
        centre = starting_point(target.family, target.transform)[None]
        root = np.eye(centre.size)[None] * 1.3 / np.sqrt(target.family.size)
        proposal, (log_evidence,) = adapted(
            lambda _, at: _evaluate(target, records, at)[1], Proposals(centre, root), ROUND_POINTS
        )
        if np.isnan(log_evidence):
            raise IntegrationError("no Student t fits the posterior")
        return cls(target, records, proposal, float(log_evidence))

    @quiet
    def draw(self, rng: np.random.Generator, size: int) -> Params:
        family, dimension = self.target.family, self.proposal.centres.size
        ceiling = CEILINGS[min(dimension, 3) - 1] * 1.15 ** max(dimension - 3, 0)
        batches, ratios, copies = [], np.empty(0), np.empty(0, dtype=int)
        while (wanted := size - copies.sum()) > 0:
            points = Points.random(dimension, int(ceiling * (wanted + 3 * wanted**0.5)) + 100, rng)
            params, logs = _evaluate(self.target, self.records, self.proposal.place(points))
            batches.append(params)
            own = np.exp(logs[0] - self.proposal.log_density(points)[0] - self.log_evidence)
            ratios = np.append(ratios, own)
            doubt = 4 * ratios.std() / np.sqrt(ratios.size)
            above = np.maximum(ratios - ceiling, 0).mean() > MOST_ABOVE + 10 / ratios.size
            if above or not abs(ratios.mean() - 1) < AGREEMENT + doubt:
                raise IntegrationError("the posterior departs from its proposal")
            copies = np.append(copies, (own / ceiling + rng.random(own.size)).astype(int))
        rows = np.repeat(np.arange(copies.size), copies)[:size]
        draws = gather(batches, self.target.transform.names, rows)
        if family.rate and "rate" not in draws:
            draws["rate"] = family.rate.draw(rng, size)
        return draws


def _evaluate(
    target: Target, records: Records, coordinates: Sequence[np.ndarray]
) -> tuple[Params, np.ndarray]:
    """Users' priors and the transforms of trends take one axis, and the kernel takes two."""
    params, logs = target.evaluate(
        [row[0] for row in coordinates],
        lambda flat: records.log_likelihood({k: np.atleast_2d(v) for k, v in flat.items()})[0],
    )
    return params, logs[None]
