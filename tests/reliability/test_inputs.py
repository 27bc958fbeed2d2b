"""The kinds of input that a limit state takes."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrare as br

U, WELD = stats.norm(), br.datasets.load("weld")
COUPONS = [412, 398, 431, 405, 420, 389, 415, 426, 401, 409]
FLOODS = br.GEV(100, 30, 0.1).rvs(40, seed=1)
PEAKS = br.peaks(br.GPD(0, 10, 0.1).rvs(600, seed=1), 20, years=20)
QUICK = {"draws": 300, "seed": 1}
FITS = {
    "families": lambda: br.compare_families(WELD, models=["normal", "gamma"], **QUICK).average,
    "gev": lambda: br.fit(FLOODS, **QUICK),
    "log-pearson3": lambda: br.fit(FLOODS, "log-pearson3", **QUICK),
    "average of maxima": lambda: br.fit(FLOODS, ["gev", "gumbel"], **QUICK),
    "gpd": lambda: br.fit(PEAKS, **QUICK),
    "thresholds": lambda: br.fit(PEAKS, thresholds=[20, 25], **QUICK),
    "lower tail": lambda: br.fit(br.sample(COUPONS, tail="lower"), "weibull", **QUICK),
    "lives": lambda: br.fit(br.sample(COUPONS, censored=[0, 1] * 5), "lognormal", **QUICK),
    "combined": lambda: br.combine([br.fit(FLOODS * x, **QUICK) for x in (1, 0.9)], seed=1),
    "classical": lambda: br.fit(FLOODS, method="mle"),
}

pytestmark = pytest.mark.filterwarnings("ignore::bayesrare.FlagWarning")


@pytest.mark.parametrize("kind", FITS)
def test_every_kind_of_fit_as_an_input_has_its_own_exceedance(kind):
    fit = FITS[kind]()
    level = fit.quantile(exceedance=0.01).value
    case, own = (
        br.Problem([fit], lambda x: fit.data.sign * (level - x[:, 0])),
        fit.exceedance(level),
    )
    found = br.failure_probability(case, "mc", budget=200_000, seed=1)
    assert (found.mean or found.value) == pytest.approx(own.mean or own.value, rel=0.08)
    assert ("input-uncertainty-left-out" in [f.code for f in found.flags]) == (kind == "classical")


def test_a_quantile_near_the_far_end_of_an_average_is_finite():
    assert FITS["families"]().predictive.isf(1 - 6e-16) < 1


def test_one_fit_used_twice_shares_its_draw():
    fit = br.fit(br.sample(COUPONS, tail="lower"), "normal", draws=2000, seed=1)
    mean, sd = fit.params["loc"].draws, fit.params["scale"].draws
    case = br.Problem([fit, fit], lambda x: x.sum(axis=1) - 740)
    found = br.failure_probability(case, budget=300, seed=1)
    assert found.mean == pytest.approx(U.cdf((740 - 2 * mean) / sd / 2**0.5).mean(), rel=0.2)


@pytest.mark.parametrize("method", ["form", "fospa", "importance"])
def test_a_constant_has_no_dimension(method, tmp_path):
    case = br.Problem([stats.norm(8), 2, stats.norm(10)], lambda x: x[:, 0] * x[:, 1] - x[:, 2])
    found = br.failure_probability(case, method, seed=1, record=tmp_path / "calls")
    assert found.value == pytest.approx(U.sf(6 / 5**0.5), rel=0.05) and case.dimension == 2
    again = br.failure_probability(case, method, seed=1, record=tmp_path / "calls")
    assert again.reused == again.calls


@pytest.mark.parametrize(
    "g", [lambda b, a: a - b, lambda x: x["a"] - x.b, lambda **x: x["a"] - x["b"]]
)
@pytest.mark.parametrize("vectorised", [True, False])
def test_inputs_are_passed_by_name(g, vectorised):
    case = br.Problem({"a": 3, "b": U}, g, named=True, vectorised=vectorised)
    assert br.failure_probability(case, "form").value == pytest.approx(U.sf(3), rel=1e-4)


@pytest.mark.parametrize("labels", ["bca", "cb"])
def test_correlations_go_by_their_labels(labels):
    table = pd.DataFrame(np.eye(len(labels)), list(labels), list(labels))
    table.loc["b", "c"] = table.loc["c", "b"] = 0.8
    case = br.Problem(dict.fromkeys("abc", U), lambda x: 6 - x[:, 1] - x[:, 2], correlation=table)
    assert br.failure_probability(case, "form").value == pytest.approx(U.sf(6 / 3.6**0.5), rel=1e-3)


@pytest.mark.parametrize(
    ("inputs", "options", "message"),
    [
        ({"a": stats.cauchy(), "b": U}, {"correlation": [[1, 0.3], [0.3, 1]]}, "a has too heavy"),
        ({"a": U, "b": stats.pareto(2)}, {"correlation": [[1, 0.3], [0.3, 1]]}, "b has too heavy"),
        ({"a": U, "b": 2}, {"correlation": [[1, 0.3], [0.3, 1]]}, "b is a constant"),
        ({"a": U, "b": U}, {"correlation": pd.DataFrame(np.eye(2), [*"ax"], [*"ax"])}, "labels x"),
        ({"a": U, "c": U}, {"named": True}, "g takes b"),
        ({"a": U, "b": U, "c": U}, {"named": True}, "no argument for the input c"),
        ({"a": 1, "b": 2}, {}, "Every input is a constant"),
    ],
)
def test_inputs_that_cannot_work_are_refused(inputs, options, message):
    with pytest.raises(br.InputError, match=message):
        br.Problem(inputs, lambda a, b: a - b, **options)


@pytest.mark.parametrize("name", ["normal", "lognormal", "gumbel", "weibull", "gamma", "uniform"])
@pytest.mark.parametrize("cov", [0.02, 0.3, 2.5])
def test_the_moments_come_back(name, cov):
    law = br.simulate.by_moments(name, 300, cov=cov)
    assert (law.mean(), law.std()) == pytest.approx((300, 300 * cov))
