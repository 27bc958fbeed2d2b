"""Simulation-based calibration (Talts et al. 2018) of each Bayesian model and engine.

python benchmarks/sbc.py [direct | nuts | gibbs] [records] [case ...]

Parameters are drawn from the prior, and a record from them, with SciPy. If the posterior is right,
the share of its draws below the truth is uniform. A posterior that ignored the data would pass that
test on the parameters, so it is also made on a quantity that depends on the record.
"""

import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

import bayesrare as br
from bayesrare.parallel import Workers
from bayesrare.text import table

SIZE, DRAWS = 30, 400
LOC, SCALE, SHAPE = stats.norm(10, 2), stats.lognorm(0.5, scale=2), stats.norm(0.1, 0.2)
POWER = stats.lognorm(0.4, scale=2)
GPD, GEV = {"scale": SCALE, "shape": SHAPE}, {"loc": LOC, "scale": SCALE, "shape": SHAPE}
EXPERT = br.Opinion.return_level(100, between=(15, 40))  # illustrative
SKEW = stats.uniform(-1.5, 3)
OF_LOGS = {"loc": stats.norm(3, 0.1), "scale": stats.lognorm(0.3, scale=0.2), "shape": SKEW}
FLOOD_EXPERT = br.Opinion.return_level(100, between=(2000, 5000))  # illustrative
Truth = dict[str, float]


@dataclass(frozen=True)
class Case:
    model: str
    prior: Any
    simulate: Callable[[Truth, np.random.Generator], Any]
    laws: dict[str, Any] | None = None  # of the truth, where they are not the prior's own items
    options: dict[str, Any] = field(default_factory=dict)

    def fit(self, data: Any, **how: Any) -> Any:
        return br.fit(data, self.model, prior=self.prior, **self.options, **how)


def gev(p: Truth, rng: np.random.Generator, size: Any = SIZE) -> np.ndarray:
    return stats.genextreme.rvs(
        -p.get("shape", 0), p["loc"], p["scale"], size=size, random_state=rng
    )


def gpd(p: Truth, rng: np.random.Generator, size: int = SIZE, years: float = 10) -> br.Peaks:
    return br.peaks(
        stats.genpareto.rvs(p["shape"], 0, p["scale"], size=size, random_state=rng), 0, years=years
    )


def point_process(p: Truth, rng: np.random.Generator) -> br.Peaks:
    """The points above 9 in 20 years. A record of 400 or more, perhaps endless, is left out."""
    rates = rng.exponential(size=400).cumsum() / 20
    points = p["loc"] + p["scale"] * special.boxcox(1 / rates, p["shape"])
    if points[-1] > 9:
        raise br.InputError("Too many points.")
    return br.peaks(points[points > 9], 9, years=20)


def linear_hazard(p: Truth, rng: np.random.Generator) -> br.Peaks:
    a, b = -p["shape"], 1 + p["shape"]
    z = (np.sqrt(b * b + 4 * a * rng.exponential(size=SIZE)) - b) / (2 * a)
    return br.peaks(p["scale"] * z, 0, years=10)


def weibull_tail(p: Truth, rng: np.random.Generator) -> br.Peaks:
    start = np.log(10)  # where nothing but peaks is given, they are taken as the top tenth
    z = start * special.boxcox(1 + rng.exponential(size=SIZE) / start, 1 + p["shape"])
    return br.peaks(p["scale"] * z, 0, years=10)


def three_largest(p: Truth, rng: np.random.Generator) -> br.Maxima:
    rates = rng.exponential(size=(SIZE, 3)).cumsum(axis=1)
    return br.maxima(
        pd.DataFrame(p["loc"] + p["scale"] * special.boxcox(1 / rates, p["shape"])), r=3
    )


def trend(p: Truth, rng: np.random.Generator) -> br.Maxima:
    x = np.linspace(-1, 1, SIZE)
    return br.maxima(gev(p, rng) + p["loc_x"] * x, covariates=pd.DataFrame({"x": x}))


def kumaraswamy(p: Truth, rng: np.random.Generator) -> Any:
    return br.sample(p["scale"] * rng.beta(1, p["taper"], SIZE) ** (1 / p["shape"]))


def region(p: Truth, rng: np.random.Generator) -> Any:
    """Locations and scales are fixed: their default priors are flat enough for that to do."""
    shapes = np.expm1(rng.normal(np.log1p(p["shape"]), p["spread"], 5))
    return br.sites(
        {i: gev({"loc": 10, "scale": 2, "shape": s}, rng) for i, s in enumerate(shapes)}
    )


