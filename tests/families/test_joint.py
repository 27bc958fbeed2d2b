import mpmath
import numpy as np
import pandas as pd
import pytest
from samples import logistic_pairs
from scipy import stats

import bayesrare as br
from bayesrare.distributions.dependence import DEPENDENCES
from bayesrare.families.joint import JointFamily

VALUES = np.log(logistic_pairs(0.6, 1500, 1))
PAIRS = br.pairs(VALUES, k=100, per_year=50)


def exponent(model, a, z1, z2, p1=1, p2=1):
    """V on unit Fréchet margins, as the literature writes it."""
    if model == "negative-logistic":
        return 1 / z1 + 1 / z2 - (z1**a + z2**a) ** (-1 / a)
    if model == "gaussian":
        ratio = mpmath.log(z2 / z1)
        return mpmath.ncdf(a / 2 + ratio / a) / z1 + mpmath.ncdf(a / 2 - ratio / a) / z2
    return (1 - p1) / z1 + (1 - p2) / z2 + ((p1 / z1) ** (1 / a) + (p2 / z2) ** (1 / a)) ** a


def true_chances(x, y):
    """Of either and of both, under the law of `VALUES`."""
    either = -np.expm1(-exponent("logistic", 0.6, np.exp(x), np.exp(y)))
    return either, stats.gumbel_r.sf(x) + stats.gumbel_r.sf(y) - either


@pytest.mark.parametrize("model", DEPENDENCES)
@mpmath.workdps(60)
def test_the_likelihood_and_the_answers_follow_from_the_distribution_function(model):
    family = JointFamily(PAIRS, DEPENDENCES[model])
    shares = {"share_1": 0.5, "share_2": 0.9} if model.startswith("asym") else {}
    params = (
        family.fixed
        | shares
        | {"shape_1": 0.1, "scale_1": 1.1, "shape_2": -0.05, "scale_2": 0.9, "strength": 0.4}
    )
    reported = family.as_reported(params)

    def frechet(value, i):
        loc, scale, shape = (
            mpmath.mpf(params[f"{name}_{i}"]) for name in ("loc", "scale", "shape")
        )
        return -1 / mpmath.log(1 - (1 + shape * (value - loc) / scale) ** (-1 / shape) / 15)

    def cdf(x, y):
        given = map(mpmath.mpf, shares.values())
        return mpmath.exp(
            -exponent(
                model, mpmath.mpf(reported["dependence"]), frechet(x, 1), frechet(y, 2), *given
            )
        )

    terms, found = family.terms, family.pointwise(params)
    orders = np.transpose(terms.passing).astype(int)
    for row in np.unique(orders, axis=0, return_index=True)[1]:
        slope = mpmath.diff(cdf, [levels[row] for levels in terms.levels], orders[row].tolist())
        assert found[row] == pytest.approx(float(mpmath.log(slope)))
    assert reported["chi"] == pytest.approx(
        float(2 - exponent(model, reported["dependence"], mpmath.mpf(1), 1, *shares.values()))
    )
    for x, y in ((5.0, 6.0), (150.0, 4.0)):
        short = [mpmath.exp(-1 / frechet(value, i)) for i, value in ((1, x), (2, y))]
        for both, chance in ((False, 1 - cdf(x, y)), (True, 1 - sum(short) + cdf(x, y))):
            assert family.log_chance(params, np.array([[x, y]]), both)[0] == pytest.approx(
                float(mpmath.log(chance))
            )


def test_wave_and_surge(wave_surge):
    fit = br.fit(wave_surge, "logistic", method="mle", interval="delta")
    names = "scale_1", "shape_1", "scale_2", "shape_2", "dependence"
    assert [fit.params[n].value for n in names] == pytest.approx(
        [1.2613, -0.1346, 0.09186, 0.0090, 0.7593], abs=1.5e-4
    )
    assert [fit.params[n].standard_error for n in names] == pytest.approx(
        [0.1316, 0.0691, 0.01067, 0.0857, 0.0295], rel=2e-3
    )
    assert (fit.log_likelihood, fit.params["chi"].value) == pytest.approx(
        (-1018.0384, 0.3073), abs=1e-4
    )
    posterior = br.fit(wave_surge, draws=1000, seed=1).params["dependence"]
    assert (posterior.value, posterior.standard_error) == pytest.approx((0.7593, 0.0295), abs=0.006)


