"""What every parent distribution has: one distribution for a whole sample."""

import copy
from dataclasses import replace

import numpy as np

from bayesrare.data.extremes import Extremes, Sample
from bayesrare.distributions.central import CentralLaw
from bayesrare.distributions.marginal import Marginal, Normal, Spline
from bayesrare.errors import InputError
from bayesrare.families.base import LIKELIHOOD_TOLERANCE, Family, Span
from bayesrare.families.covariates import ExtendedTransform
from bayesrare.families.curve import CentralCurve
from bayesrare.families.parameters import LOC_SD, LOG_SCALE_SD, Parameter, Role
from bayesrare.families.tabulate import tabulated
from bayesrare.families.transforms import CentralTransform, Transform
from bayesrare.numerics import Params, Support, in_blocks, quiet

TYPICAL_TAPER = 5.0
_ONE_SD = np.array([-1.0, 1.0])


# These are equally weak on every family's centre and spread, so that evidences can be compared.
def _typical_value_prior(family: "CentralFamily") -> Marginal:
    return Normal(family.centre, family.centre_sd or LOC_SD * family.spread, Support(0.0), log=True)


def _shape_prior(family: "CentralFamily") -> Marginal:
    low, high = family.law.shape_for(family.spread * np.exp(LOG_SCALE_SD * _ONE_SD))
    return Normal.of_log(family.law.shape_for(family.spread), abs(float(np.log(high / low))) / 2)


def _taper_prior(family: "CentralFamily") -> Marginal:
    tapers = 1 + (TYPICAL_TAPER - 1) * np.exp(LOG_SCALE_SD * _ONE_SD)
    return Spline.through(tapers, _ONE_SD, Support(1.0))


POSITIVE_SCALE = Parameter("scale", Role.SCALE, Support(0.0), _typical_value_prior)
POSITIVE_SHAPE = Parameter("shape", Role.SHAPE, Support(0.0), _shape_prior)
TAPER = Parameter("taper", Role.SHAPE, Support(1.0), _taper_prior)


class CentralFamily(Family):
    """A subclass names its `law`, and is by default one of positive values with a shape."""

    law: type[CentralLaw]
    parameters: tuple[Parameter, ...] = (POSITIVE_SHAPE, POSITIVE_SCALE)
    takes = Sample
    fewest = 3
    comfortable = 10
    shapes = Support(0.0)
    curve: CentralCurve
    centred_on_mean = False  # whether a typical value is the mean, or else the geometric mean
    tested_by = "mle"  # the estimator that the tests of Garrido (2002) use

    def __init__(self, data: Extremes) -> None:
        self.title = self.law.title[0].upper() + self.law.title[1:]
        super().__init__(data)
        if self.law.positive and (count := int(np.sum(data.values <= 0))):
            raise InputError(
                f"The {self.name!r} model needs positive values, and {count} of the {len(data)} "
                f"{'is' if count == 1 else 'are'} not (the least is {data.values.min():g}). Use "
                "'normal', or a tail model."
            )
        held = {"loc": 0.0, "shape": 1.0, "rate": 1.0}
        self.fixed = {name: value for name, value in held.items() if name not in self.free}
        self.curve = CentralCurve(self.law, data.sign > 0, float(np.log(data.per_year or 1.0)))
        self.lowest, self.pivot = float(self.values.min()), float(self.values.mean())
        self.unit = float(self.values.std(ddof=1))
        # The spread on the scale on which the distribution has a location.
        self.spread = float(np.log(data.values).std(ddof=1)) if self.law.positive else self.unit
        self.centring = self.law
        self.centre_sd: float | None = None  # of the prior; by default it follows the spread

    @property
    def reported(self) -> list[str]:
        declared = [parameter.name for parameter in type(self).parameters]
        return sorted(declared, key=lambda name: (name != "loc", name != "scale"))

    @property
    def levels(self) -> Support:
        return Support(0.0) if self.law.positive else Support()

    def holding(self, held: Params) -> "CentralFamily":
        """The model with some parameters fixed."""
        family = copy.copy(self)
        family.parameters = tuple(p for p in self.parameters if p.name not in held)
        family.fixed = self.fixed | held
        return family

    def require_years(self) -> None:
        """Undated values stand for a year each, and questions in years are flagged."""

    @quiet
    def draw(self, params: Params, rng: np.random.Generator, size: tuple[int, ...]) -> np.ndarray:
        return params["loc"] + self.data.sign * params["scale"] * self.law.draw(params, rng, size)

    @quiet
    def log_likelihood(self, params: Params) -> np.ndarray:
        """Tabulated in the transform's coordinates, unless a bound makes it steep there."""
        transform, size = self.transform(), self.values.size

        def total(found: Params) -> np.ndarray:
            return self.pointwise(self.fixed | found).sum(axis=-1)

        if self.law.bounded:
            values = [params[name] for name in self.free]
            result = in_blocks(
                lambda *v: total(dict(zip(self.free, v, strict=True))), size, *values
            )
        else:
            at = [np.clip(np.nan_to_num(x), -1e6, 1e6) for x in transform.coordinates(params)]
            result = tabulated(
                lambda *x: total(transform.locate(x)[0]), size, LIKELIHOOD_TOLERANCE, *at
            )
        return np.where(result < np.inf, result, -np.inf)

    def transform(
        self, shapes: Support | None = None, *, with_rate: bool = False
    ) -> CentralTransform:
        lower, upper = (shapes or self.shapes).ends
        return CentralTransform(
            names=self.free,
            fixed=self.fixed,
            shape_support=Support.between(max(lower, 0.0), upper),
            law=self.centring,
            centre=self.centre,
            spread=self.spread if len(type(self).parameters) > 1 else 1.0,
            log_floor=float(np.log(self._largest)) if self.law.bounded else None,
        )

    def shifted_transform(
        self, whole: Family, shapes: Support | None, names: tuple[str, ...], ends: Span | None
    ) -> Transform:
        transform = super().shifted_transform(whole, shapes, names, ends)
        if ends is None or not self.law.bounded:
            return transform
        assert isinstance(transform, ExtendedTransform)
        highs = ends[1] if self.data.sign > 0 else replace(ends[0], levels=-ends[0].levels)
        return replace(transform, highs=highs)

    @property
    def _largest(self) -> float:
        """The largest value, in the record's units."""
        return self.highest if self.data.sign > 0 else -self.lowest

    def covering(self, params: Params) -> Params:
        if not self.law.bounded:
            return params
        least_scale = self._largest * float(np.exp(self.spread / 4))
        return params | {"scale": max(params["scale"], least_scale)}

    @property
    def centre(self) -> float:
        """The mean; for a positive distribution, the logarithm of a typical value."""
        if not self.law.positive:
            return self.pivot
        values = self.data.values
        return float(np.log(values.mean()) if self.centred_on_mean else np.log(values).mean())

    def start(self) -> Params:
        if not self.law.positive:
            return {"loc": self.pivot, "scale": self.unit} | self.fixed
        rough = {"shape": float(self.law.shape_for(self.spread)), "taper": TYPICAL_TAPER}
        params = {name: rough[name] for name in rough if name in self.free} | self.fixed
        scale = np.exp(self.centre - self.centring.log_centre(params))
        return self.covering({"scale": float(scale)} | params)