def with_history(values: np.ndarray, threshold: float, low: float) -> br.Maxima:
    """The first half of the years are known only where they pass the threshold."""
    half = values.size // 2
    kept = pd.Series(values, 1900 + np.arange(values.size)).rename_axis("year")
    kept = kept[(kept > threshold) | (kept.index >= 1900 + half)]
    return br.maxima(kept, ranges={(1900, 1899 + half): (None, threshold)}, censor_below=low)


def pearson(p: Truth, rng: np.random.Generator, size: int = SIZE) -> np.ndarray:
    return stats.pearson3.rvs(p["shape"], p["loc"], p["scale"], size=size, random_state=rng)


def logistic(p: Truth, rng: np.random.Generator) -> np.ndarray:
    return p["loc"] + p["scale"] * special.boxcox(1 / rng.random(SIZE) - 1, p["shape"])


def growing_region(p: Truth, rng: np.random.Generator) -> Any:
    """Sizes and the region's dispersion are fixed, as in `region`."""
    shapes = np.expm1(rng.normal(np.log1p(p["shape"]), p["spread"], 5))
    scales = 10 * 0.2 * rng.lognormal(0, p["dispersion_spread"], 5)
    own = ({"loc": 10, "scale": scale, "shape": s} for scale, s in zip(scales, shapes, strict=True))
    return br.sites({i: gev(site, rng) for i, site in enumerate(own)})


def skewed_region(p: Truth, rng: np.random.Generator) -> Any:
    """Censored at order statistics: fixed levels would tell of the fixed location and scale."""
    images = rng.normal(2 * np.arctanh(p["shape"] / 2), p["spread"], 5)
    own = ({"loc": 3, "scale": 0.2, "shape": 2 * np.tanh(image / 2)} for image in images)
    records = (10 ** pearson(site, rng, 2 * SIZE) for site in own)
    return br.sites(
        {
            i: with_history(x, np.sort(x[:SIZE])[-2] * (1 - 1e-9), np.sort(x[SIZE:])[5])
            for i, x in enumerate(records)
        }
    )


def lives(p: Truth, rng: np.random.Generator) -> Any:
    """Half the units enter late, and each is watched for a time of its own."""
    entry = rng.uniform(0, 1, 2 * SIZE) * (rng.random(2 * SIZE) < 0.5)
    hazards = (entry / p["scale"]) ** p["shape"] + rng.exponential(size=entry.size)
    ages, ends = p["scale"] * hazards ** (1 / p["shape"]), entry + rng.uniform(0, 2, entry.size)
    return br.sample(np.minimum(ages, ends), censored=ages > ends, entry=entry)


def claims(p: Truth, rng: np.random.Generator) -> br.Peaks:
    law, floors = stats.genpareto(p["shape"], 0, p["scale"]), rng.choice([0, 0.5], SIZE)
    values, limits = law.isf(law.sf(floors) * rng.random(SIZE)), rng.choice([3, np.inf], SIZE)
    return br.peaks(np.minimum(values, limits), 0, years=10, cap=limits, reported_above=floors)


def proportional(p: Truth, rng: np.random.Generator) -> br.Maxima:
    x = np.linspace(-1, 1, SIZE)
    return br.maxima(gev(p, rng) * np.exp(p["scaling_x"] * x), covariates=pd.DataFrame({"x": x}))


def joint(model: str, p: Truth, rng: np.random.Generator, size: int = 300) -> Any:
    """Max-stable pairs by their spectral form; each margin's top tenth is given its GPD."""
    storms = (size, 200, 2)
    if model == "gaussian":
        sd = np.sqrt(2) * stats.norm.isf(p["chi"] / 2)
        marks = np.exp(rng.normal(-(sd**2) / 2, sd, storms))
    elif model == "negative-logistic":
        power = -np.log2(p["chi"])
        marks = rng.exponential(size=storms) ** power / special.gamma(1 + power)
    else:
        power = np.log2(2 - (p["chi"] if model == "logistic" else 2 - 2 ** p["dependence"]))
        marks = rng.exponential(size=storms) ** -power / special.gamma(1 - power)
    frechet = (marks / rng.exponential(size=(size, 200, 1)).cumsum(axis=1)).max(axis=1)
    if model == "asymmetric-logistic":
        shares = np.array([p["share_1"], p["share_2"]])
        frechet = np.maximum(shares * frechet, (1 - shares) / rng.exponential(size=(size, 2)))
    chances = -np.expm1(-1 / frechet)
    columns = {
        name: p[f"scale_{i}"] * special.boxcox(0.1 / chances[:, i - 1], p[f"shape_{i}"])
        for i, name in enumerate("ab", 1)
    }
    return br.pairs(columns, threshold=0)