@pytest.mark.parametrize(
    ("model", "scales", "shapes", "strength", "chance"),
    [
        ("logistic", (0.750, 0.076), (-0.200, -0.121), 2 - 2**0.125, 0.007701),
        ("negative-logistic", (0.659, 0.067), (-0.209, -0.141), 2 ** (-1 / 5), 0.007251),
    ],
)
def test_the_cable_of_piera_martinez(model, scales, shapes, strength, chance):
    family = JointFamily(br.pairs(logistic_pairs(0.5, 10_000, 1), k=129), DEPENDENCES[model])
    params = family.fixed | {"strength": strength, "loc_1": -0.5, "loc_2": -0.04}
    params |= dict(zip(("scale_1", "scale_2", "shape_1", "shape_2"), scales + shapes, strict=True))
    assert np.exp(family.log_chance(params, np.zeros((1, 2)), False))[0] == pytest.approx(
        chance, abs=1e-6
    )
    reported = family.as_reported(params)
    expected = (0.125, 0.9095) if model == "logistic" else (5, 0.8706)
    assert (reported["dependence"], reported["chi"]) == pytest.approx(expected, abs=1e-4)


def test_every_method_holds_the_truth():
    table = br.compare(PAIRS, exceed=(6.5, 7), years=10, draws=1000, seed=1)
    truths = np.repeat(-np.expm1(-500 * np.array(true_chances(6.5, 7))), 4)
    rows = table.to_frame()
    assert rows["method"].tolist() == ["bayes", "mle", "de-haan-sinha", "empirical"] * 2
    assert ((rows["lower"] < truths) & (truths < rows["upper"])).all()
    assert len(table.plot().get_yticks()) == 8


def test_de_haan_and_sinha_beyond_the_record():
    fit = br.fit(
        br.pairs(np.log(logistic_pairs(0.6, 20_000, 2)), k=1000),
        method="de-haan-sinha",
        replicates=60,
        seed=1,
    )
    for found, truth in zip(
        (fit.either((10, 11)), fit.both((10, 11))), true_chances(10, 11), strict=True
    ):
        assert found.lower < truth < found.upper < 40 * truth
    assert (
        fit.probability(lambda x: (x[:, 0] > 10) & (x[:, 1] > 11)).value == fit.both((10, 11)).value
    )


def test_a_lower_tail_mirrors_the_upper():
    turned = br.pairs(VALUES * [1, -1], k=100, per_year=50, tail=("upper", "lower"))
    one, other = (br.fit(data, method="mle", interval="delta") for data in (PAIRS, turned))
    assert other.both({"x2": -7, "x1": 6}).value == pytest.approx(one.both((6, 7)).value)


def test_an_opinion_on_one_margin():
    expert = br.Opinion.return_level(100, between=(8.4, 8.7), trust=1)
    fit = br.fit(PAIRS, prior={"x1": expert, "chi": stats.beta(200, 200)}, draws=1000, seed=1)
    draws = fit.idata["posterior"]
    levels = stats.genpareto.isf(
        1 / (100 * draws["rate_1"]),
        draws["shape_1"],
        PAIRS.margins["x1"].threshold,
        draws["scale_1"],
    )
    assert np.quantile(levels, [0.025, 0.975]) == pytest.approx([8.4, 8.7], abs=0.03)
    assert fit.prior.params["chi"].standard_error == pytest.approx(0.025, abs=0.001)
    assert (fit.method, list(fit.conflicts)) == ("bayes+expert", ["x1"])


def test_dependence_that_fades_is_flagged():
    normal = np.random.default_rng(1).multivariate_normal([0, 0], [[1, 0.3], [0.3, 1]], 3000)
    fit = br.fit(br.pairs(normal, k=150), method="mle", interval="delta")
    assert "weakens" in fit.both((3, 3)).flags[-1]
    assert not fit.either((3, 3)).flags
    assert not br.fit(PAIRS, method="mle", interval="delta").both((6, 6)).flags


