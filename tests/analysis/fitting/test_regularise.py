"""Regularisation against the tables of Garrido (2002), closed forms and importance sampling."""

import numpy as np
import pytest
from central import SCIPY, draws_of, law_of
from samples import with_mean, with_normal_fit, with_weibull_fit
from scipy import integrate, stats

import bayesrare as br

CHANCES = [1e-2, 1e-3, 1e-4]
WELD = br.datasets.load("weld").to_numpy()


def expert(level, rarest, **options):
    return br.Opinion.exceedance(level, (rarest, 1e-2), confidence=0.99, **options)


def garrido(values, model, opinion, **options):
    return br.regularise(values, model, opinion, rule="garrido", seed=1, **options)


@pytest.mark.parametrize(
    ("values", "model", "opinion", "thetas", "levels", "tolerance"),
    [
        (WELD, "normal", expert(3.2, 1e-3), (4.2588, 7.5149), (3.0401, 3.3651, 3.6372), 2e-4),
        (WELD, "normal", expert(3.2, 1e-4), (4.2588, 10.8842), (2.9526, 3.2570, 3.5177), 2e-4),
        (WELD, "weibull", expert(3.2, 1e-3), (0.0031, 0.0046), (3.0827, 3.2915, 3.4492), 2e-4),
        (
            with_mean(2.6953, 100),
            "exponential",
            expert(13.2668, 1e-4),
            (0.3471, 0.6942),
            (11.2397, 16.9822, 22.8082),
            1e-3,
        ),
        (
            with_weibull_fit(1.1325, 1.5246, 100),
            "weibull",
            expert(3.7430, 1e-4),
            (0.6156, 1.2312),
            (3.0330, 3.9759, 4.8245),
            1e-3,
        ),
    ],
)
def test_the_published_ranges_and_predictive_quantiles(
    values, model, opinion, thetas, levels, tolerance
):
    fit = garrido(values, model, opinion)
    assert (fit.hyperparameters["low"], fit.hyperparameters["high"]) == pytest.approx(
        thetas, abs=2e-4
    )
    assert fit.predictive.isf(CHANCES) == pytest.approx(levels, abs=tolerance)


def test_the_published_normal_example():
    fit = garrido(with_normal_fit(-0.0239, 1.5160**2, 50), "normal", expert(7.1732, 1e-4))
    assert (fit.hyperparameters["low"], fit.hyperparameters["high"]) == pytest.approx(
        (0.1045, 0.267), abs=2e-4
    )
    assert fit.predictive.isf([0.02, 1e-3]) == pytest.approx([4.1666, 6.3629], abs=0.02)


@pytest.mark.parametrize(
    ("model", "rarest", "distance"),
    [("normal", 1e-3, 0.0870), ("normal", 1e-4, 0.1097), ("weibull", 1e-3, 0.1696)],
)
def test_the_published_distances_of_the_predictive_laws(model, rarest, distance):
    test = br.tail_test(WELD, garrido(WELD, model, expert(3.2, rarest)), kind="cvm", seed=1)
    assert test.statistic == pytest.approx(distance, abs=2e-4)


@pytest.mark.parametrize("model", ["normal", "lognormal", "exponential", "gamma", "weibull"])
def test_the_conjugate_cases_have_their_closed_forms(model):
    logs, n, z = np.log(WELD), WELD.size, stats.norm.isf([1e-2, 1e-4])
    if model in ("normal", "lognormal"):
        x, q = (WELD, 3.2) if model == "normal" else (logs, np.log(3.2))
        ends, gain = (z / (q - x.mean())) ** 2, (n / 2, x.var() * n / 2)
    elif model == "gamma":
        k = stats.gamma.fit(WELD, floc=0)[0]
        ends, gain = stats.gamma.isf([1e-2, 1e-4], k) / 3.2, (n * k, WELD.sum())
    else:
        k = 1 if model == "exponential" else br.fit(WELD, model, method="mle").params["shape"].value
        ends, gain = -np.log([1e-2, 1e-4]) / 3.2**k, (n, np.sum(WELD**k))
    prior_a = (stats.norm.isf(0.005) * ends.sum() / np.ptp(ends)) ** 2
    a, b = prior_a + gain[0], 2 * prior_a / ends.sum() + gain[1]
    chances = np.array([0.3, 1e-3, 1e-9])
    if model in ("normal", "lognormal"):
        exact = stats.t.isf(chances, 2 * a, x.mean(), np.sqrt(b / a))
        exact = exact if model == "normal" else np.exp(exact)
    elif model == "gamma":
        exact = b * (1 / stats.beta.ppf(chances, a, k) - 1)
    else:
        exact = stats.lomax.isf(chances, a, scale=b) ** (1 / k)
    fit = garrido(WELD, model, expert(3.2, 1e-4))
    assert fit.predictive.isf(chances) == pytest.approx(exact, rel=1e-6)
    assert fit.exceedance(exact).mean == pytest.approx(chances, rel=1e-4)
    assert fit.exceedance(exact[0]).draws.mean() == pytest.approx(0.3, rel=0.01)