def central(model: str, law: Any, **prior: Any) -> Case:
    def simulate(p: Truth, rng: np.random.Generator) -> Any:
        shapes = [p["shape"]] if "shape" in p else []
        return br.sample(law.rvs(*shapes, p.get("loc", 0), p["scale"], size=SIZE, random_state=rng))

    return Case(model, {"scale": SCALE} | prior, simulate)


def symmetric(model: str) -> Case:
    chi = stats.beta(8, 5)
    return Case(
        model, {"a": GPD, "b": GPD, "chi": chi}, partial(joint, model), MARGINS | {"chi": chi}
    )


class LogisticDependence:
    """The law of the logistic's parameter when its chi is uniform."""

    @staticmethod
    def rvs(random_state: np.random.Generator) -> float:
        return float(np.log2(2 - random_state.random()))


MARGINS = {f"{name}_{i}": law for i in (1, 2) for name, law in GPD.items()}
FROM_FIT: dict[str, Any] = {}  # a prior that SciPy does not have; the fit gives its draws
DRAWN: dict[str, pd.DataFrame] = {}  # functools.cache cannot be sent to another process
CASES = {
    "gpd": Case("gpd", GPD, gpd),
    "gpd, opinion": Case("gpd", GPD | {"opinion": EXPERT}, gpd, FROM_FIT),
    "gpd, gamma mixture": Case("gpd", br.GammaMixture(delta=8, eta=0.5, mu=0.4), gpd, FROM_FIT),
    "pp": Case("pp", GEV | {"loc": stats.norm(11, 0.4)}, point_process),
    "linear-hazard": Case(
        "linear-hazard", GPD | {"shape": stats.beta(2, 2, loc=-1)}, linear_hazard
    ),
    "weibull-tail": Case("weibull-tail", GPD, weibull_tail),
    "gev": Case("gev", GEV, gev),
    "gev, opinion": Case("gev", GEV | {"opinion": EXPERT}, gev, FROM_FIT),
    "gumbel": Case("gumbel", {"loc": LOC, "scale": SCALE}, gev),
    "gev, 3 largest": Case("gev", GEV, three_largest),
    "gev, trend": Case("gev", GEV | {"loc_x": stats.norm()}, trend, options={"loc": "x"}),
    "gev, rounded and capped": Case(
        "gev",
        GEV,
        lambda p, rng: br.maxima(
            np.minimum(np.round(2 * gev(p, rng)) / 2, 20), rounding=0.5, cap=20
        ),
    ),
    "gev, scaling": Case(
        "gev", GEV | {"scaling_x": stats.norm(0, 0.2)}, proportional, options={"scaling": "x"}
    ),
    "genlogistic": Case("genlogistic", GEV | {"shape": stats.uniform(-0.3, 0.8)}, logistic),
    "pearson3": Case("pearson3", GEV | {"shape": SKEW}, pearson),
    "log-pearson3, history": Case(
        "log-pearson3", OF_LOGS, lambda p, rng: with_history(10 ** pearson(p, rng, 80), 2500, 600)
    ),
    "log-pearson3, opinion": Case(
        "log-pearson3",
        OF_LOGS | {"opinion": FLOOD_EXPERT},
        lambda p, rng: 10 ** pearson(p, rng),
        FROM_FIT,
    ),
    "normal": central("normal", stats.norm, loc=LOC),
    "lognormal": central("lognormal", stats.lognorm, shape=stats.lognorm(0.4, scale=0.5)),
    "exponential": central("exponential", stats.expon),
    "gamma": central("gamma", stats.gamma, shape=POWER),
    "weibull": central("weibull", stats.weibull_min, shape=POWER),
    "loglogistic": central("loglogistic", stats.fisk, shape=POWER),
    "kumaraswamy": Case("kumaraswamy", {"scale": SCALE, "shape": POWER}, kumaraswamy, FROM_FIT),
    "pooled": Case(
        "gev",
        {"shape": stats.norm(0.1, 0.1)},
        region,
        {"shape": stats.norm(0.1, 0.1), "spread": stats.halfnorm(0, 0.15)},
    ),
    "pooled growth curve": Case(
        "gev",
        {"shape": stats.norm(0.1, 0.1)},
        growing_region,
        {
            "shape": stats.norm(0.1, 0.1),
            "spread": stats.halfnorm(0, 0.15),
            "dispersion_spread": stats.halfnorm(0, 0.3),
        },
        {"pooling": "growth-curve"},
    ),
    "pooled skew, history": Case(
        "log-pearson3",
        {"shape": stats.norm(0, 0.3)},
        skewed_region,
        {"shape": stats.norm(0, 0.3), "spread": stats.halfnorm(0, 0.45)},
    ),
    "weibull, censored": Case("weibull", {"scale": SCALE, "shape": POWER}, lives),
    "gpd, limits and reporting": Case("gpd", GPD, claims),
    **{model: symmetric(model) for model in ("logistic", "negative-logistic", "gaussian")},
    "asymmetric-logistic": Case(
        "asymmetric-logistic",
        {"a": GPD, "b": GPD},
        partial(joint, "asymmetric-logistic"),
        MARGINS
        | {"dependence": LogisticDependence, "share_1": stats.uniform, "share_2": stats.uniform},
    ),
}


