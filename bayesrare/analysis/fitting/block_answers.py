"""The answers of many records to one question, and their flags."""

from dataclasses import dataclass, replace

import numpy as np

from bayesrare.bayes.many import Posteriors
from bayesrare.bayes.posterior import ROUGH_MEAN, rests_on_few
from bayesrare.classical.fit import is_steady
from bayesrare.classical.many import ClosedForms, Estimates
from bayesrare.diagnostics.many import Findings
from bayesrare.families.many import Records
from bayesrare.flags import Flag
from bayesrare.numerics import columns
from bayesrare.results.questions import SHORT_BOOTSTRAP, Exceedance, Level, Question, beyond_record


@dataclass(frozen=True)
class Answers:
    """Each array has a row for each record, and a column for each element of the question."""

    question: Question
    scores: np.ndarray  # the values, the lower limits and the upper ones
    means: np.ndarray
    doubt: Flag  # the method's own
    doubtful: np.ndarray

    @property
    def reported(self) -> np.ndarray:
        """As (record, value or lower or upper or mean, element)."""
        value, *limits = self.question.report(self.scores)
        return np.stack([value, np.minimum(*limits), np.maximum(*limits), self.means], axis=1)

    def flag(self, records: Records, findings: Findings) -> np.ndarray:
        """Add the answers' flags to the findings, and say which answers have any."""
        flagged, question = self.doubtful.copy(), self.question
        findings.unsettled[:] |= ~np.isfinite(self.reported[:, :3]).all(axis=(1, 2))
        if isinstance(question, Level):  # of a sign that no value has
            levels, lowest, highest = self.scores[0], records.values[:, :1], records.values[:, -1:]
            other = ((lowest >= 0) & (levels < 0)) | ((highest <= 0) & (levels > 0))
            findings.unsettled[:] |= other.any(axis=1)
        for element in range(flagged.shape[1]):
            scores, one = self.scores[..., element], _element(question, element)
            for row in range(len(records)) if _flags_for(one, scores) else ():
                for flag in _flags_for(one, scores[:, row]):
                    findings.add(row, flag)
                    flagged[row, element] = True
        for row in np.flatnonzero(self.doubtful.any(axis=1)).tolist():
            findings.add(row, self.doubt)
        return flagged


def _element(question: Question, element: int) -> Question:
    assert isinstance(question, Level | Exceedance)
    years = np.broadcast_to(question.horizon.years, len(question.labels))[element]
    question = replace(question, horizon=replace(question.horizon, years=years))
    if isinstance(question, Level):
        return replace(question, log_counts=question.log_counts[element])
    return replace(question, levels=question.levels[element])


def _flags_for(question: Question, scores: np.ndarray) -> list[Flag]:
    """The question is bound to another record, whose signs say nothing of these."""
    return [flag for flag in question.flags_for(*scores) if flag.code != "other-sign"]


def answers_of_posteriors(posteriors: Posteriors, question: Question, ci_prob: float) -> Answers:
    shares = np.array([1, 1 - ci_prob, 1 + ci_prob]) / 2
    each = np.moveaxis(question.score(columns(posteriors.params)), -1, 0)
    scores = np.stack([posteriors.quantiles(points, shares) for points in each], axis=-1)
    reported = question.report(each)
    means = np.stack([posteriors.mean(points) for points in reported], axis=-1)
    rough = np.zeros(means.shape, dtype=bool)
    if isinstance(question, Exceedance):
        rough = rests_on_few(np.where(posteriors.weights > 0, posteriors.weights * reported, 0).T)
    return Answers(question, scores, means, ROUGH_MEAN, rough)


def answers_of_estimates(
    estimates: Estimates, questions: list[Question], ci_prob: float, method: str
) -> list[Answers]:
    family, found = estimates.records.family, []
    for question, limits in zip(questions, estimates.limits(questions, ci_prob), strict=True):
        value = question.score(columns(estimates.params))[:, 0]
        # A single fit says why an interval does not hold its estimate.
        limits[:, ~((limits[0] < value) & (value < limits[1]))] = np.nan
        short = np.zeros(value.shape, dtype=bool)
        if isinstance(estimates, ClosedForms):
            unsteady = np.logical_not(is_steady(family, method, estimates.params))
            short |= unsteady & beyond_record(question, value)
        scores = np.array([value, *limits])
        found.append(Answers(question, scores, np.full_like(value, np.nan), SHORT_BOOTSTRAP, short))
    return found
