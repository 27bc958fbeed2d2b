"""How an answer moves with the trust in an expert, and with the expert's own confidence."""

from collections.abc import Callable, Mapping
from itertools import product

import numpy as np
import pandas as pd

from bayesrare import checks
from bayesrare.errors import InputError, silently
from bayesrare.numerics import Array
from bayesrare.priors.binding import BoundPrior
from bayesrare.priors.prior import AnyPrior, with_opinion
from bayesrare.results.asking import Ask
from bayesrare.results.estimate import records_frame
from bayesrare.results.fit import Fit

TRUSTS = (0.0, 0.5, 0.9, 0.99, 1.0)
CONFIDENCES = (0.5, 0.8, 0.99)
_COLUMNS = ["question", "trust", "confidence", "weight", "value", "lower", "upper", "mean", "flags"]


def sensitivity(
    prior: BoundPrior,
    refit: Callable[[AnyPrior], tuple[Fit, float]],
    questions: Mapping[str, Ask],
    trust: Array,
    confidence: Array,
) -> pd.DataFrame:
    """`refit` gives the posterior under another prior, and the experts' weight in it."""
    opinion, family = prior.given.opinion, prior.family
    if opinion is None:
        raise InputError("This fit has no opinion to vary. Pass one as the prior.")
    settings: list[tuple[float | None, float | None]]
    if trust is None and confidence is None:
        settings = [*product(TRUSTS, [None]), *product([None], CONFIDENCES)]
    else:
        settings = list(product(_listed("trust", trust), _listed("confidence", confidence)))
    rows = []
    for one_trust, one_confidence in settings:
        changed = opinion.adjusted(trust=one_trust, confidence=one_confidence)
        setting = {"trust": changed.trust, "confidence": one_confidence or "as stated"}
        try:
            fit, weight = refit(with_opinion(prior.given, changed, family.data))
        except InputError as error:  # statements can stop being coherent once they are widened
            rows += [setting | {"question": label, "flags": [str(error)]} for label in questions]
            continue
        with silently():  # the table holds them
            answers = [ask(fit).records()[0] for ask in questions.values()]
        rows += [setting | {"weight": weight} | answer for answer in answers]
    order = {label: rank for rank, label in enumerate(questions)}
    rows.sort(key=lambda row: order[str(row["question"])])
    return records_frame(rows).reindex(columns=_COLUMNS)


def _listed(name: str, given: Array) -> list[float | None]:
    return [None] if given is None else np.ravel(checks.numbers(name, given)).tolist()
