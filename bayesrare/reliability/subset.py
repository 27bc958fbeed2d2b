"""Subset simulation (Au and Beck 2001): a rare event as a chain of likelier ones."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bayesrare.reliability.calls import OutOfCalls
from bayesrare.reliability.sampling import counted
from bayesrare.reliability.space import NoAnswer, Outcome, Space

MOST_LEVELS = 60
ACCEPTANCE = 0.44
PILOT_SIZE = 100


@dataclass
class Descent:
    """Points drawn given g <= `level`, an event of this `probability`."""

    space: Space
    points: np.ndarray
    values: np.ndarray
    ancestors: np.ndarray  # each point's forebear among the first ones
    level: float = np.inf
    probability: float = 1.0
    levels: int = 1
    stride: float = 0.6
    chains: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    variance: float = 0.0  # relative, summed over the levels passed

    @classmethod
    def begin(cls, space: Space, size: int) -> "Descent":
        points = space.normal(space.allowance(size))
        return cls(space, points, space.g(points), np.arange(size), chains=np.arange(size))

    def _relative_variance(self, kept: np.ndarray, groups: np.ndarray) -> float:
        """Of the share that is kept, with the points of a group taken to depend on each other."""
        return float(np.sum(np.bincount(groups, kept / kept.sum() - 1 / kept.size) ** 2))

    def run(self, share: float) -> None:
        """Go down until at least `share` of the points fail."""
        while (level := float(np.quantile(self.values, share, method="lower"))) > 0:
            kept = self.values <= level
            if kept.mean() > (1 + share) / 2 and (self.values < level).any():  # tied at the level
                kept = self.values < level
                level = max(float(self.values[kept].max()), 0.0)
            if kept.all() or self.levels > MOST_LEVELS or self.probability < 1e-300:
                raise NoAnswer(f"The search stalled at g = {level:.3g}, without reaching failure.")
            if self.space.left < kept.size - kept.sum():
                raise OutOfCalls
            self.variance += self._relative_variance(kept, self.chains)
            self.probability, self.level, self.levels = (
                self.probability * kept.mean(),
                level,
                self.levels + 1,
            )
            self._regrow(self.space.rng.permutation(np.flatnonzero(kept)))

    def _regrow(self, seeds: np.ndarray) -> None:
        """Chains from the seeds, by moves that leave the normal distribution as it is."""
        size, here, values = self.values.size, self.points[seeds], self.values[seeds]
        steps = [(here, values)]
        for done in range(seeds.size, size, seeds.size):
            here, values = here[: size - done], values[: size - done]
            trial = np.sqrt(1 - self.stride**2) * here + self.stride * self.space.normal(len(here))
            found = self.space.g(trial)
            moved = found <= self.level
            here, values = np.where(moved[:, None], trial, here), np.where(moved, found, values)
            steps.append((here, values))
            self.stride = min(
                self.stride * np.exp((moved.mean() - ACCEPTANCE) / np.sqrt(len(steps))), 1.0
            )
        self.chains = np.arange(size) % seeds.size
        self.ancestors = self.ancestors[seeds][self.chains]
        self.points, self.values = map(np.concatenate, zip(*steps, strict=True))

    def outcome(self, ci_prob: float) -> Outcome:
        """The error by levels runs low, and that by ancestry is noisy, so the larger is taken."""
        failed, size = self.values <= 0, self.values.size
        weights = np.full(failed.sum(), self.probability / size)
        found: dict[str, Any] = {
            "failures": self.points[failed],
            "weights": weights,
            "details": {"levels": self.levels},
        }
        if self.levels == 1:
            return replace(counted(int(failed.sum()), size, ci_prob), **found)
        by_level = self.variance + self._relative_variance(failed, self.chains)
        by_ancestry = (
            np.sum(np.bincount(self.ancestors[failed]) ** 2) / failed.sum() ** 2 - 1 / size
        )
        value = float(weights.sum())
        return Outcome(value, value * float(np.sqrt(max(by_level, by_ancestry))), **found)


def subset(
    space: Space, ci_prob: float, *, level_size: int | None = None, share: float = 0.1
) -> Outcome:
    """Without `level_size`, a small run first finds how many levels the budget must cover."""
    descent = None
    try:
        if level_size is None:
            descent = Descent.begin(space, min(PILOT_SIZE, max(space.left // 10, round(2 / share))))
            descent.run(share)
            rough = descent.outcome(ci_prob)
            levels = max(np.log(rough.value / 5) / np.log(share), 1) if descent.levels > 1 else 1.5
            level_size = int(space.left / (1 + (1 - share) * (np.ceil(levels) - 1)))
            if level_size < descent.values.size:
                return rough
        descent = Descent.begin(space, level_size)
        descent.run(share)
    except OutOfCalls:
        if descent is None:
            raise
        if not np.any(descent.values <= 0):
            raise NoAnswer(
                f"The budget ran out before any failure was found. The probability is below about "
                f"{descent.probability * share:.1g}."
            ) from None
    return descent.outcome(ci_prob)
