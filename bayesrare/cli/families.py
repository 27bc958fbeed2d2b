"""`bayesrare families`."""

import sys
from dataclasses import replace
from typing import Annotated

from bayesrare.analysis.families import compare_families
from bayesrare.cli import inputs
from bayesrare.cli.inputs import option
from bayesrare.cli.opinions import OpinionFiles, PoolKind, Weights, read_opinions
from bayesrare.cli.output import AsJson, Plot, in_option_words, show
from bayesrare.data.extremes import sample
from bayesrare.distributions.central import LAWS


def families(
    file: inputs.File,
    column: inputs.Column = None,
    date_column: inputs.DateColumn = None,
    date_format: inputs.DateFormat = None,
    separator: inputs.Separator = None,
    decimal: inputs.Decimal = None,
    encoding: inputs.Encoding = None,
    skip_rows: inputs.SkipRows = 0,
    missing: inputs.Missing = None,
    tail: inputs.Tail = "upper",
    per_year: inputs.PerYear = None,
    observed_years: inputs.ObservedYears = None,
    exceed: inputs.Exceed = None,
    years: inputs.Years = None,
    return_period: inputs.ReturnPeriod = None,
    ci_prob: inputs.CiProb = 0.95,
    k: Annotated[int | None, option("Tests", "Values in the tail; default a fifth.")] = None,
    p: Annotated[float | None, option("Tests", "Probability at which tails are compared.")] = None,
    alpha: Annotated[float, option("Tests", "The level of the tests.")] = 0.05,
    model: Annotated[list[str] | None, option("Fit", f"{', '.join(LAWS)}. Repeatable.")] = None,
    opinion: OpinionFiles = None,
    weight: Weights = None,
    pool: PoolKind = None,
    seed: inputs.Seed = None,
    as_json: AsJson = False,
    plot: Plot = None,
) -> None:
    """Test, regularise and average the whole-sample laws, for a sample too small to have a tail."""
    prior = read_opinions(opinion, weight, pool)
    record, flags = inputs.read_record(
        file,
        column,
        date_column=date_column,
        date_format=date_format,
        separator=separator,
        decimal=decimal,
        encoding=encoding,
        skip_rows=skip_rows,
        missing=missing or (),
    )
    data = sample(record, per_year=per_year, years=observed_years, tail=tail)
    result = compare_families(
        replace(data, flags=(*flags, *map(in_option_words, data.flags))),
        prior,
        **inputs.asked(exceed, years, return_period),
        models=model or None,
        k=k,
        p=p,
        alpha=alpha,
        ci_prob=ci_prob,
        seed=seed,
        progress=sys.stderr.isatty(),
    )
    show(result, as_json, plot)
