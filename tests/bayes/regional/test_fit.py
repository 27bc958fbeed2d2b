import numpy as np
import pandas as pd
import pymc as pm
import pytensor
import pytest
from quadrature import Quadrature, gev_level, gev_posterior
from scipy import optimize, stats

import bayesrare as br

RECORDS = {
    name: br.GEV(10, 2, shape).rvs(25, seed=seed)
    for name, shape, seed in (("a", -0.1, 1), ("b", 0.1, 2), ("c", 0.3, 3))
}
SITES = br.sites(RECORDS)


@pytest.mark.parametrize("trust", [0, 0.9])
def test_the_hierarchy_matches_quadrature(trust):
    law, box = stats.norm(22, 1.5), ((-0.85, 1.5), (0.7, 5.5), (7.5, 12.5))
    with np.errstate(all="ignore"):
        alone = [
            gev_posterior(values, *box, lambda p: gev_level(p, 100), law.pdf, trust * (name == "b"))
            for name, values in RECORDS.items()
        ]
    shapes = alone[0].params["shape"][:, 0, 0]
    default, logs = stats.truncnorm(-2, np.inf, scale=0.5).pdf(shapes), np.log1p(shapes)
    spreads = stats.halfnorm(scale=0.15).ppf((np.arange(60) + 0.5) / 60)
    # The chance of each cell of shapes (last axis), given the spread and the regional shape.
    edges = np.log1p(np.append(shapes, 2 * shapes[-1] - shapes[-2]) - np.diff(shapes)[0] / 2)
    cells = np.diff(stats.norm.cdf(edges, logs[:, None], spreads[:, None, None]))
    likelihoods = [cells @ (site.mass.sum(axis=(1, 2)) / default) for site in alone]
    from_others = np.einsum("sm,smx->x", default * likelihoods[1] * likelihoods[2], cells)
    truth = Quadrature(alone[0].params, alone[0].mass * (from_others / default)[:, None, None])
    expert = br.Opinion.return_level(100, distribution=law, trust=trust)
    fit = br.fit(SITES, prior={"b": expert}, draws=20_000, seed=1)
    truth.assert_matches(fit["a"].return_level(100).draws, gev_level(truth.params, 100), 20_000)
    regional = (default * np.prod(likelihoods, axis=0)).sum(axis=0)
    assert fit.params["shape"].mean == pytest.approx(
        np.average(shapes, weights=regional), abs=0.005
    )
    # The draws are joint: where the spread is small, a site's shape is the region's.
    gaps = fit["a"].params["shape"].draws - fit.params["shape"].draws
    assert np.abs(gaps[fit.params["spread"].draws < 0.01]).mean() < 0.012


@pytest.mark.parametrize("model", ["gev", "gpd"])
def test_one_shape_by_maximum_likelihood(model):
    data = SITES if model == "gev" else br.sites({n: br.peaks(v, 9) for n, v in RECORDS.items()})
    fit = br.fit(data, method="mle")

    def loss(point, shape):
        if model == "gpd":
            return -sum(
                stats.genpareto.logpdf(d.values, shape, 9, s).sum()
                for d, s in zip(data.values(), point, strict=True)
            )
        return -stats.genextreme.logpdf(
            np.transpose([*RECORDS.values()]), -shape, point[:3], point[3:]
        ).sum()

    names = ("loc", "scale")[model == "gpd" :]
    found, shape = (
        [fit[site].params[name].value for name in names for site in data],
        fit.params["shape"],
    )
    assert fit["a"].log_likelihood == pytest.approx(-loss(found, shape.value), abs=1e-4)
    at_limit = optimize.minimize(loss, found, args=(shape.upper,)).fun
    assert at_limit - loss(found, shape.value) == pytest.approx(1.9207, abs=2e-3)


def test_pooling_beats_separate_fits_on_short_records():
    rng, errors, covered = np.random.default_rng(1), [], []
    for _ in range(6):
        laws = [br.GEV(100, 30, shape) for shape in rng.normal(0.1, 0.05, 10)]
        data, truth = (
            br.sites({i: law.rvs(15, seed=rng) for i, law in enumerate(laws)}),
            [law.isf(0.01) for law in laws],
        )
        pooled, apart = (
            br.fit(data, method=m, draws=400, seed=rng).return_level(100, ci_prob=0.9)
            for m in ("bayes", "separate")
        )
        errors.append(np.log([pooled.value / truth, apart.value / truth]))
        covered.append((pooled.lower < truth) & (truth < pooled.upper))
    pooled, apart = np.sqrt(np.mean(np.square(errors), axis=(0, 2)))
    assert pooled < 0.85 * apart
    assert np.mean(covered) > 0.8


