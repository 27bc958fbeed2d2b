"""What every model has, once it is bound to data."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, ClassVar, NamedTuple

import numpy as np

from bayesrare.data.counts import Counts
from bayesrare.data.extremes import Extremes, Peaks
from bayesrare.data.summaries import Summary
from bayesrare.distributions.central import CentralLaw
from bayesrare.distributions.formulas import GEVFormulas, GPDFormulas
from bayesrare.distributions.marginal import Marginal
from bayesrare.errors import InputError
from bayesrare.families.covariates import Ends, ExtendedTransform
from bayesrare.families.curve import Curve, LogarithmicCurve
from bayesrare.families.observation import Terms
from bayesrare.families.parameters import Parameter, Role
from bayesrare.families.rate import Rate
from bayesrare.families.transforms import Transform
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Array, Params, Support, columns, in_blocks, quiet
from bayesrare.options import option, years_option

LIKELIHOOD_TOLERANCE = 1e-3  # of a tabulated log-likelihood

Span = tuple[Ends, Ends]  # the levels that must lie above the lower end, and below the upper


class Setting(NamedTuple):
    """The values of the covariates at which questions are answered."""

    conditions: Any
    life: bool = False  # whether they are the years of a design life


class Family:
    """A model and the data it is fitted to. Values, levels and "loc" are oriented.

    A subclass declares the first group of attributes, and sets the second from its data.
    """

    name: str
    title: str
    takes: ClassVar[type[Extremes]]
    parameters: tuple[Parameter, ...]  # those that the values inform, in the order of coordinates
    curve: Curve
    shapes: Support  # at which the likelihood is regular
    reliable_shapes: tuple[float, float] = (-np.inf, np.inf)  # for any classical estimate
    estimators: Mapping[str, "Estimator"] = MappingProxyType({})  # "mle" is else searched for
    irregular = ""  # why there is no classical fit, if there is none
    fewest = 5
    comfortable: int  # values, below which a fit is flagged
    anchored = False  # whether the curve starts at the threshold, where its variate is 0
    counts_peaks = False  # whether the curve sets the rate of peaks, with no parameter for it
    extreme_value = False  # whether the support ends at loc - scale / shape, as a GPD's does
    skewed = False  # whether its shape is a skew, as a Pearson III's is
    has_ridge = False  # whether its parameters can run far off while its answers settle
    law: type[CentralLaw] | None = None  # of a parent distribution
    pymc_distribution: str | None = None  # its name in `distributions.pymc`
    refuses_opinions = ""  # why, if it does
    refuses_levels = ""  # why it takes an opinion on the shape alone, if it does
    centring: Any = None  # what gives a parent distribution's typical value, by its `log_centre`
    from_counts: ClassVar[bool] = False

    fixed: Params
    rate: Rate | None = None  # set where the count informs the parameter "rate"
    threshold: float = -np.inf  # the model says nothing of levels below it
    lowest: float  # this, `highest` and the next two are on the scale of the location
    pivot: float
    unit: float  # a rough estimate of the scale

    terms: Any = None  # the likelihood, where the data are more than a plain sample
    borrowed: Any = None  # a spline of other sites' log-likelihood of the shape
    scattered = False  # whether it has too many parameters for a grid
    slopes: tuple[str, ...] = ()  # of covariates
    setting = ""  # in words, the conditions under which questions are answered
    setting_flags: Flags = ()
    asked: Setting | None = None  # what gave them
    life: float | None = None  # the years that those conditions span

    def __init__(self, data: Extremes) -> None:
        self.require_data(data)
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
        self.flags: Flags = ()
        if len(data) < self.comfortable:
            words = f"Only {len(data)} {data.noun}: with under {self.comfortable} the tail is"
            self.flags = (Flag("few-values", f"{words} poorly known."),)

    @classmethod
    def require_data(cls, data: object) -> None:
        if isinstance(data, Counts) and not cls.from_counts:
            raise InputError("Counts are fitted by the methods 'shao1', 'shao2' and 'shao3' only.")
        if isinstance(data, Summary):
            raise InputError("A table of L-moments is fitted by method='index-flood' only.")
        if not isinstance(data, cls.takes):
            maker = cls.takes.__name__.lower()
            raise InputError(
                f"The {cls.name!r} model is fitted to {cls.takes.noun}, but got "
                f"{type(data).__name__}. Pass "
                f"br.{maker}(data{', threshold=...' if cls.takes is Peaks else ''})."
            )

    @classmethod
    def prepared(cls, data: Extremes) -> Extremes:
        """The data as the model can take them, with a flag for any change."""
        return data

    def on(self, data: Extremes) -> "Family":
        """The same model, for other data."""
        return type(self)(data)

    @property
    def base(self) -> "Family":
        """The model of the measured values alone, taken as exact and without covariates."""
        return self

    @property
    def free(self) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in self.parameters)

    def default_priors(self) -> dict[str, Marginal]:
        return {p.name: p.default_prior(self) for p in self.parameters if p.default_prior}

    def is_positive(self, name: str) -> bool:
        """For any parameter that is reported, whether it is estimated as a logarithm."""
        declared = {parameter.name: parameter.positive for parameter in self.parameters}
        return declared.get(name, name in ("scale", "rate"))

    @property
    def has_location(self) -> bool:
        """Whether a covariate can shift it. A tail's location is its threshold."""
        free = any(parameter.role is Role.LOCATION for parameter in self.parameters)
        return free or (self.anchored and self.law is None)

    @property
    def names(self) -> tuple[str, ...]:
        """Every uncertain parameter."""
        return (*self.free, "rate") if self.rate else self.free

    @property
    def reported(self) -> list[str]:
        """The parameters that users see, whether estimated or held."""
        return ["loc", "scale", "shape", "rate"] if self.rate else ["loc", "scale", "shape"]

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
    def logarithmic(self) -> bool:
        """Whether the location and the scale are those of the values' logarithms."""
        return isinstance(self.base.curve, LogarithmicCurve)

    @property
    def spread_of_values(self) -> float:
        """The `unit`, in the record's own units."""
        return self.unit * float(np.exp(self.base.curve.log_stretch(np.median(self.base.values))))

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
        """Each value's variate under its own conditions; for peaks, less that of the threshold."""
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

    def under(self, setting: Setting) -> "Family":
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
    def undated_flags(self) -> Flags:
        """For whatever is stated in years, in a model that allows that of undated values."""
        if self.data.years is not None:
            return ()
        words = (
            "The values are undated, so each is taken to stand for one year. If that is wrong, "
            "give the time observed."
        )
        return (Flag("undated", words),)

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
    def size(self) -> int:
        """Roughly how many values inform it."""
        return max(getattr(self.data, "n_failed", self.values.size), 1)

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

        return in_blocks(
            of_block, 16 * max(self.repeats.size, 1), *(params[name] for name in names)
        )

    def log_count_likelihood(self, params: Params) -> Array:
        """What the count of values adds, in a model that has no `rate` for it."""
        return 0.0

    def simulate(self, params: Params, rng: np.random.Generator, samples: int) -> np.ndarray:
        """Oriented samples the size of the data, one a row; parameters are scalars or columns."""
        return self.draw(params, rng, (samples, self.values.size))

    @quiet
    def draw(self, params: Params, rng: np.random.Generator, size: tuple[int, ...]) -> np.ndarray:
        return self.ppf(params, rng.random(size))

    @property
    def exact_terms(self) -> Terms:
        """The likelihood of a plain sample."""
        if isinstance(self.data, Peaks):
            return Terms(self.curve, self.threshold)
        return Terms(self.curve, None, log_per_year=float(np.log(self.data.per_year or 1.0)))

    def logpdf(self, params: Params, values: Array) -> Array:
        """The log density of one value, at `plain` parameters."""
        return self.plain.exact_terms.of_values(params, values)

    def ppf(self, params: Params, probability: Array) -> Array:
        """The quantile of one value, at `plain` parameters."""
        return self.curve.level(params, self.variate_below(probability))

    def variate_below(self, probability: Array) -> Array:
        """The reduced variate that one value stays below with this probability."""
        if isinstance(self.data, Peaks):
            return GPDFormulas.variate_below(probability)
        return GEVFormulas.variate_below(probability) - np.log(self.data.per_year or 1.0)

    def log_likelihood(self, params: Params) -> np.ndarray:
        """`total`, at many parameters at once. A family may have a quicker way."""
        return self.total_in_blocks(params)

    def transform(self, shapes: Support | None = None, *, with_rate: bool = False) -> Transform:
        """Unconstrained coordinates. Without the rate among them, it is held at its estimate."""
        raise NotImplementedError

    def closed_transform(
        self, shapes: Support | None = None, *, with_rate: bool = False
    ) -> Transform:
        """Coordinates that cannot leave the support, for a method that follows slopes."""
        return self.transform(shapes, with_rate=with_rate)

    def shifted_transform(
        self, whole: "Family", shapes: Support | None, names: tuple[str, ...], ends: Span | None
    ) -> Transform:
        """The transform of `whole`, which is this family with covariates. `ends` would close it."""
        inner = self.transform(shapes)
        return ExtendedTransform(
            names=names,
            fixed={name: value for name, value in whole.fixed.items() if name not in names},
            shape_support=inner.shape_support,
            inner=inner,
            steps=whole.slope_units,
            rate_support=whole.rate.support if whole.rate else Support(0.0),
        )

    @property
    def slope_units(self) -> Params:
        """For each slope, its size if its covariate has a marked effect."""
        return {}

    def covering(self, params: Params) -> Params:
        """These parameters, widened if need be to hold `lowest` and `highest` in their support."""
        return params

    def box(self, transform: Transform) -> dict[int, Support]:
        """The range of each coordinate that is a bounded parameter itself, by its position."""
        plain = "shape" in transform.names and transform.shape_support == Support()
        return {transform.names.index("shape"): self.shapes} if plain else {}

    def start(self) -> Params:
        """Rough parameters inside the support."""
        raise NotImplementedError


Estimator = Callable[[Family, np.ndarray], Params]  # of oriented samples, sorted in rows
