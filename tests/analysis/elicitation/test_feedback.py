import re

import numpy as np
import pytest
from matplotlib.figure import Figure
from opinions import BOUND, OPINIONS, chance, level
from samples import grid
from scipy import stats

import bayesrare as br


def test_stated_achieved_and_overall_probabilities(rain_peaks):
    opinion = br.Opinion.return_level(100, {0.1: 90, 0.8: 130}, trust=0.6)
    table = br.feedback(opinion, rain_peaks, seed=1).to_frame()
    alone = br.fit(rain_peaks, seed=1).prior.return_level(100).draws
    expected = [0.6 * p + 0.4 * np.mean(alone < x) for p, x in [(0.1, 90), (0.8, 130)]]
    assert list(table["achieved"]) == pytest.approx([0.1, 0.8], abs=0.005)
    assert list(table["overall"]) == pytest.approx(expected, abs=0.01)


def test_it_shows_where_garridos_second_rule_misses(rain_peaks):
    prior = br.GammaMixture.from_opinion(rain_peaks, chance(120, 1e-3, 1e-2), fixed="alpha")
    result = br.feedback(prior, rain_peaks, seed=1)
    assert np.ptp(result.to_frame()["achieved"]) < 0.8
    assert "does not hold" in result.flags[0]


def test_the_implications_of_a_known_tail():
    """An exponential tail from 40, once a year, with 120 at 100 years."""
    sharp = br.Opinion.joint([level(100, 119.9, 120.1), br.Opinion.shape((-1e-4, 1e-4))])
    result = br.feedback(sharp, yearly_level=40, levels=[80], seed=1)
    assert "10-year level is about 80.0" in result.sentences[0]
    assert "1,000-year level is about 160.0" in result.sentences[1]
    assert "level 80 is passed about once in 10 years" in result.sentences[2]


def test_the_worth_of_a_view_on_the_shape_is_its_fisher_equivalent():
    peaks = br.peaks(grid(br.GPD(0, 1, 0.2), 400), threshold=0)
    result = br.feedback(br.Opinion.shape(distribution=stats.norm(0.2, 0.05)), peaks, seed=1)
    assert result.to_frame()["worth"][0] == pytest.approx(1.2**2 / 0.05**2, rel=0.04)
    assert re.search(r"worth about 5\d0 peaks; the data have 400", result.sentences[-1])


@pytest.mark.parametrize("model", ["gpd", "pp", "gev"])
def test_an_opinion_as_sharp_as_the_data_is_worth_as_much(model):
    if model == "gev":
        data = br.maxima(grid(br.GEV(40, 9, 0.1), 1000))
    else:
        data = br.peaks(grid(br.GPD(30, 7, 0.1), 1000), threshold=30, years=300)
    found = br.fit(data, model, method="mle", interval="delta").return_level(100)
    opinion = br.Opinion.return_level(
        100, distribution=stats.norm(found.value, found.standard_error)
    )
    assert br.feedback(opinion, data, model, seed=1).to_frame()["worth"][0] == pytest.approx(
        1000, 0.15
    )


def test_the_plot_marks_each_statement_where_it_was_made(rain_peaks):
    named = br.Opinion.joint([OPINIONS["level and chance"]], source=r"$\bad$ <b>")
    result, figure = br.feedback(br.pool([named, BOUND]), rain_peaks, seed=1), Figure()
    ax = result.plot(figure.subplots())
    figure.draw_without_rendering()
    bars = [line.get_xydata()[[0, -1]] for line in ax.lines if len(line.get_xydata()) == 3]
    assert bars[0] == pytest.approx(np.array([[10, 55], [10, 80]]))
    assert bars[1] == pytest.approx(np.array([[999.5, 120], [99.5, 120]]), abs=0.01)
    assert "&lt;b&gt;" in result._repr_html_()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda p: br.feedback(None, p), "needs an opinion"),
        (lambda p: br.feedback(BOUND), "either the data or yearly_level"),
        (lambda p: br.feedback(BOUND, yearly_level=250), "does not lie beyond 250"),
        (lambda p: br.feedback(br.Opinion.shape((0, 1)), yearly_level=1), "names no level"),
    ],
)
def test_bad_input_is_refused_with_its_cause(rain_peaks, call, cause):
    with pytest.raises(br.InputError, match=cause):
        call(rain_peaks)
