"""The estimate of a parent distribution that its tests and Garrido's rules begin from."""

import numpy as np

from bayesrare.classical.search import estimator_of
from bayesrare.families.central import CentralFamily
from bayesrare.numerics import Params, quiet


def published(family: CentralFamily, samples: np.ndarray) -> Params:
    """The fit of Garrido (2002) to each row of oriented samples."""
    return estimator_of(family, family.tested_by)(family, samples)


@quiet
def published_estimate(family: CentralFamily) -> Params:
    found = published(family, family.values[None])
    return family.fixed | {name: float(values[0]) for name, values in found.items()}
