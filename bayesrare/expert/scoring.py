"""Judging experts by their answers to questions whose truth is known (Cooke 1991)."""

import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtri, rel_entr, softmax

from bayesrare import checks, text
from bayesrare.errors import InputError, warn_of
from bayesrare.expert.discount import student_logpdf
from bayesrare.expert.opinion import Opinion, Pool, pool
from bayesrare.flags import Flag, Flags

EXPECTED = np.array([0.05, 0.45, 0.45, 0.05])  # the shares of truths in the four intervals
OVERSHOOT = 0.1  # of a question's range, added at each end
LOG_DISCOUNT_MEAN, LOG_DISCOUNT_SD = 0.45, 0.6  # among the experts of the TU Delft studies
FEWEST_QUESTIONS = 8


@dataclass(frozen=True, repr=False, eq=False)
class ExpertScores(text.Preformatted):
    """Made by `score_experts`. `to_frame` has a row for each expert."""

    flags: Flags
    _frame: pd.DataFrame

    @property
    def weights(self) -> pd.Series:
        """Calibration times information, scaled to sum to 1: the weights for `pool`."""
        return self._frame["weight"].copy()

    @property
    def discounts(self) -> pd.Series:
        """Each expert's own factor for `discounted`."""
        return self._frame["discount"].copy()

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the scores.

        Returns
        -------
        pandas.DataFrame
            For each expert: the "questions" answered, the share of truths "inside" the 90% ranges,
            and the "calibration", "information", "weight" and "discount".

        Examples
        --------
        >>> import bayesrare as br
        >>> answers = {"A": [(8, 10, 13), (30, 45, 60)] * 4, "B": [(9, 10, 11), (44, 45, 46)] * 4}
        >>> scores = br.score_experts(answers, [11, 52, 9, 40, 12, 44, 10, 35])  # illustrative
        >>> scores.to_frame()["inside"].tolist()
        [1.0, 0.25]
        """
        return self._frame.copy()

    def pool(self, opinions: Iterable[Opinion], *, kind: str = "linear") -> Pool:
        """Pool the experts' opinions, each with its weight and its own discount.

        Parameters
        ----------
        opinions
            A list of them, matched to the scores by `source`.
        kind
            As for `pool`.

        Returns
        -------
        Pool
            To pass as a prior.

        Examples
        --------
        >>> import bayesrare as br
        >>> answers = {"A": [(8, 10, 13), (30, 45, 60)] * 4, "B": [(9, 10, 11), (44, 45, 46)] * 4}
        >>> scores = br.score_experts(answers, [11, 52, 9, 40, 12, 44, 10, 35])  # illustrative
        >>> said = [br.Opinion.return_level(100, between=(80, 120), source=name) for name in "AB"]
        >>> [round(weight, 2) for weight in scores.pool(said).weights]
        [0.98, 0.02]
        """
        opinions = list(opinions)
        for opinion in opinions:
            if getattr(opinion, "source", None) not in self._frame.index:
                raise InputError(
                    "Each opinion's source must name a scored expert "
                    f"({text.listed(map(repr, self._frame.index))}); got {reprlib.repr(opinion)}."
                )
        own = self._frame.loc[[opinion.source for opinion in opinions]]
        discounted = map(Opinion.discounted, opinions, own["discount"])
        return pool(discounted, own["weight"].to_numpy(), kind=kind)

    def __repr__(self) -> str:
        rows = [
            (
                *(str(name), f"{row.questions:.0f}", f"{row.inside:.0%}", f"{row.calibration:.2g}"),
                *(f"{row.information:.2f}", f"{row.weight:.1%}", f"{row.discount:.2f}"),
            )
            for name, row in self._frame.iterrows()
        ]
        return text.with_flags(text.table(["expert", *self._frame.columns], rows), self.flags)


def score_experts(answers: Any, truths: Any, *, cutoff: float = 0.0) -> ExpertScores:
    """Score experts by their answers to questions whose true values are known.

    Parameters
    ----------
    answers
        For each expert, by name: the 5%, 50% and 95% points for each question, as rows in the order
        of `truths`, or by the questions' names. A question that an expert passed over is None or
        NaN. A DataFrame has those three columns, and is indexed by expert and question.
    truths
        The true values: a list, or a dict or Series by the questions' names.
    cutoff
        An expert whose calibration score is under it gets no weight. Cooke often takes 0.05.

    Returns
    -------
    ExpertScores
        Cooke's scores and weights, and each expert's own discount.

    References
    ----------
    Cooke, R. (1991). *Experts in Uncertainty*. Oxford University Press.

    Examples
    --------
    >>> answers = {"wide": [(1, 5, 9)] * 8, "narrow": [(4.9, 5, 5.1)] * 8}
    >>> score_experts(answers, [2, 3, 4, 4.5, 5.5, 6, 7, 8]).weights.round(2).to_dict()
    {'wide': 1.0, 'narrow': 0.0}
    """
    cutoff = checks.share("cutoff", cutoff)
    names, points, true = _tabulated(answers, truths)
    answered = ~np.isnan(points[..., 0])
    counts = answered.sum(axis=1)
    intervals = np.sum(true[:, None] > points, axis=-1)
    shares = np.stack([np.sum(answered & (intervals == i), axis=1) / counts for i in range(4)], -1)
    # More questions make any score smaller, so all are judged as if they had answered the fewest.
    calibration = chdtrc(3, 2 * counts.min() * rel_entr(shares, EXPECTED).sum(axis=-1))
    information = np.nanmean(_information(points, true), axis=1)
    products = np.where(calibration >= cutoff, calibration * information, 0.0)
    if not products.sum() > 0:
        raise InputError(
            f"No expert gets any weight: the best calibration score is {calibration.max():.2g}. "
            "Lower the cutoff, or pool them equally and discount them."
        )
    columns = {
        "questions": counts,
        "inside": shares[:, 1:3].sum(axis=1),
        "calibration": calibration,
        "information": information,
        "weight": products / products.sum(),
        "discount": [
            _discount(own[kept], true[kept]) for own, kept in zip(points, answered, strict=True)
        ],
    }
    flags: Flags = ()
    if counts.min() < FEWEST_QUESTIONS:
        words = (
            f"An expert answered only {text.plural(int(counts.min()), 'calibration question')}. "
            f"With under {FEWEST_QUESTIONS}, the weights are largely chance."
        )
        flags = (Flag("few-questions", words),)
    warn_of(flags)
    return ExpertScores(flags, pd.DataFrame(columns, pd.Index(names, name="expert")))


def _information(points: np.ndarray, true: np.ndarray) -> np.ndarray:
    """Of each answer: its relative entropy against a uniform on the question's whole range."""
    low = np.fmin(np.fmin.reduce(points[..., 0]), true)[:, None]
    high = np.fmax(np.fmax.reduce(points[..., 2]), true)[:, None]
    ends = (*points.shape[:2], 1)
    widths = np.diff(points, prepend=np.broadcast_to(low, ends), append=np.broadcast_to(high, ends))
    shares = (widths / (high - low) + OVERSHOOT * np.array([1, 0, 0, 1])) / (1 + 2 * OVERSHOOT)
    return np.log(EXPECTED / shares) @ EXPECTED


