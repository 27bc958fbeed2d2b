"""Numerical helpers.

A function that takes `xp` runs on NumPy or on `pytensor.tensor`, so that one formula serves both
the direct engine and the PyMC model.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce, wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np
import scipy.special

Array = Any  # a float, a NumPy array or a PyTensor variable
Namespace = Any  # numpy or pytensor.tensor
Params = dict[str, Array]
Numbers = np.ndarray | np.float64  # what users get: one number, or an array of the shape they gave

LOG_ROOT_TWO_PI = 0.5 * float(np.log(2 * np.pi))
BLOCK_SIZE = 2**18  # elements in a temporary array; bounds memory and stays in cache

P = ParamSpec("P")
R = TypeVar("R")


def quiet(function: Callable[P, R]) -> Callable[P, R]:
    """Silence NumPy in a function for which infinities beyond an endpoint are results."""

    @wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> R:
        with np.errstate(all="ignore"):
            return function(*args, **kwargs)

    return wrapper


def special(xp: Namespace) -> Namespace:
    """Where to find gammaln and its like."""
    return scipy.special if xp is np else xp


def columns(params: Params, xp: Namespace = np) -> Params:
    """Parameters with a new last axis, to broadcast against values or questions."""
    as_array = np.asarray if xp is np else xp.as_tensor_variable
    return {name: as_array(value)[..., None] for name, value in params.items()}


def frozen(values: Array) -> Array:
    """Return a float for a scalar, and a read-only view otherwise."""
    view = np.asarray(values, dtype=float).view()
    view.flags.writeable = False
    return view if view.ndim else float(view)


def in_blocks(function: Callable[..., np.ndarray], width: int, *points: Array) -> np.ndarray:
    """Apply `function`, which needs `width` temporaries a point, to broadcast points in blocks."""
    points = np.broadcast_arrays(*points) if len(points) > 1 else (np.asarray(points[0]),)
    flat = [axis.ravel() for axis in points]
    step = max(1, BLOCK_SIZE // width)
    parts = [
        function(*(axis[start : start + step] for axis in flat))
        for start in range(0, max(flat[0].size, 1), step)
    ]
    return np.concatenate(parts).reshape(points[0].shape)


def batches(replicates: int, size: int) -> Iterator[int]:
    """Numbers of samples that fit in memory together."""
    step = max(1, BLOCK_SIZE // size)
    return (min(step, replicates - done) for done in range(0, replicates, step))


def column_quantiles(scores: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
    """Quantiles down the rows, which stay infinite where interpolation would give NaN."""
    ordered, position = np.sort(scores, axis=0), probabilities * (len(scores) - 1)
    below, above = ordered[np.floor(position).astype(int)], ordered[np.ceil(position).astype(int)]
    between = below + (position % 1)[:, None] * (above - below)
    return np.where(np.isfinite(between), between, np.where(np.isinf(below), below, above))


def weighted_quantiles(scores: np.ndarray, weights: np.ndarray, probabilities: Array) -> np.ndarray:
    """Quantiles down the rows, each row having a weight."""
    return np.quantile(scores, probabilities, axis=0, weights=weights, method="inverted_cdf")


def log1mexp(x: Array, xp: Namespace = np) -> Array:
    """log(1 - exp(x)) for x <= 0, accurate at both ends."""
    if xp is not np:
        return xp.log1mexp(x)
    return np.where(x > -0.693, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))


def log_sum(terms: list[Array], xp: Namespace = np) -> Array:
    """The log of the sum of densities, from their logs."""
    if xp is not np and len(terms) > 2:
        # Adding two densities of zero would give a gradient of NaN.
        terms = [xp.maximum(term, np.float64(-1e100)) for term in terms]
    return reduce(xp.logaddexp, terms)


def log_at_least_once(log_expected: Array, xp: Namespace = np) -> Array:
    """The log probability that a Poisson count is not zero, from the log of its mean."""
    # Below this the probability equals the mean to rounding, and exp would soon underflow.
    cut = -40.0
    exact = log1mexp(-xp.exp(xp.clip(log_expected, cut, 700.0)), xp)
    return xp.where(log_expected < cut, log_expected, exact)


def normal_logpdf(score: Array) -> Array:
    return -0.5 * score * score - LOG_ROOT_TWO_PI


@dataclass(frozen=True)
class Support:
    """An open interval, with a smooth increasing map from it onto the real line."""

    lower: Array | None = None
    upper: Array | None = None

    @classmethod
    def between(cls, lower: float, upper: float) -> "Support":
        return cls(*(float(end) if np.isfinite(end) else None for end in (lower, upper)))

    @property
    def ends(self) -> tuple[float, float]:
        return (
            -np.inf if self.lower is None else self.lower,
            np.inf if self.upper is None else self.upper,
        )

    def contains(self, x: Array) -> Array:
        lower, upper = self.ends
        return (x > lower) & (x < upper)

    def to_real(self, x: Array, xp: Namespace = np) -> tuple[Array, Array]:
        """The image of x, and the log derivative of the map there."""
        if self.lower is None and self.upper is None:
            return x, 0.0
        above = 0.0 if self.lower is None else xp.log(x - self.lower)
        below = 0.0 if self.upper is None else xp.log(self.upper - x)
        width = 0.0 if self.lower is None or self.upper is None else xp.log(self.upper - self.lower)
        return above - below, width - above - below

    def from_real(self, t: Array, xp: Namespace = np) -> tuple[Array, Array]:
        """The point whose image is t, and the log derivative of this inverse map."""
        if self.upper is None:
            return (t, 0.0) if self.lower is None else (self.lower + xp.exp(t), t)
        if self.lower is None:
            return self.upper - xp.exp(-t), -t
        width, log_share = self.upper - self.lower, -xp.logaddexp(0.0, -t)
        return self.lower + width * xp.exp(log_share), xp.log(width) + 2 * log_share - t
