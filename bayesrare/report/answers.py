"""The part of a page that every report has: the methods side by side."""

import math
from collections.abc import Sequence
from functools import partial

from bayesrare.plotting.intervals import ROW_HEIGHT, by_kind, plot_answers
from bayesrare.report.page import Block, HtmlTable, Picture
from bayesrare.report.plain import precise, to_precision
from bayesrare.results.estimate import Estimate
from bayesrare.results.table import Table

MOST_DRAWN = 30  # rows of one plot, which must fit on a page


def side_by_side(
    estimates: Sequence[Estimate], captions: Sequence[str], name: str | None = None
) -> list[Block]:
    table = Table.of(estimates, captions, _figures)
    # A phone has no room for a column of markers, so they follow the method.
    width = len(table.header) - (table.header[-1] == "notes")
    rows: list[list[str]] = []
    for title, own in table.sections:
        rows += [[title], *([" ".join([row[0], *row[width:]]), *row[1:width]] for row in own)]
    notes = [note for note in table.notes if note[0] != "!"]  # those on every row open the page
    if "predictive mean" in table.header:
        notes.append(
            (
                "",
                "The predictive mean averages the answer over its uncertainty. It is the one to "
                "use in an expected loss or a price.",
            )
        )
    blocks: list[Block] = [HtmlTable(table.header[:width], rows, notes), " ".join(table.captions)]
    for kind in by_kind(estimates):
        for start in range(0, len(kind), MOST_DRAWN):
            part = kind[start : start + MOST_DRAWN]
            lines = len(part) + 2 * len({one.question for one in part})
            caption = (
                "Each dot is a method's estimate, and its line the range that it leaves open. A "
                "triangle is zero, or off the scale."
            )
            blocks.append(
                Picture.of(
                    partial(plot_answers, part, name=name),
                    caption,
                    min(1.0 + ROW_HEIGHT * lines, 9.0),
                )
            )
    return blocks


def _figures(record: dict) -> tuple[str, str, str]:
    value, lower, upper = precise(record["value"], record["lower"], record["upper"])
    mean = record["mean"]
    known = mean is not None and math.isfinite(mean)
    return (
        value,
        f"{lower} to {upper}",
        to_precision(mean, record["upper"] - record["value"]) if known else "",
    )
