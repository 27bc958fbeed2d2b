"""A parent distribution for the peaks over a threshold, such as claims over a deductible."""

from dataclasses import dataclass, fields, replace

import numpy as np

from bayesrare.data.extremes import Extremes, Peaks, Sample
from bayesrare.distributions.marginal import Marginal
from bayesrare.families.base import Family, Span
from bayesrare.families.central import CentralFamily
from bayesrare.families.curve import CentralCurve, Curve
from bayesrare.families.extreme_value import GPDFamily
from bayesrare.families.transforms import Transform
from bayesrare.numerics import Array, Namespace, Params, Support, log1mexp

WIDENING = 3.0  # a normal distribution spreads about this much more than its top twentieth does


@dataclass(frozen=True)
class TruncatedCurve(Curve):
    """A peak follows the whole distribution, given that it passes `threshold`."""

    whole: CentralCurve
    threshold: Array

    def _log_passing(self, params: Params, level: Array, xp: Namespace) -> Array:
        return self.whole.log_tails(params, level, xp)[1]

    def reduced_variate(self, params: Params, level: Array, xp: Namespace = np) -> Array:
        return self._log_passing(params, self.threshold, xp) - self._log_passing(params, level, xp)

    def standard_level(self, params: Params, variate: Array, xp: Namespace = np) -> Array:
        log_passing = xp.minimum(self._log_passing(params, self.threshold, xp) - variate, 0.0)
        return self.whole.standard_quantile((log1mexp(log_passing, xp), log_passing), params, xp)

    def log_decay(self, params: Params, level: Array, variate: Array, xp: Namespace = np) -> Array:
        log_passing = self._log_passing(params, self.threshold, xp) - variate
        return self.whole.logpdf(params, level, xp) - log_passing


class TruncatedFamily(Family):
    """The parameters are those of the whole distribution. The count of peaks gives their rate."""

    takes = Peaks
    comfortable = GPDFamily.comfortable
    anchored = True
    has_ridge = True  # far out, a lognormal is like a Pareto and a normal like an exponential
    refuses_opinions = (
        "its levels depend on where it is cut. Use 'gpd', or fit it to the whole sample"
    )

    def __init__(self, data: Extremes, kind: type[CentralFamily]) -> None:
        self.name, self.title = kind.name, f"Truncated {kind.law.title}"
        super().__init__(data)
        own = {field.name: getattr(data, field.name) for field in fields(Extremes)}
        self._whole = whole = kind(replace(Sample(**own), years=None, n_observations=len(data)))
        whole.spread, whole.unit = WIDENING * whole.spread, WIDENING * whole.unit
        self.law, self.parameters, self.shapes = whole.law, whole.parameters, whole.shapes
        self.irregular = whole.irregular
        excesses = GPDFamily(data)
        self.threshold = self.lowest = self.pivot = excesses.threshold
        self.unit, self.rate = excesses.unit, excesses.rate
        self.fixed = whole.fixed | {"rate": excesses.fixed["rate"]}
        self.curve = TruncatedCurve(whole.curve, self.threshold)

    def on(self, data: Extremes) -> Family:
        return TruncatedFamily(data, type(self._whole))

    @property
    def reported(self) -> list[str]:
        return [*self._whole.reported, "rate"] if self.rate else self._whole.reported

    def default_priors(self) -> dict[str, Marginal]:
        return self._whole.default_priors()

    def tail_index(self, params: Params) -> Array:
        return self._whole.tail_index(params)

    def start(self) -> Params:
        return self._whole.start() | {"rate": self.fixed["rate"]}

    def transform(self, shapes: Support | None = None, *, with_rate: bool = False) -> Transform:
        return self.shifted_transform(self, shapes, self.names if with_rate else self.free, None)

    def shifted_transform(
        self, whole: Family, shapes: Support | None, names: tuple[str, ...], ends: Span | None
    ) -> Transform:
        return self._whole.shifted_transform(whole, shapes, names, ends)
