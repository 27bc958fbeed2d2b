"""Attribution, against SciPy's distributions and the published method."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import bayesrare as br
from bayesrare.classical.resampling import resampled_estimates
from bayesrare.results.fit import typical_params

WARMING = np.linspace(-1.2, 0, 60)
RAIN = br.maxima(
    br.GEV(45, 11, 0.1).rvs(60, seed=1) * np.exp(0.2 * WARMING), covariates={"gmst": WARMING}
)
NOW, THEN = {"gmst": 0}, {"gmst": -1.2}


def law(params, gmst):
    factor = np.exp(params["scaling_gmst"] * (gmst - WARMING.mean()))
    return stats.genextreme(-params["shape"], factor * params["loc"], factor * params["scale"])


def test_a_posterior_divides_draw_by_draw(tmp_path):
    fit = br.fit(RAIN, scaling="gmst", seed=1)
    found, (now, then) = (
        fit.ratio(80, at=NOW, against=THEN, years=10),
        (law(fit.draws, g) for g in (0, -1.2)),
    )
    with np.errstate(all="ignore"):
        assert found.draws == pytest.approx(
            (1 - now.cdf(80) ** 10) / (1 - then.cdf(80) ** 10), nan_ok=True
        )
    assert found.relative_change.value == pytest.approx(
        np.median(np.expm1(1.2 * fit.draws["scaling_gmst"])), rel=1e-3
    )
    assert found.change.value == pytest.approx(np.median(80 - then.isf(now.sf(80))), rel=1e-3)
    assert found.mean is None and found.infinite == pytest.approx(
        np.mean(then.sf(80) == 0), abs=1e-3
    )
    table = br.compare(
        RAIN, scaling="gmst", at=NOW, against=THEN, exceed=80, years=10, methods="bayes", seed=1
    )
    table.save(tmp_path / "table.nc")
    again = br.load(tmp_path / "table.nc")
    assert [row["value"] for row in again.records()[1:]] == [found.value, found.change.value]
    assert "as a multiple of that at gmst -1.2" in again.report(tmp_path / "r.html").read_text(
        "utf-8"
    )


def test_an_opinion_under_scaling_is_met_and_its_density_is_that_of_its_draws():
    short = br.maxima(RAIN.values[::6], covariates={"gmst": WARMING[::6]})
    prior = {
        "opinion": br.Opinion.return_level(50, between=(80, 130), trust=1),
        "scaling_gmst": stats.norm(0.5, 0.1),
    }
    prior |= {"scale": stats.lognorm(0.3, scale=10), "shape": stats.norm(0.1, 0.1)}
    fit = br.fit(short, scaling="gmst", at=NOW, prior=prior, seed=1)
    level = fit.prior.return_level(50)
    assert (level.lower, level.upper) == pytest.approx((80, 130), rel=0.01)
    each = law(fit.prior.draws, WARMING[::6, None] + WARMING.mean() - WARMING[::6].mean())
    with np.errstate(all="ignore"):
        evidence = np.nan_to_num(each.pdf(short.values[:, None])).prod(axis=0).mean()
    assert fit.log_evidence == pytest.approx(np.log(evidence), abs=0.08)


def test_each_resample_is_fitted_to_its_maximum():
    fit = br.fit(RAIN, scaling="gmst", method="mle")
    found = resampled_estimates(fit.family, typical_params(fit), 3, np.random.default_rng(1))
    weights = np.random.default_rng(1).multinomial(60, np.ones(60) / 60, 3)
    for row, own in enumerate(weights):

        def loss(values, own=own):
            return (
                -own[own > 0]
                @ law(dict(zip(found, values, strict=True)), WARMING).logpdf(RAIN.values)[own > 0]
            )

        ours = [values[row] for values in found.values()]
        assert loss(ours) - optimize.minimize(loss, ours, method="Nelder-Mead").fun < 1e-3


def test_a_shifting_normal_and_a_point_process_have_ratios():
    summers = br.sample(
        np.random.default_rng(1).normal(20 + 2 * WARMING), covariates={"gmst": WARMING}
    )
    slope, origin = np.polyfit(WARMING, summers.values, 1)
    sd = np.std(summers.values - slope * WARMING)
    found = br.fit(summers, "normal", loc="gmst", method="mle").ratio(22, at=NOW, against=THEN)
    assert found.value == pytest.approx(
        stats.norm.sf(22, origin, sd) / stats.norm.sf(22, origin - 1.2 * slope, sd), rel=1e-3
    )
    assert found.change.value == pytest.approx(1.2 * slope, rel=1e-3)
    warming = np.repeat(WARMING, 50)
    days = np.random.default_rng(2).exponential(10 * np.exp(0.2 * warming))
    peaks = br.peaks(days, 25, years=60, covariates={"gmst": warming})
    found = br.fit(peaks, "pp", scaling="gmst", method="mle").ratio(50, at=NOW, against=THEN)
    assert found.lower < np.exp(5 * np.expm1(0.24)) < found.upper and "profile" in found.interval


def test_what_has_no_ratio_is_refused():
    with pytest.raises(br.InputError, match="no covariates"):
        br.fit(RAIN).ratio(80, against=THEN)
    with pytest.raises(br.InputError, match="Give other conditions"):
        br.fit(RAIN, loc="gmst").ratio(80, at=NOW, against=NOW)
    with pytest.raises(br.InputError, match="leave out loc="):
        br.fit(RAIN, loc="gmst", scaling="gmst")
    with pytest.raises(br.InputError, match="some of these are negative"):
        br.fit(br.maxima(RAIN.values - 50, covariates={"gmst": WARMING}), scaling="gmst")


def practice(folder, name):
    return pd.read_csv(folder / "practice" / f"{name}.csv", comment="#", index_col=0)


def test_montreal(shared_data):
    rain = br.maxima(
        24 * practice(shared_data, "montreal_idf")["24h"], covariates=practice(shared_data, "gmst")
    )
    fit = br.fit(rain, scaling="gmst", method="mle").at(NOW)
    loc, scale, shape, slope = (fit.params[name].value for name in fit.params)
    ratio = fit.ratio(100, against=THEN)
    found = loc, scale, shape, slope * loc, ratio.value, ratio.relative_change.value
    assert found == pytest.approx((44.481, 10.806, 0.1421, 1.283, 1.202, 0.0352), rel=0.005)
    shifting = br.fit(rain, loc="gmst", method="mle")
    found = shifting.params["loc_gmst"].value, shifting.ratio(100, at=NOW, against=THEN).value
    assert found == pytest.approx((0.7862, 1.0513), rel=0.005)


def test_phoenix_has_no_upper_limit(shared_data):
    warming = practice(shared_data, "gmst")
    heat = br.maxima(practice(shared_data, "phoenix")["max_f"], covariates=warming)
    params = br.fit(heat, loc="gmst", method="mle").params
    assert (params["loc_gmst"].value, params["shape"].value) == pytest.approx(
        (7.440, -0.2370), rel=0.005
    )
    fit = br.fit(heat, loc="gmst", seed=1)
    ratio = fit.ratio(118, at=warming.loc[1990], against=THEN)
    assert ratio.infinite == pytest.approx(0.25, abs=0.03) and ratio.upper == np.inf
    assert "infinite in 2" in ratio.notes[0]


def test_the_seasonal_point_process_of_fort_collins(shared_data):
    rain = br.read(shared_data / "fortcollins.csv")
    angle = 2 * np.pi * rain.index.day_of_year / 365.25
    seasons = pd.DataFrame({"sin": np.sin(angle), "cos": np.cos(angle)}, rain.index)
    peaks = br.peaks(rain, 0.395, covariates=seasons)
    fit = br.fit(
        peaks, "pp", loc=["sin", "cos"], scale=["sin", "cos"], method="mle", interval="delta"
    )
    loc, scale, *rest = (one.value for one in fit.at(sin=0, cos=0).params.values())
    assert (loc, np.log(scale), *rest) == pytest.approx(
        (1.281, -0.847, 0.182, -0.093, -0.804, -0.130, -0.601), abs=0.005
    )
    assert fit.over().return_level(100).value == pytest.approx(5.70, abs=0.02)