@pytest.mark.parametrize(
    ("confidence", "support", "mass"),
    [("high", None, 0.99), ("medium", (1, 3), 0.61), ("medium", None, 0.21)],
)
def test_the_prior_on_the_weibull_shape(confidence, support, mass):
    values = with_weibull_fit(1.1325, 1.5246, 100)
    fit = garrido(
        values,
        "weibull",
        expert(3.7430, 1e-4),
        parameter="shape",
        confidence=confidence,
        support=support,
    )
    numbers, (start, end) = fit.hyperparameters, support or (1, 10)
    prior = stats.beta(numbers["a"], numbers["b"], start, end - start)
    assert (numbers["low"], numbers["high"]) == pytest.approx((1.2775, 1.8573), abs=2e-4)
    assert np.ptp(prior.cdf([1.2775, 1.8573])) == pytest.approx(mass, abs=0.01)
    assert any("does not hold the opinion" in flag for flag in fit.flags) == (confidence != "high")
    shapes = np.linspace(1, 3, 2001)
    law = stats.weibull_min(shapes, scale=1.1325)
    weights = prior.pdf(shapes) * law.pdf(values[:, None]).prod(axis=0)
    exact = integrate.simpson(weights * law.sf(5)) / integrate.simpson(weights)
    assert fit.predictive.sf(5) == pytest.approx(exact, rel=1e-5)


def test_low_confidence_puts_a_flat_mode_in_the_middle_of_the_range():
    numbers = garrido(
        WELD, "weibull", expert(3.2, 1e-4), parameter="shape", confidence="low"
    ).hyperparameters
    mode = 1 + 9 * (numbers["a"] - 1) / (numbers["a"] + numbers["b"] - 2)
    assert (mode, numbers["b"]) == pytest.approx(((numbers["low"] + numbers["high"]) / 2, 1.2))


OPINIONS = {
    "chance": expert(3.2, 1e-3, trust=1),
    "level": br.Opinion.return_level(100, {0.05: 2.7, 0.5: 3, 0.95: 3.6}, trust=1),
    "two chances": br.Opinion.joint(
        [br.Opinion.exceedance(2.4, (0.1, 0.4)), expert(3.2, 1e-3)], trust=1
    ),
    "bound": br.Opinion.bound((3, 4), trust=1),
}
CASES = [
    (name, model)
    for name in OPINIONS
    for model in SCIPY
    if (name != "bound" or model == "kumaraswamy")
    and (name, model) != ("two chances", "exponential")
]


@pytest.mark.parametrize(("name", "model"), CASES)
def test_the_default_rule_meets_the_opinion_and_updates_it(name, model):
    """The posterior is checked by weighting the prior's draws with SciPy's likelihood."""
    values = WELD[:5] if model != "exponential" else WELD[:5] - 1.7
    fit = br.regularise(values, model, OPINIONS[name], draws=10_000, seed=1)
    law = law_of(model, draws_of(fit.prior))
    with np.errstate(all="ignore"):
        for statement in OPINIONS[name].statements:
            chance = {"return_level": 1 / 100, "bound": 0}.get(statement.kind)
            said = law.sf(statement.at) if chance is None else law.isf(chance)
            met = [np.mean(said < value) for value in statement.belief.values]
            assert met == pytest.approx(statement.belief.probabilities, abs=0.01)
        weights = np.nan_to_num(np.exp(law.logpdf(values[:, None]).sum(axis=0)))
        medians = np.nan_to_num(law.isf(0.5))
    error = 4 / np.sqrt(weights.sum() ** 2 / np.sum(weights**2))
    assert error < 0.2
    assert fit.log_evidence == pytest.approx(np.log(weights.mean()), abs=0.02 + error)
    below = np.average(medians < fit.quantile(0.5).value, weights=weights)
    assert below == pytest.approx(0.5, abs=0.01 + error / 2)


