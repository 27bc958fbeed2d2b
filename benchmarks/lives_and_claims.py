"""Coverage of 90% intervals for the B10 life and for a layer, and the time of a total.

python benchmarks/lives_and_claims.py [lives | layers | seconds]
"""

import sys
import time
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from floods import Trial, covers, repeated
from scipy import integrate, optimize, stats

import bayesrare as br
from bayesrare.parallel import Workers
from bayesrare.text import table

RECORDS, UNITS, YEARS, PEAKS_A_YEAR = 400, 100, 15, 6
LIVES = {
    "weibull, shape 0.8": ("weibull", stats.weibull_min(0.8, scale=1000)),
    "weibull, shape 3": ("weibull", stats.weibull_min(3, scale=1000)),
    "lognormal": ("lognormal", stats.lognorm(0.7, scale=1000)),
}


def by_school(data: Any, model: str, rng: np.random.Generator) -> dict[str, Any]:
    return {m: br.fit(data, model, method=m, draws=1000, seed=rng) for m in ("bayes", "mle")}


def one_fleet(name: str, running: float, rng: np.random.Generator) -> dict[str, Any]:
    """The units' ages are spread evenly, so far that this share is still running."""
    (model, law), steps = LIVES[name], (np.arange(UNITS) + 0.5) / UNITS
    ages = steps * optimize.brentq(lambda oldest: law.sf(oldest * steps).mean() - running, 1, 1e5)
    lives = law.rvs(UNITS, random_state=rng)
    fleet = br.sample(np.minimum(lives, ages), censored=lives > ages)
    return {
        school: covers(fit.quantile(0.1, ci_prob=0.9), law.ppf(0.1))
        for school, fit in by_school(fleet, model, rng).items()
    }


def one_book(shape: float, capped: float, rng: np.random.Generator) -> dict[str, Any]:
    """The layers are reached by one peak in 5 and one in 50, and filled a tenth as often.

    Limits are spread over the claims' own distribution, so that this share of them is stopped.
    """
    law = stats.genpareto(shape, 10, 7)
    claims = law.rvs(rng.poisson(PEAKS_A_YEAR * YEARS), random_state=rng)
    limits = law.isf(rng.random(claims.size) ** ((1 - capped) / capped)) if capped else None
    paid = claims if limits is None else np.minimum(claims, limits)
    fits, found = by_school(br.peaks(paid, 10, years=YEARS, cap=limits), "gpd", rng), {}
    for (name, share), (school, fit) in product({"low": 0.2, "high": 0.02}.items(), fits.items()):
        layer = law.isf([share, share / 10])
        truth = PEAKS_A_YEAR * integrate.quad(law.sf, *layer)[0]
        found[f"{name}, {school}"] = covers(fit.layer(*layer, ci_prob=0.9), truth)
    return found


STUDIES: dict[str, list[tuple[str, Trial, int]]] = {
    "lives": [
        (f"{name}; {running:.0%} running", partial(one_fleet, name, running), RECORDS)
        for name, running in product(LIVES, (0.5, 0.9))
    ],
    "layers": [
        (f"shape {shape:g}; {capped:.0%} capped", partial(one_book, shape, capped), RECORDS)
        for shape, capped in ((0.1, 0), (0.5, 0), (0.8, 0), (0.5, 0.2), (0.5, 0.5))
    ],
}


def seconds() -> None:
    peaks, times = br.peaks(br.datasets.load("danish"), 10, years=11), []
    for seed in range(5):
        start = time.perf_counter()
        br.fit(peaks, seed=seed).aggregate().ppf(0.995)
        times.append(time.perf_counter() - start)
    print(f"The Danish posterior and its 99.5% total: median {np.median(times):.2f} s")


if __name__ == "__main__":
    chosen = sys.argv[1:] or [*STUDIES, "seconds"]
    for study in filter(STUDIES.get, chosen):
        found = list(Workers.of(None, None, "processes").map(repeated, STUDIES[study]))
        print(table(list(found[0]), [list(row.values()) for row in found]), flush=True)
    if "seconds" in chosen:
        seconds()
