import json

import numpy as np
import pytest
from matplotlib.figure import Figure

import bayesrare as br

EXPERT = br.Opinion.exceedance(120, between=(1e-3, 1e-2), years=1)


@pytest.fixture(scope="module")
def table(rain_peaks):
    return br.compare(rain_peaks, exceed=120, years=50, return_period=100, prior=EXPERT, seed=1)


def test_both_schools_answer_with_and_without_the_expert(table):
    frame = table.to_frame().set_index(["question", "method"])
    levels = frame.loc["100-year level"]
    assert list(levels.index) == ["bayes", "bayes+expert", "mle", "pwm", "empirical"]
    assert list(levels.loc["mle", ["value", "lower", "upper"]]) == pytest.approx(
        [106.33, 80.86, 185], 1e-3
    )
    assert levels.loc["bayes+expert", "upper"] < 0.7 * levels.loc["bayes", "upper"]
    assert (
        table.to_xarray()["value"].sel(question="100-year level", method="pwm")
        == levels["value"]["pwm"]
    )


def test_a_method_that_does_not_apply_gets_a_row_that_says_why(port_pirie):
    table = br.compare(port_pirie, return_period=1000, methods=["hill", "empirical", "mle"])
    hill, empirical, mle = json.loads(table.to_json())["rows"]
    assert hill["value"] is None
    assert "not to maxima" in hill["flags"][0]
    assert "cannot extrapolate" in empirical["flags"][0]
    assert mle["value"] == pytest.approx(5.03, abs=0.01)


def test_a_row_does_not_depend_on_the_others(table, rain_peaks):
    alone = br.compare(rain_peaks, return_period=100, methods="pwm", seed=1)
    assert alone.rows[0].upper == table.rows[-2].upper


def test_a_name_stays_text():
    record = br.datasets.load("portpirie").rename("<script>$\\x$\x1b[31m")
    table = br.compare(record, return_period=10, methods=["pwm"], seed=1)
    assert "<script>" not in table._repr_html_()
    assert "\x1b" not in repr(table)
    ax = table.plot(Figure().subplots())
    ax.figure.draw_without_rendering()
    assert ax.get_ylabel().startswith("<script>$")


@pytest.mark.parametrize("kind", ["maxima", "undated low peaks"])
def test_the_plot_puts_the_curves_through_the_data(kind):
    values = br.Gumbel().rvs(400, seed=1)
    data = values if kind == "maxima" else br.peaks(-values, k=100, tail="lower")
    ax = br.compare(data, exceed=3 if kind == "maxima" else -3, seed=1).plot(Figure().subplots())
    lines = dict(zip(*ax.get_legend_handles_labels()[::-1], strict=True))
    at_twenty = {name: np.interp(20, *line.get_data()) for name, line in lines.items()}
    assert list(at_twenty) == ["bayes", "mle", "pwm", "data"]
    assert np.abs(list(at_twenty.values())) == pytest.approx([2.97] * 4, abs=0.3)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "no question"),
        ({"return_period": 10, "years": 5}, "needs exceed"),
        ({"exceed": 50, "methods": ["mel"]}, "Did you mean"),
        ({"exceed": 50, "prior": br.Opinion.exceedance(10, (0.1, 0.2))}, "threshold"),
        ({"exceed": 50, "prior": EXPERT, "methods": ["mle"]}, "not among the methods"),
    ],
)
def test_the_users_mistakes_are_raised(rain_peaks, arguments, cause):
    with pytest.raises(br.InputError, match=cause):
        br.compare(rain_peaks, **arguments)
