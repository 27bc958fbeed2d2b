"""The a priori error bounds of Gonzalez (2010) for optimal stopping by quantization."""

import math
from dataclasses import dataclass, fields

import numpy as np

from bayesrare import checks
from bayesrare.errors import InputError

MARGIN_SHARE = 0.7  # her a, which the proof needs between 2/3 and 1


@dataclass(frozen=True, kw_only=True)
class Regularity:
    """Bounds and Lipschitz constants of a stopping problem, which the a priori bounds rest on.

    Parameters
    ----------
    rate, exit_time, reward
        Bounds on those three.
    rate_slope, flowed_reward_slope
        Lipschitz constants in the state, of the rate and of the reward after any time of flow.
    exit_time_slope, reward_slope, exit_reward_slope
        Those of the exit time, of the reward, and of its value on the boundary.
    reward_speed
        That of the reward in time, along the flow.
    kernel_slope
        The factor by which a jump can steepen a function.

    References
    ----------
    Gonzalez, K. (2010). *Contribution à l'étude des processus markoviens déterministes par
    morceaux*. PhD thesis, Bordeaux I.

    Examples
    --------
    >>> from bayesrare import simulate as sim
    >>> constants = sim.Regularity(
    ...     rate=3, exit_time=1, reward=1, rate_slope=3, exit_time_slope=1, reward_slope=1,
    ...     flowed_reward_slope=1, exit_reward_slope=0, reward_speed=1, kernel_slope=0,
    ... )
    """

    rate: float
    exit_time: float
    reward: float
    rate_slope: float
    exit_time_slope: float
    reward_slope: float
    flowed_reward_slope: float
    exit_reward_slope: float
    reward_speed: float
    kernel_slope: float

    def __post_init__(self) -> None:
        for field in fields(self):
            if checks.number(field.name, getattr(self, field.name)) < 0:
                raise InputError(f"{field.name} must not be negative.")


@dataclass(frozen=True)
class APriori:
    """Bounds on the error of the `value`, and on the loss of the `rule`.

    They are proved only if the time step exceeds `least_step`, which `applies` tells.
    """

    value: float
    rule: float
    least_step: float
    applies: bool


def a_priori(
    c: Regularity, state_errors: np.ndarray, delay_errors: np.ndarray, step: float
) -> APriori:
    """Theorems 6.2 and 7.2. The last cell of a time grid can be two steps wide, and counts so."""
    growth, drift, q = c.exit_time * c.rate, c.exit_time * c.rate_slope, c.kernel_slope
    e1 = c.rate * c.exit_time_slope + drift * (1 + growth)
    e2, e4 = growth * q, 2 * c.rate * c.exit_time_slope + drift * (2 + growth)
    e7 = c.flowed_reward_slope + 2 * c.exit_time_slope * (c.reward_speed + c.reward * c.rate)
    stretch = math.exp(min(growth, 700))
    in_time = stretch * (c.reward * c.rate * (4 + growth) + c.reward_speed)
    carried = c.flowed_reward_slope + c.reward_speed * c.exit_time_slope
    # The next value function's constants: plain, after flow, and on the boundary.
    plain, flowed, at_exit = c.reward_slope, c.flowed_reward_slope, c.exit_reward_slope
    value, rule, least, last = c.reward_slope * state_errors[-1], 0.0, 0.0, len(state_errors) - 2
    for n in range(last, -1, -1):
        here, there, delay = state_errors[n], state_errors[n + 1], delay_errors[n + 1]
        blur = 3 * c.exit_time_slope * here + 2 * delay
        rule_blur = c.exit_time_slope * here / (1 - MARGIN_SHARE) + 2 * delay
        least = max(least, math.sqrt(rule_blur / c.rate) if c.rate else 0.0)
        own, later = flowed * e2 + c.reward * e4 + max(e7, at_exit * q), value
        value += (c.reward_speed + 2 * c.reward * c.rate) * 2 * step + 2 * plain * there
        value += (own + flowed * e2 + c.reward * e4) * here + max(
            (carried + c.flowed_reward_slope) * here + 4 * c.reward * math.sqrt(c.rate * blur),
            at_exit * q * here,
        )
        rule += later * (n < last) + value + 2 * plain * there
        rule += 2 * (flowed * e2 + c.reward * drift * (2 + growth)) * here + max(
            (4 * c.reward * c.rate * c.exit_time_slope + 2 * at_exit * q) * here,
            3 * c.flowed_reward_slope * here + 4 * c.reward * math.sqrt(c.rate * rule_blur),
        )
        kept = c.reward * (e1 + e4 + drift * (1 + growth))
        flowed = stretch * (2 * flowed * e2 + kept + max(carried, at_exit * q))
        plain, at_exit = own, flowed + in_time * c.exit_time_slope
    return APriori(float(value), float(rule), least, step > least)
