"""Distances between a sample and a law: Anderson-Darling and Cramér-von Mises."""

import numpy as np

from bayesrare.classical.central import published_estimate
from bayesrare.distributions.central import Tails
from bayesrare.families.central import CentralFamily
from bayesrare.numerics import quiet

# Under 1% of samples from the law itself pass these, with one parameter estimated and with two.
POOR_FIT = {1: 2.1, 2: 1.25}


def anderson_darling(tails: Tails) -> np.ndarray:
    """A² of each row, from the log cdf and the log sf of its sorted values."""
    size = tails[0].shape[-1]
    return -size - (tails[0] + tails[1][..., ::-1]) @ (np.arange(1, 2 * size, 2) / size)


def cramer_von_mises(tails: Tails) -> np.ndarray:
    """W² of each row."""
    size = tails[0].shape[-1]
    gaps = np.exp(tails[0]) - (np.arange(size) + 0.5) / size
    return 1 / (12 * size) + np.sum(gaps**2, axis=-1)


@quiet
def misfit_flags(family: CentralFamily) -> tuple[str, ...]:
    """A quick check that every fit of a central model gets."""
    if family.law.bounded:
        return ()
    tails = family.curve.log_tails(published_estimate(family), np.sort(family.values))
    distance = float(anderson_darling(tails))
    flag = (
        f"The {family.law.title} law fits these values poorly (Anderson-Darling {distance:.3g}, "
        "p < 0.01), so its tail is not to be trusted. Try another family, or a tail model."
    )
    return (flag,) * (distance > POOR_FIT[len(family.free)])
