"""The lowest value of g over its inputs (Piera-Martinez 2008, chapter 4)."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from bayesrare.bayes.posterior import fit_bayes
from bayesrare.errors import silently
from bayesrare.flags import Flag
from bayesrare.numerics import normal_logpdf, quiet
from bayesrare.reliability.outputs import (
    Fitting,
    Outputs,
    outcome_of,
    plain_outputs,
)
from bayesrare.reliability.space import Outcome, Space
from bayesrare.reliability.surrogate import Kriging
from bayesrare.results.fit import Fit, estimate_of
from bayesrare.results.questions import Horizon, Level
from bayesrare.simulate.inputs import Discrete
from bayesrare.simulate.limit_state import inputs_of, random_names, with_constants

SPAN = 5.0  # standard deviations, at which the box of an unbounded input ends
MOST_EGO_CALLS = 200
CANDIDATES = 2000
THIN = -0.4  # a shape above which the end of a tail lies far beyond its values
SEEN_ONLY = Flag(
    "worst-seen-only", "This is the worst value that was met. The true one can only be worse."
)


@dataclass
class Box:
    """g on the unit cube that spans the inputs' ranges, with the worst point met so far."""

    space: Space
    g: Callable[[np.ndarray], np.ndarray]  # of the inputs themselves
    low: np.ndarray
    high: np.ndarray
    best: np.ndarray
    least: float = np.inf

    @classmethod
    def of(cls, space: Space, g: Callable[[np.ndarray], np.ndarray]) -> "Box":
        inputs = inputs_of(space.problem)
        low, high = np.transpose(
            [x.at_score(np.array([-1, 1]) * (38 if x.bounded else SPAN)) for x in inputs]
        )
        return cls(space, g, low, high, np.full(space.dimension, 0.5))

    def __call__(self, shares: np.ndarray) -> np.ndarray:
        self.space.left -= self.space.allowance(len(shares))
        values = self.g(self._inputs_at(shares))
        if values.min() < self.least:
            self.best, self.least = shares[values.argmin()], float(values.min())
        return values

    def _inputs_at(self, shares: np.ndarray) -> np.ndarray:
        values = self.low + shares * (self.high - self.low)
        for column, one in enumerate(inputs_of(self.space.problem)):
            if isinstance(one, Discrete):  # which takes the nearest of its own values
                own = np.unique(one.at_score(np.linspace(-SPAN, SPAN, 2001)))
                values[:, column] = own[((own[1:] + own[:-1]) / 2).searchsorted(values[:, column])]
        return with_constants(self.space.problem, values)

    def uniform(self, size: int) -> np.ndarray:
        return self.space.rng.random((size, self.space.dimension))

    def outcome(self) -> Outcome:
        problem, at_edge = self.space.problem, np.abs(self.best - 0.5) > 0.499
        cut = [
            name
            for name, x, edge in zip(
                random_names(problem), inputs_of(problem), at_edge, strict=True
            )
            if edge and not x.bounded
        ]
        flag = Flag(
            "search-cut-off",
            f"The worst point lies where the search cut off {', '.join(cut)}, at {SPAN:g} standard "
            "deviations, so there may be no worst case. Give bounded inputs.",
        )
        point = self._inputs_at(self.best[None])[0]
        return Outcome(
            self.least, flags=(SEEN_ONLY, *([flag] if cut else [])), details={"point": point}
        )


def _seen(space: Space, outputs: Outputs) -> Outcome:
    point = space.problem.from_standard(outputs.points[[outputs.values.argmin()]])[0]
    return Outcome(float(outputs.values.min()), flags=(SEEN_ONLY,), details={"point": point})


def sample(box: Box, ci_prob: float, *, samples: int | None = None) -> Outcome:
    return _seen(box.space, plain_outputs(box.space, samples=samples))


