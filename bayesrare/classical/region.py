"""What the likelihood says around its maximum: curvature, and profile limits.

The profile interval of any quantity is its range over the region where the log-likelihood is
within half a chi-square quantile of its maximum. So one region serves every question.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtri

from bayesrare.classical.newton import greatest_gains
from bayesrare.classical.search import hessian
from bayesrare.families.base import Family
from bayesrare.numerics import Params, Support, columns, in_blocks, quiet
from bayesrare.results.questions import Question

RAYS = 400
FARTHEST = 16.0  # in coordinates, from the maximum; a region that gets there is open
STEP = 1e-6
FEWEST_VALUES, VALUES_PER_SLOPE = 15, 10  # with fewer, a region may have a second lobe
CLEAR_OF_END = 3  # standard errors; nearer the end of its range, the likelihood may rise again


def is_one_hill(family: Family) -> bool:
    """Whether Newton's method can be trusted to find the limits of its likelihood."""
    enough = family.size >= FEWEST_VALUES + VALUES_PER_SLOPE * len(family.slopes)
    return enough and not family.has_ridge


class Region:
    """The likelihood in the transform's coordinates, with a tail's shape as its own coordinate."""

    def __init__(self, family: Family, estimate: Params, peak: float, *, with_rate: bool) -> None:
        self.family, self.peak = family, peak
        searched = "mle" not in family.plain.estimators and "et" not in family.estimators
        self.transform = family.transform(Support(), with_rate=with_rate)
        self._ends = [
            (at, side, end)
            for at, support in family.box(self.transform).items()
            for side, end in zip((1, -1), support.ends, strict=True)
            if np.isfinite(end)
        ]
        if estimate.get("shape") == -1:  # the boundary has no coordinates, so step just inside it
            estimate = estimate | {"shape": -1 + 0.02 / family.size}
        self.centre = np.array(self.transform.coordinates(estimate))
        self.on_boundary = (
            any(side * (self.centre[at] - end) < 1e-3 for at, side, end in self._ends) and searched
        )
        # Slopes are taken across a bound, beyond which such a model has no likelihood.
        self._room = np.tile([[-np.inf], [np.inf]], self.centre.size)
        for at, side, end in self._ends if searched else ():
            self._room[int(side < 0), at] = end + side * STEP / 10
        self._edges: dict[float, tuple[np.ndarray, np.ndarray]] = {}

    @quiet
    def deficit(self, points: np.ndarray) -> np.ndarray:
        """How far the log-likelihood lies below its maximum at points, one a row."""

        def of_rows(*coordinates: np.ndarray) -> np.ndarray:
            return self._deficit_at(self.transform.locate(coordinates)[0])

        return in_blocks(of_rows, self.family.repeats.size, *np.clip(points, *self._room).T)

    def _deficit_at(self, params: Params) -> np.ndarray:
        total = self.peak - self.family.total(params)
        if (rate := self.family.rate) and "rate" in self.transform.names:
            total += rate.log_likelihood(rate.estimate) - rate.log_likelihood(params["rate"])
        return np.where(total < 1e6, total, 1e6)

    @quiet
    def scores(self, question: Question, points: np.ndarray) -> np.ndarray:
        scores = question.score(columns(self.transform.locate(np.clip(points, *self._room).T)[0]))
        return np.broadcast_to(scores, (len(points), len(question.labels)))

    @cached_property
    def covariance(self) -> np.ndarray:
        """The inverse of the observed information; NaN if the maximum is not a smooth one."""
        size = self.centre.size
        information = hessian(self.deficit, self.centre, 2e-3 / np.sqrt(self.family.size))
        regular = np.linalg.eigvalsh(information)[0] > 0 and not self.on_boundary
        return np.linalg.inv(information) if regular else np.full((size, size), np.nan)

    @quiet
    def standard_errors(self, question: Question) -> np.ndarray:
        """The standard error of each of the question's scores, by the delta method."""
        slopes = _slopes(lambda points: self.scores(question, points), self.centre)
        return np.sqrt(np.einsum("iq,ij,jq->q", slopes, self.covariance, slopes))

    def _edge(self, drop: float) -> tuple[np.ndarray, np.ndarray]:
        """Points where rays from the centre leave the region, and a matrix that spans it."""
        if drop not in self._edges:
            size = self.centre.size
            rays = np.random.default_rng(0).standard_normal((RAYS if size > 2 else RAYS // 4, size))
            span = np.eye(size)
            for count in (20 * size, len(rays)):
                directions = rays[:count] @ span.T
                directions /= np.linalg.norm(directions, axis=1, keepdims=True)
                offsets = self._cast(directions, drop)
                span = np.linalg.cholesky(offsets.T @ offsets / count)
            self._edges[drop] = self.centre + offsets, span
        return self._edges[drop]

    def _cast(self, directions: np.ndarray, drop: float) -> np.ndarray:
        low, high = np.full((2, len(directions)), np.log([[1e-9], [FARTHEST]]))
        for _ in range(13):
            middle = (low + high) / 2
            points = self.centre + np.exp(middle)[:, None] * directions
            inside = self.deficit(points) < drop
            for at, side, end in self._ends:
                inside &= side * (points[:, at] - end) >= 0
            low, high = np.where(inside, middle, low), np.where(inside, high, middle)
        return np.exp(low)[:, None] * directions

    def limits(self, question: Question, ci_prob: float) -> tuple[np.ndarray, bool]:
        """The least and the greatest scores in the region, and whether any lies along a ridge.

        An open side is infinite.
        """
        settles, on_ridge = self.family.has_ridge and question.kind != "parameter", False
        drop = float(ndtri((1 + ci_prob) / 2) ** 2 / 2)
        limits = self._by_newton(question, drop)
        if not np.isnan(limits).any():
            return limits, False
        edge, span = self._edge(drop)
        scores = self.scores(question, edge)
        for row, column in np.argwhere(np.isnan(limits)):
            side = 2 * row - 1

            def gain(points: np.ndarray, side: int = side, column: int = column) -> np.ndarray:
                return side * self.scores(question, points)[:, column]

            best, runs_away = self._climb(gain, side * scores[:, column], edge, span, drop)
            limits[row, column] = side * (np.inf if runs_away and not settles else best)
            on_ridge |= runs_away and settles
        return limits, on_ridge

    @quiet
    def _by_newton(self, question: Question, drop: float) -> np.ndarray:
        """NaN where the region may not be one smooth hill, and must be searched along rays."""
        family, count = self.family, len(question.labels)
        if not is_one_hill(family) or np.isnan(self.covariance).any():
            return np.full((2, count), np.nan)
        params_at, sides = self._chart(), np.repeat([-1.0, 1.0], count)

        def scores_at(params: Params) -> np.ndarray:
            size = params[self.transform.names[0]].size
            return np.broadcast_to(question.score(columns(params)), (size, count))

        def evaluate(rows: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            params = params_at(points.reshape(-1, self.centre.size))
            scores = scores_at(params).reshape(*points.shape[:2], count)
            gains = sides[rows, None] * scores[np.arange(rows.size), :, rows % count]
            return self._deficit_at(params).reshape(gains.shape), gains

        rises = _slopes(lambda points: scores_at(params_at(points)), 0 * self.centre).T
        best, points = greatest_gains(evaluate, np.vstack([-rises, rises]), drop)
        reached = self.transform.coordinates(params_at(points))
        for at, side, end in self._ends:
            room = side * (self.centre[at] - end) - CLEAR_OF_END * np.sqrt(self.covariance[at, at])
            best[~(np.minimum(side * (reached[at] - end), room) > 0)] = np.nan
        return (sides * best).reshape(2, count)

    def _chart(self) -> Callable[[np.ndarray], Params]:
        """The parameters at points, one a row, that are in standard errors from the estimate.

        A tail's region is far less curved in its parameters than in the transform's coordinates.
        """
        family, names = self.family, self.transform.names
        root = np.linalg.cholesky(self.covariance)

        def located(points: np.ndarray) -> Params:
            return self.transform.locate(np.clip(self.centre + points @ root.T, *self._room).T)[0]

        if not (family.extreme_value or family.skewed) or family.base.counts_peaks:
            return located
        logged = np.array([family.is_positive(name) for name in names])

        def plain(points: np.ndarray) -> np.ndarray:
            params = located(points)
            found = np.column_stack([params[name] for name in names])
            return np.where(logged, np.log(found), found)

        origin, axes = plain(0 * self.centre[None]), _slopes(plain, 0 * self.centre)

        def params_at(points: np.ndarray) -> Params:
            found = origin + points @ axes
            values = np.where(logged, np.exp(found), found).T
            return self.transform.fixed | dict(zip(names, values, strict=True))

        return params_at

    @quiet
    def _climb(
        self,
        gain: Callable[[np.ndarray], np.ndarray],
        on_edge: np.ndarray,
        edge: np.ndarray,
        span: np.ndarray,
        drop: float,
    ) -> tuple[float, bool]:
        """The greatest gain in the region, from the best ray, and whether it lies far off."""
        best, point = float(np.nanmax(on_edge)), edge[np.nanargmax(on_edge)]
        finite = on_edge[np.isfinite(on_edge)]
        if not np.isfinite(best) or np.ptp(finite) == 0:
            return best, False
        middle = np.median(finite)
        unit = np.median(np.abs(finite - middle)) or np.ptp(finite)

        def loss(z: np.ndarray) -> np.ndarray:
            # arcsinh tames levels that grow exponentially with the shape.
            return -np.arcsinh(
                np.clip((gain(self.centre + z @ span.T) - middle) / unit, -1e300, 1e300)
            )

        def room(z: np.ndarray) -> np.ndarray:
            points = self.centre + z @ span.T
            margins = [
                drop - self.deficit(points),
                FARTHEST**2 - np.sum((points - self.centre) ** 2, 1),
            ]
            return np.column_stack(
                margins + [side * (points[:, at] - end) for at, side, end in self._ends]
            )

        def keep_best(z: np.ndarray) -> None:
            nonlocal best, point
            candidate = self.centre + span @ z
            if room(z[None]).min() > -1e-5 and (value := gain(candidate[None])[0]) > best:
                best, point = float(value), candidate

        keep_best(
            minimize(
                lambda z: loss(z[None])[0],
                np.linalg.solve(span, point - self.centre),
                jac=lambda z: _slopes(loss, z),
                method="SLSQP",
                constraints={
                    "type": "ineq",
                    "fun": lambda z: room(z[None])[0],
                    "jac": lambda z: _slopes(room, z).T,
                },
                callback=keep_best,
                options={"ftol": 1e-8, "maxiter": 100},
            ).x
        )
        shape = self.transform.locate(point)[0].get("shape", 1.0)
        # Towards shape -1 the coordinates run away but the parameters settle; otherwise both run.
        runs_away = np.linalg.norm(point - self.centre) > 0.99 * FARTHEST and shape > 0
        return best, bool(runs_away)


def _slopes(function: Callable[[np.ndarray], np.ndarray], point: np.ndarray) -> np.ndarray:
    steps = STEP * np.eye(point.size)
    above, below = np.split(function(np.vstack([point + steps, point - steps])), 2)
    return (above - below) / (2 * STEP)
