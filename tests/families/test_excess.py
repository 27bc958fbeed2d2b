"""The linear-hazard and Weibull-type tails, and the average of tail models."""

import numpy as np
import pymc as pm
import pytest
from samples import grid
from scipy import optimize, special, stats

import bayesrare as br

RAYLEIGH = br.peaks(grid(stats.rayleigh(), 2000), k=200)
EXCESSES = RAYLEIGH.excesses
MODELS = ["linear-hazard", "weibull-tail"]


def cumulative_hazard(model, y, scale, shape):
    if model == "linear-hazard":
        return (1 + shape) * y / scale - shape * (y / scale) ** 2
    return np.log(10) * ((1 + (1 + shape) * y / scale / np.log(10)) ** (1 / (1 + shape)) - 1)


@pytest.mark.parametrize("law", [stats.rayleigh(), stats.pareto(4), stats.uniform()])
def test_the_likelihood_fit_of_the_linear_hazard(law):
    peaks = br.peaks(grid(law, 2000), k=200)
    y = peaks.excesses

    def loss(ab):
        return -np.sum(np.log(ab[1] + 2 * ab[0] * y) - ab[0] * y**2 - ab[1] * y)

    best = optimize.minimize(loss, [1, 1], bounds=[(0, None), (1e-9, None)], tol=1e-14)
    fit = br.fit(peaks, "linear-hazard", method="mle")
    level = 1.5 * y.max()
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-6)
    answer = fit.exceedance(peaks.threshold + level, per_peak=True)
    assert answer.value == pytest.approx(np.exp(-best.x @ [level**2, level]), rel=1e-3)
    assert any("heavier than exponential" in flag for flag in fit.flags) == (
        law.dist.name == "pareto"
    )

    def loss_at_limit(share):
        variate = -np.log(answer.upper)
        return loss([share * variate / level**2, (1 - share) * variate / level])

    least = optimize.minimize_scalar(loss_at_limit, bounds=(0, 1), options={"xatol": 1e-9}).fun
    assert least - best.fun == pytest.approx(1.9207, abs=0.01)


@pytest.mark.parametrize("model", MODELS)
def test_the_posterior_and_the_evidence_match_quadrature(model):
    top = 0 if model == "linear-hazard" else 0.6
    shape, scale = np.ix_(
        (np.arange(400) + 0.5) / 400 * (top + 1) - 1, np.linspace(0.25, 0.75, 300)
    )
    log_mass = stats.truncnorm.logpdf(shape, -2, 0 if top == 0 else np.inf, scale=0.5)
    log_mass = log_mass + stats.lognorm.logpdf(scale, 1.5, scale=np.median(EXCESSES) / np.log(2))
    with np.errstate(all="ignore"):
        for y in EXCESSES:
            here, there = (cumulative_hazard(model, x, scale, shape) for x in (y, y + 1e-7))
            log_mass = log_mass + np.nan_to_num(np.log((there - here) / 1e-7) - here, nan=-np.inf)
    fit, cell = br.fit(RAYLEIGH, model, draws=40_000, seed=1), (top + 1) / 400 * 0.5 / 299
    assert fit.log_evidence == pytest.approx(special.logsumexp(log_mass) + np.log(cell), abs=0.02)
    exact = np.sum(special.softmax(log_mass) * np.exp(-cumulative_hazard(model, 2, scale, shape)))
    found = fit.exceedance(RAYLEIGH.threshold + 2, per_peak=True).mean
    assert found == pytest.approx(exact, rel=0.03)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("levels", [[4.3], [3, 4.3]])