def endpoint(space: Space, outputs: Outputs, ci_prob: float, how: Fitting) -> Outcome:
    """The end of the tail of the outputs."""
    if how.bayesian:
        fit: Fit = fit_bayes(outputs.family(), how.prior, seed=space.rng)
    else:
        fit = outputs.by_likelihood()
    family = fit.family
    end = Level(family, ("end of the tail",), (), np.array([-np.inf]), Horizon.of(family))
    with silently():
        outcome = outcome_of(
            replace(estimate_of(fit, end, ci_prob), flags=fit.flags), outputs.flags
        )
    assert outcome.limits is not None
    unbounded = Flag(
        "no-worst-case", "The fitted tail has no end, so the outputs show no worst case."
    )
    open_ended = Flag(
        "open-interval", "The outputs do not rule out a tail with no end, so the interval is open."
    )
    far = Flag(
        "far-extrapolation",
        "The outputs thin out long before their end, so the true worst case may lie beyond this "
        "interval. Search for it with method='ego' or 'annealing'.",
    )
    seen, shape, lower = _seen(space, outputs), fit.params["shape"].value, outcome.limits[0]
    doubts = (
        (np.isinf(outcome.value), unbounded),
        (np.isinf(lower), open_ended),
        (shape > THIN, far),
    )
    flags = tuple(flag for applies, flag in doubts if applies)[:1]
    # A GPD puts an abrupt end too far out. What was seen is a sure limit.
    return replace(
        outcome,
        error=None,
        limits=(lower, seen.value),
        flags=outcome.flags + flags,
        details=seen.details | {"worst_seen": seen.value, "shape": shape},
    )


@quiet
def ego(box: Box, ci_prob: float, *, initial: int | None = None) -> Outcome:
    """Jones, Schonlau and Welch (1998): call next where the expected improvement is greatest."""
    from scipy.stats import qmc

    space, size = box.space, box.space.dimension
    count = initial or min(max(10 * size, 15), max(space.left // 2, 3))
    points = qmc.LatinHypercube(size, rng=space.rng).random(space.allowance(max(count, 3)))
    values, model = box(points), None
    while space.left and values.size < MOST_EGO_CALLS:
        model = Kriging.fitted(6 * points - 3, values, model)
        spreads = np.geomspace(1e-3, 0.3, CANDIDATES)[:, None]
        trials = np.clip(
            [*box.uniform(CANDIDATES), *(box.best + spreads * space.normal(CANDIDATES))], 0, 1
        )
        mean, sd = model.predict(6 * trials - 3)
        lead = (box.least - mean) / sd
        gains = sd * (lead * ndtr(lead) + np.exp(normal_logpdf(lead)))
        if gains.max() < 1e-7 * np.ptp(values):
            break
        points = np.vstack([points, trials[gains.argmax()]])
        values = np.append(values, box(points[-1:]))
    return box.outcome()


def annealing(box: Box, ci_prob: float) -> Outcome:
    """A random walk whose temperature and stride fall as the calls are spent."""
    space, rng = box.space, box.space.rng
    heat = float(box(box.uniform(max(space.left // 10, 1))).std())
    here, value = box.best, box.least
    for cooling in np.geomspace(1, 1e-4, space.left):
        trial = np.clip(here + 0.3 * np.sqrt(cooling) * space.normal(1), 0, 1)
        found = float(box(trial)[0])
        if found - value <= heat * cooling * rng.standard_exponential():
            here, value = trial[0], found
    return box.outcome()


def cross_entropy(
    box: Box,
    ci_prob: float,
    *,
    round_size: int | None = None,
    share: float = 0.1,
    smoothing: float = 0.7,
) -> Outcome:
    """Normal distributions are refitted to the worst `share`. Their spread is taken about the old
    mean, so that it cannot collapse while the mean still moves.
    """
    space = box.space
    size = round_size or min(max(space.left // 12, 10), 200)
    points = box.uniform(space.allowance(size))
    mean, sd = points.mean(axis=0), points.std(axis=0)
    while True:
        elite = points[np.argsort(box(points))[: max(round(share * size), 2)]]
        sd += smoothing * (np.sqrt(np.mean((elite - mean) ** 2, axis=0)) - sd)
        mean += smoothing * (elite.mean(axis=0) - mean)
        if space.left < size or sd.max() < 1e-7:
            return box.outcome()
        points = np.clip(mean + sd * space.normal(size), 0, 1)
