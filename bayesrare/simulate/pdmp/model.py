"""A piecewise-deterministic Markov process, and what can be asked of it."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from bayesrare import checks
from bayesrare.errors import InputError
from bayesrare.numerics import Array
from bayesrare.parallel import Workers
from bayesrare.results.estimate import Estimate
from bayesrare.simulate.pdmp import sampling, stopping
from bayesrare.simulate.pdmp.answers import Failures, horizons_of
from bayesrare.simulate.pdmp.bounds import Regularity
from bayesrare.simulate.pdmp.costs import expected_cost
from bayesrare.simulate.pdmp.definition import Definition, define, known
from bayesrare.simulate.pdmp.engine import BOUNDARY, ENDLESS, NO_JUMP, PathFault, State, explained
from bayesrare.simulate.pdmp.functions import chain_functions
from bayesrare.simulate.pdmp.grid import Mesh, by_grid
from bayesrare.simulate.pdmp.histories import ON_BOUNDARY, Histories, replay, tallied

METHODS = ("mc", "importance", "grid")
DEFAULT_PATHS = 100_000
PATH_POINTS = 400
MOST_TRANSITIONS = 200  # of a chain given by a dict; a larger one is given by functions


class PDMP:
    """A piecewise-deterministic Markov process: a state that flows, and now and then jumps.

    It jumps at random, or on meeting a boundary. The state is a tuple of floats `x` and a whole
    number `mode`. numba compiles the functions.

    Parameters
    ----------
    flow
        `flow(x, mode, t)` is the x reached after a time t with no jump. By default x stays.
    rates
        `rates(x, mode)` is a tuple with the rate of each cause of a jump, before its factor.
    boundary
        `boundary(x, mode)` is the time until the flow forces a jump, or `math.inf`, the default.
    kernel
        `kernel(x, mode, cause, u)` is the (x, mode) after a jump. `cause` indexes the rates, or is
        -1 on the boundary; `u` is uniform on (0, 1), for any randomness.
    start, mode
        The state at time 0. With no `start`, x is empty and the kernel may return the mode alone.
    branches
        The probabilities of the kernel's outcomes, which take successive ranges of u from 0: a
        list, or a function `branches(x, mode, cause)`. With them, no rare branch can be missed.
    failures
        Names for the modes that end a path.
    causes, factors
        Names for the rates, and constants that multiply them (1 by default), which `fit_rates` can
        learn. As a dict, `causes` gives each the name of a factor, which several can share.
    bound
        `bound(x, mode, t)` is a tuple that bounds each rate over the next t. By default a rate is
        taken to be largest at an end of the stretch, as a monotone or convex one is.
    mesh
        For `method="grid"`.
    most_jumps
        A path that needs more is an error.

    References
    ----------
    Gonzalez, K. (2010). *Contribution à l'étude des processus markoviens déterministes par
    morceaux*. PhD thesis, Bordeaux I.

    Examples
    --------
    >>> from bayesrare import simulate as sim
    >>> part = sim.PDMP(
    ...     rates=lambda x, mode: (0.01,),
    ...     kernel=lambda x, mode, cause, u: 1,
    ...     failures={"broken": 1},
    ... )
    """

    def __init__(
        self,
        flow: Callable[[State, int, float], State] | None = None,
        rates: Callable[[State, int], State] | None = None,
        boundary: Callable[[State, int], float] | None = None,
        kernel: Callable[[State, int, int, float], tuple[State, int] | int] | None = None,
        *,
        start: Sequence[float] = (),
        mode: int = 0,
        failures: Mapping[str, int] | None = None,
        causes: Sequence[str] | Mapping[str, str] | None = None,
        factors: Mapping[str, float] | None = None,
        bound: Callable[[State, int, float], State] | None = None,
        mesh: Mesh | None = None,
        most_jumps: int = 100_000,
        branches: Sequence[float] | Callable[[State, int, int], State] | None = None,
    ) -> None:
        functions: dict[str, Any] = {
            "flow": flow,
            "rates": rates,
            "boundary": boundary,
            "kernel": kernel,
            "bound": bound,
            "branches": branches,
        }
        self._model = define(functions, start, mode, failures, causes, factors, most_jumps)
        self.mesh = mesh

    @staticmethod
    def markov_chain(
        transitions: Mapping[tuple[Hashable, Hashable], float],
        *,
        start: Hashable,
        failures: Iterable[Hashable],
    ) -> "PDMP":
        """Make a continuous-time Markov chain from its rates.

        Each transition is a cause and a factor, named as in "up -> down". Modes number the states
        in the order of their first mention.

        Parameters
        ----------
        transitions
            A dict from (state, next state) to the rate.
        start
            The first state.
        failures
            The states that end a path.

        Returns
        -------
        PDMP
            The chain.

        Examples
        --------
        >>> from bayesrare import simulate as sim
        >>> pump = sim.PDMP.markov_chain({("up", "down"): 0.01}, start="up", failures=["down"])
        >>> round(pump.failure_probabilities(100, method="grid")["down"].value, 4)
        0.6321
        """
        if not isinstance(transitions, Mapping) or not all(
            isinstance(pair, tuple) and len(pair) == 2 for pair in transitions
        ):
            raise InputError('transitions must be a dict of rates, such as {("up", "down"): 1e-3}.')
        checks.count("The number of transitions", len(transitions), most=MOST_TRANSITIONS)
        states = dict.fromkeys(state for pair in transitions for state in pair)
        modes = {state: mode for mode, state in enumerate(states)}
        sources, targets = ([modes[s] for s in side] for side in zip(*transitions, strict=True))
        rates = {f"{a} -> {b}": rate for (a, b), rate in transitions.items()}
        ends = [failures] if isinstance(failures, str | int) else failures
        return PDMP(
            **chain_functions(sources, targets),
            mode=modes[known(start, modes, "state")],
            failures={str(state): modes[known(state, modes, "state")] for state in ends},
            causes=list(rates),
            factors=rates,
        )

    @property
    def causes(self) -> tuple[str, ...]:
        return self._model.causes

    @property
    def factors(self) -> Mapping[str, float]:
        return MappingProxyType(self._model.factors)

    def failure_probabilities(
        self,
        horizon: Array,
        *,
        method: str = "mc",
        paths: int | None = None,
        mesh: Mesh | None = None,
        ci_prob: float = 0.95,
        seed: checks.Seed = None,
        threads: int | None = None,
        client: Any = None,
    ) -> Failures:
        """Estimate the probability that each failure is the first to happen, by a given time.

        Parameters
        ----------
        horizon
            A time, a list of times, or `math.inf`.
        method
            "mc" counts exact paths. "importance" raises small rates and weights the paths, for rare
            failures. "grid" solves the backward equation on two meshes, and has no sampling error;
            for a Markov chain it is exact.
        paths
            How many to simulate; by default, 100,000.
        mesh
            For "grid", in place of the process's own.
        ci_prob
            The probability that the interval holds the true value.
        seed
            A whole number or a NumPy Generator, to make the result repeatable.
        threads
            How many threads to use; by default, one for each core.
        client
            A `dask.distributed.Client` to run on, in place of this machine's cores.

        Returns
        -------
        Failures
            An `Estimate` for each failure, by name.

        References
        ----------
        Gonzalez, K. (2010). *Contribution à l'étude des processus markoviens déterministes par
        morceaux*. PhD thesis, Bordeaux I.

        Examples
        --------
        >>> from bayesrare import simulate as sim
        >>> pump = sim.PDMP.markov_chain({("up", "down"): 0.01}, start="up", failures=["down"])
        >>> print(pump.failure_probabilities(100, seed=1))
        P(down by time 100): 0.6308  (mc; 95% exact interval 0.6278 to 0.6338)
        """
        horizons, method = horizons_of(horizon), checks.choice("method", method, METHODS)
        ci_prob, mesh_used = checks.probability("ci_prob", ci_prob), mesh or self.mesh
        if not self._model.failures:
            raise InputError("This PDMP names no failures; pass failures={name: mode}.")
        if method != "grid":
            if mesh is not None:
                raise InputError("mesh applies to method='grid'.")
            count = checks.count("paths", DEFAULT_PATHS if paths is None else paths)
            estimator = sampling.monte_carlo if method == "mc" else sampling.importance
            seed = checks.settled(seed)
            setup = {"paths": f"{count:,}", "seed": checks.noted(seed)}
            found = estimator(
                self._model, horizons, count, ci_prob, seed, Workers.of(client, threads)
            )
            return found.noting(horizons, process=self, factors=self._model.factors, **setup)
        if paths is not None:
            raise InputError("method='grid' simulates no paths; leave paths out.")
        if self._model.stateless:
            mesh_used = None
        elif not isinstance(mesh_used, Mesh):
            raise InputError("method='grid' needs mesh=Mesh(axes, time_step).")
        found = by_grid(self._model, horizons, mesh_used, ci_prob)
        return found.noting(horizons, process=self, factors=self._model.factors, mesh=mesh_used)

    def expected_cost(
        self,
        horizon: float,
        *,
        running: Callable[[State, int], float] | None = None,
        jump: Callable[[State, int, int, int], float] | None = None,
        paths: int = DEFAULT_PATHS,
        ci_prob: float = 0.95,
        seed: checks.Seed = None,
        threads: int | None = None,
        client: Any = None,
    ) -> Estimate:
        """Estimate the mean cost of a path, until a given time or until it fails.

        Parameters
        ----------
        horizon
            That time.
        running
            `running(x, mode)` is the cost of a unit of time.
        jump
            `jump(x, mode, cause, new_mode)` is that of a jump from x. The cause is -1 on the
            boundary.
        paths
            How many paths to simulate.
        ci_prob
            The probability that the interval holds the true value.
        seed
            A whole number or a NumPy Generator, to make the result repeatable.
        threads
            How many threads to use; by default, one for each core.
        client
            A `dask.distributed.Client` to run on, in place of this machine's cores.

        Returns
        -------
        Estimate
            The cost.

        References
        ----------
        Gonzalez, K. (2010). *Contribution à l'étude des processus markoviens déterministes par
        morceaux*. PhD thesis, Bordeaux I.

        Examples
        --------
        >>> from bayesrare import simulate as sim
        >>> pump = sim.PDMP.markov_chain({("up", "down"): 0.01}, start="up", failures=["down"])
        >>> round(pump.expected_cost(100, running=lambda x, mode: 1.0, seed=1).value)
        63
        """
        if np.ndim(horizons := horizons_of(horizon)):
            raise InputError("expected_cost takes one horizon.")
        settings = checks.count("paths", paths, least=2), checks.probability("ci_prob", ci_prob)
        workers = Workers.of(client, threads)
        return expected_cost(
            self._model, float(horizons), (running, jump), *settings, seed, workers
        )

    def path(self, horizon: float, *, seed: checks.Seed = None) -> pd.DataFrame:
        """Simulate one path, for a plot.

        Parameters
        ----------
        horizon
            The time at which it ends, unless it fails before.
        seed
            A whole number or a NumPy Generator, to make the result repeatable.

        Returns
        -------
        pandas.DataFrame
            The columns "time", "x0", "x1", ..., "mode", and "cause" at a jump.

        Examples
        --------
        >>> from bayesrare import simulate as sim
        >>> pump = sim.PDMP.markov_chain({("up", "down"): 0.01}, start="up", failures=["down"])
        >>> pump.path(1000, seed=1)["cause"].iloc[-1]
        'up -> down'
        """
        model, rng = self._model, checks.generator(seed)
        horizon, dynamics = checks.number("horizon", horizon, above=0), model.dynamics
        x, mode, now, name, rows = model.start, model.mode, 0.0, "", []
        with explained():
            for _ in range(model.most_jumps):
                rows.append((now, *x, mode, name))
                if mode in model.failures.values():
                    break
                delay, cause, after, new_mode = dynamics.step(
                    x, mode, horizon - now, model.by_cause, rng
                )
                times = np.linspace(0, delay, 6 + int(PATH_POINTS * delay / horizon))[1:]
                rows += [(now + t, *dynamics.flow(x, mode, t), mode, "") for t in times]
                if cause == NO_JUMP:
                    break
                x, mode, now = after, new_mode, now + delay
                name = ON_BOUNDARY if cause == BOUNDARY else model.causes[cause]
            else:
                raise PathFault(ENDLESS, x, mode)
        columns = ["time", *(f"x{i}" for i in range(len(x))), "mode", "cause"]
        return pd.DataFrame(rows, columns=columns).drop(columns=["x0"] * model.stateless)

    def histories(self, count: int, horizon: float, *, seed: checks.Seed = None) -> Histories:
        """Simulate lives, for `fit_rates`.

        Parameters
        ----------
        count
            How many.
        horizon
            The time until which each is watched, unless it fails before.
        seed
            A whole number or a NumPy Generator, to make the result repeatable.

        Returns
        -------
        Histories
            Their jumps and their exposure.

        Examples
        --------
        >>> from bayesrare import simulate as sim
        >>> pump = sim.PDMP.markov_chain({("up", "down"): 0.01}, start="up", failures=["down"])
        >>> lives = pump.histories(20, horizon=100, seed=1)
        """
        model, longest = self._model, checks.number("horizon", horizon, above=0)
        blocks = model.run(longest, checks.count("count", count), seed, None, model.plain)
        sums = [(one.jumps.sum(axis=(0, 1)), one.exposures.sum(axis=(0, 1))) for one in blocks]
        return tallied(model, *np.sum(sums, axis=0) @ model.sharing)

    def observed(self, log: Iterable[Sequence[Any]], *, until: float) -> Histories:
        """Enter one observed life, for `fit_rates`. Lives can be added together.

        Parameters
        ----------
        log
            A list of (time, cause). Forced jumps follow from the model. Where a jump's outcome is
            random, log it too, as (time, cause, x, mode), with the cause "boundary" for a forced
            one.
        until
            The time at which the watch ended.

        Returns
        -------
        Histories
            Its jumps and its exposure.

        Examples
        --------
        >>> from bayesrare import simulate as sim
        >>> pump = sim.PDMP.markov_chain({("up", "down"): 0.01}, start="up", failures=["down"])
        >>> lives = pump.observed([(35.5, "up -> down")], until=40) + pump.observed([], until=120)
        """
        return replay(self._model, log, until)

    def optimal_stopping(
        self,
        reward: Callable[[State, int], float],
        *,
        jumps: int = 10,
        points: int = 500,
        step: float | None = None,
        paths: int = DEFAULT_PATHS,
        scales: Array = None,
        regularity: Regularity | None = None,
        seed: checks.Seed = None,
    ) -> stopping.Stopping:
        """Find when to stop a path, as for maintenance, to get the greatest expected reward.

        Parameters
        ----------
        reward
            `reward(x, mode)` is what stopping in that state earns.
        jumps
            The number of the jump at which it must stop, at the latest.
        points, scales
            The state after each jump and the delay before it are quantized on so many points, by
            distances in these scales: one for each of x, then the delay. By default they are the
            standard deviations.
        step
            Delays are planned in multiples of this.
        paths
            How many paths to simulate.
        regularity
            A `Regularity`, for the a priori bounds.
        seed
            A whole number or a NumPy Generator, to make the result repeatable.

        Returns
        -------
        Stopping
            A `bracket` of the best expected reward, and the rule as `delay`.

        References
        ----------
        Gonzalez, K. (2010). *Contribution à l'étude des processus markoviens déterministes par
        morceaux*. PhD thesis, Bordeaux I.

        Examples
        --------
        >>> from bayesrare import simulate as sim
        >>> found = sim.StoppingExample().optimal_stopping(jumps=3, points=20, paths=5000, seed=1)
        >>> [round(end, 1) for end in found.bracket]
        [0.7, 0.9]
        """
        points = checks.count("points", points, most=10_000)
        if scales is not None:
            scales = checks.numbers("scales", scales, above=0)
            if scales.shape not in ((), (len(self._model.start) + 1,)):
                raise InputError("scales needs a number for each of x, and one for the delay.")
        return stopping.solve(
            self._model,
            reward,
            checks.count("jumps", jumps, most=1000),
            points,
            None if step is None else checks.number("step", step, above=0),
            checks.count("paths", paths, least=10 * points),
            scales,
            regularity,
            checks.generator(seed),
        )

    def __repr__(self) -> str:
        model = self._model
        start = tuple(float(f"{x:.12g}") for x in model.start)
        state = f"mode {model.mode}" if model.stateless else f"x = {start}"
        return f"{type(self).__name__} from {state}, with failures {list(model.failures)}"


def definition_of(process: PDMP) -> Definition:
    return process._model  # noqa: SLF001