def _discount(points: np.ndarray, true: np.ndarray) -> float:
    """The scale of the t that one expert's errors follow: the posterior mean of its logarithm."""
    values = np.column_stack([points[:, 0], points[:, 2], true])
    positive = (values > 0).all(axis=1)
    values[positive] = np.log(values[positive])
    low, high, truth = values.T
    errors = (truth - (low + high) / 2) / ((high - low) / (2 * ndtri(0.95)))
    logs = np.linspace(-3, 4.5, 301)
    likelihood = np.sum(student_logpdf(errors / np.exp(logs)[:, None]) - logs[:, None], axis=1)
    prior = -0.5 * ((logs - LOG_DISCOUNT_MEAN) / LOG_DISCOUNT_SD) ** 2
    return float(np.exp(softmax(prior + likelihood) @ logs))


def _tabulated(answers: Any, truths: Any) -> tuple[list[Any], np.ndarray, np.ndarray]:
    """The experts' names, their points by expert, question and quantile, and the true values."""
    named = isinstance(truths, Mapping | pd.Series)
    true = checks.numbers("truths", [*dict(truths).values()] if named else truths)
    questions = list(truths.keys()) if named else list(range(true.size))
    if true.ndim != 1 or not true.size or len(questions) != true.size:
        raise InputError(
            f"truths must be one number for each question; got {reprlib.repr(truths)}."
        )
    if isinstance(answers, pd.DataFrame) and answers.index.nlevels == 2:
        experts = answers.groupby(level=0, sort=False)
        answers = {name: own.droplevel(0) for name, own in experts}
    elif isinstance(answers, list | tuple | np.ndarray):
        answers = {f"expert {number}": own for number, own in enumerate(answers, 1)}
    if not isinstance(answers, Mapping) or not answers:
        raise InputError(
            "answers must map each expert's name to three points for each question; got "
            f"{reprlib.repr(answers)}."
        )
    points = [_points_of(name, own, questions) for name, own in answers.items()]
    return list(answers), np.array(points), true


def _points_of(expert: Any, given: Any, questions: list[Any]) -> np.ndarray:
    if isinstance(given, pd.DataFrame):
        if given.index.has_duplicates:
            raise InputError(f"{expert} answers a question twice.")
        by_position = isinstance(given.index, pd.RangeIndex) and 0 not in questions
        rows = given.to_numpy()
        given = rows if by_position else dict(zip(given.index, rows, strict=True))
    if isinstance(given, Mapping):
        for question in given.keys() - set(questions):
            raise InputError(f"{expert} answers {question!r}, for which there is no truth.")
        given = [given.get(question) for question in questions]
    if not isinstance(given, list | tuple | np.ndarray) or len(given) != len(questions):
        raise InputError(
            f"{expert} needs an answer, or None, for each of the {len(questions)} questions; got "
            f"{reprlib.repr(given)}."
        )
    points = np.full((len(questions), 3), np.nan)
    for row, (question, answer) in enumerate(zip(questions, given, strict=True)):
        if np.all(pd.isna(np.asarray(answer, dtype=object))):
            continue
        own = checks.numbers(f"The answer of {expert} to question {question!r}", answer)
        if own.shape != (3,) or not own[0] < own[1] < own[2]:
            raise InputError(
                f"The answer of {expert} to question {question!r} must be its 5%, 50% and 95% "
                f"points, rising; got {reprlib.repr(answer)}."
            )
        points[row] = own
    if np.isnan(points).all():
        raise InputError(f"{expert} answered no question.")
    return points
