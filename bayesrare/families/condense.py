"""A few thousand weighted values that stand for millions, in the mean of a smooth function."""

import numpy as np

MOST_KEPT = 10_000  # values, up to which each stands for itself
# Shares of the range. A bin is 2% as wide as its distance from the nearer end, beyond which a
# likelihood has its singularity.
_SHARES = np.geomspace(1e-12, 0.5, 1360)


def condensed(ordered: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Points and their shares. Each bin gives two, which keep its first three moments."""
    if ordered.size <= MOST_KEPT:
        return ordered, np.full(ordered.size, 1 / ordered.size)
    distances = (ordered[-1] - ordered[0]) * _SHARES
    edges = np.concatenate(
        [ordered[:1], ordered[0] + distances, ordered[-1] - distances, ordered[-1:]]
    )
    starts = np.unique(ordered.searchsorted(edges).clip(max=ordered.size - 1))
    counts = np.diff(starts, append=ordered.size)
    means = np.add.reduceat(ordered, starts) / counts
    gaps = ordered - np.repeat(means, counts)
    squares = gaps * gaps
    second, third = (np.add.reduceat(x, starts) / counts for x in (squares, squares * gaps))
    lean = np.divide(third, 2 * second, out=np.zeros_like(third), where=second > 0)
    half = np.sqrt(second + lean**2)
    lower = (1 + np.divide(lean, half, out=np.zeros_like(half), where=half > 0)) / 2
    points = np.concatenate([means + lean - half, means + lean + half])
    shares = np.concatenate([counts * lower, counts * (1 - lower)]) / ordered.size
    return points.clip(ordered[0], ordered[-1]), shares
