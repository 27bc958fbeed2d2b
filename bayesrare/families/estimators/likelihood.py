"""Maximum likelihood for many samples at once, in any units.

Write t for shape / (local scale at the lowest value) and d for a value's distance from it. For a
given t, the ratios log(1 + t d) / t are exponential (GPD) or Gumbel (GEV), whose fits are closed
or one monotone equation. So the search is over one number, which is scanned, and then refined by
quasi-Newton steps on its exact derivative.
"""

import numpy as np

from bayesrare.distributions.formulas import reduced, unreduced
from bayesrare.families.base import Family
from bayesrare.numerics import Params, quiet

# log(1 + t * range), dense near zero and reaching shapes far past any seen in practice
_SKEWS = 2 * np.sinh(np.linspace(-3.4, 3.9, 50))
AT_ONCE = 30_000  # numbers in the scan
SCAN_TOLERANCE = 1e-4  # of a scale; the error of the loss is its square


def gumbel_scale(ratios: np.ndarray, tolerance: float = 1e-9) -> tuple[np.ndarray, np.ndarray]:
    """The scale and log mean exp(-value / scale) of rows whose least value is 0."""
    mean = ratios.mean(axis=1)
    scale, low, high = np.minimum(0.78 * ratios.std(axis=1), mean), np.zeros_like(mean), mean
    for _ in range(60):
        weights = np.exp(ratios / -scale[:, None])
        total, weighted = weights.sum(axis=1), weights * ratios
        first = weighted.sum(axis=1) / total
        variance = np.einsum("ij,ij->i", weighted, ratios) / total - first**2
        excess = scale - mean + first
        step = excess / (1 + variance / scale**2)
        if not np.any(np.abs(step) > tolerance * scale):
            break
        low, high = np.where(excess < 0, scale, low), np.where(excess > 0, scale, high)
        scale = scale - step
        scale = np.where((scale >= low) & (scale <= high) & (scale > 0), scale, (low + high) / 2)
    return scale, np.log(total / ratios.shape[1])


