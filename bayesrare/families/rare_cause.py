"""The GPD of a cause that has been seen a few times, or never."""

from bayesrare.data.causes import RarePeaks
from bayesrare.families.base import Family
from bayesrare.families.extreme_value import GPDFamily
from bayesrare.families.rate import Rate
from bayesrare.flags import Flag
from bayesrare.numerics import Params
from bayesrare.text import plural


class RareCauseFamily(GPDFamily):
    """Its default prior takes its scale from the whole record."""

    irregular = "this cause has too few peaks"

    def __init__(self, data: RarePeaks) -> None:
        self.data, self.values, self.unit = data, data.oriented, data.typical_excess
        self.threshold = self.lowest = self.pivot = data.sign * data.threshold
        self.highest = float(self.values.max(initial=self.threshold + 1e-3 * self.unit))
        self.rate = Rate.of(data)
        self.fixed = {"loc": self.threshold, "rate": max(len(data), 0.5) / data.exposure}
        words = (
            f"This cause has {plural(len(data), 'peak')}, so its tail rests mostly on the prior. "
            "An expert's opinion on it, or a longer history, is worth having."
        )
        self.flags = (Flag("few-values", words),)

    log_likelihood = Family.log_likelihood

    def start(self) -> Params:
        return self.fixed | {"shape": 0.0, "scale": self.unit}