def test_the_chi_plots():
    values = logistic_pairs(0.6, 100_000, 1)
    quantiles, chi = br.plot.chi(values).lines[0].get_data()
    assert chi[quantiles < 0.98] == pytest.approx(2 - 2**0.6, abs=0.025)
    quantiles, chi_bar = (
        br.plot.chi_bar(np.random.default_rng(1).random((100_000, 2))).lines[0].get_data()
    )
    assert chi_bar[quantiles < 0.9] == pytest.approx(0, abs=0.03)


def arc(size, rng):
    angle = rng.uniform(0.125 * np.pi, 1.375 * np.pi, size)
    return 5 * np.column_stack([np.sin(angle), np.cos(angle)]) + rng.standard_normal((size, 1))


@pytest.mark.parametrize(
    ("size", "plain", "extrapolated", "tolerance"),
    [(50, 0.756, 0.987, 0.015), (100, 0.869, 0.994, 0.006), (200, 0.925, 0.997, 0.003)],
)
@pytest.mark.slow
def test_the_arc_of_piera_martinez(size, plain, extrapolated, tolerance):
    rng = np.random.default_rng(size)
    fresh, samples = arc(4000, rng), [arc(size, rng) for _ in range(30)]
    held = {
        method: np.mean(
            [
                br.extreme_region(x, 0.001, method=method, width=2.6, seed=1).contains(fresh)
                for x in samples
            ]
        )
        for method in ("svm", "mle", "bayes")
    }
    assert held["svm"] == pytest.approx(plain, abs=0.03)
    assert held["mle"] == pytest.approx(extrapolated, abs=tolerance)
    assert held["bayes"] == pytest.approx(0.999, abs=0.002)


def test_a_region_is_left_as_often_as_asked_whatever_the_units():
    rng = np.random.default_rng(1)
    points, fresh = (
        pd.DataFrame(rng.normal(size=(n, 2)) * [1, 100], columns=["a", "b"]) for n in (300, 50_000)
    )
    region = br.extreme_region(points, 1e-3, seed=1)
    outer, inner = (
        np.mean(~region.contains(fresh[["b", "a"]], which)) for which in ("outer", "inner")
    )
    assert outer < 1e-3 < inner < 0.02
    assert region.plot().get_ylabel() == "b"


def test_the_size_of_gaussian_storms():
    rng, places = np.random.default_rng(1), np.array([0.0, 1, 2.5, 4, 7, 11])
    centres = rng.uniform(-12, 23, (300, 400, 1))
    sizes = 35 / np.cumsum(rng.standard_exponential(centres.shape), axis=1)
    maxima = (sizes * stats.norm.pdf(places, centres, 2)).max(axis=1)
    fit = br.max_stable(maxima, places, replicates=100, seed=1)
    assert fit.variance.lower < 4 < fit.variance.upper < 6 and not fit.flags
    assert fit.extremal_coefficient([0, 3]).value == pytest.approx(
        [1, 2 * stats.norm.cdf(0.75)], abs=0.03
    )
    pair = br.fit(br.pairs(maxima[:, [0, 2]], k=100), "gaussian", method="mle", interval="delta")
    coefficient = pair.params["extremal_coefficient"]
    assert coefficient.lower < 2 * stats.norm.cdf(2.5 / 4) < coefficient.upper
    assert len(fit.plot().lines[0].get_xdata()) == 15


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: br.pairs(np.ones((9, 3)), 1), "must have 2 columns"),
        (lambda: br.pairs(VALUES, (1, 50)), "x2: Too few exceedances"),
        (lambda: br.fit(PAIRS, "gpd"), "'logistic'"),
        (lambda: br.fit(PAIRS, method="pwm"), "'de-haan-sinha'"),
        (
            lambda: br.fit(PAIRS, prior=br.Opinion.shape(between=(0, 1))),
            "dict with keys among 'x1'",
        ),
        (lambda: br.fit(PAIRS, method="empirical").exceedance(3), "either"),
        (lambda: br.fit(PAIRS, method="mle").both((0, 9)), "short of its threshold"),
        (lambda: br.compare(PAIRS), "no return level"),
        (lambda: br.max_stable(VALUES, {"x1": (0, 0)}), "no location for x2"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(br.InputError, match=cause):
        call()
