"""Ways to see a limit state, in one of which it may be simple."""

from typing import NamedTuple

import numpy as np

from bayesrare.reliability.calls import HUGE
from bayesrare.reliability.space import Space
from bayesrare.reliability.surrogate import Frame

FRAME_CAP = 200.0


def _is_finite(values: np.ndarray) -> np.ndarray:
    return np.abs(values) < HUGE / 1e50  # it may have been scaled since


class View(NamedTuple):
    """The inputs are in their own units, or with no `frame` in their scores.

    g is taken as it is within `knee` of `centre`, and by its logarithm beyond.
    """

    frame: Frame | None
    centre: float
    knee: float
    unit: float = 1.0

    def places(self, points: np.ndarray) -> np.ndarray:
        return (self.frame(points) if self.frame else points) / 2

    def heights(self, values: np.ndarray) -> np.ndarray:
        """Their signs are those of g. An infinite value becomes an ordinary one."""
        heights = np.arcsinh((values - self.centre) / self.knee) + np.arcsinh(
            self.centre / self.knee
        )
        return np.where(_is_finite(values), heights / self.unit, np.sign(values))

    def log_stretch(self, values: np.ndarray) -> float:
        """From the values to their heights, so that the likelihoods of views can be compared."""
        slopes = np.hypot(values[_is_finite(values)] - self.centre, self.knee) * self.unit
        return -float(np.log(slopes).sum())


def views_of(space: Space, points: np.ndarray, values: np.ndarray) -> list[View]:
    """g as it is; in logs; and as a ceiling less a positive response, or a floor plus one."""
    frame, finite = Frame.of(space, FRAME_CAP), values[_is_finite(values)]
    finite = finite if finite.any() else np.ones(1)
    size, (least, low, high, most) = (
        np.median(np.abs(finite[finite != 0])),
        np.quantile(finite, [0, 0.2, 0.8, 1]),
    )
    warps = [(0.0, 1e4 * np.abs(finite).max()), (0.0, 0.2 * size)]
    middle = np.median(finite)
    if most - high > 0 and middle - least > 2 * (most - middle):
        warps.append((most, (most - high) / 2))
    if low - least > 0 and most - middle > 2 * (middle - least):
        warps.append((least, (low - least) / 2))
    frames = [None] if np.allclose(frame(points), points, rtol=0.02) else [frame, None]
    views = [View(own, *warp) for own in frames for warp in warps]
    return [one._replace(unit=float(np.sqrt(np.mean(one.heights(finite) ** 2)))) for one in views]
