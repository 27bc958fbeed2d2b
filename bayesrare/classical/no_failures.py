"""The classical bound on a life when no unit has failed, at a known shape (Nelson 1985)."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from bayesrare.data.lives import Lives
from bayesrare.errors import InputError
from bayesrare.families.base import Family
from bayesrare.flags import Flag
from bayesrare.numerics import Params, columns, quiet
from bayesrare.options import option
from bayesrare.results.estimate import Interval
from bayesrare.results.fit import Answer, Fit
from bayesrare.results.questions import Question
from bayesrare.results.survivors import FailuresDue


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class NoFailures(Fit):
    """The likeliest scale is infinite. At the limit, having no failure would be a surprise."""

    @classmethod
    def of(cls, family: Family, method: str) -> "NoFailures":
        if family.free != ("scale",):
            raise InputError(
                "No unit has failed, so the likelihood has no maximum. Use method='bayes'; or for "
                f"a classical bound, hold the shape, as with {option('shape', 2)} for a Weibull."
            )
        flag = Flag(
            "no-failures",
            "No unit has failed, so there is no estimate, only a one-sided limit. It rests on the "
            f"shape being {family.fixed['shape']:g}.",
        )
        return cls(family=family, method=method, flags=(*family.data.flags, flag))

    def _at_limit(self, confidence: float) -> Params:
        assert isinstance(self.data, Lives)
        oldest, wanted = self.data.ranges["lower"].max(), np.log1p(-confidence)

        def params(log_ratio: float) -> Params:
            return self.family.fixed | {"scale": oldest * np.exp(log_ratio)}

        return params(brentq(lambda x: max(self.family.total(params(x)), -1e3) - wanted, -200, 200))

    def _flags_of(self, question: Question, answer: Answer) -> tuple[()]:
        return ()

    @quiet
    def _answer(self, question: Question, ci_prob: float) -> Answer:
        limit, name = columns(self._at_limit(ci_prob)), Interval("one-sided confidence")
        if isinstance(question, FailuresDue):
            most = np.quantile(question.simulated(limit, 20_000), ci_prob, axis=0, method="higher")
            return Answer(0 * most, 0 * most, most, name)
        value, bound = question.score(limit | {"scale": np.array([np.inf])}), question.score(limit)
        return Answer(value, np.minimum(value, bound), np.maximum(value, bound), name)
