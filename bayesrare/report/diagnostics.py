"""The part of a report that lists every check of the record, passed ones too."""

from collections.abc import Sequence

from bayesrare.diagnostics.catalogue import FLAGGED, NOT_APPLICABLE, PASSED, Outcome
from bayesrare.diagnostics.fits import diagnose
from bayesrare.report.page import Block, HtmlTable
from bayesrare.results.estimate import Estimate
from bayesrare.results.fit import Fit
from bayesrare.results.regional import RegionalFit
from bayesrare.text import listed

_NOTE = (
    "A check that passes shows only that the record gives no sign of that fault. None can find a "
    "cause of extremes that has not yet appeared."
)


def checks_section(fit: Fit | RegionalFit | None, answers: Sequence[Estimate]) -> list[Block]:
    by_record = {} if fit is None else diagnose(fit)
    if not by_record:
        return []
    rows, unused = [], []
    for outcomes in zip(*by_record.values(), strict=True):
        title = outcomes[0].title
        if result := _result(dict(zip(by_record, outcomes, strict=True))):
            rows.append((title, result))
        else:
            unused.append(title[0].lower() + title[1:])
    if any(answer.kind == "level" for answer in answers):
        flagged = any(flag.code == "other-sign" for answer in answers for flag in answer.flags)
        rows.append(
            ("A negative level from positive data, or the reverse", FLAGGED if flagged else PASSED)
        )
    notes = [("", f"These do not apply here: {'; '.join(unused)}.")] if unused else []
    return [HtmlTable(("Check for", "Result"), rows, [*notes, ("", _NOTE)])]


def _result(outcomes: dict[str, Outcome]) -> str:
    """Over all the records; empty if the check applies to none."""
    records: dict[str, list[str]] = {}
    for name, outcome in outcomes.items():
        if outcome.result != NOT_APPLICABLE:
            records.setdefault(outcome.result, []).append(name)
    if len(records) == 1:
        return next(iter(records))
    return "; ".join(f"{result} ({listed(names)})" for result, names in records.items())
