"""The three extrapolations of Shao (2016): least squares on counts in a window of levels.

With z the place in the window and h = log(count at its start / count at z):
version 1 makes the Gumbel variate of the probability quadratic in z; version 2 makes h quadratic,
through zero; version 3 makes h the cumulative hazard of a GPD.
"""

import reprlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize.elementwise import find_minimum

from bayesrare import checks
from bayesrare.data.counts import Counts
from bayesrare.data.exceedances import top_share
from bayesrare.data.extremes import Extremes, Peaks
from bayesrare.distributions.formulas import GEVFormulas, reduced
from bayesrare.errors import InputError
from bayesrare.families.base import Family
from bayesrare.families.curve import EXTREME_VALUE_CURVE, Curve
from bayesrare.families.linear_hazard import quadratic_root
from bayesrare.families.parameters import EXTREME_VALUE_SHAPE, SCALE, Parameter, Role
from bayesrare.flags import Flag
from bayesrare.numerics import Array, Namespace, Params, Support, column_quantiles, columns, quiet
from bayesrare.results.estimate import Interval
from bayesrare.results.fit import Answer, Fit
from bayesrare.results.questions import Exceedance, Level, Question

METHODS = {"shao1": 1, "shao2": 2, "shao3": 3}
WINDOW_START = 0.01  # the share of a whole sample beyond the window's start
WINDOW_FALL = 10  # by default, the count falls by this factor across the window
NODES = 101
STEADY_COUNT = 100  # at the window's end
MOST_TURNING = 0.05  # of the replicates
_SKEWS = np.linspace(-7, 7, 57)  # log(1 + shape * window / scale)


@dataclass(frozen=True)
class QuadraticCurve(Curve):
    """A quadratic in z with the coefficients "z2", "z1" and "z0", held level once it turns."""

    gumbel: bool  # whether it is the Gumbel variate of the probability, or else the reduced variate
    log_start: float  # the log probability at the window's start

    def turn(self, params: Params) -> Array:
        return np.where(params["z2"] < 0, -params["z1"] / (2 * params["z2"]), np.inf)

    def reduced_variate(self, params: Params, level: Array, xp: Namespace = np) -> Array:
        z = np.minimum((level - params["loc"]) / params["scale"], self.turn(params))
        height = params["z0"] + z * (params["z1"] + z * params["z2"])
        return self.log_start - GEVFormulas.logsf(height) if self.gumbel else height

    def standard_level(self, params: Params, variate: Array, xp: Namespace = np) -> Array:
        height = (
            GEVFormulas.variate_above(np.exp(self.log_start - variate)) if self.gumbel else variate
        )
        return np.nan_to_num(
            quadratic_root(params["z2"], params["z1"], height - params["z0"]), nan=np.inf
        )


