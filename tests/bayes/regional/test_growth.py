"""Pools of any family, with history or a shared growth curve, against the model's own density.

The draws come by quadrature, and share no code with that density.
"""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrare as br
from bayesrare.bayes.regional.specification import at_sites
from bayesrare.results.output import model_prior_of

YEARS = pd.RangeIndex(1991, 2021, name="year")
RECORDS = {
    name: pd.Series(size * br.GEV(1, 0.3, 0.05).rvs(30, seed=size), YEARS)
    for name, size in {"A": 100, "B": 20, "C": 500}.items()
}
REGION = br.sites(RECORDS | {"A": br.maxima(RECORDS["A"], ranges={(1900, 1990): (None, 260)})})
EXPERT = br.Opinion.return_level(100, between=(45, 70), trust=1)


def test_the_prior_of_a_growth_curve_is_as_documented():
    fit = br.fit(REGION, "gev", pooling="growth-curve", prior={"B": EXPERT}, draws=400, seed=1)
    prior = model_prior_of(fit)
    drawn = prior.draw(np.random.default_rng(1), 3000)
    shape = np.expm1(np.log1p(drawn["regional_shape"]) + drawn["spread"] * drawn["offset"][:, 1])
    ratio = drawn["regional_dispersion"] * np.exp(
        drawn["dispersion_spread"] * drawn["dispersion_offset"][:, 1]
    )
    level = drawn["loc"][:, 1] * stats.genextreme.isf(0.01, -shape, 1, ratio)
    assert np.mean((level > 45) & (level < 70)) == pytest.approx(0.95, abs=0.015)
    assert stats.kstest(drawn["dispersion_spread"], stats.halfnorm(0, 0.3).cdf).pvalue > 0.01
    site = fit["B"].prior.return_level(100)
    assert (site.lower, site.upper) == pytest.approx((45, 70), rel=0.01)


@pytest.mark.parametrize(
    ("model", "pooling", "prior"),
    [
        ("gev", "growth-curve", {"B": EXPERT}),
        ("log-pearson3", "growth-curve", None),
        ("genlogistic", "shape", None),
        ("pearson3", "shape", {"shape": stats.norm(0.8, 0.2)}),
    ],
)
@np.errstate(all="ignore")
def test_the_draws_follow_the_models_density(model, pooling, prior):
    """By detailed balance, Metropolis steps along any coordinate are taken as often each way."""
    fit = br.fit(REGION, model, pooling=pooling, prior=prior, draws=8000, seed=1)
    whole, posterior = model_prior_of(fit), fit.idata["posterior"]
    transform = whole.transform
    draws = {name: np.concatenate(posterior[name].to_numpy()) for name in transform.names}
    points = whole.layout.join(
        dict(zip(transform.names, transform.coordinates(draws), strict=True))
    )

    def log_density(at):
        params, total = transform.locate(whole.layout.split(at).values())
        total = total + whole.density.logpdf(params)
        for number, site in enumerate(fit.values()):
            total = total + site.family.total(site.family.fixed | at_sites(params, (..., number)))
        return total

    here = log_density(points)
    for step in 0.3 * np.diag(points.std(axis=0)):
        ahead, behind = (
            np.nan_to_num(np.minimum(np.exp(log_density(points + h) - here), 1))
            for h in (step, -step)
        )
        assert abs(np.mean(ahead - behind)) < 5 * np.std(ahead - behind) / np.sqrt(len(points))


def test_a_shared_growth_curve_narrows_a_short_record_and_is_saved(tmp_path):
    region = br.sites(RECORDS | {"short": 3 * RECORDS["A"][:7].to_numpy()})
    fits = [br.fit(region, pooling=way, draws=2000, seed=1) for way in ("shape", "growth-curve")]
    loose, tight = (fit["short"].return_level(100) for fit in fits)
    assert tight.upper - tight.lower < 0.8 * (loose.upper - loose.lower)
    fits[1].save(tmp_path / "region.nc")
    assert br.load(tmp_path / "region.nc")["short"].return_level(100).upper == tight.upper


def test_a_steeper_site_is_flagged_and_temperatures_are_refused():
    alike = {i: br.GEV(100, 10, 0).rvs(60, seed=i) for i in range(12)}
    fit = br.fit(
        br.sites(alike | {"odd": br.GEV(100, 40, 0).rvs(60, seed=1)}),
        pooling="growth-curve",
        draws=400,
        seed=1,
    )
    assert any(flag.startswith("odd: This site's growth curve is steeper") for flag in fit.flags)
    with pytest.raises(br.InputError, match="positive amounts"):
        br.fit(br.sites({k: v - 100 for k, v in RECORDS.items()}), pooling="growth-curve")
