"""A distribution of annual maxima, for a site whose values are not known."""

import numpy as np

from bayesrare.data.summaries import Summary
from bayesrare.families.base import Family
from bayesrare.numerics import Array, Params


class SummarisedFamily(Family):
    """It answers questions, and has no likelihood."""

    def __init__(self, data: Summary, kind: type[Family]) -> None:
        self.name, self.title, self.curve = kind.name, kind.title, kind.curve
        self.parameters, self.shapes, self.skewed = kind.parameters, kind.shapes, kind.skewed
        self.data, self.values, self.flags = data, data.values, ()
        self.fixed = {"rate": 1.0}
        self.pivot = float(data.values[0])
        self.unit = self.pivot * data.ratios[0]

    def tail_index(self, params: Params) -> Array:
        return 0.0 if self.skewed else np.maximum(params["shape"], 0.0)
