import json
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from samples import grid, logistic_pairs

import bayesrare as br

VALUES = np.random.default_rng(0).permutation(grid(br.GEV(100, 30, 0.1), 50))
PEAKS = br.peaks(grid(br.GPD(100, 30, 0.1), 120), 100, years=50)
OPTIMIST = br.Opinion.exceedance(400, between=(3e-6, 3e-5), years=1)  # the truth is near 1e-3
FEW = {"seed": 1, "draws": 1000}


def numbers(estimate):
    return [estimate.value, estimate.lower, estimate.upper]


@pytest.fixture(scope="module", params=["upper", "lower"])
def fits(request):
    """Without the expert, with, and with the expert discounted."""
    sign = 1 if request.param == "upper" else -1
    data = br.maxima(sign * VALUES, tail=request.param)
    opinion = br.Opinion.exceedance(sign * 400, between=(3e-6, 3e-5), years=1)
    priors = None, opinion, opinion.discounted()
    return [br.fit(data, prior=prior, seed=1, draws=10_000) for prior in priors]


@pytest.mark.filterwarnings("error::bayesrare.FlagWarning")
def test_an_answer_holds_the_one_without_the_expert_and_notes_its_reliance(fits):
    alone, fit, _ = fits
    plain, answer = alone.return_level([2, 1000]), fit.return_level([2, 1000])
    assert plain.without_expert is None and answer.without_expert.method == "bayes"
    np.testing.assert_array_equal(numbers(answer.without_expert), numbers(plain))
    (note,) = answer.notes
    side = "upper" if fit.data.sign > 0 else "lower"
    quoted = re.search(f"rests on the expert.* {side} limit of the 1000-year level is (.*),", note)
    assert float(quoted[1]) == pytest.approx(getattr(plain, side)[1], rel=0.01)
    assert answer.singly()[1].without_expert.upper == plain.upper[1]
    assert json.loads(answer.to_json())[1]["without_expert"]["upper"] == plain.upper[1]
    assert list(answer.to_frame()) == list(plain.to_frame())


def test_an_expert_who_raises_the_limit_gets_no_note():
    fit = br.fit(VALUES, prior=br.Opinion.return_level(1000, between=(600, 1500)), **FEW)
    assert fit.return_level(1000).notes == ()


def test_the_guard_takes_the_unsafe_limit_from_the_data_and_the_rest_from_the_discount(fits):
    alone, fit, discounted = fits
    guarded, sign = fit.guarded(), fit.data.sign
    unsafe, safe = ("upper", "lower") if sign > 0 else ("lower", "upper")
    found, plain, wide = (
        one.return_level(1000, ci_prob=0.9) for one in (guarded, alone, discounted)
    )
    assert getattr(found, unsafe) == getattr(plain, unsafe) != getattr(wide, unsafe)
    assert (found.value, getattr(found, safe)) == pytest.approx(
        (wide.value, getattr(wide, safe)), rel=0.02
    )
    assert found.method == "bayes+guarded" and "envelope" in found.interval and found.notes == ()
    chance, plain = guarded.exceedance(sign * 400), alone.exceedance(sign * 400)
    assert (chance.upper, chance.mean) == (plain.upper, plain.mean) and chance.value < plain.value


def test_a_pessimist_may_push_the_guarded_limit_further():
    pessimist = br.Opinion.return_level(1000, between=(900, 1100), trust=1)
    answer = br.fit(VALUES, prior=pessimist, **FEW).guarded().return_level(1000)
    assert answer.upper > 1.1 * answer.without_expert.upper


def test_the_guarded_predictive_distribution_is_the_farther_one(fits):
    alone, fit, _ = fits
    law, upward = fit.guarded().predictive.maximum(50), fit.data.sign > 0
    level = law.isf(0.05) if upward else law.ppf(0.05)
    plain = alone.predictive.maximum(50)
    assert level == (plain.isf(0.05) if upward else plain.ppf(0.05))
    assert (law.sf(level) if upward else law.cdf(level)) == pytest.approx(0.05)
    assert law.pdf(level) == pytest.approx((law.cdf(level + 0.01) - law.cdf(level - 0.01)) / 0.02)
    assert np.mean(fit.data.sign * (law.rvs(10_000, seed=1) - law.ppf(0.5)) > 0) == pytest.approx(
        0.5, abs=0.015
    )


YEARLY = pd.Series(VALUES, pd.RangeIndex(1971, 2021, name="year"))
REGION = br.sites({"a": VALUES[:25], "b": VALUES[25:]})
OTHERS = {
    "average": (PEAKS, {"model": "average"}, OPTIMIST),
    "thresholds": (PEAKS, {"thresholds": [100, 110]}, OPTIMIST),
    "trend": (YEARLY, {"loc": "year", "at": {"year": 2000}}, OPTIMIST),
    "a site's expert": (REGION, {}, {"a": OPTIMIST}),
    "a region's expert": (REGION, {}, br.Opinion.shape((-0.15, -0.05))),
    "separate sites": (REGION, {"method": "separate"}, {"a": OPTIMIST}),
}


