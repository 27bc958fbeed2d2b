"""What the parts of a process have in common, and the ways to combine them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any, ClassVar, Protocol

import numpy as np

from bayesrare import checks
from bayesrare.errors import InputError
from bayesrare.flags import Flags
from bayesrare.numerics import Array
from bayesrare.simulate.normals import normals

CHUNK = 2**16  # values that a part handles at once, which stay in cache

Function = Callable[[np.ndarray], Array]
Chunks = Iterator[np.ndarray]


class KnownMaximum(Protocol):
    """The exact distribution of a path's maximum."""

    def sf(self, x: Any, /) -> Any: ...

    def isf(self, probability: Any, /) -> Any: ...


@dataclass(frozen=True)
class Clock:
    """Evenly spaced times, for `lanes` paths that are simulated side by side."""

    times: np.ndarray
    step: float
    lanes: int

    def spans(self) -> Iterator[slice]:
        length, size = max(1, CHUNK // self.lanes), self.times.size
        return (slice(start, min(start + length, size)) for start in range(0, size, length))

    def normals(self, rng: np.random.Generator) -> Chunks:
        return (normals(rng, s.stop - s.start, self.lanes) for s in self.spans())


@dataclass(frozen=True)
class Gaussian:
    """A stationary Gaussian signal of this spectrum, times a slow envelope.

    To it are added a slow `mean`, and `others` that are independent of it and have no mean.
    """

    spectrum: Function
    envelope: Function = np.ones_like
    mean: Function = np.zeros_like
    others: tuple["Gaussian", ...] = ()

    @property
    def terms(self) -> "list[Gaussian]":
        return [Gaussian(self.spectrum, self.envelope), *self.others]

    @staticmethod
    def of_terms(terms: "list[Gaussian]", mean: Function) -> "Gaussian":
        return Gaussian(terms[0].spectrum, terms[0].envelope, mean, tuple(terms[1:]))


class Part:
    """Checks the numbers of a dataclass: those named in `_positive` must be above zero."""

    _positive: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        for field in fields(self):  # type: ignore[arg-type]
            if field.type is float:
                above = 0 if field.name in self._positive else -np.inf
                value = checks.number(field.name, getattr(self, field.name), above=above)
                object.__setattr__(self, field.name, value)
            elif field.type is Signal and not isinstance(getattr(self, field.name), Signal):
                raise InputError(f"{field.name} must be a signal, such as KanaiTajimi().")


class Signal(Part):
    """A random function of time. Subclass it, and define `chunks`, for a part of your own.

    Signals can be added to each other or to numbers, multiplied by a number or by a function of
    time, and passed through `abs` or `map`.
    """

    scheme = "exact on the grid"
    __array_ufunc__ = None  # so that a NumPy number times a signal is a signal

    def chunks(self, clock: Clock, rng: np.random.Generator) -> Chunks:
        """Simulate the signal. A subclass defines this.

        Parameters
        ----------
        clock
            The `times`, their `step`, and the number of `lanes`: paths that are simulated side by
            side.
        rng
            The NumPy Generator to draw from.

        Returns
        -------
        iterator of numpy.ndarray
            For each of `clock.spans()`, a new array with a row for each time and a column for each
            lane.

        Examples
        --------
        >>> import numpy as np
        >>> from bayesrare import simulate as sim
        >>> from bayesrare.simulate.processes.signal import Clock
        >>> clock = Clock(np.linspace(0, 1, 11), step=0.1, lanes=4)
        >>> next(sim.Wiener().chunks(clock, np.random.default_rng(1))).shape
        (11, 4)
        """
        raise NotImplementedError

    def map(self, function: Function) -> "Signal":
        """Pass the signal through a function.

        Parameters
        ----------
        function
            Of an array of values.

        Returns
        -------
        Signal
            The new one.

        Examples
        --------
        >>> import numpy as np
        >>> from bayesrare import simulate as sim
        >>> squared = sim.Wiener().map(np.square)
        """
        return Mapped(self, function)

    def __abs__(self) -> "Signal":
        return Mapped(self, np.abs)

    def __add__(self, other: Any) -> "Signal":
        if isinstance(other, Real):
            return Shifted(self, float(other)) if other else self
        return Sum(self, other)

    __radd__ = __add__

    def __neg__(self) -> "Signal":
        return -1 * self

    def __sub__(self, other: Any) -> "Signal":
        return self + -other

    def __rsub__(self, other: Any) -> "Signal":
        return -self + other

    def __mul__(self, factor: Any) -> "Signal":
        if isinstance(factor, Real):
            return Modulated(self, Constant(float(factor)))
        return Modulated(self, factor) if callable(factor) else NotImplemented

    __rmul__ = __mul__

    @property
    def parts(self) -> "list[Signal]":
        """Itself, and every signal that it is made from."""
        inner = (value for value in vars(self).values() if isinstance(value, Signal))
        return [self, *(part for signal in inner for part in signal.parts)]

    def check(self, clock: Clock) -> Flags:
        """Refuse a time step that cannot work, and flag one that is doubtful.

        Parameters
        ----------
        clock
            The `times` and their `step`.

        Returns
        -------
        tuple of Flag
            Usually empty.

        Examples
        --------
        >>> import numpy as np
        >>> from bayesrare import simulate as sim
        >>> from bayesrare.simulate.processes.signal import Clock
        >>> clock = Clock(np.linspace(0, 1, 11), step=0.1, lanes=4)
        >>> [flag.code for flag in sim.Oscillator(sim.WhiteNoise(1), 12, 0.05).check(clock)]
        ['coarse-step']
        """
        return ()

    def maximum_law(self, duration: float) -> KnownMaximum | None:
        """Give the distribution of the maximum in continuous time, if it is known.

        Parameters
        ----------
        duration
            The time over which the maximum is taken.

        Returns
        -------
        object or None
            It is what `Process.exceedance` and `Process.quantile` use.

        Examples
        --------
        >>> from bayesrare import simulate as sim
        >>> sim.KanaiTajimi().maximum_law(10) is None
        True
        """
        return None

    def gaussian(self) -> Gaussian | None:
        """Describe the signal as a stationary Gaussian one under an envelope, for Rice's formulas.

        Returns
        -------
        object or None
            Its `spectrum` and its `envelope`; None if it is no such signal.

        Examples
        --------
        >>> import numpy as np
        >>> from bayesrare import simulate as sim
        >>> sim.KanaiTajimi().map(np.square).gaussian() is None
        True
        """
        return None

    @property
    def memory(self) -> float:
        """The time in which it forgets its start: that for its variance to settle by a factor e."""
        return 0.0

    def crossings(self, level: float, times: np.ndarray) -> tuple[float, Array] | None:
        """Give the rate at which the signal crosses a level upwards, if it has its own formula.

        Parameters
        ----------
        level, times
            The level, and the times at which the rate is wanted.

        Returns
        -------
        tuple or None
            The probability of starting above the level, and the rate at each time. None leaves them
            to `gaussian`.

        Examples
        --------
        >>> import numpy as np
        >>> from bayesrare import simulate as sim
        >>> sim.KanaiTajimi().crossings(3.0, np.arange(5.0)) is None
        True
        """
        return None


@dataclass(frozen=True)
class Constant:
    value: float

    def __call__(self, times: np.ndarray) -> np.ndarray:
        return np.full(times.shape, self.value)


@dataclass(frozen=True)
class Modulated(Signal):
    signal: Signal
    envelope: Function

    def check(self, clock: Clock) -> Flags:
        finite_values("The envelope", self.envelope, clock.times)
        return ()

    def chunks(self, clock: Clock, rng: np.random.Generator) -> Chunks:
        for span, values in zip(clock.spans(), self.signal.chunks(clock, rng), strict=True):
            values *= np.asarray(self.envelope(clock.times[span]))[..., None]
            yield values

    def maximum_law(self, duration: float) -> KnownMaximum | None:
        scaled = getattr(self.signal, "scaled_by", None)
        return scaled(self.envelope, duration) if scaled else None

    def gaussian(self) -> Gaussian | None:
        inner = self.signal.gaussian()
        if inner is None:
            return None

        def scaled(function: Function) -> Function:
            return lambda t: self.envelope(t) * function(t)

        terms = [Gaussian(term.spectrum, scaled(term.envelope)) for term in inner.terms]
        return Gaussian.of_terms(terms, scaled(inner.mean))


@dataclass(frozen=True)
class Shifted(Signal):
    signal: Signal
    offset: float

    def chunks(self, clock: Clock, rng: np.random.Generator) -> Chunks:
        return (values + self.offset for values in self.signal.chunks(clock, rng))

    def gaussian(self) -> Gaussian | None:
        inner = self.signal.gaussian()
        return inner and Gaussian.of_terms(inner.terms, lambda t: inner.mean(t) + self.offset)

    def crossings(self, level: float, times: np.ndarray) -> tuple[float, Array] | None:
        return self.signal.crossings(level - self.offset, times) if level > self.offset else None


@dataclass(frozen=True)
class Mapped(Signal):
    signal: Signal
    function: Function

    def chunks(self, clock: Clock, rng: np.random.Generator) -> Chunks:
        for values in self.signal.chunks(clock, rng):
            mapped = np.asarray(self.function(values), dtype=float)
            if mapped.shape != values.shape:
                raise InputError("The function given to map must keep the shape of its array.")
            yield mapped


@dataclass(frozen=True)
class Sum(Signal):
    """The sum of two independent signals."""

    first: Signal
    second: Signal

    def chunks(self, clock: Clock, rng: np.random.Generator) -> Chunks:
        return map(np.add, self.first.chunks(clock, rng), self.second.chunks(clock, rng))

    def gaussian(self) -> Gaussian | None:
        first, second = self.first.gaussian(), self.second.gaussian()
        if first is None or second is None:
            return None
        return Gaussian.of_terms(
            first.terms + second.terms, lambda t: first.mean(t) + second.mean(t)
        )


def finite_values(name: str, function: Function, points: np.ndarray) -> np.ndarray:
    """A user's function at an array of points."""
    try:
        with np.errstate(all="ignore"):
            values = np.broadcast_to(np.asarray(function(points), dtype=float), points.shape)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must take an array and return one like it: {error}") from error
    if not np.isfinite(values).all():
        at = np.argmin(np.isfinite(values))
        raise InputError(
            f"{name} is {'NaN' if np.isnan(values[at]) else values[at]} at {points[at]:g}; it must "
            "be finite."
        )
    return values
