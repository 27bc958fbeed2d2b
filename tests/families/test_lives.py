"""Censored and truncated lives, against SciPy's distributions and the published fits."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import bayesrare as br

LAWS = {
    "weibull": lambda scale, shape: stats.weibull_min(shape, scale=scale),
    "lognormal": lambda scale, shape: stats.lognorm(shape, scale=scale),
    "gamma": lambda scale, shape: stats.gamma(shape, scale=scale),
    "loglogistic": lambda scale, shape: stats.fisk(shape, scale=scale),
    "exponential": lambda scale, _: stats.expon(scale=scale),
    "normal": lambda mean, spread: stats.norm(mean, 40 * spread),
}
SHAPE_OPINION = br.Opinion.shape(between=(1.5, 3), trust=1)
UNFAILED = {"data": [1000], "censored": [True], "counts": [20]}


@pytest.fixture(scope="module")
def mixed():
    """Exact, running, inspected and left-censored units, in groups, some of which enter late."""
    rng = np.random.default_rng(0)
    entry = np.where(np.arange(40) % 3 == 0, rng.uniform(0, 60, 40), 0)
    lives = 100 * ((entry / 100) ** 1.8 + rng.exponential(size=40)) ** (1 / 1.8)
    lower, upper, kind = lives.copy(), lives.copy(), np.arange(40) % 4
    lower[kind == 1] = np.maximum(lives // 25 * 25, entry)[kind == 1]
    upper[kind == 1] = (lives // 25 * 25 + 25)[kind == 1]
    lower[lives > entry + 110], upper[lives > entry + 110] = (
        entry[lives > entry + 110] + 110,
        np.inf,
    )
    return pd.DataFrame(
        {"lower": lower, "upper": upper, "entry": entry, "count": rng.integers(1, 4, 40)}
    )


@pytest.fixture(scope="module")
def fleet():
    lives = 1000 * np.random.default_rng(1).weibull(2, 60)
    ages = np.linspace(100, 900, 60)
    return br.sample(np.minimum(lives, ages), censored=lives > ages)


def sample_of(rows, **options):
    return br.sample(
        rows["lower"], upper=rows["upper"], entry=rows["entry"], counts=rows["count"], **options
    )


def log_likelihood(law, rows):
    exact, entry = rows["lower"] == rows["upper"], rows["entry"].where(rows["entry"] > 0, -np.inf)
    with np.errstate(divide="ignore", invalid="ignore"):
        within = np.log(law.sf(rows["lower"].to_numpy()) - law.sf(rows["upper"].to_numpy()))
        terms = np.where(exact, law.logpdf(rows["lower"].to_numpy()), within)
        return (terms - law.logsf(entry.to_numpy())) @ rows["count"].to_numpy()


@pytest.mark.parametrize("model", LAWS)
def test_the_likelihood_is_that_of_scipys_distribution(mixed, model):
    best = optimize.minimize(
        lambda x: -log_likelihood(LAWS[model](*np.exp(x)), mixed), [4.3, 0.3], method="Nelder-Mead"
    )
    tail = "lower" if len(model) % 2 else "upper"
    fit = br.fit(sample_of(mixed, tail=tail), model, method="mle")
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-3)
    assert fit.quantile(0.1).value == pytest.approx(LAWS[model](*np.exp(best.x)).ppf(0.1), rel=2e-3)


def test_the_posterior_agrees_with_quadrature(mixed):
    priors = {"scale": stats.lognorm(0.5, scale=100), "shape": stats.lognorm(0.4, scale=2)}
    scores = np.linspace(-1, 1, 120)
    scale, shape = (x.ravel() for x in np.meshgrid(100 * np.exp(scores / 2), 2 * np.exp(scores)))
    logs = log_likelihood(stats.weibull_min(shape[:, None], scale=scale[:, None]), mixed)
    weights = np.nan_to_num(np.exp(logs - np.nanmax(logs)))
    weights *= priors["scale"].pdf(scale) * scale * priors["shape"].pdf(shape) * shape
    answer = br.fit(sample_of(mixed), "weibull", prior=priors, draws=20_000, seed=1).quantile(0.1)
    lives = stats.weibull_min.ppf(0.1, shape, scale=scale)
    shares = [weights @ (lives < x) / weights.sum() for x in (answer.lower, answer.upper)]
    assert shares == pytest.approx([0.025, 0.975], abs=0.005)


def test_left_censored_values_need_no_positive_lower_end():
    values = np.maximum(stats.lognorm(1).ppf((np.arange(40) + 0.5) / 40), 0.6)
    fit = br.fit(
        br.sample(values, censored=np.where(values == 0.6, "left", "exact")),
        "lognormal",
        method="mle",
    )
    known = stats.CensoredData.left_censored(values, values == 0.6)
    shape, _, scale = stats.lognorm.fit(known, floc=0)
    assert [fit.params[n].value for n in ("scale", "shape")] == pytest.approx([scale, shape], 1e-3)


@pytest.mark.parametrize(
    ("name", "weibull", "peak", "b10", "lognormal", "posterior"),
    [
        (
            "bearing_cage",
            (11792.2, 2.03532),
            -76.4369,
            (2094, 3903, 22144),
            (10.7541, 1.5543),
            (2490, 3980, 8350),
        ),
        (
            "shock_absorbers",
            (27718.7, 3.16047),
            -123.9954,
            (9371, 13600, 17291),
            (10.1448, 0.53007),
            (8560, 11900, 16000),
        ),
    ],
)
def test_the_fits_of_meeker_and_escobar(
    shared_data, name, weibull, peak, b10, lognormal, posterior
):
    rows = pd.read_csv(shared_data / "practice" / f"{name}.csv")
    data = br.sample(rows.iloc[:, 0], censored=rows["failed"] == 0, counts=rows.get("count"))
    fit, other = (br.fit(data, model, method="mle") for model in ("weibull", "lognormal"))
    assert [one.value for one in fit.params.values()] == pytest.approx(weibull, rel=1e-3)
    assert fit.log_likelihood == pytest.approx(peak, abs=1e-3)
    scale, shape = (one.value for one in other.params.values())
    assert (np.log(scale), shape) == pytest.approx(lognormal, rel=1e-3)
    bayes = br.fit(data, "weibull", prior=SHAPE_OPINION, draws=20_000, seed=1)
    for own, expected, tolerance in ((fit, b10, 0.005), (bayes, posterior, 0.04)):
        life = own.quantile(0.1)
        assert (life.lower, life.value, life.upper) == pytest.approx(expected, rel=tolerance)
    if name == "bearing_cage":
        assert fit.failures_due(300).value == pytest.approx(5.058, rel=0.005)


def test_no_failure_gives_the_classical_bound_at_a_known_shape():
    with pytest.warns(br.FlagWarning, match="shape being 2"):
        fit = br.fit(br.sample(**UNFAILED), "weibull", method="mle", shape=2)
    assert fit.params["scale"].lower == pytest.approx(2583.8, rel=1e-3)
    assert (fit.quantile(0.1).lower, fit.quantile(0.1).upper) == (
        pytest.approx(838.7, 1e-3),
        np.inf,
    )
    with pytest.raises(br.InputError, match="No unit has failed"):
        br.fit(br.sample(**UNFAILED), "weibull", method="mle")


@pytest.mark.parametrize("options", [{"shape": 2}, {"prior": SHAPE_OPINION}, {}])
def test_no_failure_gives_a_posterior_near_that_bound_and_says_what_it_rests_on(options):
    with pytest.warns(br.FlagWarning, match="rest on the prior"):
        life = br.fit(br.sample(**UNFAILED), "weibull", seed=1, **options).quantile(0.1)
    assert 0.6 < life.lower / 838.7 < 1.25
    assert life.mean is None


def test_a_held_shape_gives_the_closed_form(fleet):
    complete = br.sample(fleet.values)
    for data, ages in ((fleet, fleet.rows["lower"]), (complete, fleet.values)):
        scale = br.fit(data, "weibull", method="mle", shape=1.5).params["scale"].value
        assert scale == pytest.approx((np.sum(ages**1.5) / len(data)) ** (1 / 1.5), rel=1e-5)


def test_failures_due_are_predictive(fleet):
    fit = br.fit(fleet, "weibull", seed=1)
    shape, scale = (fit.params[name].draws[:, None] for name in ("shape", "scale"))
    law, ages = stats.weibull_min(shape, scale=scale), fleet.survivors["lower"].to_numpy()
    chances = 1 - law.sf(ages + 400) / law.sf(ages)
    counts = np.sum(np.random.default_rng(2).random(chances.shape) < chances, axis=1)
    due = fit.failures_due(400, ci_prob=0.9)
    assert due.mean == pytest.approx(chances.sum(axis=1).mean(), rel=1e-6)
    assert [due.lower, due.upper] == pytest.approx(np.quantile(counts, [0.05, 0.95]), abs=1)


def test_an_opinion_on_b10_is_met_and_guarded_on_the_short_side(fleet):
    optimist = br.Opinion.quantile(0.1, between=(420, 480), trust=1)
    assert br.feedback(optimist, fleet, "weibull", seed=1).to_frame()["achieved"].to_list() == (
        pytest.approx([0.025, 0.975], abs=0.01)
    )
    fit = br.fit(fleet, "weibull", prior=optimist, seed=1)
    life = fit.quantile(0.1)
    assert "the lower limit of the B10 life" in life.notes[0]
    assert fit.guarded().quantile(0.1).lower <= 1.02 * life.without_expert.lower < life.lower


def test_the_dots_of_the_probability_plot_are_kaplan_and_meiers(fleet):
    ax = br.plot.probability(br.fit(fleet, "weibull", method="mle"))
    ages, heights = ax.lines[0].get_data()
    known = stats.CensoredData(fleet.values, right=fleet.survivors["lower"])
    surviving = stats.ecdf(known).sf.evaluate
    middles = (surviving(ages) + surviving(ages - 1e-6)) / 2
    assert np.exp(-np.exp(heights)) == pytest.approx(middles)


def test_inspections_are_plotted_at_the_share_that_has_failed():
    data = br.sample([0, 10, 20, 30], upper=[10, 20, 30, np.inf], counts=[5, 15, 30, 50])
    _, heights = br.plot.probability(br.fit(data, "weibull", method="mle")).lines[0].get_data()
    assert -np.expm1(-np.exp(heights)) == pytest.approx([0.05, 0.2, 0.5], abs=1e-4)


def test_families_are_weighed_and_the_tests_say_that_they_cannot_be_made(fleet, tmp_path):
    result = br.compare_families(fleet, models=["weibull", "exponential"], draws=500, seed=1)
    factor = np.exp(result.fits["weibull"].log_evidence - result.fits["exponential"].log_evidence)
    assert 1 < factor == pytest.approx(result.weights["weibull"] / result.weights["exponential"])
    assert "cannot take censoring" in str(result) and "B10 life" in str(result)
    assert "cannot take censoring" in result.report(tmp_path / "page.html").read_text()
    with pytest.raises(br.InputError, match="cannot take censoring"):
        br.tail_test(fleet, "weibull")


def test_one_inspection_says_nothing_of_the_shape():
    with pytest.warns(br.FlagWarning, match="Only one age"):
        br.fit(br.sample([100, 100], censored=["left", "right"], counts=[5, 45]), "weibull")


def test_a_vast_fleet_is_held_by_its_rows():
    data = br.sample([1, 2, 3, 4, 5, 6], censored=[0] * 5 + [1], counts=[1] * 5 + [10**10])
    due = br.fit(data, "exponential", seed=1).failures_due(6)
    assert due.mean == pytest.approx(5, rel=0.1)


def test_a_row_of_units_with_no_age_is_not_dropped():
    with pytest.raises(br.InputError, match="age is missing in row 1"):
        br.sample([10, np.nan, 30], counts=[1, 120, 1])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"censored": [True, False]}, "censored= has 2 rows, and there are 4"),
        ({"censored": [0, 1, 2, 0]}, "censored= holds 2"),
        ({"censored": [0, None, 1, 0]}, "censored= is missing in row 1"),
        ({"counts": [1, 2, -1, 1]}, "counts= is negative.* row 2"),
        ({"counts": [1, 2, 1, 0.5]}, "whole number in row 3"),
        ({"upper": [10, 15, 30, 40]}, "upper= is below the value in row 1"),
        ({"entry": [0, 0, 35, 0]}, "entry= is later than the value in row 2"),
    ],
)
def test_a_bad_column_is_named_with_its_row(columns, message):
    with pytest.raises(br.InputError, match=message):
        br.sample([10, 20, 30, 40], **columns)