@pytest.mark.parametrize("name", OTHERS)
def test_every_kind_of_posterior_can_be_guarded_and_saved(name, tmp_path):
    data, options, prior = OTHERS[name]
    fit, alone = (br.fit(data, prior=one, **options, seed=1, draws=2000) for one in (prior, None))
    guarded = fit.guarded()
    answer, plain, found = (one.return_level(1000, ci_prob=0.8) for one in (fit, alone, guarded))
    assert answer.without_expert.upper == pytest.approx(plain.upper, rel=0.2)
    assert np.all(found.upper >= answer.without_expert.upper)
    assert np.ravel(answer.upper)[0] < 0.85 * np.ravel(found.upper)[0]
    assert any("rests on the expert" in note for note in answer.notes)
    guarded.save(tmp_path / "fit.nc")
    for again in (br.load(tmp_path / "fit.nc"), pickle.loads(pickle.dumps(guarded))):
        np.testing.assert_array_equal(again.return_level(1000, ci_prob=0.8).upper, found.upper)
    assert "bayes+guarded" in repr(guarded)


def test_a_guarded_fit_answers_under_other_conditions():
    rising = YEARLY + 3 * np.arange(50)
    opinion = br.Opinion.return_level(100, between=(330, 360))
    fit = br.fit(rising, prior=opinion, loc="year", at={"year": 2000}, **FEW)
    later, plain = fit.guarded().at(year=2020), fit.at(year=2020).return_level(100).without_expert
    assert later.return_level(100).upper == plain.upper
    assert later.predictive.isf(0.01) > fit.guarded().predictive.isf(0.01) + 40


def test_pairs_are_guarded_too():
    pairs = br.pairs(
        pd.DataFrame(np.log(logistic_pairs(0.6, 300, 2)), columns=["x", "y"]), threshold=1.5
    )
    fit = br.fit(
        pairs, prior={"x": br.Opinion.exceedance(9, (1e-5, 1e-4), trust=1)}, seed=1, draws=400
    )
    answer = fit.both([9, 3])
    assert fit.guarded().both([9, 3]).upper >= answer.without_expert.upper > 2 * answer.upper


def test_there_is_nothing_to_guard_without_an_opinion():
    for make in (
        lambda: br.fit(VALUES, **FEW).guarded(),
        lambda: br.fit(VALUES, method="mle").guarded(),
        lambda: br.fit(REGION, **FEW).guarded(),
        lambda: br.compare(VALUES, methods="bayes+guarded"),
    ):
        with pytest.raises(br.InputError, match=r"opinion|posterior"):
            make()


def test_the_report_gives_the_limit_without_the_expert_and_the_guarded_answer(tmp_path):
    table = br.compare(VALUES, prior=OPTIMIST, return_period=1000, methods="bayes", seed=1)
    page = table.report(tmp_path / "report.html").read_text()
    quoted = re.search(
        r"Without the expert, the upper limit is ([\d,]+)\.", page.partition("<main>")[0]
    )
    assert float(quoted[1].replace(",", "")) == pytest.approx(table.records()[0]["upper"], rel=0.05)
    assert re.search(f"Guarded, the 1,000-year level is about .* to {quoted[1]}\\.", page)
    rows = br.compare(VALUES, prior=OPTIMIST, methods="bayes+guarded", **FEW).to_frame()
    assert list(rows["method"]) == ["bayes", "bayes+expert", "bayes+guarded"]


def test_a_conflict_blames_neither_side():
    expert = br.Opinion.return_level(10, between=(400, 450), trust=1)
    (flag,) = (f for f in br.fit(VALUES, prior=expert, **FEW).flags if f.code == "expert-conflict")
    assert flag.startswith("The data and the expert disagree") and "wrong" not in flag


@pytest.mark.parametrize("watched_until", [np.inf, 1200])
def test_an_optimist_cannot_lengthen_a_guaranteed_life(watched_until):
    lives = 1000 * np.random.default_rng(2).weibull(2, 25)
    running = {"censored": lives > watched_until} if watched_until < np.inf else {}
    data = br.sample(np.minimum(lives, watched_until), **running)
    optimist = br.Opinion.quantile(0.1, between=(450, 600))
    alone, stated = (br.fit(data, "weibull", prior=p, seed=1) for p in (None, optimist))
    guarded = stated.guarded()
    assert stated.quantile(0.1).lower > 1.3 * alone.quantile(0.1).lower
    assert "without the opinion, the lower limit" in stated.quantile(0.1).notes[-1]
    assert guarded.quantile(0.1).lower == pytest.approx(alone.quantile(0.1).lower, rel=0.05)
    assert guarded.predictive.ppf(0.1) == pytest.approx(alone.predictive.ppf(0.1), rel=0.03)
    assert guarded.predictive.cdf(300) == pytest.approx(alone.predictive.cdf(300), rel=0.05)
    assert guarded.exceedance(300).mean == pytest.approx(alone.exceedance(300).mean, abs=0.005)
    shares = np.linspace(0.02, 0.98, 12)
    np.testing.assert_allclose(guarded.predictive.cdf(guarded.predictive.ppf(shares)), shares)
