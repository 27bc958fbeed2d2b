import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrare as br
from bayesrare.classical.thresholds import fit_p_value
from bayesrare.families.extreme_value import GPDFamily

RULES = ["auto", "goodness-of-fit", "reiss-thomas"]


def spliced(seed, size=1000):
    """Uniform up to 1, and a GPD for the tenth that lies beyond."""
    rng = np.random.default_rng(seed)
    return np.where(
        rng.random(size) < 0.1, 1 + br.GPD(0, 2, 0.1).rvs(size, seed=rng), rng.random(size)
    )


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_finds_where_the_tail_begins(rule):
    chosen = [br.peaks(spliced(seed), rule).threshold for seed in range(5)]
    assert 0.95 < np.median(chosen) < (6 if rule == "reiss-thomas" else 1.6)


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_follows_the_units_and_the_tail(rule):
    values = spliced(1, 400)
    plain, moved = br.peaks(values, rule), br.peaks(50 - 1e3 * values, rule, tail="lower")
    assert moved.threshold == pytest.approx(50 - 1e3 * plain.threshold)
    assert rule in plain.describe()


@pytest.mark.parametrize("step", [1e-9, 0.25])
def test_the_test_of_fit_holds_its_level_with_rounded_values(step):
    samples = (
        step * (np.floor(br.GPD(0, 1, 0.1).rvs(150, seed=seed) / step) + 0.5) for seed in range(30)
    )
    p_values = [fit_p_value(GPDFamily(br.peaks(sample, 0))) for sample in samples]
    assert stats.kstest(p_values, "uniform", alternative="greater").pvalue > 0.01
    assert np.mean(p_values) < 0.75


def test_a_record_with_no_gpd_tail_is_flagged():
    rng = np.random.default_rng(1)
    values = np.append(rng.random(970), 5 + 0.01 * rng.random(20))
    assert "fits poorly at every threshold" in br.peaks(rng.permutation(values), "auto").flags[-1]


def test_the_weights_of_thresholds_are_those_of_leaving_each_value_out():
    values = np.append(stats.lognorm(0.8).rvs(24, random_state=2), [0.05] * 6)
    low, high = 0.2, 1.0

    def log_score(threshold):
        total = 0.0
        for value, count in zip(*np.unique(values, return_counts=True), strict=True):
            rest = np.delete(values, np.argmax(values == value))
            law = br.fit(br.peaks(rest, threshold), draws=20_000, seed=1).predictive
            total += count * np.log(law.pdf(value) if value > high else law.cdf(high))
        return total

    fit = br.fit(br.peaks(values, low), thresholds=[low, high], draws=40_000, seed=1)
    found = np.log(fit.weights[low] / fit.weights[high])
    assert found == pytest.approx(log_score(low) - log_score(high), abs=0.1)


def test_thresholds_short_of_the_tail_get_no_weight():
    fit = br.fit(br.peaks(spliced(1), 0.5), thresholds=[0.5, 0.8, 1.0, 1.5], seed=1)
    assert fit.weights[[0.5, 0.8]].sum() < 0.01
    level = fit.quantile(exceedance=1e-3)
    assert level.lower < 1 + stats.genpareto.isf(0.01, 0.1, scale=2) < level.upper
    with pytest.raises(br.InputError, match=r"below the threshold 1\.5"):
        fit.exceedance(1.2)


def test_an_average_over_thresholds_takes_an_opinion(rain_peaks):
    expert = br.Opinion.return_level(100, between=(90, 110))
    rows = br.compare(
        rain_peaks, thresholds="auto", prior=expert, methods=["bayes", "mle"], seed=1
    ).records()
    assert [row["method"] for row in rows] == ["bayes", "bayes+expert", "mle"]
    assert rows[1]["upper"] < 120 < rows[0]["upper"]


def test_the_plots_show_what_their_formulas_give(rain_peaks):
    rain = br.datasets.load("rain").to_numpy()
    for plot, truth in [
        (br.plot.mean_excess, lambda y, u: y.mean()),
        (br.plot.hill, lambda y, u: np.log1p(y / u).mean()),
        (br.plot.stability, lambda y, u: stats.genpareto.fit(y, floc=0)[0]),
    ]:
        ax = plot(rain_peaks)
        threshold, drawn = ax.lines[0].get_xydata()[5]
        assert drawn == pytest.approx(
            truth(rain[rain > threshold] - threshold, threshold), abs=1e-3
        )
        assert ax.get_xlabel() == "Threshold (rain_mm)"
    threshold, level = br.plot.stability(rain_peaks, period=100).lines[0].get_xydata()[5]
    direct = br.fit(br.peaks(br.datasets.load("rain"), threshold), method="mle").return_level(100)
    assert level == pytest.approx(direct.value)


@pytest.mark.parametrize(("slope", "flagged"), [(0.0, False), (0.04, True)])
def test_a_trend_that_the_model_lacks_is_flagged(slope, flagged):
    years = np.arange(1950, 2020)
    record = pd.Series(br.GEV(0, 1, 0).rvs(70, seed=1) + slope * years, years)
    assert any("rise with time" in flag for flag in br.fit(record, seed=1).flags) == flagged
    assert not br.fit(record, loc="year", seed=1).flags
