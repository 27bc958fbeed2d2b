import dataclasses
import json

import numpy as np
import pytest

import bayesrare as br


@pytest.fixture(scope="module")
def fit(rain_peaks):
    return br.fit(rain_peaks, seed=1)


def test_questions_broadcast(fit):
    table = fit.exceedance([[80], [120]], years=[1, 10, 50])
    assert table.draws.shape == (4000, 2, 3)
    assert table.upper[1, 2] == fit.exceedance(120, years=50).upper
    assert table.to_frame()["question"].iloc[-1] == "P(X > 120) in 50 years"


def test_the_interval_holds_its_share_of_the_draws(fit):
    level = fit.return_level(100, ci_prob=0.8)
    assert [level.lower, level.upper] == pytest.approx(np.quantile(level.draws, [0.1, 0.9]))


def test_an_estimate_cannot_be_changed(fit):
    level = fit.return_level([10, 100])
    with pytest.raises(dataclasses.FrozenInstanceError):
        level.value = 0
    with pytest.raises(ValueError, match="read-only"):
        level.draws[0] = 0


def test_conversions_keep_the_numbers(fit):
    level = fit.return_level(100)
    assert json.loads(level.to_json())["upper"] == level.upper == level.to_frame()["upper"][0]
    assert np.array_equal(level.to_xarray()["draws"], level.draws)
    assert json.loads(dataclasses.replace(level, upper=np.inf).to_json())["upper"] is None


def test_printing_keeps_digits_that_differ_and_text_as_text(fit):
    level = dataclasses.replace(
        fit.return_level(100), value=1000.31, lower=1000.12, upper=1000.77, flags=("<b>\x1b[2J",)
    )
    assert "1000.12 to 1000.77" in repr(level)
    assert ": 100 " in repr(dataclasses.replace(level, value=99.97, lower=88, upper=122))
    assert "\x1b" not in repr(level)
    assert "<b>" not in level._repr_html_()


def test_a_far_extrapolation_is_flagged(fit):
    with pytest.warns(br.FlagWarning, match="rarer than the record"):
        assert fit.return_level(1e6).flags


def test_a_level_beyond_the_likely_endpoint_is_flagged():
    estimate = br.fit(br.GEV(0, 1, -0.4).rvs(100, seed=1), seed=1).exceedance(5)
    assert estimate.value == 0
    assert "lies beyond the" in estimate.flags[0]
