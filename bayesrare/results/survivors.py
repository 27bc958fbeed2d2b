"""The failures that are due among the units still running."""

from dataclasses import dataclass

import numpy as np

from bayesrare import checks
from bayesrare.data.lives import Lives
from bayesrare.errors import InputError
from bayesrare.families.base import Family
from bayesrare.families.observation import oriented
from bayesrare.numerics import BLOCK_SIZE, Array, Params, quiet
from bayesrare.options import option
from bayesrare.results.questions import Question


@dataclass(frozen=True)
class FailuresDue(Question):
    """Its score is the number expected. Each unit runs on under its own conditions, unreplaced."""

    spans: np.ndarray

    kind = "number"

    @classmethod
    def of(cls, family: Family, within: Array) -> "FailuresDue":
        if not isinstance(family.data, Lives) or family.data.survivors.empty:
            raise InputError(
                f"No unit is still running. Mark those that are with {option('censored')}."
            )
        spans = checks.numbers("within", within, above=0)
        units = int(family.data.survivors["count"].sum())
        labels = tuple(
            f"failures among the {units:,} survivors in the next {x:.10g}" for x in spans.flat
        )
        return cls(family, labels, spans.shape, spans.ravel())

    @quiet
    def _chances(self, params: Params, span: float) -> np.ndarray:
        """Of failing within the span, for each row of the ranges: 0 for a unit that has failed."""
        data, terms = self.family.data, self.family.terms
        assert isinstance(data, Lives)
        ages, running = data.ranges["lower"].to_numpy(), np.isinf(data.ranges["upper"].to_numpy())
        soon, later = (
            terms.between(terms.ranges.shift.applied(params), *oriented(data.sign, ages, end))
            for end in (ages + span, np.inf)
        )
        return np.where(running, np.nan_to_num(np.minimum(np.exp(soon - later), 1.0), nan=1.0), 0.0)

    def score(self, params: Params) -> np.ndarray:
        counts = self.family.terms.ranges.counts
        return np.stack([self._chances(params, span) @ counts for span in self.spans], axis=-1)

    def report(self, score: Array) -> Array:
        return score

    def simulated(self, params: Params, size: int) -> np.ndarray:
        """Counts of failures, which go through the rows of the parameters in turn."""
        counts, rng = self.family.terms.ranges.counts.astype(int), np.random.default_rng(0)
        found = []
        for rows in np.array_split(np.arange(size), -(-size * counts.size // BLOCK_SIZE)):
            own = {name: np.reshape(v, (-1, 1))[rows % np.size(v)] for name, v in params.items()}
            found.append(
                [rng.binomial(counts, self._chances(own, x)).sum(axis=1) for x in self.spans]
            )
        return np.hstack(found).T.astype(float)
