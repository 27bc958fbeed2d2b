"""Estimates side by side, as text and as HTML, with each flag once as a footnote."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from itertools import groupby

from bayesrare import text
from bayesrare.results.estimate import Estimate, Interval, figures

Figures = Callable[[dict], tuple[str, str, str]]  # a record's value, interval and mean


@dataclass(frozen=True)
class Table:
    captions: Sequence[str]
    header: Sequence[str]
    sections: Sequence[tuple[str, list[list[str]]]]  # a question and its rows
    notes: Sequence[tuple[str, str]]  # a marker and its words

    @classmethod
    def of(
        cls, estimates: Sequence[Estimate], captions: Sequence[str], figures: Figures = figures
    ) -> "Table":
        """Lay out single estimates that come grouped by question. Notes have round brackets."""
        flags = list(dict.fromkeys(flag for estimate in estimates for flag in estimate.flags))
        general = [f for f in flags if all(f in estimate.flags for estimate in estimates)]
        markers: dict[str, str] = {
            f: f"[{n}]" for n, f in enumerate((f for f in flags if f not in general), 1)
        }
        notes = list(dict.fromkeys(note for estimate in estimates for note in estimate.notes))
        answered = [estimate for estimate in estimates if not math.isnan(estimate.value)]
        shared = [note for note in notes if all(note in estimate.notes for estimate in answered)]
        markers |= {
            n: f"({at})"
            for at, n in enumerate((n for n in notes if n not in shared), len(markers) + 1)
        }
        sections = [
            (str(question), [_cells(estimate, markers, figures) for estimate in group])
            for question, group in groupby(estimates, lambda estimate: estimate.question)
        ]
        level = f"{estimates[0].ci_prob * 100:g}% interval"
        header = ["method", "estimate", level, "predictive mean", "calls", "notes"]
        used = [
            at for at in range(len(header)) if any(row[at] for _, rows in sections for row in rows)
        ]
        return cls(
            [*captions, _interval_kinds(estimates)],
            [header[at] for at in used],
            [(title, [[row[at] for at in used] for row in rows]) for title, rows in sections],
            [("!", flag) for flag in general]
            + [(mark, flag) for flag, mark in markers.items()]
            + [("-", note) for note in shared],
        )

    def to_text(self) -> str:
        indented = [[f"  {row[0]}", *row[1:]] for _, rows in self.sections for row in rows]
        heading, rule, *body = text.table(self.header, indented).split("\n")
        lines = [text.wrapped(caption) for caption in self.captions]
        lines += ["", heading, rule]
        for title, rows in self.sections:
            lines += [text.printable(title), *body[: len(rows)]]
            body = body[len(rows) :]
        return "\n".join(lines + ([""] if self.notes else []) + [text.note(*n) for n in self.notes])

    def to_html(self) -> str:
        def row(tag: str, cells: Sequence[str], span: int = 1) -> str:
            start = f'<{tag} colspan="{span}" style="text-align: left">'
            return "<tr>" + "".join(f"{start}{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        body = "".join(
            row("th", [title], len(self.header)) + "".join(row("td", cells) for cells in rows)
            for title, rows in self.sections
        )
        above = "".join(f"<p>{escape(caption)}</p>" for caption in self.captions)
        below = "".join(f"<p>{mark} {escape(words)}</p>" for mark, words in self.notes)
        head = row("th", self.header)
        return f"<div>{above}<table><thead>{head}</thead><tbody>{body}</tbody></table>{below}</div>"


def _interval_kinds(estimates: Sequence[Estimate]) -> str:
    methods: dict[str, dict[str, None]] = {}
    for estimate in estimates:
        if estimate.interval:
            methods.setdefault(_short_name(estimate.interval), {})[estimate.method] = None
    kinds = "; ".join(f"{kind} ({', '.join(names)})" for kind, names in methods.items())
    return f"Intervals: {kinds or 'none'}."


def _short_name(interval: str) -> str:
    return interval.kind + interval.qualifier if isinstance(interval, Interval) else interval


def _cells(estimate: Estimate, markers: dict[str, str], figures: Figures) -> list[str]:
    value, limits, mean = figures(estimate.records()[0])
    return [
        estimate.method,
        value,
        "" if math.isnan(estimate.lower) and math.isnan(estimate.upper) else limits,
        mean if estimate.kind in ("probability", "number") else "",
        f"{estimate.calls:,}" if hasattr(estimate, "calls") else "",
        "".join(
            marker
            for words, marker in markers.items()
            if words in (*estimate.flags, *estimate.notes)
        ),
    ]
