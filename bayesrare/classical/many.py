"""Classical estimates and intervals for many records of annual maxima at once."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from bayesrare.classical.fit import reliable_shapes
from bayesrare.classical.newton import STEP, derivatives, descend, greatest_gains, stencil
from bayesrare.classical.parametric import succeeded
from bayesrare.classical.region import CLEAR_OF_END
from bayesrare.families.many import Records
from bayesrare.numerics import Params, Support, column_quantiles, columns, quiet
from bayesrare.results.questions import Question

SETTLED = 1e-6  # the gain in log-likelihood at which a search stops
LARGEST_SLOPE = 0.01  # of the log-likelihood at its maximum, in a standard error


@dataclass(frozen=True)
class Estimates:
    """A column of each parameter. Records that are not `sound` must be fitted alone."""

    records: Records
    params: Params
    sound: np.ndarray

    def limits(self, questions: list[Question], ci_prob: float) -> list[np.ndarray]:
        """For each question, scores as (side, record, element); NaN where none is sure."""
        raise NotImplementedError


def _unflagged(records: Records, method: str, params: Params) -> np.ndarray:
    """Whether the method is reliable at the estimate, and the tail holds every value."""
    family, (low, high) = records.family, reliable_shapes(records.family, method)
    possible = np.isfinite(records.exact_log_likelihood(params))
    if family.skewed:  # whose mild end may lie among the values
        possible |= params["shape"] * family.data.sign >= 0
    return (succeeded(params) & possible & (low < params["shape"]) & (params["shape"] < high))[:, 0]


@dataclass(frozen=True)
class ClosedForms(Estimates):
    """Every record's bootstrap has the same random numbers."""

    method: str
    replicates: int
    seed: int

    @classmethod
    @quiet
    def of(cls, records: Records, method: str, replicates: int, seed: int) -> "ClosedForms":
        family = records.family
        found = family.estimators[method](family, records.values)
        params = family.fixed | {name: found[name][:, None] for name in family.free}
        return cls(records, params, _unflagged(records, method, params), method, replicates, seed)

    @quiet
    def limits(self, questions: list[Question], ci_prob: float) -> list[np.ndarray]:
        family, tails = self.records.family, np.array([1 - ci_prob, 1 + ci_prob]) / 2
        shares = np.random.default_rng(self.seed).random((self.replicates, len(family.data)))
        variates = family.variate_below(np.sort(shares))
        limits = [np.full((2, len(self.records), len(one.labels)), np.nan) for one in questions]
        for row in np.flatnonzero(self.sound):
            own = family.fixed | {name: self.params[name][row, 0] for name in family.free}
            refits = family.estimators[self.method](family, family.curve.level(own, variates))
            if succeeded(refits).all():
                for found, question in zip(limits, questions, strict=True):
                    scores = question.score(columns(family.fixed | refits))
                    found[:, row] = column_quantiles(scores, tails)
        return limits


@dataclass(frozen=True)
class Likeliest(Estimates):
    centres: np.ndarray  # in coordinates
    roots: np.ndarray  # of their covariances
    peaks: np.ndarray  # of the log-likelihood
    profile: bool  # or else intervals are by the delta method

    @classmethod
    @quiet
    def of(cls, records: Records, *, profile: bool) -> "Likeliest":
        family, every = records.family, np.arange(len(records))

        def losses(rows: np.ndarray, points: np.ndarray) -> np.ndarray:
            some = records.take(rows)
            return -some.exact_log_likelihood(_params_at(some, points))

        centres = records.coordinates(Support(), records.start(family.shapes))
        descend(losses, centres, every, SETTLED)
        size, step = centres.shape[1], STEP / np.sqrt(len(family.data))
        around = losses(every, centres[:, None] + step * stencil(size))
        slopes, information = derivatives(around, size, step)
        values, vectors = np.linalg.eigh(np.nan_to_num(information, posinf=0, neginf=0))
        roots = vectors / np.sqrt(values[:, None])
        params = _params_at(records, centres[:, None])
        sound = np.linalg.norm(slopes[:, None] @ roots, axis=(1, 2)) < LARGEST_SLOPE
        if "shape" in family.free:
            reach = CLEAR_OF_END * np.linalg.norm(roots[:, family.free.index("shape")], axis=1)
            shapes = params["shape"][:, 0]
            sound &= family.shapes.contains(shapes - reach) & family.shapes.contains(shapes + reach)
        sound &= _unflagged(records, "mle", params)
        return cls(records, params, sound, centres, roots, -around[:, 0], profile)

    def limits(self, questions: list[Question], ci_prob: float) -> list[np.ndarray]:
        score = float(ndtri((1 + ci_prob) / 2))
        return [
            np.stack([self._limits(one, i, score) for i in range(len(one.labels))], axis=-1)
            for one in questions
        ]

    @quiet
    def _limits(self, question: Question, element: int, score: float) -> np.ndarray:
        count, size = self.centres.shape
        sides = np.repeat([-1.0, 1.0], count)

        def evaluate(problems: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            rows, some = problems % count, self.records.take(problems % count)
            params = _params_at(some, self.centres[rows, None] + points @ self.roots[rows].mT)
            gains = sides[problems, None] * question.score(columns(params))[..., element]
            return self.peaks[rows, None] - some.exact_log_likelihood(params), gains

        near = _params_at(
            self.records, self.centres[:, None] + STEP * stencil(size) @ self.roots.mT
        )
        scores = question.score(columns(near))[..., element]
        rises = np.where(self.sound[:, None], derivatives(scores, size, STEP)[0], np.nan)
        if not self.profile:
            return scores[:, 0] + np.outer([-score, score], np.linalg.norm(rises, axis=1))
        best = greatest_gains(evaluate, np.vstack([-rises, rises]), score**2 / 2)[0]
        return (sides * best).reshape(2, count)


def _params_at(records: Records, points: np.ndarray) -> Params:
    """From coordinates as (record, point, axis)."""
    return records.locate(Support(), list(np.moveaxis(points, -1, 0)))[0]