class Window(Family):
    """Counts on a grid of levels. The parameters "loc" and "scale" of a quadratic span the grid."""

    takes = Peaks
    fewest = 1
    comfortable = 0
    shapes = Support()
    anchored = True
    curve: Curve = EXTREME_VALUE_CURVE
    from_counts = True

    def __init__(self, data: Peaks, version: int, end: float | None) -> None:
        self.name, self.title, self.version = f"shao{version}", f"Shao's version {version}", version
        super().__init__(data)
        self.threshold = self.lowest = self.pivot = data.sign * data.threshold
        if isinstance(data, Counts):
            self.grid, self.counts = self.values, data.counts
        else:
            ordered = np.sort(self.values)
            end = ordered[-1 - ordered.size // WINDOW_FALL] if end is None else end
            self.grid = np.linspace(self.threshold, end, NODES)
            self.counts = ordered.size - np.searchsorted(ordered, self.grid, side="right")
        self.unit, start = (
            float(self.grid[-1] - self.threshold),
            self.counts[0] / data.n_observations,
        )
        quadratic = tuple(Parameter(name, Role.SHAPE, Support()) for name in "abc")
        self.parameters = {1: quadratic, 2: quadratic[:2], 3: (SCALE, EXTREME_VALUE_SHAPE)}[version]
        if not 0 < self.counts[-1] <= self.counts[0] < data.n_observations:
            raise InputError(
                "Shao's methods need some values beyond every level of the window, and some short "
                f"of it; the counts run from {self.counts[0]:g} to {self.counts[-1]:g} of "
                f"{data.n_observations:,}. Move the window, or give more values."
            )
        if np.unique(self.counts).size <= len(self.free):
            raise InputError(
                f"The window holds too few different counts for {self.title}. Widen it."
            )
        self.fixed = {"loc": self.threshold, "rate": self.counts[0] / data.exposure}
        if version < 3:
            self.curve = QuadraticCurve(version == 1, float(np.log(start)))

    @property
    def reported(self) -> list[str]:
        return list(self.free)

    def tail_index(self, params: Params) -> Array:
        return np.maximum(params["shape"], 0.0) if self.version == 3 else 0.0

    @quiet
    def solve(self, counts: np.ndarray, weighted: bool) -> Params:
        """The fit to each row of counts; NaN where its last count is zero."""
        shares, z = counts / self.data.n_observations, (self.grid - self.threshold) / self.unit
        shares = np.where(counts[:, -1:] > 0, shares, np.nan)
        weights = 1 / (shares * (1 - shares)) if weighted else np.ones(shares.shape)
        falls, found = np.log(shares[:, :1] / shares), {"rate": counts[:, 0] / self.data.exposure}
        if self.version == 3:
            bend, scale = _pareto(z, falls, weights)
            return self.fixed | found | {"shape": bend * scale, "scale": scale * self.unit}
        if self.version == 1:
            z2, z1, z0 = _least_squares(
                [z * z, z, z**0], GEVFormulas.variate_above(shares), weights
            )
            found, origin = {}, self.threshold  # the intercept holds the rate
        else:
            (z2, z1), z0, origin = _least_squares([z * z, z], falls, weights), 0.0, 0.0
        a, slope = z2 / self.unit**2, z1 / self.unit
        published = {"a": a, "b": slope - 2 * a * origin, "c": z0 + origin * (a * origin - slope)}
        return self.fixed | found | published | {"scale": self.unit, "z2": z2, "z1": z1, "z0": z0}


def _least_squares(terms: list[np.ndarray], heights: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """In z from 0 to 1, the normal equations are well conditioned."""
    design = np.array(terms)
    gram = np.einsum("in,rn,jn->rij", design, np.nan_to_num(weights, nan=1.0), design)
    return np.linalg.solve(gram, ((weights * heights) @ design.T)[..., None])[..., 0].T


def _pareto(z: np.ndarray, falls: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """shape / scale, and the scale: given the first, the second is a linear fit."""

    def fitted(skew: np.ndarray, row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x, w, h = (
            reduced(z, np.expm1(skew)[:, None]),
            weights[row.astype(int)],
            falls[row.astype(int)],
        )
        slope = np.sum(w * x * h, axis=1) / np.sum(w * x * x, axis=1)
        return np.sum(w * (h - slope[:, None] * x) ** 2, axis=1), 1 / slope

    rows = np.arange(len(falls))
    at = np.argmin([fitted(np.full(rows.size, skew), rows)[0] for skew in _SKEWS[1:-1]], axis=0)
    bracket = _SKEWS[at], _SKEWS[at + 1], _SKEWS[at + 2]
    search = find_minimum(
        lambda *a: fitted(*a)[0], bracket, args=(rows,), tolerances={"xatol": 1e-7}
    )
    skew = np.where(np.isfinite(search.x), search.x, _SKEWS[at + 1])
    return np.expm1(skew), fitted(skew, rows)[1]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ShaoFit(Fit):
    """Its parameters are Shao's: a u² + b u + c, a y² + b y in the excess y, or a GPD's."""

    family: Window
    _weighted: bool
    _replicates: int
    _seed: int

    @cached_property
    def _estimate(self) -> Params:
        return self.family.solve(self.family.counts[None], self._weighted)

    @cached_property
    def _refits(self) -> Params:
        """To multinomial resamples of the values between the levels."""
        family, total = self.family, self.data.n_observations
        shares = -np.diff(np.concatenate([[total], family.counts, [0]])) / total
        between = np.random.default_rng(self._seed).multinomial(total, shares, self._replicates)
        counts = between[:, :0:-1].cumsum(axis=1)[:, ::-1]
        return family.solve(counts[counts[:, -1] > 0], self._weighted)

    def _turned(self, question: Question, params: Params, scores: np.ndarray) -> np.ndarray:
        curve, at = self.family.curve, columns(params)
        if not isinstance(curve, QuadraticCurve) or not isinstance(question, Exceedance | Level):
            return np.zeros(scores.shape, dtype=bool)
        levels = question.levels if isinstance(question, Exceedance) else scores
        return (levels - at["loc"]) / at["scale"] > curve.turn(at)

    @quiet
    def _answer(self, question: Question, ci_prob: float) -> Answer:
        value, scores = (question.score(columns(p)) for p in (self._estimate, self._refits))
        lower, upper = column_quantiles(scores, np.array([1 - ci_prob, 1 + ci_prob]) / 2)
        past, flags = self._turned(question, self._estimate, value)[0], []
        turning = self._turned(question, self._refits, scores).mean(axis=0).max()
        if past.any():
            flags.append(
                Flag(
                    "tail-turns",
                    "The fitted tail turns upward before this point, so it gives no answer. The "
                    "tail may be heavy: use the GPD.",
                )
            )
        elif turning > MOST_TURNING:
            flags.append(
                Flag(
                    "tail-turns",
                    f"In {turning:.0%} of the bootstrap refits the tail turns upward before this "
                    "point; they are held at their turn, so the upper limit is rough.",
                )
            )
        if failed := self._replicates - len(scores):
            flags.append(
                Flag(
                    "failed-replicates",
                    f"{failed} of {self._replicates} bootstrap samples had no value beyond the "
                    "window and were left out, so the interval may be too narrow.",
                )
            )
        if (1 - ci_prob) / 2 * len(scores) < 2:
            flags.append(
                Flag("few-replicates", "Too few refits support this interval; raise replicates.")
            )
        value, lower, upper = (np.where(past, np.nan, x) for x in (value[0], lower, upper))
        error = question.report(scores).std(axis=0)
        return Answer(
            value, lower, upper, Interval("bootstrap"), tuple(flags), standard_error=error
        )

    def _summary(self) -> list[str]:
        start, end = self.data.sign * self.family.grid[[0, -1]]
        return [
            f"{self.family.title} on the levels {start:.4g} to {end:.4g}, for "
            f"{self.data.describe()}"
        ]


def fit_shao(
    data: Extremes, method: str, *, window: Any, weighted: bool, replicates: int, seed: checks.Seed
) -> ShaoFit:
    ends = None if window is None else np.sort(data.sign * checks.numbers("window", window).ravel())
    if ends is not None and (ends.size != 2 or ends[0] == ends[1]):
        raise InputError(f"window must be two different levels; got {reprlib.repr(window)}.")
    if ends is not None and isinstance(data, Counts):
        kept = (data.oriented >= ends[0]) & (data.oriented <= ends[1])
        if not kept.any():
            raise InputError("No level of the counts lies in the window.")
        first = float(data.values[kept][0])
        data = replace(data, values=data.values[kept], counts=data.counts[kept], threshold=first)
    elif ends is not None or not isinstance(data, Peaks):
        data = top_share(data, WINDOW_START, None if ends is None else data.sign * ends[0])
    assert isinstance(data, Peaks)
    family = Window(data, METHODS[method], None if ends is None else ends[1])
    thin = Flag(
        "few-values",
        f"Only {family.counts[-1]:.0f} values lie beyond the window, and Shao's fits are erratic "
        f"with under {STEADY_COUNT}. The linear-hazard model makes better use of them.",
    )
    return ShaoFit(
        family=family,
        method=method,
        flags=data.flags + ((thin,) if family.counts[-1] < STEADY_COUNT else ()),
        _weighted=weighted,
        _replicates=checks.count("replicates", replicates, least=20),
        _seed=int(checks.generator(seed).integers(2**63)),
    )
