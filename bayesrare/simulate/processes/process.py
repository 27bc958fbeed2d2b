"""A signal over a finite time, and the maxima of its paths."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from bayesrare import checks
from bayesrare.data.counts import Counts, counts
from bayesrare.errors import InputError, warn_of
from bayesrare.flags import Flags
from bayesrare.numerics import Array, Numbers
from bayesrare.parallel import Workers
from bayesrare.simulate.blocks import in_parallel
from bayesrare.simulate.processes.rice import FirstOrder, RiceSeries, first_order, rice_series
from bayesrare.simulate.processes.signal import CHUNK, Chunks, Clock, Signal
from bayesrare.simulate.processes.solvable import draws_of

FEWEST_LANES = 64
MOST_STEPS = 2**26


class PathMaxima(np.ndarray):
    """An array of maxima that says how it was made: `process`, `scheme`, `step` and `steps`.

    `doubts` holds its flags, which `peaks`, `maxima` and `sample` carry on to every answer. Where
    maxima are drawn from their exact distribution, `step` and `steps` are None.
    """

    process: str
    scheme: str
    step: float | None
    steps: int | None
    doubts: tuple[str, ...]

    def __array_finalize__(self, source: Any) -> None:
        vars(self).update(getattr(source, "__dict__", {}))

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else np.asarray(array)

    def __reduce__(self) -> tuple[Any, ...]:
        return _labelled, (self.values, vars(self))

    @property
    def values(self) -> np.ndarray:
        return np.asarray(self)

    def __repr__(self) -> str:
        step = "" if self.step is None else f", {self.steps:,} steps of {self.step:.3g}"
        shown = np.array2string(self.values, threshold=20)
        return f"{self.size:,} maxima of {self.process} ({self.scheme}{step})\n{shown}"


def _labelled(values: np.ndarray, labels: dict[str, Any]) -> PathMaxima:
    result = values.view(PathMaxima)
    vars(result).update(labels)
    return result


@dataclass(frozen=True, repr=False)
class Process:
    """A signal over a span of time, whose maximum is of interest.

    A maximum is over the nodes of the grid, so for a rough path it grows with the steps. A seed
    gives one result on any number of threads, or on a cluster.

    Parameters
    ----------
    signal
        A `Signal`.
    duration, steps
        It runs from time 0 to `duration`, in so many steps.
    burn_in
        A time before 0 that is simulated and discarded.
    name
        For messages.

    Examples
    --------
    >>> from bayesrare import simulate as sim
    >>> process = sim.Process(sim.DampedCosine(frequency=6, decay=1), duration=10, steps=200)
    """

    signal: Signal
    duration: float
    steps: int = 4096
    burn_in: float = 0.0
    name: str = "a process"

    def __post_init__(self) -> None:
        if not isinstance(self.signal, Signal):
            raise InputError("signal must be made of the simulator's parts, such as KanaiTajimi().")
        object.__setattr__(self, "duration", checks.number("duration", self.duration, above=0))
        object.__setattr__(
            self, "steps", checks.count("steps", self.steps, least=2, most=MOST_STEPS)
        )
        if not 0 <= checks.number("burn_in", self.burn_in) <= MOST_STEPS * self.step:
            raise InputError(
                f"burn_in must be from 0 to {MOST_STEPS:,} steps; got {self.burn_in:g}."
            )
        _ = self.flags  # refuses an unstable step before any work

    @property
    def step(self) -> float:
        return self.duration / self.steps

    @property
    def scheme(self) -> str:
        """How paths are advanced."""
        schemes = dict.fromkeys(part.scheme for part in self.signal.parts)
        return " and ".join(name for name in schemes if name != Signal.scheme) or Signal.scheme

    @cached_property
    def flags(self) -> Flags:
        return tuple(flag for part in self.signal.parts for flag in part.check(self._clock))

    @cached_property
    def _clock(self) -> Clock:
        times = np.arange(-math.ceil(self.burn_in / self.step), self.steps + 1) * self.step
        return Clock(
            times, self.step, max(FEWEST_LANES, 2 ** int(math.log2(1 + 4 * CHUNK / times.size)))
        )

    @cached_property
    def _law(self) -> Any:
        return None if self.burn_in else self.signal.maximum_law(self.duration)

    def _reduced(
        self,
        reduce: Callable[[Chunks], np.ndarray],
        paths: int,
        seed: checks.Seed,
        workers: Workers | None,
    ) -> Iterator[np.ndarray]:
        """What `reduce` makes of each block of paths, with the paths along its last axis."""
        clock = self._clock

        def kept(rng: np.random.Generator) -> Chunks:
            skipped = clock.times.size - self.steps - 1
            for span, values in zip(clock.spans(), self.signal.chunks(clock, rng), strict=True):
                if span.stop > skipped:
                    yield values[max(skipped - span.start, 0) :]

        def work(rng: np.random.Generator, count: int) -> np.ndarray:
            found = reduce(kept(rng))[..., :count]
            if not np.isfinite(found).all():
                cause = "NaN" if np.isnan(found).any() else "infinite"
                raise InputError(
                    f"A path of {self.name} became {cause}. Either a function of yours returned "
                    "that, or the path diverged: check the functions, then take more steps."
                )
            return found

        warn_of(self.flags)
        return in_parallel(work, checks.count("paths", paths), clock.lanes, seed, workers)

    def _maxima(
        self, paths: int, seed: checks.Seed, workers: Workers | None
    ) -> Iterator[np.ndarray]:
        if self._law is None:
            return self._reduced(_highest, paths, seed, workers)
        total = checks.count("paths", paths)
        return in_parallel(lambda rng, n: draws_of(self._law, rng, n), total, CHUNK, seed, workers)

    def maxima(
        self,
        paths: int,
        *,
        seed: checks.Seed = None,
        threads: int | None = None,
        client: Any = None,
    ) -> PathMaxima:
        """Simulate the maximum of each path; from its exact distribution, if that is known.

        Parameters
        ----------
        paths
            How many paths to simulate.
        seed
            A whole number or a NumPy Generator, to make the result repeatable.
        threads
            How many threads to use; by default, one for each core.
        client
            A `dask.distributed.Client` to run on, in place of this machine's cores.

        Returns
        -------
        numpy.ndarray
            The maxima, to pass to `fit`. The array records its `scheme`, `step` and `steps`.

        Examples
        --------
        >>> from bayesrare import simulate as sim
        >>> process = sim.Process(sim.DampedCosine(frequency=6, decay=1), duration=10, steps=200)
        >>> process.maxima(1000, seed=1).shape
        (1000,)
        """
        values, done = np.empty(checks.count("paths", paths)), 0
        for block in self._maxima(paths, seed, Workers.of(client, threads)):
            values[done : done + block.size], done = block, done + block.size
        values.flags.writeable = False
        labels = {"scheme": "exact law", "step": None, "steps": None}
        on_grid = {"scheme": self.scheme, "step": self.step, "steps": self.steps}
        return _labelled(
            values,
            (labels if self._law else on_grid) | {"process": self.name, "doubts": self.flags},
        )

    def counts(
        self,
        levels: Array,
        paths: int,
        *,
        seed: checks.Seed = None,
        threads: int | None = None,
        client: Any = None,
    ) -> Counts:
        """Count the paths that pass each level, without keeping their maxima.

        Parameters
        ----------
        levels
            The levels.
        paths
            How many paths to simulate.
        seed
            A whole number or a NumPy Generator, to make the result repeatable.
        threads
            How many threads to use; by default, one for each core.
        client
            A `dask.distributed.Client` to run on, in place of this machine's cores.

        Returns
        -------
        Counts
            To fit by Shao's methods.

        Examples
        --------
        >>> from bayesrare import simulate as sim
        >>> process = sim.Process(sim.DampedCosine(frequency=6, decay=1), duration=10, steps=200)
        >>> process.counts([2.5, 3, 3.5], 2000, seed=1)
        counts at 3 levels from 2.5 to 3.5 among 2,000 observations
        """
        ordered = np.sort(np.ravel(checks.numbers("levels", levels)))
        passing = sum(
            block.size - np.searchsorted(np.sort(block), ordered, side="right")
            for block in self._maxima(paths, seed, Workers.of(client, threads))
        )
        return counts(ordered, passing, paths).noting(self.name, self.flags)

    def paths(self, paths: int = 1, *, seed: checks.Seed = None) -> pd.DataFrame:
        """Simulate whole paths, for a plot.

        Parameters
        ----------
        paths
            How many paths to simulate.
        seed
            A whole number or a NumPy Generator, to make the result repeatable.

        Returns
        -------
        pandas.DataFrame
            A column for each, indexed by time.

        Examples
        --------
        >>> from bayesrare import simulate as sim
        >>> process = sim.Process(sim.DampedCosine(frequency=6, decay=1), duration=10, steps=200)
        >>> process.paths(2, seed=1).shape
        (201, 2)
        """
        blocks = self._reduced(lambda chunks: np.concatenate([*chunks]), paths, seed, None)
        times = pd.Index(np.arange(self.steps + 1) * self.step, name="time")
        return pd.DataFrame(np.hstack([*blocks]), times)

    def exceedance(self, level: Array) -> Numbers:
        """Give the exact probability that the maximum passes a level, where that is known.

        Parameters
        ----------
        level
            One, or an array.

        Returns
        -------
        float or numpy.ndarray
            The probability.

        Examples
        --------
        >>> from bayesrare import simulate as sim
        >>> print(f"{sim.Process(sim.Wiener(), duration=1, steps=100).exceedance(3):.5f}")
        0.00270
        """
        return self._known_law().sf(checks.numbers("level", level))[()]

    def quantile(self, *, exceedance: Array) -> Numbers:
        """Give the exact level that the maximum passes with a probability, where that is known.

        Parameters
        ----------
        exceedance
            That probability, or an array.

        Returns
        -------
        float or numpy.ndarray
            The level.

        Examples
        --------
        >>> from bayesrare import simulate as sim
        >>> process = sim.Process(sim.Wiener(), duration=1, steps=100)
        >>> print(f"{process.quantile(exceedance=0.05):.2f}")
        1.96
        """
        return self._known_law().isf(checks.numbers("exceedance", exceedance, above=0, below=1))[()]

    def _known_law(self) -> Any:
        if self._law is None:
            raise InputError(
                f"The maximum of {self.name} has no known distribution. Fit its maxima instead."
            )
        return self._law

    def rice(self, level: float) -> FirstOrder:
        """Approximate the chance of passing a level by Rice's formulas, with no simulation.

        They take the process to be stationary under its envelope.

        Parameters
        ----------
        level
            The level.

        Returns
        -------
        FirstOrder
            The expected `upcrossings`, an upper `bound` on the probability, and its `poisson`
            estimate.

        References
        ----------
        Shao, J. (2016). *Calcul de probabilités d'événements rares liés aux maxima en horizon fini
        de processus stochastiques*. PhD thesis, Clermont-Ferrand II.

        Examples
        --------
        >>> from bayesrare import simulate as sim
        >>> print(f"{sim.process('E1').rice(0.141).poisson:.2g}")
        0.0022
        """
        level = checks.number("level", level, above=0)
        return first_order(self.signal, level, self.duration, self.burn_in)

    def rice_series(
        self,
        level: float,
        paths: int,
        *,
        order: int = 4,
        seed: checks.Seed = None,
        threads: int | None = None,
        client: Any = None,
    ) -> RiceSeries:
        """Sum the Rice series for the chance of passing a level, from simulated upcrossings.

        Parameters
        ----------
        level
            The level.
        paths
            How many paths to simulate.
        order
            How many terms to sum.
        seed
            A whole number or a NumPy Generator, to make the result repeatable.
        threads
            How many threads to use; by default, one for each core.
        client
            A `dask.distributed.Client` to run on, in place of this machine's cores.

        Returns
        -------
        RiceSeries
            Its `partial_sums`, which lie above and below the observed `frequency` in turn.

        References
        ----------
        Shao, J. (2016). *Calcul de probabilités d'événements rares liés aux maxima en horizon fini
        de processus stochastiques*. PhD thesis, Clermont-Ferrand II.

        Examples
        --------
        >>> from bayesrare import simulate as sim
        >>> process = sim.Process(sim.DampedCosine(frequency=6, decay=1), duration=10, steps=200)
        >>> round(process.rice_series(3, paths=2000, seed=1).frequency, 1)
        0.1
        """
        level, tally = checks.number("level", level), np.zeros(2, dtype=int)
        for block in self._reduced(
            lambda chunks: _crossings(chunks, level), paths, seed, Workers.of(client, threads)
        ):
            found = np.bincount(block.astype(int) + 1, minlength=tally.size)
            tally = found + np.pad(tally, (0, found.size - tally.size))
        return rice_series(tally[1:], started_above=tally[0], order=order)

    def __repr__(self) -> str:
        return (
            f"{self.name}: {self.duration:g} units of time in {self.steps:,} steps ({self.scheme})"
        )


def _highest(chunks: Chunks) -> np.ndarray:
    return np.max([values.max(axis=0) for values in chunks], axis=0)


def _crossings(chunks: Chunks, level: float) -> np.ndarray:
    """Each path's number of upcrossings: -1 if it starts above the level, and NaN if it is NaN."""
    first = next(chunks)
    started = before = first[0] > level
    total = np.zeros(first.shape[1])
    for values in chain([first], chunks):
        above = values > level
        total += (
            (above[0] > before) + np.sum(above[1:] > above[:-1], axis=0) + 0 * values.max(axis=0)
        )
        before = above[-1]
    return np.where(started, -1 + 0 * total, total)
