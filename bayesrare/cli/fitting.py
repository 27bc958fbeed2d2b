"""The options that the commands `fit` and `grid` share."""

from typing import Annotated

from bayesrare.analysis.fitting.models import MODELS
from bayesrare.classical.thresholds import RULES
from bayesrare.cli.inputs import option

Threshold = Annotated[
    str | None,
    option("Extremes", f"Fit the peaks beyond a level, or by a rule: {', '.join(RULES)}."),
]
Count = Annotated[int | None, option("Extremes", "Fit the k most extreme values.")]
YearStart = Annotated[int | None, option("Extremes", "First month of a year, for maxima.")]
MinCoverage = Annotated[
    float | None, option("Extremes", "Share of its readings that a year needs, for maxima.")
]
Months = Annotated[str | None, option("Extremes", "A season: 11,12,1,2,3 or 11-3.")]
Members = Annotated[
    str | None, option("Extremes", "Pool an ensemble: a column, a dimension, or columns.")
]
Run = Annotated[str | None, option("Extremes", "Decluster: quiet readings (4) or time (3D).")]
Rounding = Annotated[float | None, option("History", "The step to which values were rounded.")]
CensorBelow = Annotated[
    str | None, option("History", "Censor mild years: a level, median or grubbs-beck.")
]
Loc = Annotated[
    list[str] | None, option("Covariates", "year, or a column, in the location. Repeatable.")
]
Scale = Annotated[list[str] | None, option("Covariates", "The same, in the log scale.")]
At = Annotated[list[str] | None, option("Covariates", "Answer at year=2030. Repeatable.")]
Model = Annotated[
    str | None, option("Fit", f"{', '.join(MODELS)}. Commas average models of maxima.")
]
Engine = Annotated[str, option("Fit", "auto, direct, compiled or nuts.")]
HeavyTailed = Annotated[bool, option("Fit", "A prior that allows a shape of 1 or more.")]
