"""The central models: one law for a whole sample."""

import copy

import numpy as np

from bayesrare.data.extremes import Extremes, Sample
from bayesrare.distributions.central import CentralLaw
from bayesrare.errors import InputError
from bayesrare.families.base import LIKELIHOOD_TOLERANCE, Family
from bayesrare.families.curve import CentralCurve
from bayesrare.families.tabulate import tabulated
from bayesrare.families.transforms import CentralTransform
from bayesrare.numerics import Array, Params, Support, in_blocks, quiet

TYPICAL_TAPER = 5.0


class CentralFamily(Family):
    takes = Sample
    fewest = 3
    comfortable = 10
    shapes = Support(0.0)
    curve: CentralCurve

    def __init__(self, data: Extremes, law: type[CentralLaw]) -> None:
        self.law, self.name, self.title = law, law.name, law.title[0].upper() + law.title[1:]
        super().__init__(data)
        if self.law.positive and (count := int(np.sum(data.values <= 0))):
            raise InputError(
                f"The {self.name!r} model needs positive values, and {count} of the {len(data)} "
                f"{'is' if count == 1 else 'are'} not (the least is {data.values.min():g}). Use "
                "'normal', or a tail model."
            )
        self.free = self.law.parameters
        held = {"loc": 0.0, "shape": 1.0, "rate": 1.0}
        self.fixed = {name: value for name, value in held.items() if name not in self.free}
        self.curve = CentralCurve(self.law, data.sign > 0, float(np.log(data.per_year or 1.0)))
        self.lowest, self.pivot = float(self.values.min()), float(self.values.mean())
        self.unit = float(self.values.std(ddof=1))
        # The spread on the scale on which the law has a location.
        self.spread = float(np.log(data.values).std(ddof=1)) if self.law.positive else self.unit

    @property
    def reported(self) -> list[str]:
        return [name for name in ("loc", "scale", "shape", "taper") if name in self.law.parameters]

    @property
    def levels(self) -> Support:
        return Support(0.0) if self.law.positive else Support()

    def holding(self, held: Params) -> "CentralFamily":
        """The model with some parameters fixed."""
        family = copy.copy(self)
        family.free = tuple(name for name in self.free if name not in held)
        family.fixed = self.fixed | held
        return family

    def require_years(self) -> None:
        """Undated values stand for a year each, and questions in years are flagged."""

    def tail_index(self, params: Params) -> Array:
        return 1 / params["shape"] if self.name == "loglogistic" and self.data.sign > 0 else 0.0

    def logpdf(self, params: Params, values: Array) -> Array:
        return self.curve.logpdf(params, values)

    def ppf(self, params: Params, probability: Array) -> Array:
        return self.curve.level_at(params, np.log(-np.log(probability)) + self.curve.log_per_year)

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
            law=self.law,
            centre=self.centre,
            spread=self.spread,
            log_floor=float(np.log(self.data.values.max())) if self.law.bounded else None,
        )

    @property
    def centre(self) -> float:
        """The mean; for a positive law, the logarithm of a typical value."""
        if not self.law.positive:
            return self.pivot
        values = self.data.values
        by_mean = self.name in ("gamma", "exponential")
        return float(np.log(values.mean()) if by_mean else np.log(values).mean())

    def start(self) -> Params:
        if not self.law.positive:
            return {"loc": self.pivot, "scale": self.unit} | self.fixed
        rough = {"shape": float(self.law.shape_for(self.spread)), "taper": TYPICAL_TAPER}
        params = {name: rough[name] for name in rough if name in self.free} | self.fixed
        scale = np.exp(self.centre - self.law.log_centre(params))
        if self.law.bounded:
            scale = max(scale, self.data.values.max() * np.exp(self.spread / 4))
        return {"scale": float(scale)} | params
