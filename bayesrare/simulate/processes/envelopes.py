"""The envelopes of Shao (2016). Any function of an array of times will do as well."""

from dataclasses import dataclass

import numpy as np

from bayesrare.errors import InputError
from bayesrare.simulate.processes.signal import Part


@dataclass(frozen=True)
class ParabolicEnvelope(Part):
    """An envelope that is 0 at both ends: height t (end - t) exp(-decay t).

    Parameters
    ----------
    height, decay, end
        The constants of that formula.

    Examples
    --------
    >>> from bayesrare import simulate as sim
    >>> quake = sim.ParabolicEnvelope(height=0.1, decay=0.2, end=20) * sim.KanaiTajimi()
    """

    height: float
    decay: float
    end: float

    def __call__(self, t: np.ndarray) -> np.ndarray:
        return self.height * t * (self.end - t) * np.exp(-self.decay * t)


@dataclass(frozen=True)
class GammaEnvelope(Part):
    """An envelope that swells and dies away: height t² exp(-decay t).

    Parameters
    ----------
    height, decay
        The constants of that formula.

    Examples
    --------
    >>> from bayesrare import simulate as sim
    >>> quake = sim.GammaEnvelope(height=1, decay=0.3) * sim.KanaiTajimi()
    """

    height: float
    decay: float

    def __call__(self, t: np.ndarray) -> np.ndarray:
        return self.height * t * t * np.exp(-self.decay * t)


@dataclass(frozen=True)
class TrapezoidEnvelope(Part):
    """An envelope that rises as t², holds level, and decays to zero.

    Parameters
    ----------
    height, decay
        Its level, and the rate of its decay.
    rise, fall, end
        The times at which it reaches that level, leaves it, and is zero.

    Examples
    --------
    >>> from bayesrare import simulate as sim
    >>> envelope = sim.TrapezoidEnvelope(height=1, decay=0.3, rise=2, fall=10, end=20)
    """

    height: float
    decay: float
    rise: float
    fall: float
    end: float

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 < self.rise <= self.fall < self.end:
            raise InputError(f"The times must be in order, 0 < rise <= fall < end; got {self}.")

    def __call__(self, t: np.ndarray) -> np.ndarray:
        late = np.maximum(t - self.fall, 0.0)
        falling = (1 - late / (self.end - self.fall)) * np.exp(-self.decay * late)
        return self.height * np.minimum(t / self.rise, 1.0) ** 2 * falling
