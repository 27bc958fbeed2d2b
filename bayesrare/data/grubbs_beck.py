"""The multiple Grubbs-Beck test for low floods (Cohn et al. 2013), as Bulletin 17C applies it."""

import numpy as np
from scipy.special import betaincinv, gammaln, log_ndtr, nctdtr, ndtr, ndtri

from bayesrare.numerics import normal_logpdf, quiet

OUTWARD_LEVEL = 0.005  # of any one value, which takes all the smaller ones with it
INWARD_LEVEL = 0.10  # of each value in an unbroken run from the smallest
NODES = 400
# Beyond this the USGS program takes the noncentral t to be normal. Published counts depend on it.
MOST_EXACT_FREEDOM = 20


def low_outlier_count(logs: np.ndarray) -> int:
    """How many of these sorted logarithms are too low to belong with the rest."""
    p = p_values(logs)
    outward = np.flatnonzero(p < OUTWARD_LEVEL).max(initial=-1) + 1
    inward = np.append(p < INWARD_LEVEL, False).argmin()
    return int(max(outward, inward))


@quiet
def p_values(logs: np.ndarray) -> np.ndarray:
    """For each sorted value of the lower half: the chance of so low a one in a normal sample."""
    nodes, weights = np.polynomial.legendre.leggauss(NODES)
    found = []
    for rank in range(1, logs.size // 2 + 1):
        larger = logs[rank:]
        studentised = (logs[rank - 1] - larger.mean()) / larger.std(ddof=1)
        scores = ndtri(betaincinv(rank, larger.size + 1, (nodes + 1) / 2))
        found.append(weights @ _chance_given(scores, studentised, larger.size) / 2)
    return np.array(found)


def _chance_given(z: np.ndarray, studentised: float, size: int) -> np.ndarray:
    """That the statistic is this low, if the value tested is z and `size` normals lie above it."""
    mean, variance, third, fourth = _moments_above(z)
    # The sample variance is taken to be gamma, and the sample mean normal given it.
    variance_of_variance = (fourth - variance**2) / size + 2 * variance**2 / (size * (size - 1))
    shape = variance**2 / variance_of_variance
    deviation = np.sqrt(variance / shape) * np.exp(gammaln(shape + 0.5) - gammaln(shape))
    covariance = third / (2 * deviation * np.sqrt(size * (size - 1)))
    slope = covariance / (variance - deviation**2)
    residual = np.sqrt(variance / size - slope * covariance)
    freedom, centre = 2 * shape, (mean - slope * deviation - z) / residual
    limit = -np.sqrt(variance) * (studentised + slope) / residual
    nearly_normal = ndtr(
        (centre - limit * (1 - 1 / (4 * freedom))) / np.sqrt(1 + limit**2 / (2 * freedom))
    )
    exact = 1 - nctdtr(np.minimum(freedom, MOST_EXACT_FREEDOM), centre, limit)
    chance = np.where((freedom > MOST_EXACT_FREEDOM) | np.isnan(exact), nearly_normal, exact)
    return np.where(np.isnan(chance), 1.0, chance)


def _moments_above(z: np.ndarray) -> tuple[np.ndarray, ...]:
    """The mean and the next three central moments of a standard normal that exceeds z."""
    m1 = np.exp(normal_logpdf(z) - log_ndtr(-z))
    m2 = 1 + z * m1
    m3 = (2 + z**2) * m1
    m4 = 3 * m2 + z**3 * m1
    return (
        m1,
        m2 - m1**2,
        m3 - 3 * m2 * m1 + 2 * m1**3,
        m4 - 4 * m3 * m1 + 6 * m2 * m1**2 - 3 * m1**4,
    )
