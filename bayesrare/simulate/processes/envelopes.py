"""The envelopes of Shao (2016). Any function of an array of times will do as well."""

from dataclasses import dataclass

import numpy as np

from bayesrare.errors import InputError
from bayesrare.simulate.processes.signal import Part


@dataclass(frozen=True)
class ParabolicEnvelope(Part):
    """height t (end - t) exp(-decay t)."""

    height: float
    decay: float
    end: float

    def __call__(self, t: np.ndarray) -> np.ndarray:
        return self.height * t * (self.end - t) * np.exp(-self.decay * t)


@dataclass(frozen=True)
class GammaEnvelope(Part):
    """height t² exp(-decay t)."""

    height: float
    decay: float

    def __call__(self, t: np.ndarray) -> np.ndarray:
        return self.height * t * t * np.exp(-self.decay * t)


@dataclass(frozen=True)
class TrapezoidEnvelope(Part):
    """Rises as t² to `height` at `rise`, holds until `fall`, and decays to zero at `end`."""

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
