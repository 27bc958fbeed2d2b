"""The posterior of one constant rate, from a count of jumps and an exposure."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayesrare.distributions.marginal import Normal
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Array, Support, quiet
from bayesrare.priors.conflict import Conflict
from bayesrare.priors.scalar import ScalarPrior

LOG_SD = float(np.log(10))  # of the default prior, around the model's own value
FAR_SCORE = 3.0
_SCORES = np.linspace(-9, 9, 3601)


@dataclass(frozen=True)
class RateModel:
    name: str
    jumps: int
    exposure: float
    prior: ScalarPrior

    @classmethod
    def of(cls, name: str, jumps: int, exposure: float, nominal: float, prior: Any) -> "RateModel":
        default = Normal.of_log(nominal, LOG_SD)
        return cls(
            name,
            jumps,
            exposure,
            ScalarPrior.of(prior, default, "rate", Support(0.0), f"the rate of {name!r}"),
        )

    @property
    def count_name(self) -> str:
        """Of the observed variable."""
        return f"jumps of {self.name}"

    @cached_property
    @quiet
    def _table(self) -> tuple[np.ndarray, np.ndarray]:
        """Edges in log rate, fine for every prior and the likelihood; each prior's log masses."""
        logs = [np.log(law.at_score(_SCORES)) for law in self.prior.laws]
        if self.jumps:
            logs.append(np.log(self.jumps / self.exposure) + 2 * _SCORES / np.sqrt(self.jumps))
        found = np.concatenate(logs)
        found = found[np.isfinite(found)]
        edges = np.unique([*found, *np.linspace(found.min(), found.max(), _SCORES.size)])
        middles = (edges[1:] + edges[:-1]) / 2
        common = (
            (self.jumps + 1) * middles - self.exposure * np.exp(middles) + np.log(np.diff(edges))
        )
        return edges, np.array([common + law.logpdf(np.exp(middles)) for law in self.prior.laws])

    @quiet
    def draw(self, rng: np.random.Generator, size: int, weights: Array = None) -> np.ndarray:
        """From the posterior, under these weights of the distributions or else the prior's."""
        edges, log_masses = self._table
        log_weights = np.log(self.prior.weights if weights is None else weights)[:, None]
        total = np.logaddexp.reduce(log_masses + log_weights)
        below = np.append(0, np.cumsum(np.exp(total - total.max())))
        return np.exp(np.interp(rng.random(size) * below[-1], below, edges))

    @cached_property
    def conflict(self) -> Conflict | None:
        if not self.prior.experts:
            return None
        alone = self.draw(np.random.default_rng(0), 4000, np.eye(len(self.prior.laws))[0])
        return self.prior.conflict(alone, np.logaddexp.reduce(self._table[1], axis=1))

    def flags(self, draws: np.ndarray) -> Flags:
        if self.conflict:
            return self.conflict.flags
        low, high = self.prior.laws[0].at_score(np.array([-FAR_SCORE, FAR_SCORE]))
        far = Flag(
            "prior-holds-back",
            f"The data put the rate of {self.name!r} near {np.median(draws):.3g}, far out in its "
            "prior, which is holding it back. Give a wider prior.",
        )
        return (far,) if not low < np.median(draws) < high else ()
