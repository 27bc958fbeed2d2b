"""Overconfident and biased experts: taken at their word, discounted, and guarded.

python benchmarks/real_experts.py [RECORDS]

The target is the 1,000-year level from 50 years. The expert gives a 95% range, one decade wide, for
the yearly chance of passing it. Each figure is an average over eight tails. The rare fits that the
direct engine would pass to NUTS take minutes each, so they are counted and left out.
"""

import sys
import warnings
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import bayesrare as br
from bayesrare.parallel import Workers
from bayesrare.results.reliance import OPENING
from bayesrare.text import table

YEARS, PERIOD, CI_PROB = 50, 1000, 0.9
STATED_SD = 0.5 / stats.norm.ppf(0.975)  # in decades
# The bias in decades, of which a negative one is optimistic, and the errors in stated deviations.
# The t is that fitted to the answers of the TU Delft studies.
EXPERTS = {
    "calibrated": (0, stats.norm()),
    "overconfident": (0, stats.t(1.7, scale=2.0)),
    **{f"{bias:+d}": (bias, stats.norm()) for bias in (-1, -2, -3, 1, 2)},
}
TAILS = list(product(("peaks", "maxima"), (0.3, 0.0, -0.3, "normal")))
NORMAL = stats.norm(100 - 80 * stats.norm.isf(0.02), 80)  # whose top 2% begins at 100


def record_and_truth(kind: str, shape: Any, rng: np.random.Generator) -> tuple[Any, float]:
    if kind == "peaks":
        isf = (lambda p: NORMAL.isf(0.02 * p)) if shape == "normal" else br.GPD(100, 30, shape).isf
        return br.peaks(isf(rng.random(2 * YEARS)), 100, years=YEARS), isf(0.5 / PERIOD)
    if shape == "normal":  # the largest of 100
        return br.maxima(NORMAL.ppf(rng.random(YEARS) ** 0.01)), NORMAL.ppf(
            (1 - 1 / PERIOD) ** 0.01
        )
    law = br.GEV(100, 30, shape)
    return br.maxima(law.rvs(YEARS, seed=rng)), law.isf(1 / PERIOD)


def scored(answer: br.Estimate, truth: float) -> dict[str, float]:
    lower, value, upper = np.log([answer.lower, answer.value, answer.upper]) - np.log(truth)
    marked = bool(answer.flags) or any(OPENING in note for note in answer.notes)
    return {
        "covers": lower <= 0 <= upper,
        "too low": upper < 0,
        "too low, unmarked": upper < 0 and not marked,
        "score": upper - lower + 2 / (1 - CI_PROB) * (max(lower, 0) - min(upper, 0)),
        "error": abs(value),
    }


def one_record(task: tuple[int, int]) -> list[dict[str, Any]]:
    warnings.simplefilter("ignore", br.FlagWarning)
    warnings.filterwarnings("error", "The direct engine gives way")
    rng = np.random.default_rng(task)
    data, truth = record_and_truth(*TAILS[task[0]], rng)
    alone, rows = br.fit(data, seed=rng), []
    for name, (bias, errors) in EXPERTS.items():
        centre = -np.log10(PERIOD) + bias - STATED_SD * errors.rvs(random_state=rng)
        try:
            between = 10 ** (centre - 0.5), 10 ** (centre + 0.5)
            opinion = br.Opinion.exceedance(truth, between, years=1)
            discounted = br.fit(data, prior=opinion.discounted(), seed=rng)
            fits = {
                "as stated": br.fit(data, prior=opinion, seed=rng),
                "discounted": discounted,
                "guarded": discounted.guarded(),
            }
        except UserWarning:
            continue
        except br.InputError:  # an impossible probability, which leaves the data alone
            fits = dict.fromkeys(("as stated", "discounted", "guarded"), alone)
        for design, fit in (fits | {"no expert": alone}).items():
            answer = fit.return_level(PERIOD, ci_prob=CI_PROB)
            about = {"tail": task[0], "expert": name, "design": design, "refused": fit is alone}
            rows.append(about | scored(answer, truth))
    return rows


if __name__ == "__main__":
    records = int([*sys.argv[1:], 150][0])
    tasks = product(range(len(TAILS)), range(records))
    found = Workers.of(None, None, "processes").map(one_record, tasks)
    scores = pd.DataFrame([row for rows in found for row in rows])
    opinions = len(TAILS) * records * len(EXPERTS)
    print(f"Left out: {opinions - (scores['design'] == 'guarded').sum()} of {opinions:,} opinions.")
    means = scores.groupby(["design", "expert", "tail"]).mean()
    for column in ("score", "error"):
        means[column] /= means.loc["no expert", column]
    means = means.groupby(["design", "expert"]).mean()
    print(f"Without an expert, {means.loc['no expert', 'covers'].mean():.0%} cover.")
    rows = [
        [f"{design}: {column}", *(form.format(x) for x in means.loc[design, column][[*EXPERTS]])]
        for design in ("as stated", "discounted", "guarded")
        for column in ("covers", "too low", "too low, unmarked", "score", "error", "refused")
        for form in ["{:.2f}" if column in ("score", "error") else "{:.1%}"]
    ]
    print(table(["", *EXPERTS], rows))