def _mean_log_ratio(shares: np.ndarray, bend: np.ndarray) -> np.ndarray:
    """Of each row's reduced values. A bootstrap's time goes on logs, so eight share each one."""
    size, slight = shares.shape[1], np.abs(bend) < 0.1  # for which adding 1 would lose digits
    factors = np.ones((len(shares), -(-size // 8) * 8))
    factors[:, :size] += bend[:, None] * shares
    mean = np.log(factors.reshape(len(shares), 8, -1).prod(axis=1)).sum(axis=1) / (size * bend)
    mean[slight] = reduced(shares[slight], bend[slight, None]).mean(axis=1)
    return mean


def _profile(
    skew: np.ndarray, shares: np.ndarray, has_loc: bool, tolerance: float = 1e-9
) -> tuple[np.ndarray, Params]:
    """Minus the mean log-likelihood of rows scaled to [0, 1], and the best parameters at `skew`."""
    bend = np.expm1(skew)
    if has_loc:
        ratios = reduced(shares, bend[:, None])
        mean, (local, at_lowest) = ratios.mean(axis=1), gumbel_scale(ratios, tolerance)
    else:
        mean = local = _mean_log_ratio(shares, bend)
        at_lowest = np.zeros_like(mean)
    shape = bend * local
    scale = local * np.exp(-shape * at_lowest)
    loss = np.log(local) + at_lowest + (1 + shape) * mean / local + has_loc
    return loss, {"shape": shape, "scale": scale, "loc": -scale * unreduced(at_lowest, shape)}


def _scan(shares: np.ndarray, has_loc: bool) -> tuple[np.ndarray, np.ndarray]:
    """The loss and the shape: a row for each skew, and a column for each sample."""
    found = []
    for skews in np.array_split(_SKEWS, min(1 + _SKEWS.size * shares.size // AT_ONCE, _SKEWS.size)):
        stacked = np.tile(shares, (skews.size, 1)) if skews.size > 1 else shares
        loss, params = _profile(np.repeat(skews, len(shares)), stacked, has_loc, SCAN_TOLERANCE)
        found.append([loss, params["shape"]])
    losses, shapes = np.hstack(found).reshape(2, _SKEWS.size, -1)
    return losses, shapes


def _slope(skew: np.ndarray, shares: np.ndarray, has_loc: bool) -> np.ndarray:
    """Of the loss. The other parameters are at their best, so only the ratios' change counts."""
    bend = np.expm1(skew)[:, None]
    ratios, steps = reduced(shares, bend), bend * shares
    near_zero = shares**2 * (2 * steps / 3 - 0.5)
    changes = np.where(np.abs(bend) < 1e-5, near_zero, (shares / (1 + steps) - ratios) / bend)
    mean = local = ratios.mean(axis=1, keepdims=True)
    intensities = 0.0
    if has_loc:
        local, at_lowest = (part[:, None] for part in gumbel_scale(ratios))
        intensities = np.exp(-ratios / local - at_lowest)
    return np.exp(skew) * np.mean(mean + (bend + (1 - intensities) / local) * changes, axis=1)


def _refined(at: np.ndarray, losses: np.ndarray, shares: np.ndarray, has_loc: bool) -> np.ndarray:
    """The skew of least loss between those numbered `at` and two further on."""
    rows = np.arange(at.size)
    (low, middle, high), (a, b, c) = (
        [table[at + step, own] for step in range(3)]
        for table, own in ((_SKEWS[:, None], 0), (losses, rows))
    )
    # The first point and the first curvature are those of the parabola through the three.
    falling = (b - a) / (middle - low)
    curvature = 2 * ((c - b) / (high - middle) - falling) / (high - low)
    skew = np.clip(np.nan_to_num((low + middle) / 2 - falling / curvature), low, high)
    slope = _slope(skew, shares, has_loc)
    for _ in range(60):
        low, high = np.where(slope < 0, skew, low), np.where(slope > 0, skew, high)
        aim = skew - slope / curvature
        aim = np.where((aim >= low) & (aim <= high), aim, (low + high) / 2)
        rows = np.flatnonzero(np.abs(aim - skew) > 1e-7)
        if not rows.size:
            break
        found = _slope(aim[rows], shares[rows], has_loc)
        curvature[rows] = (found - slope[rows]) / (aim - skew)[rows]
        skew[rows], slope[rows] = aim[rows], found
    return aim


@quiet
def maximum_likelihood(family: Family, samples: np.ndarray) -> Params:
    """Estimates for each row. The shape is exactly -1 on the boundary, and NaN with no maximum."""
    has_loc = "loc" in family.free
    lowest = samples.min(axis=1) if has_loc else np.full(len(samples), family.threshold)
    span = samples.max(axis=1) - lowest
    shares = (samples - lowest[:, None]) / span[:, None]
    if "shape" not in family.free:
        best = _profile(np.zeros(len(samples)), shares, has_loc)[1]
    else:
        losses, shapes = _scan(shares, has_loc)
        regular = shapes > -1
        # Only a turning point counts: the likelihood also grows without limit at both extremes.
        dips = (losses[1:-1] <= losses[:-2]) & (losses[1:-1] < losses[2:]) & regular[2:]
        at = np.where(dips, losses[1:-1], np.inf).argmin(axis=0)
        skew = _refined(at, losses, shares, has_loc)
        loss, best = _profile(np.nan_to_num(skew), shares, has_loc)
        found = dips.any(axis=0) & np.isfinite(skew) & (best["shape"] > -1)
        # At shape -1 the fit is uniform, or a mirrored exponential, and ends at the largest value.
        edge_scale = 1 - shares.mean(axis=1) * has_loc
        edge = {"shape": -1.0, "scale": edge_scale, "loc": 1 - edge_scale}
        edge_loss = np.log(edge_scale) + has_loc
        on_edge = edge_loss <= np.where(found, loss, losses[np.searchsorted(_SKEWS, 0)])
        best = {
            name: np.where(on_edge, edge[name], np.where(found, best[name], np.nan))
            for name in best
        }
    return best | {"scale": span * best["scale"], "loc": lowest + span * best["loc"]}
