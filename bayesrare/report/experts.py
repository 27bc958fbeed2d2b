"""What a report says of the experts."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from bayesrare.analysis.comparing.methods_result import Comparison, conflicts_of, workings_of
from bayesrare.data.multivariate import Sites
from bayesrare.errors import InputError, silently
from bayesrare.expert.opinion import BaseOpinion
from bayesrare.plotting.beliefs import plot_beliefs, three_views
from bayesrare.report.page import Block, HtmlTable, Picture, Quote
from bayesrare.report.plain import limit_without_expert, sentence, to_precision
from bayesrare.report.reproducing import (
    answers_by,
)
from bayesrare.results.estimate import Estimate
from bayesrare.results.guarded import GUARDED
from bayesrare.results.reliance import unsafe_side

_WITH_EXPERT = "bayes+expert", GUARDED, "garrido", "own model"


def headlines(result: Comparison) -> list[str]:
    """A sentence for each question, with the unsafe limit without the expert beside it."""
    workings = workings_of(result)
    own, lines = answers_by(result, workings.lead), []
    plain: Sequence[Estimate | None] = [one.without_expert for one in own]
    if workings.lead in _WITH_EXPERT:  # then the number is the same as in the table
        plain = answers_by(result, "bayes") or plain
    for (label, ask), one, alone in zip(workings.plan.questions.items(), own, plain, strict=True):
        line = sentence(ask.subject, ask.per, one)
        if workings.plan.opinions and alone is not None and np.isfinite(alone.value):
            line += " " + limit_without_expert(
                ask.per, alone, _unsafe_side(result.data, label, alone)
            )
        lines.append(line)
    return lines


def _unsafe_side(data: Any, question: str, answer: Estimate) -> float:
    if isinstance(data, Sites):
        data = next(one for name, one in data.items() if question.startswith(f"{name}: "))
    return unsafe_side(data, answer.kind, answer.value)


def _guarded(result: Comparison) -> Iterator[Block]:
    questions, answers = workings_of(result).plan.questions.values(), answers_by(result, GUARDED)
    if not answers and "bayes+expert" in result.fits:
        try:
            with silently():
                guarded = result.fits["bayes+expert"].guarded()  # type: ignore[attr-defined]
                answers = [ask(guarded) for ask in questions]
        except InputError as error:
            yield f"There is no guarded answer. {error}"
    for ask, one in zip(questions, answers, strict=False):
        yield sentence(f"guarded, {ask.subject}", ask.per, one)
    if answers:
        yield (
            "The guarded answer is the one to design to. It widens the expert's ranges to allow "
            "for overconfidence, and never has a nearer unsafe limit than the data alone."
        )


def testimony(on: str, opinion: BaseOpinion) -> Iterator[Block]:
    for expert in opinion.experts():
        factors = dict.fromkeys(
            f"{s.discount:g}" if s.discount else "none" for s in expert.statements
        )
        widened = ""
        if list(factors) != ["none"]:
            widened = (
                f" The discount for overconfidence is {' and '.join(factors)}: 2 is usual, and "
                "about 0.6 keeps a 90% range as it was stated."
            )
        said = "; ".join(map(str, expert.statements))
        yield (
            f"{expert.source or 'The expert'}{on and ', on ' + on + ','} holds that {said}. Before "
            f"the data, the chance that this is right was put at {expert.trust:.0%}.{widened}"
        )
        if expert.rationale:
            yield Quote(expert.rationale)


def expert_section(result: Comparison) -> Iterator[Block]:
    workings = workings_of(result)
    plan, fits = workings.plan, result.fits
    lead = workings.lead if workings.lead in ("garrido", "own model") else "bayes+expert"
    if not plan.opinions or lead not in fits or "bayes" not in fits:
        return
    conflicts = conflicts_of(fits.get("bayes+expert"))
    for on, opinion in plan.opinions.items():
        yield from testimony(on, opinion)
        for expert in opinion.experts():
            for statement in expert.statements:
                draws = three_views(fits[lead], fits["bayes"], on, statement)
                caption = (
                    f"{expert.source or 'The expert'} on {statement.subject}, beside the data."
                )
                yield Picture.of(
                    partial(
                        plot_beliefs, statement, draws, getattr(result.data, "name", None) or on
                    ),
                    caption,
                    3.2,
                )
        if conflict := conflicts.get(on, conflicts.get("") if on == "shape" else None):
            rows = [
                (
                    str(name),
                    f"{row.prior_weight:.0%}",
                    f"{row.posterior_weight:.0%}",
                    "1"
                    if row.bayes_factor == 1
                    else to_precision(row.bayes_factor, row.bayes_factor),
                )
                for name, row in conflict.to_frame().iterrows()
            ]
            note = (
                "The last column says how many times likelier the data are with the opinion than "
                "without."
            )
            yield HtmlTable(
                ("", "weight before", "weight after", "Bayes factor"), rows, [("", note)]
            )
    plain = " in the plain model" if lead == "own model" else ""
    for ask, one in zip(plan.questions.values(), answers_by(result, "bayes"), strict=True):
        yield sentence(f"without the expert{plain}, {ask.subject}", ask.per, one)
    yield from _guarded(result)
    yield (
        "Data can seldom refute an opinion on levels far beyond the record. Where the two answers "
        "differ, the difference rests on the expert."
    )
