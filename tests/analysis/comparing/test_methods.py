import json

import numpy as np
import pytest

import bayesrare as br
from bayesrare.analysis.comparing import request as module
from bayesrare.analysis.comparing.methods import compare

EXPERT = br.Opinion.exceedance(120, between=(1e-3, 1e-2), years=1)


@pytest.fixture(scope="module")
def table(rain_peaks):
    return compare(rain_peaks, exceed=120, years=50, return_period=[10, 100], prior=EXPERT, seed=1)


def test_rows_are_those_of_separate_fits_with_and_without_the_expert(table, rain_peaks):
    rows = table.to_xarray().sel(question="100-year level")
    assert list(rows.estimator) == ["bayes", "bayes+expert", "mle", "pwm", "empirical"]
    for method, prior in (("bayes", None), ("bayes+expert", EXPERT)):
        alone = br.fit(rain_peaks, prior=prior, seed=1).return_level(100)
        assert rows.value.sel(estimator=method) == alone.value
    assert float(rows.value.sel(estimator="mle")) == pytest.approx(106.33, abs=0.05)


def test_a_method_loses_only_the_rows_that_it_cannot_answer(table):
    rows = table.to_frame().set_index(["method", "question"]).loc["empirical"]
    assert 55 < rows.value["10-year level"] < 80
    assert np.isnan(rows.value["100-year level"])
    assert "cannot extrapolate" in rows["flags"]["100-year level"]
    assert json.loads(table.to_json(), parse_constant=pytest.fail)["rows"][-1]["value"] is None


def test_a_method_that_does_not_apply_or_breaks_gets_a_row(port_pirie, monkeypatch):
    def fragile(data, spec, seed):
        if spec.method == "pwm":
            raise FloatingPointError("overflow")
        return br.fit(data, seed=seed, **spec.given)

    monkeypatch.setattr(module, "fit_to", fragile)
    result = compare(port_pirie, methods=["hill", "pwm", "mle"])
    hill, pwm, mle = result.records()
    assert "applies to peaks" in hill["flags"][0]
    assert "overflow" in pwm["flags"][0]
    assert mle["value"] == pytest.approx(4.6884, abs=1e-4)
    assert list(result.fits) == ["mle"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"exceed": np.nan}, "level must be"),
        ({"exceed": 10}, "below the threshold"),
        ({"years": 50}, "needs exceed"),
        ({"return_period": -1}, "return period"),
        ({"methods": ["mel"]}, "Did you mean 'mle'"),
        ({"methods": []}, "empty"),
        ({"methods": "mle", "prior": EXPERT}, "applies to the method 'bayes'"),
        ({"prior": br.Opinion.return_level(100, between=(5, 20))}, "threshold"),
        ({"engine": "fast"}, "engine"),
        ({"ci_prob": 95}, "ci_prob"),
        ({"seed": -1, "methods": "pwm"}, "seed"),
        ({"model": "gev"}, "fitted to maxima"),
    ],
)
def test_bad_input_raises_and_is_not_buried_in_a_row(rain_peaks, options, cause):
    with pytest.raises(br.InputError, match=cause):
        compare(rain_peaks, **options)


def test_a_flag_shared_by_rows_warns_once(rain_peaks):
    with pytest.warns(br.FlagWarning, match="times rarer") as caught:
        compare(rain_peaks, return_period=1e6, methods=["bayes", "mle"], seed=1)
    assert len(caught) == 1


def test_a_row_does_not_depend_on_the_others(table, rain_peaks):
    alone = compare(rain_peaks, return_period=100, methods="pwm", seed=1)
    assert alone.records() == [table.records()[-2]]


def test_a_comparison_cannot_be_changed(table):
    with pytest.raises(TypeError):
        table.fits["mle"] = None
    with pytest.raises(AttributeError):
        table.data = None


def test_progress_goes_to_standard_error(port_pirie, capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    compare(port_pirie, methods="pwm", progress=True)
    out, err = capsys.readouterr()
    assert not out and "pwm" in err
