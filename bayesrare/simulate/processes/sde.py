"""A scalar stochastic differential equation."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrare.errors import InputError
from bayesrare.simulate.compiling import compiled, kernel
from bayesrare.simulate.processes.signal import Chunks, Clock, Signal

STABLE = 2.0  # the step times the rate at which the drift pulls back


@dataclass(frozen=True)
class SDE(Signal):
    """The solution of dX = drift(t, X) dt + diffusion(t, X) dW, in Itô's sense.

    Parameters
    ----------
    drift, diffusion
        Functions of two numbers that numba can compile.
    start
        X at time 0.

    Examples
    --------
    >>> from bayesrare import simulate as sim
    >>> reverting = sim.SDE(lambda t, x: -x, lambda t, x: 1.0)
    """

    drift: Callable[[float, float], float]
    diffusion: Callable[[float, float], float]
    start: float = 0.0
    scheme = "Heun's drift with Euler-Maruyama noise"

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("drift", "diffusion"):
            function, value = compiled(name, getattr(self, name), 0.0, self.start)
            if not isinstance(value, int | float):
                raise InputError(f"{name} must return one number; got {value!r}.")
            object.__setattr__(self, name, function)

    def chunks(self, clock: Clock, rng: np.random.Generator) -> Chunks:
        state = np.full(clock.lanes, self.start)
        for span, values in zip(clock.spans(), clock.normals(rng), strict=True):
            times = clock.times[span]
            if _advance(values, state, times, clock.step, self.drift, self.diffusion) > 0.5:
                raise InputError(
                    f"The step {clock.step:.3g} is unstable for this drift near t = {times[0]:g}. "
                    "Take more steps."
                )
            yield values


@kernel
def _advance(
    values: np.ndarray,
    state: np.ndarray,
    times: np.ndarray,
    step: float,
    drift: Any,
    diffusion: Any,
) -> float:
    """Replace normal numbers by the path, and return the share of steps that overshot.

    A share, because a drift with a jump overshoots now and then at any step.
    """
    root, overshoots = math.sqrt(step), 0
    for index, t in enumerate(times):
        for lane in range(state.size):
            x = state[lane]
            pull, shock = drift(t, x), diffusion(t, x) * root * values[index, lane]
            guess = x + pull * step + shock
            change = drift(t + step, guess) - pull
            overshoots += -change * step * (guess - x) >= STABLE * (
                guess - x
            ) ** 2 > 0 or math.isinf(x)
            values[index, lane], state[lane] = x, guess + change * step / 2
        if index >= 20 and overshoots > 0.5 * (index + 1) * state.size:
            return 1.0
    return overshoots / values.size
