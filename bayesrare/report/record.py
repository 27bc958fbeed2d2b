"""The parts of a report on what lies behind one answer: a record's history, a region, members."""

from collections.abc import Iterator
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np

from bayesrare.analysis.comparing.methods_result import Comparison, workings_of
from bayesrare.bayes.model_average import Average
from bayesrare.classical.index_flood.fit import IndexFlood
from bayesrare.data.extremes import Maxima, censored_values
from bayesrare.errors import InputError, silently
from bayesrare.plotting.causes import plot_causes
from bayesrare.report.page import Block, HtmlTable, Picture
from bayesrare.report.plain import precise
from bayesrare.results.asking import DEFAULT_PERIOD, Ask
from bayesrare.results.combined import Combined
from bayesrare.results.guarded import discounted_part
from bayesrare.results.regional import summary_of
from bayesrare.text import plural

MOST_SPANS = 60


def history_section(data: Any) -> Iterator[Block]:
    if not isinstance(data, Maxima) or data.ranges is None:
        return
    censored, dated = (
        censored_values(data).sort_index(),
        bool(data.conditions and data.conditions.dated),
    )
    if len(censored):
        each = (f"{value:,.10g}" + f" in {year}" * dated for year, value in censored.items())
        yield (
            f"Censored: {plural(len(censored), 'value')}, fitted as known only to lie "
            f"{data.short_of} {data.censored_at:,.10g}. They were {'; '.join(each)}."
        )
    ranges, rows = data.ranges.drop(censored.index, errors="ignore"), []
    # Years that follow each other, with one range, share a row.
    keys = zip(ranges.index - np.arange(len(ranges)), ranges["lower"], ranges["upper"], strict=True)
    for (_, lower, upper), run in groupby(
        zip(keys, ranges.index, strict=True), lambda pair: pair[0]
    ):
        years = [year for _, year in run]
        span = " to ".join(dict.fromkeys(map(str, (years[0], years[-1]))))
        rows.append((span, f"{len(years):,}", _range_in_words(lower, upper)))
    if rows:
        more = f"The first {MOST_SPANS} of {len(rows)} rows are shown."
        yield f"Beside the {len(data):,} measured values, the fit uses these years."
        yield HtmlTable(
            ("years", "number", "the extreme lay"),
            rows[:MOST_SPANS],
            [("", more)] * (len(rows) > MOST_SPANS),
        )


def _range_in_words(lower: float, upper: float) -> str:
    if np.isinf(lower):
        return f"below {upper:,.10g}"
    return f"above {lower:,.10g}" if np.isinf(upper) else f"from {lower:,.10g} to {upper:,.10g}"


def region_section(result: Comparison) -> Iterator[Block]:
    fits: list[Any] = list(result.fits.values())
    fit = next((one for one in fits if isinstance(one, IndexFlood)), None)
    if fit is None:
        return
    yield " ".join(summary_of(fit)[1:])
    rows = [
        (
            str(site),
            f"{n:.0f}",
            f"{index:,.4g}",
            *(f"{x:.3f}" for x in ratios),
            f"{discordancy:.2f}".replace("nan", "n/a"),
        )
        for site, (n, index, *ratios, discordancy) in fit.l_moments.iterrows()
    ]
    note = (
        "D is a site's discordancy, which averages 1. H under 1 is homogeneous, and over 2 is not. "
        "A distribution passes if its Z is within ±1.64."
    )
    yield HtmlTable(
        ("site", "years", "index", "L-CV", "L-skew", "L-kurtosis", "D"), rows, [("", note)]
    )


def members_section(result: Comparison) -> Iterator[Block]:
    """What each model of an average, or each cause, would answer alone."""
    workings = workings_of(result)
    fit = discounted_part(result.fits.get(workings.lead))
    if isinstance(fit, Combined):
        names, noun = {name: name for name in fit.fits}, "cause"
        draw = partial(plot_causes, fit, workings.request.asked.ci_prob, DEFAULT_PERIOD)
        yield Picture.of(draw, "The return levels of each cause, and of all together.", 4.4)
    elif isinstance(fit, Average) and isinstance(result.data, Maxima):
        names, noun = {k: f"{k} (weight {w:.0%})" for k, w in fit.weights.items()}, "model"
    else:
        return
    rows: list[tuple[str, ...]] = []
    for label, ask in workings.plan.questions.items():
        rows += [(label,), *((names[name], *_cells(ask, own)) for name, own in fit.fits.items())]
    yield HtmlTable((noun, "estimate", f"{workings.request.asked.ci_prob * 100:g}% interval"), rows)


def _cells(ask: Ask, fit: Any) -> tuple[str, str]:
    try:
        with silently():
            found = ask(fit)
    except InputError:
        return "short of its threshold", ""
    value, lower, upper = precise(found.value, found.lower, found.upper)
    return value, f"{lower} to {upper}"
