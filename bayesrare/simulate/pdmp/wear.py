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
    """A PDMP to try optimal stopping on.

    x climbs from 0 at unit speed. At random, or on reaching 1, it drops to anywhere below 1/2.

    Parameters
    ----------
    rate
        The rate of a random drop is this times x.

    References
    ----------
    Gonzalez, K. (2010). *Contribution à l'étude des processus markoviens déterministes par
    morceaux*. PhD thesis, Bordeaux I.

    Examples
    --------
    >>> from bayesrare import simulate as sim
    >>> example = sim.StoppingExample()
    """

    def __init__(self, rate: float = 3.0) -> None:
        rate = checks.number("rate", rate, above=0)
        super().__init__(
            flow, rates, boundary, kernel, start=(0.0,), causes=["drop"], factors={"drop": rate}
        )

    def optimal_stopping(self, reward: Any = None, **options: Any) -> Stopping:
        """Find when to stop, as `PDMP.optimal_stopping` does.

        Parameters
        ----------
        reward
            By default it is x itself, for which the a priori bounds are given too.
        **options
            The other arguments of that method.

        Returns
        -------
        Stopping
            A `bracket` of the best expected reward, and the rule as `delay`.

        Examples
        --------
        >>> from bayesrare import simulate as sim
        >>> found = sim.StoppingExample().optimal_stopping(jumps=3, points=20, paths=5000, seed=1)
        >>> round(found.value, 1)
        0.8
        """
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
