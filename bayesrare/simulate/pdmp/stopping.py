"""Optimal stopping before a given jump, by quantization."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from bayesrare import checks, text
from bayesrare.errors import InputError, warn_of
from bayesrare.flags import Flag, Flags
from bayesrare.results.estimate import Estimate, Interval
from bayesrare.simulate.compiling import compiled, kernel
from bayesrare.simulate.pdmp.bounds import APriori, Regularity, a_priori
from bayesrare.simulate.pdmp.definition import Definition
from bayesrare.simulate.pdmp.engine import State, as_state, explained, is_among
from bayesrare.simulate.pdmp.quantization import Chains, Layer, Quantization

STEPS_TO_BOUNDARY = 500  # in the default time grid, for a typical state
MOST_STEPS = 100_000
MARGIN = 0.5  # of a step: how far short of the boundary a rule stops at the latest
SUPREMUM_POINTS = 33
CI_PROB = 0.95


@dataclass(frozen=True)
class Rule:
    """The delay to plan at each point of each layer; infinite to wait for the next jump."""

    model: Definition
    layers: list[Layer]
    delays: list[np.ndarray]
    margin: float

    def planned(self, jump: int, points: np.ndarray, modes: np.ndarray) -> np.ndarray:
        cells = self.layers[jump].nearest(points, modes)
        wanted = np.where(cells < 0, np.inf, self.delays[jump][cells])
        exits = _exit_times(self.model, points, modes)
        late = np.isfinite(wanted) & (wanted >= exits)
        return np.where(late, np.maximum(exits - self.margin, 0.0), wanted)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Stopping(text.Preformatted):
    """The answer to a stopping problem.

    `value` approximates the best expected reward, and is no bound. That lies in `bracket`: above
    `rule_value`, which `delay` earns on fresh paths, and below `foresight`, which knowing the whole
    path would earn. `a_priori` holds the theoretical bounds, if their constants were given.
    """

    value: float
    rule_value: Estimate
    foresight: Estimate
    a_priori: APriori | None
    quantization_error: float
    step: float
    flags: Flags
    _rule: Rule

    @property
    def bracket(self) -> tuple[float, float]:
        return self.rule_value.value, self.foresight.value

    def delay(self, jump: int, x: Sequence[float], mode: int = 0, since: float = 0.0) -> float:
        """Say how long after a jump to stop, unless another jump comes first.

        Parameters
        ----------
        jump
            Its number. The start is jump 0.
        x, mode
            The state after it.
        since
            The time from the jump before.

        Returns
        -------
        float
            The delay. `math.inf` means to wait for the next jump.

        Examples
        --------
        >>> from bayesrare import simulate as sim
        >>> found = sim.StoppingExample().optimal_stopping(jumps=3, points=20, paths=5000, seed=1)
        >>> round(found.delay(jump=1, x=[0.2], since=0.5), 1)
        0.7
        """
        last, state = len(self._rule.delays), np.ravel(checks.numbers("x", x))
        if state.size != len(self._rule.model.start):
            raise InputError(
                f"x must have {len(self._rule.model.start)} numbers; got {state.size}."
            )
        if checks.count("jump", jump, least=0, most=last) == last:
            return 0.0
        if mode not in self._rule.layers[jump].modes:
            raise InputError(
                f"No simulated path was in mode {mode} after jump {jump}, so the rule has no "
                "advice."
            )
        point = np.append(state, checks.number("since", since))
        return float(self._rule.planned(jump, point[None], np.array([mode]))[0])

    def __repr__(self) -> str:
        lines = [
            f"Best expected reward: about {self.value:.4g}, and between {self.bracket[0]:.4g} and "
            f"{self.bracket[1]:.4g}",
            repr(self.rule_value),
        ]
        if bounds := self.a_priori:
            lines.append(
                f"A priori bounds: {bounds.value:.3g} on the value, {bounds.rule:.3g} on the rule"
            )
        return text.with_flags("\n".join(lines), self.flags)


def solve(
    model: Definition,
    reward: Callable[..., float],
    jumps: int,
    points: int,
    step: float | None,
    paths: int,
    scales: Any,
    regularity: Regularity | None,
    rng: np.random.Generator,
) -> Stopping:
    gain, example = compiled("reward", reward, model.start, model.mode)
    if not isinstance(example, int | float):
        raise InputError(f"reward must return one number; got {example!r}.")

    def rewards(points: np.ndarray, modes: np.ndarray, times: np.ndarray) -> np.ndarray:
        """A row of times after each state."""
        with explained():
            found = _rewards(model.dynamics.flow, gain, model.start, points, modes, times)
        if not np.isfinite(found).all():
            raise InputError("reward returned NaN or an infinity; it must be bounded.")
        return found

    grid = Quantization.of(model, jumps, points, paths, scales, rng)
    exits = [_exit_times(model, layer.points, layer.modes) for layer in grid.layers[:-1]]
    moving = np.concatenate(exits)[np.concatenate(exits) > 0]
    step = float(np.median(moving) / STEPS_TO_BOUNDARY) if step is None else step
    if not moving.max() / step < MOST_STEPS:
        raise InputError(
            f"The time to the boundary reaches {moving.max():g}, over {MOST_STEPS:,} steps of "
            f"{step:g}. Give a longer step, or add a clock to x with a boundary at the last time."
        )
    last = grid.layers[-1]
    values = rewards(last.points, last.modes, np.zeros((len(last.modes), 1)))[:, 0]
    delays: list[np.ndarray] = []
    for jump in range(jumps - 1, -1, -1):
        values, planned = _step_back(grid, jump, values, exits[jump], step, rewards)
        delays.insert(0, planned)
    rule = Rule(model, grid.layers, delays, MARGIN * step)
    earned, best = _try_out(rule, Chains.of(model, jumps, paths, rng), rewards)
    errors = grid.state_errors, grid.delay_errors
    bounds = a_priori(regularity, *errors, step) if regularity else None
    flags: Flags = ()
    if bounds and not bounds.applies:
        flags = (
            Flag(
                "bounds-not-proved",
                f"The a priori bounds are proved only for a step over {bounds.least_step:.2g}, "
                f"and it is {step:.2g}. Rely on the bracket.",
            ),
        )
    warn_of(flags)
    return Stopping(
        value=float(values[0]),
        rule_value=_mean_of(earned, "expected reward of the rule"),
        foresight=_mean_of(best, "expected reward with foresight"),
        a_priori=bounds,
        quantization_error=float(np.hypot(*errors).max()),
        step=step,
        flags=flags,
        _rule=rule,
    )


def _step_back(
    grid: Quantization, jump: int, values: np.ndarray, exits: np.ndarray, step: float, rewards: Any
) -> tuple[np.ndarray, np.ndarray]:
    """The value at each point of a layer, and its best delay, from the values at the next."""
    layer, following = grid.layers[jump], grid.layers[jump + 1].points[:, -1]
    best, delays = np.empty((2, len(exits)))
    for point, row in enumerate(grid.transitions[jump].toarray()):
        order = np.flatnonzero(row)[np.argsort(following[row > 0])]
        jumped, earned = (np.append(0, np.cumsum(row[order] * w)) for w in (1, values[order]))
        times = np.arange(max(1, int(exits[point] / step))) * step  # ends a step short of the exit
        before = np.searchsorted(following[order], times)
        stopping = rewards(layer.points[point, None], layer.modes[point, None], times[None])[0]
        plans = earned[before] + (1 - jumped[before]) * stopping
        waits = earned[-1] > plans.max()
        best[point], delays[point] = (
            (earned[-1], np.inf) if waits else (plans.max(), times[plans.argmax()])
        )
    return best, delays


def _try_out(rule: Rule, chains: Chains, rewards: Any) -> tuple[np.ndarray, np.ndarray]:
    """On each true path, the rule's reward and the largest that the path ever offers."""
    size = len(chains.modes)
    earned = rewards(chains.points[:, -1], chains.modes[:, -1], np.zeros((size, 1)))[:, 0]
    best = earned.copy()
    for jump in range(len(rule.delays) - 1, -1, -1):  # backwards, so that the first stop stands
        points, modes, held = (
            chains.points[:, jump],
            chains.modes[:, jump],
            chains.points[:, jump + 1, -1],
        )
        planned = rule.planned(jump, points, modes)
        stops = held > planned
        earned[stops] = rewards(points[stops], modes[stops], planned[stops, None])[:, 0]
        along = rewards(points, modes, held[:, None] * np.linspace(0, 1, SUPREMUM_POINTS))
        best = np.maximum(best, along.max(axis=1))
    return earned, np.maximum(best, earned)


