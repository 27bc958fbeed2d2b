"""`bayesrare families`."""

import sys
from typing import Annotated

from bayesrare.analysis.comparing.families import compare_families
from bayesrare.analysis.extract.from_file import extremes_in
from bayesrare.cli import inputs
from bayesrare.cli.inputs import option
from bayesrare.cli.opinions import OpinionFiles, PoolKind, Weights, read_opinions
from bayesrare.cli.output import AsJson, Csv, Plot, Report, show
from bayesrare.data.samples import sample
from bayesrare.families.catalogue import CENTRAL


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
    sheet: inputs.Sheet = None,
    select: inputs.Select = None,
    tail: inputs.Tail = "upper",
    per_year: inputs.PerYear = None,
    observed_years: inputs.ObservedYears = None,
    censored: inputs.Censored = None,
    failed: inputs.Failed = None,
    counts: inputs.Counts = None,
    upper: inputs.Upper = None,
    entry: inputs.Entry = None,
    exceed: inputs.Exceed = None,
    years: inputs.Years = None,
    return_period: inputs.ReturnPeriod = None,
    quantile: inputs.Quantile = None,
    ci_prob: inputs.CiProb = 0.95,
    k: Annotated[int | None, option("Tests", "Values in the tail; default a fifth.")] = None,
    p: Annotated[float | None, option("Tests", "Probability at which tails are compared.")] = None,
    alpha: Annotated[float, option("Tests", "The level of the tests.")] = 0.05,
    model: Annotated[list[str] | None, option("Fit", f"{', '.join(CENTRAL)}. Repeatable.")] = None,
    opinion: OpinionFiles = None,
    weight: Weights = None,
    pool: PoolKind = None,
    seed: inputs.Seed = None,
    as_json: AsJson = False,
    plot: Plot = None,
    report: Report = None,
    csv: Csv = None,
) -> None:
    """Test, regularise and average parent distributions, for a sample too small to have a tail."""
    reading, prior = inputs.reading(locals()), read_opinions(opinion, weight, pool)
    options = {"per_year": per_year, "years": observed_years, "tail": tail}
    options |= inputs.life_columns(locals())
    result = compare_families(
        extremes_in(file, column, reading, sample, options),
        prior,
        **inputs.asked(exceed, years, return_period, quantile),
        models=model or None,
        k=k,
        p=p,
        alpha=alpha,
        ci_prob=ci_prob,
        seed=seed,
        progress=sys.stderr.isatty(),
    )
    show(result, as_json, plot, report, csv)
