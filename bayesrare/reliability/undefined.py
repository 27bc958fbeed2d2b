"""The probability of the points at which g gave no value."""

from dataclasses import dataclass, field, replace

import numpy as np

from bayesrare import text
from bayesrare.errors import InputError
from bayesrare.flags import Flag
from bayesrare.numerics import quiet
from bayesrare.reliability.calls import Calls
from bayesrare.reliability.mixture import GaussianMixture, fit_mixture
from bayesrare.reliability.space import Outcome

RESERVE = 0.2  # of the budget
ROUNDS = 3
MOST_MET = 2000  # points that are kept
MATTERS = 0.05  # of the probability of failure


@dataclass
class Undefined:
    """g on standard normals, which notes where it gave no value."""

    calls: Calls
    count: int = 0
    any_value: bool = False
    met: list[np.ndarray] = field(default_factory=list)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        values = self.calls(self.calls.problem.from_standard(points))
        if self.count < MOST_MET and self.calls.undefined.any():
            self.met.append(points[self.calls.undefined])
        self.any_value |= not self.calls.undefined.all()
        self.count += int(self.calls.undefined.sum())
        return values

    @quiet
    def probability(self, rng: np.random.Generator, reserve: int) -> Outcome:
        """By importance sampling, from the origin and from the nearest of those met."""
        met = np.vstack(self.met)
        if not self.any_value:
            raise InputError(
                f"The limit state gave no value at any point ({self.calls.first_error})."
            )
        size = min(reserve, self.calls.left) // ROUNDS
        if size < 2:
            return Outcome(np.nan)
        nearest = met[np.argsort(np.sum(met**2, axis=1))[:8]]
        plain = GaussianMixture.around(np.zeros_like(met[:1]))
        aimed, used, found = GaussianMixture.around(np.vstack([nearest, nearest / 2])), [], []
        for _ in range(ROUNDS):
            used.append((1.0, GaussianMixture.joined([(0.3, plain), (0.7, aimed)])))
            points = used[-1][1].draw(rng, size)[0]
            self(points)
            found.append(points[self.calls.undefined])
            # Every round's points count, as draws from the mixture of all the rounds.
            every = np.vstack(found)
            weights = np.exp(GaussianMixture.joined(used).log_weights(every)) / (size * len(used))
            if weights.any():
                aimed = fit_mixture(every, weights, 4, rng).widened(1.0)
        if not weights.any():
            return Outcome(np.nan)
        variance = weights @ weights - weights.sum() ** 2 / (size * ROUNDS)
        return Outcome(min(float(weights.sum()), 1.0), float(np.sqrt(max(variance, 0))))

    def told(self, outcome: Outcome, probability: float) -> tuple[Outcome, tuple[str, ...]]:
        """With a flag if they could change the answer, and else with a note."""
        counted = "failures" if self.calls.on_error == "fail" else "safe"
        chance = "is not known" if np.isnan(probability) else f"is about {probability:.2g}"
        words = (
            f"The limit state gave no value at {text.plural(self.count, 'point')} "
            f"({text.printable(str(self.calls.first_error))[:80]}), which count as {counted}. The "
            f"probability of such a point {chance}."
        )
        if probability < MATTERS * outcome.value:
            return outcome, (words,)
        flag = Flag("undefined-points", f"{words} So the answer rests on that choice.")
        return replace(outcome, flags=(*outcome.flags, flag)), ()
