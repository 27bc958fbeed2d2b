"""What every model has, once it is bound to data."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from bayesrare.data.counts import Counts
from bayesrare.data.extremes import Extremes, Peaks
from bayesrare.errors import InputError
from bayesrare.families.curve import Curve
from bayesrare.families.rate import Rate
from bayesrare.families.transforms import Transform
from bayesrare.numerics import Array, Params, Support, columns, in_blocks, quiet
from bayesrare.options import option, years_option

LIKELIHOOD_TOLERANCE = 1e-3  # of a tabulated log-likelihood


class Family:
    """A model and the data it is fitted to. Values, levels and "loc" are oriented."""

    name: str
    title: str
    takes: ClassVar[type[Extremes]]
    fewest: ClassVar[int] = 5
    comfortable: ClassVar[int]  # values, below which a fit is flagged
    shapes: ClassVar[Support]  # at which the likelihood is regular
    anchored: ClassVar[bool] = (
        False  # whether the curve starts at the threshold, at reduced variate 0
    )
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
    terms: Any = None  # the likelihood in either namespace, where no one law's density gives it
    borrowed: Callable[[Array], Array] | None = None  # other sites' log-likelihood of the shape
    scattered = False  # whether it has too many parameters for a grid
    slopes: tuple[str, ...] = ()  # of covariates
    setting = ""  # in words, the conditions under which questions are answered
    setting_flags: tuple[str, ...] = ()
    asked: tuple[dict[str, Any], bool] | None = None  # the arguments of `under` that gave them
    life: float | None = None  # the years that those conditions span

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
        data.require_plain(f"The {self.name!r} model")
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

    @staticmethod
    def is_location(name: str) -> bool:
        """Whether a parameter changes sign for a lower tail."""
        return name == "loc" or name.startswith("loc_")

    def reduced_variates(self, params: Params) -> np.ndarray:
        """Of each value under its own conditions; for peaks, counted from the threshold."""
        start = (
            self.curve.reduced_variate(params, self.threshold)
            if isinstance(self.data, Peaks)
            else 0.0
        )
        return self.curve.reduced_variate(params, self.values) - start

    def tail_index(self, params: Params) -> Array:
        """The shape of the GPD that the far tail tends to, if positive. From 1 there is no mean."""
        return 0.0

    def as_reported(self, params: Params) -> Params:
        return params

    def under(self, conditions: Any, life: bool) -> "Family":
        """The same model, answering under given values of its covariates."""
        raise InputError("This model has no covariates. Name them with loc= or scale= in the fit.")

    def require_setting(self) -> None:
        """Refuse a question that depends on conditions that have not been given."""

    def require_years(self) -> None:
        if self.data.years is None:
            raise InputError(
                "A question or opinion in years needs the time observed, and these data are "
                f"undated. Give the peaks {option('per_year')} or {years_option()}."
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

    @property
    def repeats(self) -> np.ndarray:
        """How many observations each term of `pointwise` stands for."""
        return np.ones(self.values.size, dtype=int)

    @quiet
    def total(self, params: Params) -> np.ndarray:
        """The exact log-likelihood, without the part that `rate` holds."""
        total = self.pointwise(params) @ self.repeats + self.log_count_likelihood(params)
        return total + self.borrowed(params["shape"]) if self.borrowed else total

    def total_in_blocks(self, params: Params) -> np.ndarray:
        names = [name for name in params if np.ndim(params[name])] or list(params)

        def of_block(*values: np.ndarray) -> np.ndarray:
            found = self.total(params | dict(zip(names, values, strict=True)))
            return np.where(np.isnan(found), -np.inf, found)

        return in_blocks(of_block, 16 * self.repeats.size, *(params[name] for name in names))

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

    def transform(self, shapes: Support | None = None, *, with_rate: bool = False) -> Transform:
        """Unconstrained coordinates. Without the rate among them, it is held at its estimate."""
        raise NotImplementedError

    def closed_transform(
        self, shapes: Support | None = None, *, with_rate: bool = False
    ) -> Transform:
        """Coordinates that cannot leave the support, for a method that follows slopes."""
        return self.transform(shapes, with_rate=with_rate)

    def box(self, transform: Transform) -> dict[int, Support]:
        """The range of each coordinate that is a bounded parameter itself, by its position."""
        plain = "shape" in transform.names and transform.shape_support == Support()
        return {transform.names.index("shape"): self.shapes} if plain else {}

    def start(self) -> Params:
        """Rough parameters inside the support."""
        raise NotImplementedError