def test_an_opinion_is_met_and_the_pymc_model_agrees(model, levels):
    ranges = {3: (5e-3, 2e-2), 4.3: (2e-5, 5e-4)}
    opinion = br.Opinion.joint([br.Opinion.exceedance(x, ranges[x]) for x in levels], trust=1)
    fit = br.fit(RAYLEIGH, model, prior=opinion, draws=400, seed=1)
    p = {name: estimate.draws for name, estimate in fit.prior.params.items()}
    for level in levels:
        chances = p["rate"] * np.exp(
            -cumulative_hazard(model, level - RAYLEIGH.threshold, p["scale"], p["shape"])
        )
        assert [np.mean(chances < end) for end in ranges[level]] == pytest.approx(
            [0.025, 0.975], abs=0.01
        )
    family, prior = fit.family, fit._prior.mixture
    transform = family.transform(prior.shapes, with_rate=True)
    points = np.quantile(transform.coordinates(fit._draws), [0.3, 0.6], axis=1)
    params, log_jacobian = transform.locate(points.T)
    expected = family.pointwise(params).sum(axis=-1) + prior.logpdf(params) + log_jacobian
    logp = fit.model.compile_logp(mode="FAST_COMPILE")
    found = [logp({"departures_chart__": point}) for point in points]
    assert np.diff(found) == pytest.approx(np.diff(expected))
    new = pm.draw(fit.model["peaks"], 20, random_seed=1, mode="FAST_COMPILE")
    assert new.min() > RAYLEIGH.threshold


@pytest.mark.parametrize(
    ("law", "favourite"), [(stats.rayleigh(), "linear-hazard"), (stats.pareto(4), "gpd")]
)
def test_the_average_leans_to_the_right_model_and_finds_the_far_tail(law, favourite):
    values = grid(law, 10_000)
    fit = br.fit(values, "average", seed=1)
    evidence = [br.fit(br.peaks(values, k=1000), name).log_evidence for name in fit.weights.index]
    assert list(fit.weights) == pytest.approx(special.softmax(np.log([0.65, 0.3, 0.05]) + evidence))
    assert fit.weights.idxmax() == favourite
    assert np.log10(fit.exceedance(law.isf(1e-6)).value) == pytest.approx(-6, abs=0.3)
    assert f"{favourite} {fit.weights[favourite]:.0%}" in repr(fit)


def test_compare_shows_the_average_its_weights_and_its_expert():
    opinion = br.Opinion.exceedance(4.3, (2e-5, 5e-4))
    table = br.compare(RAYLEIGH, "average", exceed=5, prior=opinion, seed=1)
    assert list(table.fits) == ["bayes", "bayes+expert", "mle", "shao1", "shao2", "shao3"]
    assert "Weights of the models (bayes+expert)" in repr(table)
    fit = table.fits["bayes+expert"]
    by_model = fit.weights @ [member.conflict.weight for member in fit.fits.values()]
    assert fit.conflict.weight == pytest.approx(by_model)


def test_a_model_that_cannot_hold_the_opinion_is_left_out_with_a_flag():
    fit = br.fit(RAYLEIGH, "average", prior=br.Opinion.bound((6, 12)), seed=1)
    assert list(fit.weights.index) == ["gpd"]
    assert "'linear-hazard' model is left out" in fit.flags[0]
    with pytest.raises(br.InputError, match="must be an opinion"):
        br.fit(RAYLEIGH, "average", prior={"shape": stats.norm()})


def test_the_average_allows_for_a_tail_that_changes_beyond_the_threshold():
    law = stats.t(10)
    fit = br.fit(grid(law, 10_000), "average", seed=1)
    level = law.isf(1e-6)
    assert fit.fits["gpd"].exceedance(level, ci_prob=0.5).upper < 1e-6
    assert fit.exceedance(level, ci_prob=0.8).upper > 1e-6 and "20% to a GPD" in repr(fit)


@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_the_average_is_one_distribution_across_its_thresholds(tail):
    sign = 1 if tail == "upper" else -1
    peaks = br.peaks(sign * grid(stats.expon(), 4000), k=400, tail=tail)
    fit, chances = br.fit(peaks, "average", seed=1, draws=1000), np.array([0.06, 0.02, 0.005])
    levels = sign * -np.log(chances)
    assert fit.quantile(exceedance=chances).value == pytest.approx(levels, rel=0.02)
    assert fit.exceedance(levels, per_peak=True).value == pytest.approx(10 * chances, rel=0.05)
    passing = fit.predictive.sf if sign > 0 else fit.predictive.cdf
    assert passing(levels) == pytest.approx(fit.exceedance(levels).mean)
    slopes = (fit.predictive.cdf(levels + 1e-6) - fit.predictive.cdf(levels - 1e-6)) / 2e-6
    assert fit.predictive.pdf(levels) == pytest.approx(slopes, rel=1e-4)
