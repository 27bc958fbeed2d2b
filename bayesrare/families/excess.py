"""Models of the excesses over a threshold whose support does not move with their parameters."""

from bayesrare.data.extremes import Extremes, Peaks
from bayesrare.families.base import Family
from bayesrare.families.extreme_value import GPDFamily
from bayesrare.families.transforms import ExcessTransform
from bayesrare.numerics import Params, Support


class ExcessFamily(Family):
    """A shape of 0 is an exponential tail, and a negative one a lighter tail."""

    takes = Peaks
    comfortable = GPDFamily.comfortable
    anchored = True

    def __init__(self, data: Extremes) -> None:
        super().__init__(data)
        excesses = GPDFamily(data)
        self.threshold = self.lowest = self.pivot = excesses.threshold
        self.unit, self.rate, self.fixed = excesses.unit, excesses.rate, excesses.fixed

    def transform(
        self, shapes: Support | None = None, *, with_rate: bool = False
    ) -> ExcessTransform:
        names, asked = self.names if with_rate else self.free, shapes or self.shapes
        # Plain coordinates are asked for by the profile likelihood, which bounds them itself.
        if asked != Support():
            lowers, uppers = zip(asked.ends, self.shapes.ends, strict=True)
            asked = Support.between(max(lowers), min(uppers))
        return ExcessTransform(
            names=names,
            fixed={name: value for name, value in self.fixed.items() if name not in names},
            shape_support=asked,
            unit=self.unit,
            rate_support=self.rate.support if self.rate else Support(),
        )

    def start(self) -> Params:
        return self.fixed | {"shape": -0.2, "scale": self.unit}