@pytest.mark.parametrize(("name", "model"), CASES)
@pytest.mark.slow
def test_the_pymc_model_has_the_direct_engines_density_and_gradient(name, model):
    fit = br.regularise(WELD, model, OPINIONS[name].adjusted(trust=0.9), draws=100, seed=1)
    family, prior = fit.family, fit._prior.mixture
    transform = family.transform(prior.shapes)

    @np.errstate(all="ignore")
    def density(points):
        params, log_jacobian = transform.locate(points)
        return family.log_likelihood(params) + prior.logpdf(params) + log_jacobian

    point = np.median(transform.coordinates(fit._draws), axis=1)
    at, steps = {"departures_chart__": point}, 1e-5 * np.eye(point.size)
    assert fit.model.compile_logp(mode="FAST_COMPILE")(at) == pytest.approx(density(point))
    if name == ("chance" if model == "gamma" else "level"):
        slopes = (density(point[:, None] + steps) - density(point[:, None] - steps)) / 2e-5
        assert fit.model.compile_dlogp(mode="FAST_COMPILE")(at) == pytest.approx(slopes, abs=1e-4)


def test_nuts_gives_the_conjugate_posterior():
    fit = garrido(WELD, "normal", expert(3.2, 1e-4), engine="nuts", draws=8000)
    exact = stats.gamma(
        fit.hyperparameters["posterior_a"], scale=1 / fit.hyperparameters["posterior_b"]
    )
    assert not fit.flags
    assert stats.kstest(fit.params["scale"].draws ** -2, exact.cdf).statistic < 0.03


def test_trust_and_pools_weigh_the_experts():
    panel = br.pool([expert(3.2, 1e-4), br.Opinion.exceedance(2.3, (1e-6, 1e-4))])
    fit = br.regularise(WELD, "weibull", panel, seed=1)
    assert fit.conflict.weights["expert 2"] < 0.001 < 0.8 < fit.conflict.weights["expert 1"]
    assert "conflict with expert 2" in fit.flags[0]


@pytest.mark.parametrize("rule", ["exact", "garrido"])
def test_a_lower_tail_of_strengths_meets_its_opinion(rule):
    weak = br.Opinion.exceedance(0.9, (1e-3, 1e-2), trust=1)
    fit = br.regularise(br.sample(WELD, tail="lower"), "weibull", weak, rule=rule, seed=1)
    chances = fit.prior.exceedance(0.9).draws
    assert np.mean((chances > 1e-3) & (chances < 1e-2)) == pytest.approx(0.95, abs=0.02)


SHAPE = {"rule": "garrido", "parameter": "shape"}


@pytest.mark.parametrize(
    ("values", "model", "opinion", "options", "cause"),
    [
        (WELD, "normal", expert(1.5, 1e-4), {"rule": "garrido"}, "contradicts the fitted 'normal'"),
        (WELD, "lognormal", expert(1.5, 1e-4), {"rule": "garrido"}, "contradicts the fitted"),
        (WELD, "weibull", expert(2, 1e-4), SHAPE, "contradicts the fitted"),
        (WELD, "weibull", expert(15, 1e-4), SHAPE, "both sides of 1"),
        (WELD, "weibull", expert(100, 1e-4), SHAPE, "other side of 1"),
        (WELD, "weibull", expert(3.2, 1e-4), SHAPE | {"support": (1, 5)}, "support must contain"),
        (WELD, "gamma", expert(3.2, 1e-4), SHAPE, "'weibull' model only"),
        (WELD, "loglogistic", expert(3.2, 1e-4), {"rule": "garrido"}, "default rule"),
        (WELD, "normal", OPINIONS["level"], {"rule": "garrido"}, "one Opinion.exceedance"),
        (WELD, "normal", expert(3.2, 1e-4), {"confidence": "low"}, "apply to rule='garrido'"),
        (
            WELD,
            "gamma",
            expert(-1, 1e-4),
            {},
            "contradicts the 'gamma' model, whose values are pos",
        ),
        (WELD, "normal", OPINIONS["bound"], {}, "no such bound"),
        (WELD, "gamma", br.Opinion.shape((0, 1)), {}, "one shape only"),
        (WELD, "exponential", OPINIONS["two chances"], {}, "too few parameters"),
        (WELD - 2, "weibull", expert(3.2, 1e-4), {}, "needs positive values"),
        (WELD, "gpd", expert(3.2, 1e-4), {}, "model must be one of"),
        (WELD, "normal", None, {}, "must be an Opinion"),
    ],
)
def test_bad_input_is_refused_with_its_cause(values, model, opinion, options, cause):
    with pytest.raises(br.InputError, match=cause):
        br.regularise(values, model, opinion, **options)
