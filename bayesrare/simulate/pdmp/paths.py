"""Paths of a PDMP under a proposal, with all that their likelihood needs."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import logsumexp

from bayesrare.simulate.compiling import kernel
from bayesrare.simulate.pdmp.engine import ENDLESS, NO_JUMP, PathFault, State, as_state, is_among


@dataclass(frozen=True)
class Proposal:
    """An even mixture of ways to simulate a path, each of which is a row of the first two fields.

    A row has a factor for each depth and cause. The depth of a mode is the fewest jumps that reach
    it, so rates can be raised more while a system is degraded. A row also has, for the boundary and
    then each cause, the shares of u in the bins that `edges` cut.
    """

    factors: np.ndarray
    shares: np.ndarray
    edges: np.ndarray
    modes: np.ndarray
    depths: np.ndarray  # of each of those

    @classmethod
    def plain(cls, by_cause: np.ndarray) -> "Proposal":
        none, shares = np.empty(0, np.int64), np.ones((1, by_cause.size + 1, 1))
        return cls(by_cause.reshape(1, 1, -1), shares, np.array([0.0, 1.0]), none, none)

    def __len__(self) -> int:
        return len(self.factors)

    def with_rows(self, rows: list[tuple[np.ndarray, np.ndarray]]) -> "Proposal":
        """Each is broadcast to the shapes of this one's factors and shares."""
        factors, shares = (
            np.array([np.broadcast_to(part, own.shape[1:]) for part in parts])
            for parts, own in zip(zip(*rows, strict=True), (self.factors, self.shares), strict=True)
        )
        return replace(self, factors=factors, shares=shares)

    @property
    def rows(self) -> list[tuple[np.ndarray, np.ndarray]]:
        return list(zip(self.factors, self.shares, strict=True))


@dataclass(frozen=True)
class Paths:
    """How paths ended. `event` indexes the failures, and is -1 for none.

    The last three are laid out as a proposal's rows are. They are empty for plain paths.
    """

    event: np.ndarray
    time: np.ndarray
    cost: np.ndarray
    jumps: np.ndarray
    exposures: np.ndarray
    picks: np.ndarray  # of u

    def log_likelihoods(self, by_cause: np.ndarray) -> np.ndarray:
        """Of each path (rows) under each row of factors (columns), but for a constant a path."""
        return self.jumps.sum(axis=1) @ np.log(by_cause).T - self.exposures.sum(axis=1) @ by_cause.T

    def log_density(self, proposal: Proposal) -> np.ndarray:
        """Under the mixture that they were drawn from, but for the same constant."""

        def summed(tallies: np.ndarray, terms: np.ndarray) -> np.ndarray:
            return np.tensordot(tallies, terms, ((1, 2), (1, 2)))

        logs = summed(self.jumps, np.log(proposal.factors)) - summed(
            self.exposures, proposal.factors
        )
        logs += summed(self.picks, np.log(proposal.shares / np.diff(proposal.edges)))
        return logsumexp(logs, axis=1) - np.log(len(proposal))

    def weights(self, by_cause: Any, proposal: Proposal) -> np.ndarray:
        return np.exp(self.log_likelihoods(np.array([by_cause]))[:, 0] - self.log_density(proposal))

    def only(self, rows: np.ndarray) -> "Paths":
        return Paths(*(column[rows] for column in vars(self).values()))


@kernel
def run_paths(
    wait: Any,
    jump: Any,
    expose: Any,
    running: Any,
    charge: Any,
    start: State,
    first_mode: int,
    absorbing: np.ndarray,
    horizon: float,
    nominal: State,
    proposal: tuple[np.ndarray, ...],
    most_jumps: int,
    paths: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, ...]:
    """Each path's last mode, and then the other fields of `Paths`.

    `expose` tallies the likelihood, and `running` and `charge` the cost; any may be None.
    """
    factors, below, edges, known, depths = proposal
    rows, deepest, bins = factors.shape[0], factors.shape[1] - 1, edges.size - 1
    modes, times, costs = np.empty(paths, np.int64), np.empty(paths), np.zeros(paths)
    tallied = paths if expose is not None else 0
    jumps = np.zeros((tallied, deepest + 1, len(nominal)))
    exposures, picks = np.zeros(jumps.shape), np.zeros((tallied, len(nominal) + 1, bins))
    for path in range(paths):
        x, mode, time, depth, row = start, first_mode, 0.0, 0, int(rng.random() * rows)
        own = as_state(factors[row, 0], nominal)
        for count in range(most_jumps + 1):
            if count == most_jumps:
                raise PathFault(ENDLESS, x, mode)
            delay, cause, here = wait(x, mode, horizon - time, own, rng)
            time += delay
            if expose is not None:
                expose(x, mode, delay, exposures[path, depth])
                if cause >= 0:
                    jumps[path, depth, cause] += 1
            if running is not None:
                running(x, mode, delay, costs[path : path + 1])
            if cause == NO_JUMP:
                break
            u = rng.random()
            if bins > 1:
                at = 0
                while at < bins - 1 and below[row, cause + 1, at] < u:
                    at += 1
                picks[path, cause + 1, at] += 1
                u = edges[at] + (edges[at + 1] - edges[at]) * rng.random()
            x, new_mode = jump(here, mode, cause, u)
            if charge is not None:
                costs[path] += charge(here, mode, cause, new_mode)
            mode = new_mode
            if is_among(mode, absorbing):
                break
            if deepest:
                depth = deepest  # for a mode that was never met
                for place in range(known.size):
                    if known[place] == mode:
                        depth = depths[place]
                        break
                own = as_state(factors[row, depth], nominal)
        modes[path], times[path] = mode, time
    return modes, times, costs, jumps, exposures, picks