def test_a_site_that_differs_and_sites_that_share_storms_are_flagged():
    records = {i: br.GEV(0, 1, 0.9 if i == 0 else -0.2).rvs(80, seed=i) for i in range(8)}
    assert br.fit(br.sites(records), seed=1).flags[0].startswith("0: This site's tail is heavier")
    assert "rejects one shape" in br.fit(br.sites(records), method="mle").flags[0]
    table = pd.DataFrame(records).set_axis(range(1900, 1980))
    assert not br.sites(table).flags
    assert "rise and fall together" in br.sites(table.add(table[1], axis=0)).flags[0]


def test_an_opinion_on_the_regional_shape():
    narrow = br.fit(SITES, prior=br.Opinion.shape(between=(0.19, 0.21), trust=1), seed=1)
    assert (narrow.params["shape"].lower, narrow.params["shape"].upper) == pytest.approx(
        (0.19, 0.21), abs=0.003
    )
    wrong = br.fit(SITES, prior=br.Opinion.shape(between=(1.5, 2)), seed=1)
    assert wrong.conflict.weight < 0.05 and "conflict" in wrong.flags[0]


def test_compare_lists_each_site():
    rows = br.compare(
        SITES, prior={"b": br.Opinion.return_level(100, between=(18, 25))}, draws=400, seed=1
    ).to_frame()
    assert rows["method"].tolist() == ["bayes", "bayes+expert", "mle", "separate"] * 3
    assert rows["question"].unique().tolist() == [f"{name}: 100-year level" for name in RECORDS]


def test_the_pymc_model_has_the_stated_prior_and_likelihood():
    law = stats.norm(22, 1.5)
    fit = br.fit(
        SITES,
        prior={"b": br.Opinion.return_level(100, distribution=law, trust=1)},
        draws=400,
        seed=1,
    )
    shape, scale, loc = (
        1.1 * np.exp(0.1 * np.array([-1, 0, 1])) - 1,
        np.array([2, 2.1, 2.2]),
        np.array([10, 9.8, 10.1]),
    )
    point = {
        "regional_shape": 0.1,
        "spread": 0.1,
        "offset": [-1.0, 0, 1],
        "scale": scale,
        "loc": loc,
    }
    values = np.transpose([*RECORDS.values()])
    unit = stats.iqr(values, axis=0) / np.diff(stats.gumbel_r.ppf([0.25, 0.75]))[0]
    of_loc = stats.norm(np.quantile(values, np.exp(-1), axis=0), 4 * unit).logpdf(loc)
    of_loc[1] = law.logpdf(stats.genextreme.isf(0.01, -shape, loc, scale)[1])
    expected = (
        stats.genextreme.logpdf(values, -shape, loc, scale).sum()
        + np.sum(
            of_loc
            + stats.lognorm(1.5, scale=unit).logpdf(scale)
            + stats.norm.logpdf(point["offset"])
        )
        + stats.halfnorm(scale=0.15).logpdf(0.1)
        + stats.truncnorm(-2, np.inf, scale=0.5).logpdf(0.1)
    )
    plain = pm.model.transform.conditioning.remove_value_transforms(fit.model)
    named = pytensor.function(plain.free_RVs, [plain[name] for name in point], mode="FAST_COMPILE")
    start, steps = np.hstack(named(np.zeros(11))), np.hstack(named(np.ones(11)))
    departures = (np.hstack([*point.values()]) - start) / (steps - start)
    expected += np.log(steps - start).sum()
    logp = plain.compile_logp(mode="FAST_COMPILE")({"departures": departures})
    assert logp == pytest.approx(expected, abs=2e-3)
    drawn = pm.draw(
        [fit.model[name] for name in ("shape", "loc", "scale")],
        300,
        random_seed=1,
        mode="FAST_COMPILE",
    )
    assert (
        stats.kstest(stats.genextreme.isf(0.01, -drawn[0], *drawn[1:])[:, 1], law.cdf).pvalue > 0.01
    )
    assert fit.idata["posterior"]["shape"].shape == (4, 100, 3)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: br.sites({"a": RECORDS["a"]}), "at least two sites"),
        (lambda: br.sites(RECORDS | {"d": [1, 1, 1]}), "d: The data are constant"),
        (lambda: br.sites(RECORDS | {"d": br.peaks(RECORDS["a"], 9)}), "all maxima or all peaks"),
        (lambda: br.fit(SITES, "gumbel"), "'gev'"),
        (
            lambda: br.fit(SITES, prior=br.Opinion.return_level(100, between=(18, 25))),
            "to its site",
        ),
        (lambda: br.fit(SITES, prior={"z": None, "aa": {}}), "Did you mean 'a'"),
        (lambda: br.fit(SITES, prior={"a": br.Opinion.bound(between=(30, 40))}), "one statement"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(br.InputError, match=cause):
        call()
