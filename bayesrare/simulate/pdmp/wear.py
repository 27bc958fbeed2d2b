"""The stopping example of Gonzalez (2010)."""

from typing import Any

from bayesrare import checks
from bayesrare.simulate.compiling import cached_kernel
from bayesrare.simulate.pdmp.bounds import Regularity
from bayesrare.simulate.pdmp.engine import State
from bayesrare.simulate.pdmp.model import PDMP
from bayesrare.simulate.pdmp.stopping import Stopping


@cached_kernel
def flow(x: State, mode: int, t: float) -> State:
    return (x[0] + t,)


@cached_kernel
def rates(x: State, mode: int) -> State:
    return x


@cached_kernel
def boundary(x: State, mode: int) -> float:
    return 1 - x[0]


@cached_kernel
def kernel(x: State, mode: int, cause: int, u: float) -> tuple[State, int]:
    return (u / 2,), mode


@cached_kernel
def height(x: State, mode: int) -> float:
    return x[0]


class StoppingExample(PDMP):
    """x climbs from 0 at unit speed. At `rate` times x, or at 1, it drops to anywhere below 1/2."""

    def __init__(self, rate: float = 3.0) -> None:
        rate = checks.number("rate", rate, above=0)
        super().__init__(
            flow, rates, boundary, kernel, start=(0.0,), causes=["drop"], factors={"drop": rate}
        )

    def optimal_stopping(self, reward: Any = None, **options: Any) -> Stopping:
        """By default the reward is x itself, for which the a priori bounds are given too."""
        if reward is None:
            rate = self.factors["drop"]
            known = Regularity(
                rate=rate,
                exit_time=1,
                reward=1,
                rate_slope=rate,
                exit_time_slope=1,
                reward_slope=1,
                flowed_reward_slope=1,
                exit_reward_slope=0,
                reward_speed=1,
                kernel_slope=0,
            )
            options = {"regularity": known} | options
        return super().optimal_stopping(height if reward is None else reward, **options)
