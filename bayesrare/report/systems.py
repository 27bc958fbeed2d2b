"""The reports on limit states, on PDMPs, and on the parent distributions side by side."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bayesrare.analysis.comparing.families_result import NO_TESTS, FamilyComparison, trial_of
from bayesrare.analysis.fitting.spec import AVERAGE
from bayesrare.analysis.systems.comparison import MethodComparison
from bayesrare.analysis.systems.fit_rates import FailurePosterior, paired_rows
from bayesrare.plotting import failures
from bayesrare.reliability.result import CostedEstimate
from bayesrare.report.answers import side_by_side
from bayesrare.report.experts import testimony
from bayesrare.report.fits import title_for
from bayesrare.report.page import Block, Code, Facts, HtmlTable, Page, Picture, software
from bayesrare.report.plain import sentence, to_precision
from bayesrare.report.reproducing import fingerprint
from bayesrare.results.estimate import Estimate
from bayesrare.results.output import facts, setup_of
from bayesrare.simulate.pdmp.answers import Failures, horizons_in, when
from bayesrare.storage import FilePath

_SIDE_BY_SIDE, _REPRODUCE = "The methods side by side", "To reproduce this"


def on_estimate(result: CostedEstimate, path: FilePath, title: str | None = None) -> Path:
    return _limit_state([result, *filter(None, [result.plug_in])], title).write(path)


def on_methods(result: MethodComparison, path: FilePath, title: str | None = None) -> Path:
    return _limit_state(list(result.estimates.values()), title).write(path)


def _limit_state(estimates: Sequence[CostedEstimate], title: str | None) -> Page:
    lead = next((one for one in estimates if not np.isnan(one.value)), estimates[0])
    worst = lead.kind == "level"
    covers = (
        "the doubt in the inputs' distributions"
        if lead.draws is not None and estimates[-1].method == "plug-in"
        else "the error of the calculation alone"
    )
    page = Page(
        title or ("Worst case" if worst else "Probability of failure"),
        [
            sentence("the lowest value of the limit state", None, lead)
            if worst
            else sentence("the chance of failure", "", lead)
        ],
        f"By the method {lead.method!r}, from {lead.calls:,} runs of the model. Any range covers "
        f"{covers}. It takes the model to be right.",
        lead.flags,
    )
    page.add(_SIDE_BY_SIDE, side_by_side(estimates, ()))
    if not worst and np.isfinite(lead.beta):
        page.add("What drives it", list(_drivers(lead)))
    if found := next((one for one in estimates if "importance" in one.details), None):
        details = found.details
        rows = [
            (name, f"{value:.4g}", f"{share:.0%}")
            for (name, share), value in zip(
                details["importance"].items(), details["design_points"][0], strict=True
            )
        ]
        page.add(
            "The likeliest way to fail",
            [
                f"The reliability index is {details['beta']:.3f}, by {found.method!r}. Separate "
                f"ways to fail that were found: {len(details['design_points'])}.",
                HtmlTable(("input", "value at failure", "share"), rows),
                Picture.of(
                    partial(failures.importance, found),
                    "Each input's share of the uncertainty at that point.",
                    1.4 + 0.25 * min(len(rows), failures.MOST_BARS),
                ),
            ],
        )
    page.add(_REPRODUCE, [Facts([*setup_of(lead), software()])])
    return page


def _drivers(answer: CostedEstimate) -> Iterator[Block]:
    beta, table = answer.beta, answer.sensitivities
    limits = f" ({beta.lower:.2f} to {beta.upper:.2f})" if np.isfinite(beta.lower) else ""
    yield f"The reliability index of this probability is {beta:.2f}{limits}."
    if table is None:
        return
    shown = table.nlargest(failures.MOST_BARS, "share")
    rows = [
        (str(name), f"{share:.0%}", *(f"{x:.2g}".replace("nan", "n/a") for x in slopes))
        for name, (share, *slopes) in shown.iterrows()
    ]
    note = "The last two columns are the rise in the probability, for a rise of one unit."
    if len(table) > len(shown):
        note += f" These are the {len(shown)} inputs with the largest shares, of {len(table)}."
    yield HtmlTable(("input", "share", "by its mean", "by its deviation"), rows, [("", note)])


def on_failures(result: Failures, path: FilePath, title: str | None = None) -> Path:
    rows = [one for found in result.values() for one in found.singly()]
    return _process(
        result, rows, "the error of the calculation alone, with the rates taken as known", title
    ).write(path)


def on_posterior(result: FailurePosterior, path: FilePath, title: str | None = None) -> Path:
    return _process(result.bayes, paired_rows(result), "the doubt in the rates", title).write(path)


def _process(lead: Failures, rows: list[Estimate], covers: str, title: str | None) -> Page:
    horizons = horizons_in(lead)
    last = int(np.argmax(horizons))
    span = when(horizons, last)
    page = Page(
        title or "Probabilities of failure",
        [
            sentence(
                f"the chance that the first failure is {event} {span}", "", found.singly()[last]
            )
            for event, found in lead.items()
        ],
        f"By the method {rows[0].method!r}. The ranges cover {covers}. They take the model to be "
        "right.",
        [flag for found in lead.values() for flag in found.flags],
    )
    page.add(_SIDE_BY_SIDE, side_by_side(rows, ()))
    if np.isfinite(horizons).sum() > 1:
        page.add(
            "Over time",
            [
                Picture.of(
                    partial(failures.failures, lead),
                    "The chance that each failure has come first, by each time.",
                )
            ],
        )
    setup = dict(setup_of(lead))
    rates: list[Block] = [Code(setup.pop("rates"))] if "rates" in setup else []
    page.add("The rates, as learnt from the histories", rates)
    page.add(_REPRODUCE, [Facts([*setup.items(), software()])])
    return page


def on_families(result: FamilyComparison, path: FilePath, title: str | None = None) -> Path:
    data, method, trial = result.average.data, result.average.method, trial_of(result)

    def sentences(of: str, opening: str = "") -> list[Any]:
        return [
            sentence(opening + ask.subject, ask.per, trial.answers[label, AVERAGE, of])
            for label, ask in trial.questions.items()
        ]

    page = Page(
        title or title_for(data),
        sentences(method),
        f"An average of whole-sample distributions for {data.describe()}, each weighted by how "
        "well it explains them.",
        [
            *result.flags,
            *(f for label in trial.questions for f in trial.answers[label, AVERAGE, method].flags),
        ],
    )
    page.add(_SIDE_BY_SIDE, side_by_side(trial.shown(), (), data.name))
    caption = "Each distribution's probability at each level, and their average."
    page.add("The tails", [Picture.of(result.plot, caption, 4.4)])
    if trial.opinion is not None:
        page.add(
            "The expert's opinion",
            [*testimony("", trial.opinion), *sentences("bayes", "without the expert, ")],
        )
    shown = partial(to_precision, uncertainty=1.0)
    rows = [
        (str(name), shown(row.central_p), shown(row.tail_p), f"{row.weight:.0%}")
        for name, row in result.tests.iterrows()
    ]
    note = "The middle columns are p-values; one under 0.05 speaks against the distribution."
    note = note if result.exponentiality else NO_TESTS
    page.add(
        "Do the distributions fit?",
        [HtmlTable(("law", "whole sample", "tail", "weight"), rows, [("", note)])],
    )
    items = facts(data=data.describe(), SHA_256_of_the_values=fingerprint(data), seed=trial.seed)
    page.add(_REPRODUCE, [Facts([*items, software()])])
    return page.write(path)