def prior_draws(name: str) -> pd.DataFrame:
    case, typical = CASES[name], {"loc": 10, "scale": 2, "shape": 0.5, "taper": 2}
    before = case.fit(case.simulate(typical, np.random.default_rng(0)), draws=50_000, seed=0).prior
    drawn = {key: one.draws for key, one in before.params.items() if one.draws is not None}
    return pd.DataFrame(drawn).filter(typical)


def truth_of(name: str, rng: np.random.Generator) -> Truth:
    case = CASES[name]
    if case.laws == FROM_FIT:
        if name not in DRAWN:
            DRAWN[name] = prior_draws(name)
        return DRAWN[name].sample(random_state=rng).iloc[0].to_dict()
    return {key: law.rvs(random_state=rng) for key, law in (case.laws or case.prior).items()}


def ranks(name: str, engine: str, number: int) -> dict[str, float]:
    """For one record. Empty if it is refused, which depends on the record alone and so is fair."""
    rng = np.random.default_rng([number, *name.encode()])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", br.FlagWarning)
        truth = truth_of(name, rng)
        try:
            fit = CASES[name].fit(
                CASES[name].simulate(truth, rng), engine=engine, draws=DRAWS, seed=rng
            )
        except br.InputError:
            return {}
        pairs = {key: (fit.params[key].draws, value) for key, value in truth.items()}
    if "scale" in truth and len(fit.data) > 1:
        spread = stats.iqr(fit.data.values)
        pairs["fit to the record"] = tuple(np.abs(np.log(x / spread)) for x in pairs["scale"])
    return {
        key: (np.sum(draws < value) + rng.random()) / (draws.size + 1)
        for key, (draws, value) in pairs.items()
    }


def p_value(found: pd.DataFrame) -> float:
    """Cramér-von Mises on the ranks, for bias, and on their distance from the middle, for width.

    The least p-value is multiplied by the number of tests.
    """
    tests = [
        stats.cramervonmises(x, "uniform").pvalue
        for _, u in found.items()
        for x in (u, abs(2 * u - 1))
    ]
    return min(1.0, len(tests) * min(tests))


def study(engine: str, records: int, name: str) -> list[str]:
    found = pd.DataFrame([row for number in range(records) if (row := ranks(name, engine, number))])
    inside = (abs(found - 0.5) < 0.45).mean()
    return [
        name,
        str(len(found)),
        f"{inside.min():.0%} to {inside.max():.0%}",
        f"{p_value(found):.3f}",
    ]


if __name__ == "__main__":
    engine = [*sys.argv[1:], "direct"][0]
    records = int([*sys.argv[2:], 500 if engine == "direct" else 100][0])
    names = sys.argv[3:] or (["gpd, gamma mixture"] if engine == "gibbs" else CASES)
    rows = []
    for row in Workers.of(None, None, "processes").map(partial(study, engine, records), names):
        rows.append(row)
        print(*row, file=sys.stderr, flush=True)
    print(table(["case", "records", "90% intervals cover", "p-value"], rows))
