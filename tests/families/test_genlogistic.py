import numpy as np
import pytest
from scipy import stats

import bayesrare as br

# With a positive shape it is a shifted log-logistic distribution.
SHAPE, LOC, SCALE = 0.2, 100.0, 20.0
TRUTH = stats.fisk(1 / SHAPE, LOC - SCALE / SHAPE, SCALE / SHAPE)
VALUES = TRUTH.rvs(60, random_state=5)


def test_l_moments_give_the_values_of_hoskings_routines(shared_data):
    floods = br.read(shared_data / "practice" / "moose.csv", "lower", date_column="first_year")
    fit = br.fit(floods, "genlogistic", method="lmoments", replicates=50, seed=1)
    found = [fit.params[name].value for name in ("loc", "scale", "shape")]
    assert [*found, fit.return_level(100).value] == pytest.approx(
        [2102.1, 389.08, 0.21607, 5161], rel=1e-3
    )


@pytest.mark.parametrize("method", ["lmoments", "pwm"])
@pytest.mark.parametrize("law", [TRUTH, stats.logistic(LOC, SCALE)])
def test_weighted_moments_recover_the_law_from_its_quantiles(method, law):
    values = law.ppf((np.arange(20_000) + 0.5) / 20_000)
    fit = br.fit(values, "genlogistic", method=method, replicates=20)
    assert fit.predictive.ppf([0.1, 0.5, 0.99]) == pytest.approx(law.ppf([0.1, 0.5, 0.99]), 3e-3)


def test_maximum_likelihood_matches_scipy():
    fit = br.fit(VALUES, "genlogistic", method="mle")
    law = stats.fisk(*stats.fisk.fit(VALUES, 5, loc=0, scale=100))
    assert fit.log_likelihood == pytest.approx(law.logpdf(VALUES).sum(), abs=1e-4)
    assert fit.return_level(100).value == pytest.approx(law.isf(0.01), rel=2e-3)


def test_the_posterior_and_the_evidence_match_quadrature():
    laws = {
        "loc": stats.norm(100, 20),
        "scale": stats.gamma(4, scale=5),
        "shape": stats.norm(0, 0.2),
    }
    fit = br.fit(VALUES, "genlogistic", prior=laws, draws=20_000, seed=1)
    axes = np.linspace(75, 130, 60), np.linspace(8, 42, 60), np.linspace(-0.4, 0.8, 60)
    loc, scale, shape = np.meshgrid(*axes)
    t = 1 + shape[..., None] * (VALUES - loc[..., None]) / scale[..., None]
    odds = np.abs(t) ** (1 / shape[..., None])
    density = np.where(t > 0, odds / (scale[..., None] * t * (1 + odds) ** 2), 0).prod(axis=-1)
    mass = density * laws["loc"].pdf(loc) * laws["scale"].pdf(scale) * laws["shape"].pdf(shape)
    volume = np.prod([axis[1] - axis[0] for axis in axes])
    assert fit.log_evidence == pytest.approx(np.log(mass.sum() * volume), abs=0.02)
    level = loc + scale * (99**shape - 1) / shape
    answer = fit.return_level(100)
    below = [mass[level < x].sum() / mass.sum() for x in (answer.lower, answer.value, answer.upper)]
    assert below == pytest.approx([0.025, 0.5, 0.975], abs=0.012)


@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_an_opinion_is_met(tail):
    sign = 1 if tail == "upper" else -1
    ends = sorted(sign * np.array([220, 320]))
    said = [br.Opinion.return_level(100, between=ends), br.Opinion.shape(between=(0.05, 0.3))]
    data = br.maxima(sign * VALUES, tail=tail)
    fit = br.fit(data, "genlogistic", prior=br.Opinion.joint(said, trust=1), draws=200, seed=1)
    before = fit.prior.return_level(100)
    assert [before.lower, before.upper] == pytest.approx(ends, rel=0.01)


def test_it_changes_no_average_and_has_a_report(tmp_path):
    assert "genlogistic" not in br.compare_families(VALUES[:20], draws=100, seed=1).fits
    table = br.compare(VALUES, "genlogistic", draws=400, seed=1)
    assert list(table.fits) == ["bayes", "mle", "pwm", "empirical"]
    assert "Generalised logistic" in table.report(tmp_path / "report.html").read_text()
