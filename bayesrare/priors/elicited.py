"""An opinion as a prior, by a change of variables.

Each quantity that the expert spoke of takes the place of one parameter, and the other parameters
keep their own priors. At a given shape every statement is linear in the location and the scale, so
those are solved in closed form, and the shape, if it is replaced too, by a search.
"""

from dataclasses import dataclass

import numpy as np

from bayesrare.families.base import Family
from bayesrare.numerics import Array, Namespace, Params, Support, normal_logpdf, quiet
from bayesrare.priors.components import Independent, draw_until
from bayesrare.priors.quantities import Quantity
from bayesrare.priors.tilting import Tilt

LARGEST_SHAPE = 10.0  # where the search stops
Points = list[tuple[Array, Array]]  # the oriented level and the reduced variate of each statement


@dataclass(frozen=True)
class Elicited:
    """The quantities' normal scores share one `correlation`; where no parameters fit, it is cut."""

    quantities: tuple[Quantity, ...]
    replaced: tuple[str, ...]  # among loc, scale and shape in that order, one for each quantity
    kept: Independent
    shapes: Support
    correlation: Array = 0.0
    tilt: Tilt | None = None
    log_feasible: Array = (
        0.0  # the share of the stated distribution that the cut and the tilt leave
    )

    @property
    def uses_rate(self) -> bool:
        return any(quantity.uses_rate for quantity in self.quantities)

    def logpdf(self, params: Params, xp: Namespace = np) -> Array:
        total, scores, variates = self.kept.logpdf(params, xp) - self.log_feasible, [], []
        own, params = params, self._local(params, xp)
        if "scale" in self.replaced and params["scale"] is not own["scale"]:
            total = total + xp.log(params["scale"] / own["scale"])
        if "loc" in self.replaced and self.quantities[0].curve.scales_loc:
            total = total + xp.log(params["scale"] / own["scale"])
        for quantity in self.quantities:
            reading = quantity.read(params, xp)
            score, log_slope = quantity.law.score(reading.value, xp)
            total = total + normal_logpdf(score) + log_slope + reading.log_gain
            scores.append(score)
            variates.append(reading.variate)
        if len(scores) > 1:
            total = total + self._log_copula(scores, xp)
        if self.tilt:
            total = total + self.tilt.log_weight(scores, xp)
        if self.kept.relative:  # the scale moves with the location
            rise = params["scale"] * quantity.standard_level_of_reading(params, variates[0], xp)
            total = total + xp.log(1 + rise / params["loc"])
        if self.replaced != ("loc",):
            total = total + xp.log(xp.maximum(self._stretch(variates, params, xp), 1e-300))
        if "shape" in self.replaced:
            return xp.where(self.shapes.contains(params["shape"]), total, -np.inf)
        return total

    def _local(self, params: Params, xp: Namespace = np, times: int = 1) -> Params:
        """The parameters under the conditions that the expert spoke of."""
        return self.quantities[0].curve.local(params, xp, times)

    def _log_copula(self, scores: list[Array], xp: Namespace) -> Array:
        scores = [q.sign * score for q, score in zip(self.quantities, scores, strict=True)]
        rho, others = self.correlation, len(scores) - 1
        squares, common = sum(score**2 for score in scores), sum(scores) ** 2 / (1 + others * rho)
        log_determinant = others * xp.log1p(-rho) + xp.log1p(others * rho)
        return (rho * (common - squares) / (1 - rho) - log_determinant) / 2

    def _without_loc(self, column: list[Array]) -> list[Array]:
        """One step of elimination: the first statement settles a replaced location."""
        if "loc" not in self.replaced:
            return column
        pairs = zip(self.quantities[1:], column[1:], strict=True)
        return [entry - column[0] if quantity.follows_loc else entry for quantity, entry in pairs]

    def _stretch(self, variates: list[Array], params: Params, xp: Namespace) -> Array:
        """|d levels / d replaced parameters|."""
        pairs = list(zip(self.quantities, variates, strict=True))
        standard_levels = self._without_loc(
            [q.standard_level_of_reading(params, variate, xp) for q, variate in pairs]
        )
        if "shape" not in self.replaced:
            return xp.abs(standard_levels[0])
        slopes = self._without_loc(
            [q.standard_level_slope(params, variate, xp) for q, variate in pairs]
        )
        if "scale" not in self.replaced:
            return params["scale"] * xp.abs(slopes[0])
        return params["scale"] * xp.abs(
            standard_levels[0] * slopes[1] - standard_levels[1] * slopes[0]
        )

    def _fit_line(self, points: Points, params: Params) -> tuple[Params, Array]:
        """Location and scale at the given shape, and by how much they miss the last statement."""
        pairs, found = list(zip(self.quantities, points, strict=True)), dict(params)
        known_loc = 0.0 if "loc" in self.replaced else params["loc"]
        levels = [level - q.follows_loc * known_loc for q, (level, _) in pairs]
        standard_levels = [q.standard_level(params, variate) for q, (_, variate) in pairs]
        rises, runs = self._without_loc(levels), self._without_loc(standard_levels)
        if "scale" in self.replaced:
            found["scale"] = rises[0] / runs[0]
        if self.kept.relative:
            found["scale"] = levels[0] / (1 / params["scale"] + standard_levels[0])
        if "loc" in self.replaced:
            found["loc"] = levels[0] - found["scale"] * standard_levels[0]
        return found, rises[-1] / found["scale"] - runs[-1] if rises else 0.0

    def _points(self, values: list[Array], params: Params) -> Points:
        return [q.point(value, params) for q, value in zip(self.quantities, values, strict=True)]

    @property
    def _searched(self) -> tuple[float, float]:
        lower, upper = self.shapes.ends
        return lower, LARGEST_SHAPE if upper == np.inf else upper - 1e-12

    @quiet
    def feasible(self, scores: list[Array], params: Params) -> np.ndarray:
        """Whether the replaced parameters can give the quantities these normal scores."""
        params = self._local(params)
        points = self._points(self._values(scores), params)
        if "shape" not in self.replaced:
            return _valid(self._fit_line(points, params)[0])
        (found, low), (_, high) = (
            self._fit_line(points, params | {"shape": end}) for end in self._searched
        )
        return _valid(found) & (low * high < 0)

    @quiet
    def _solve(self, values: list[Array], params: Params) -> Params:
        """Parameters that give the quantities these values, or invalid ones if there are none."""
        params = self._local(params)
        if "shape" in self.replaced:
            from scipy.optimize.elementwise import find_root

            def miss(shape: np.ndarray, row: np.ndarray) -> np.ndarray:
                rows = row.astype(int)
                some = {name: v[rows] if np.ndim(v) else v for name, v in params.items()}
                points = self._points([value[rows] for value in values], some)
                return np.arcsinh(self._fit_line(points, some | {"shape": shape})[1])

            search = find_root(
                miss, self._searched, args=(np.arange(values[0].size),), tolerances={"xrtol": 1e-9}
            )
            params = params | {"shape": np.where(search.success, search.x, np.nan)}
        return self._local(self._fit_line(self._points(values, params), params)[0], times=-1)

    def _values(self, scores: list[Array]) -> list[Array]:
        return [q.law.at_score(score) for q, score in zip(self.quantities, scores, strict=True)]

    def scores_at(self, normals: np.ndarray) -> list[Array]:
        """The quantities' scores from independent standard normals, a row for each."""
        size = len(self.quantities)
        root = np.linalg.cholesky(self.correlation + (1 - self.correlation) * np.eye(size))
        pairs = zip(self.quantities, root @ normals, strict=True)
        return [quantity.sign * scores for quantity, scores in pairs]

    def draw(self, family: Family, rng: np.random.Generator, size: int) -> Params:
        def attempt(count: int) -> tuple[Params, np.ndarray]:
            scores = self.scores_at(rng.standard_normal((len(self.quantities), count)))
            if self.tilt:
                lucky = -rng.standard_exponential(count) < self.tilt.log_weight(scores)
                scores = [score[lucky] for score in scores]
            kept = family.fixed | self.kept.draw(family, rng, scores[0].size)
            params = self._solve(self._values(scores), kept)
            return params, _valid(params)

        return draw_until(attempt, family.names, size, np.exp(self.log_feasible))


@quiet
def _valid(params: Params) -> np.ndarray:
    return (params["scale"] > 0) & np.isfinite(params["loc"] + params["scale"] + params["shape"])
