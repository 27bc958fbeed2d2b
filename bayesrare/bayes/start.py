"""Where a sampler or an integration begins."""

from dataclasses import replace

import numpy as np

from bayesrare.families.base import Family
from bayesrare.families.covariates import ShiftTransform
from bayesrare.families.transforms import Transform
from bayesrare.numerics import Support, quiet


@quiet
def starting_point(family: Family, transform: Transform) -> np.ndarray:
    """Coordinates near the likelihood's peak, with a shape that the transform allows."""
    start = family.start()
    if "shape" not in start:
        return np.array(transform.coordinates(start))
    loose = (
        replace(transform, shape_support=Support())
        if isinstance(transform, ShiftTransform)
        else family.transform(Support(), with_rate="rate" in transform.names)
    )
    point = np.array(loose.coordinates(start))
    if "shape" in transform.names:
        lower, upper = transform.shape_support.ends
        margin = min(0.1, (upper - lower) / 4, (start["shape"] - family.shapes.ends[0]) / 2)
        shape = np.clip(start["shape"], lower + margin, upper - margin)
        point[transform.names.index("shape")] = transform.shape_support.to_real(shape)[0]
    return point