def _mean_of(values: np.ndarray, question: str) -> Estimate:
    mean, error = values.mean(), values.std() / np.sqrt(values.size)
    half_width = ndtri((1 + CI_PROB) / 2) * error
    return Estimate(
        value=mean,
        lower=mean - half_width,
        upper=mean + half_width,
        standard_error=error,
        ci_prob=CI_PROB,
        method="mc",
        interval=Interval("confidence"),
        question=question,
    )


def _exit_times(model: Definition, points: np.ndarray, modes: np.ndarray) -> np.ndarray:
    with explained():
        return _exits(model.dynamics.boundary, model.start, model.absorbing, points, modes)


@kernel
def _exits(
    boundary: Any, like: State, absorbing: np.ndarray, points: np.ndarray, modes: np.ndarray
) -> np.ndarray:
    found = np.zeros(len(points))
    for row, mode in enumerate(modes):
        if not is_among(mode, absorbing):
            found[row] = boundary(as_state(points[row], like), mode)
    return found


@kernel
def _rewards(
    flow: Any, reward: Any, like: State, points: np.ndarray, modes: np.ndarray, times: np.ndarray
) -> np.ndarray:
    found = np.empty(times.shape)
    for row, mode in enumerate(modes):
        x = as_state(points[row], like)
        for column, time in enumerate(times[row]):
            found[row, column] = reward(flow(x, mode, time) if time else x, mode)
    return found
