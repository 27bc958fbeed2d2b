"""What every model has, once it is bound to data."""

from typing import ClassVar

import numpy as np

from bayesrare.data.counts import Counts
from bayesrare.data.extremes import Extremes, Peaks
from bayesrare.errors import InputError
from bayesrare.families.chart import Chart
from bayesrare.families.curve import Curve
from bayesrare.families.rate import Rate
from bayesrare.numerics import Array, Params, Support, columns, quiet

LIKELIHOOD_TOLERANCE = 1e-3  # of a tabulated log-likelihood


class Family:
    """A model and the data it is fitted to. Values, levels and "loc" are oriented."""

    name: str
    title: str
    takes: ClassVar[type[Extremes]]
    fewest: ClassVar[int] = 5
    comfortable: ClassVar[int]  # values, below which a fit is flagged
    shapes: ClassVar[Support]  # at which the likelihood is regular
    anchored: ClassVar[bool] = False  # whether the curve starts at the threshold, at depth 0
    from_counts: ClassVar[bool] = False
    signed: ClassVar[tuple[str, ...]] = (
        "loc",
    )  # the parameters, but a shape, that can be negative

    free: tuple[str, ...]  # the parameters that the values inform
    fixed: Params
    curve: Curve = Curve()
    rate: Rate | None = None  # set where the count informs the parameter "rate"
    threshold: float = -np.inf  # the model says nothing of levels below it
    lowest: float
    pivot: float
    unit: float  # a rough estimate of the scale

    def __init__(self, data: Extremes) -> None:
        if isinstance(data, Counts) and not self.from_counts:
            raise InputError("Counts are fitted by the methods 'shao1', 'shao2' and 'shao3' only.")
        if not isinstance(data, self.takes):
            maker = self.takes.__name__.lower()
            raise InputError(
                f"The {self.name!r} model is fitted to {self.takes.noun}, but got "
                f"{type(data).__name__}. Pass "
                f"br.{maker}(data{', threshold=...' if self.takes is Peaks else ''})."
            )
        if len(data) < self.fewest:
            counted = "exceedances" if self.takes is Peaks else data.noun
            raise InputError(
                f"Too few {counted}: got {len(data)}, and the {self.name!r} model needs at least "
                f"{self.fewest}."
            )
        self.data = data
        self.values = data.oriented
        self.highest = float(self.values.max())
        few = (
            f"Only {len(data)} {data.noun}: with under {self.comfortable} the tail is poorly known."
        )
        self.flags = (few,) * (len(data) < self.comfortable)

    @property
    def names(self) -> tuple[str, ...]:
        """Every uncertain parameter."""
        return self.free + (("rate",) if self.rate else ())

    @property
    def reported(self) -> list[str]:
        """The parameters that users see, whether estimated or held."""
        return ["loc", "scale", "shape"] + ["rate"] * (self.rate is not None)

    @property
    def annual_maximum_convention(self) -> bool:
        """Whether the T-year level is the 1 - 1/T quantile, or is passed once in T years."""
        return not self.anchored

    @property
    def levels(self) -> Support:
        """Where a return level can lie, in the record's units."""
        start = self.threshold if self.anchored else -np.inf
        return Support.between(*sorted(self.data.sign * np.array([start, np.inf])))

    @property
    def typical(self) -> tuple[float, float]:
        """A rough location and scale, on which the default prior is centred."""
        return self.pivot, self.unit

    @property
    def plain(self) -> "Family":
        """The same model in the parameters that the classical estimators find."""
        return self

    def from_plain(self, params: Params) -> Params:
        return params

    def to_plain(self, params: Params) -> Params:
        return params

    def require_years(self) -> None:
        if self.data.years is None:
            raise InputError(
                "A question or opinion in years needs the time observed, and these data are "
                "undated. Give the peaks per_year (observations a year) or years."
            )

    @property
    def undated_flags(self) -> tuple[str, ...]:
        """For whatever is stated in years, in a model that allows that of undated values."""
        flag = (
            "The values are undated, so each is taken to stand for one year. If that is wrong, "
            "give the time observed."
        )
        return (flag,) * (self.data.years is None)

    def log_share(self, params: Params, per: str) -> Array:
        """What to add to a log intensity to have it per "year", per "trial" or per "peak"."""
        data = self.data
        if per == "year":
            return 0.0
        if isinstance(data, Peaks) and (per == "peak" or len(data) == data.n_observations):
            return -self.curve.log_intensity(params, self.threshold)
        return -np.log(data.per_year or 1.0)

    @quiet
    def pointwise(self, params: Params) -> np.ndarray:
        """The log-likelihood of each value, along a new last axis."""
        return self.logpdf(columns(self.to_plain(params)), self.values)

    def log_count_likelihood(self, params: Params) -> Array:
        """What the count of values adds, in a model that has no `rate` for it."""
        return 0.0

    def simulate(self, params: Params, rng: np.random.Generator, samples: int) -> np.ndarray:
        """Oriented samples the size of the data, one a row; parameters are scalars or columns."""
        return self.draw(params, rng, (samples, self.values.size))

    @quiet
    def draw(self, params: Params, rng: np.random.Generator, size: tuple[int, ...]) -> np.ndarray:
        return self.ppf(params, rng.random(size))

    def logpdf(self, params: Params, values: Array) -> Array:
        """Of one value, at `plain` parameters."""
        raise NotImplementedError

    def ppf(self, params: Params, probability: Array) -> Array:
        """Of one value, at `plain` parameters."""
        raise NotImplementedError

    def log_likelihood(self, params: Params) -> np.ndarray:
        """The log-likelihood, without the part that `rate` holds, at many parameters at once."""
        raise NotImplementedError

    def chart(self, shapes: Support | None = None, *, with_rate: bool = False) -> Chart:
        """Unconstrained coordinates. Without the rate among them, it is held at its estimate."""
        raise NotImplementedError

    def start(self) -> Params:
        """Rough parameters inside the support."""
        raise NotImplementedError
