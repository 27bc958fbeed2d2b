import arviz as az
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayesrare as br


def test_draws_answer_as_the_fit_that_they_came_from(rain_peaks):
    fit = br.fit(rain_peaks, seed=1)
    own = br.from_draws(fit.idata, rain_peaks)
    assert own.exceedance(120, years=50).draws == pytest.approx(fit.exceedance(120, years=50).draws)
    unnamed = br.from_draws(
        None, rain_peaks, **{n: fit.params[n].draws for n in ("scale", "shape")}
    )
    assert unnamed.params["rate"].standard_error == pytest.approx(
        fit.params["rate"].standard_error, rel=0.05
    )


def test_chains_that_disagree_are_flagged(port_pirie):
    loc = np.random.default_rng(1).normal([[3.8], [3.9]], 0.01, (2, 500))
    assert "R-hat" in br.from_draws(None, port_pirie, loc=loc, scale=0.2, shape=0).flags[0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"loc": np.ones(200), "scale": 1}, "no draws of 'shape'"),
        ({"loc": np.ones(200), "scale": -1, "shape": 0}, "scale must be finite and above 0"),
        ({"loc": np.ones(200), "scale": np.ones(300), "shape": 0}, "one number for each"),
        ({"location": "mu"}, "one of 'shape', 'scale', 'loc'"),
    ],
)
def test_bad_draws(port_pirie, options, cause):
    with pytest.raises(br.InputError, match=cause):
        br.from_draws(None, port_pirie, **options)


def test_each_form_of_a_trace_gives_the_same_draws(port_pirie):
    fit = br.fit(port_pirie, seed=1)
    posterior, expected = fit.idata["posterior"], fit.return_level(100).draws
    names = ("loc", "scale", "shape")
    for trace in (
        posterior,
        az.extract(fit.idata),
        {name: posterior[name].to_numpy() for name in names},
        {name: posterior[name].transpose("draw", "chain") for name in names},
    ):
        own = br.from_draws(trace, port_pirie)
        assert own.return_level(100).draws == pytest.approx(expected) and not own.flags
    assert own.idata["log_likelihood"]["maxima"].to_numpy() == pytest.approx(
        fit.idata["log_likelihood"]["maxima"].to_numpy()
    )


def test_a_variable_that_is_not_used_must_converge_too(port_pirie):
    draws = np.random.default_rng(1).normal(0, 0.01, (2, 2, 500))
    trace = {"loc": 3.87 + draws[0], "offset": draws[1] + [[0], [1]]}
    (flag,) = br.from_draws(trace, port_pirie, scale=0.2, shape=0).flags
    assert "offset" in flag and "R-hat" in flag


def test_draws_that_make_the_data_impossible_are_flagged(port_pirie):
    loc = np.random.default_rng(1).normal(3.87, 0.02, 4000)
    share = np.mean(loc + 0.2 / 0.25 < port_pirie.values.max())
    (flag,) = br.from_draws(None, port_pirie, loc=loc, scale=0.2, shape=-0.25).flags
    assert flag.code == "impossible-data" and f"{share:.1%}" in flag


def test_vectors_are_matched_to_sites_by_their_labels():
    rng, centres = np.random.default_rng(1), {"A": 10, "B": 50}
    sites = br.sites({name: br.Gumbel(loc, 2).rvs(20, seed=1) for name, loc in centres.items()})
    loc = xr.DataArray(
        rng.normal([[[50]], [[99]], [[10]]], 0.1, (3, 500, 2)),
        {"place": ["B", "ungauged", "A"]},
        ("place", "draw", "chain"),
    )
    own = br.from_draws({"loc": loc}, sites, scale=2, shape=0)
    for name, centre in centres.items():
        expected = centre - 2 * np.log(-np.log(0.99))
        assert own[name].return_level(100).value == pytest.approx(expected, abs=0.02)
    with pytest.raises(br.InputError, match="vectors, along 'place'"):
        br.from_draws({"loc": loc}, sites["A"], scale=2, shape=0)


def test_a_slope_that_cannot_be_placed_is_not_dropped_in_silence(port_pirie):
    fit = br.fit(port_pirie, loc="year", seed=1)
    trace = az.extract(fit.idata, var_names=["loc", "scale", "shape", "loc_year"])
    assert "in year are not used" in br.from_draws(trace, port_pirie).flags[0]
    with pytest.raises(br.InputError, match="whole trace"):
        br.from_draws(trace, port_pirie, at={"year": 1987})


@pytest.mark.parametrize("option", ["loc", "scale", "scaling"])
def test_a_parameter_that_is_given_is_not_moved_again(port_pirie, option):
    fit = br.fit(port_pirie, seed=1, **{option: "year"})
    late = fit.at(year=1987)
    given = {name: np.reshape(late.parameter(name).draws, (4, -1)) for name in ("loc", "scale")}
    own = br.from_draws(fit.idata, port_pirie, **given)
    assert own.return_level(100).draws == pytest.approx(late.return_level(100).draws)
    assert "trend" not in [flag.code for flag in own.flags]
    with pytest.raises(br.InputError, match="with no at="):
        br.from_draws(fit.idata, port_pirie, at={"year": 1987}, **given)


@pytest.mark.parametrize("frequency", ["poisson", "negative-binomial"])
def test_the_model_of_the_counts_is_kept(frequency):
    rng, days = np.random.default_rng(3), pd.date_range("1990", "2019-12-31")
    wet = rng.random(days.size) < np.geomspace(0.002, 0.04, days.size)
    peaks = br.peaks(pd.Series(wet * (30 + rng.exponential(8, days.size)), days), 30)
    fit = br.fit(peaks, rate="year", frequency=frequency, at={"year": 2019}, seed=1)
    own = br.from_draws(fit.idata, peaks, at={"year": 2019})
    assert own.exceedance(45).draws == pytest.approx(fit.exceedance(45).draws)
    bare = az.extract(fit.idata, var_names=["rate", "scale", "shape", "log_rate_year"])
    assert "slopes of the rate" in br.from_draws(bare, peaks).flags[0]
    unmarked = br.from_draws(dict(fit.idata["posterior"].data_vars), peaks)  # as a user's own
    assert "slopes of the rate" in unmarked.flags[0] and "dispersion" not in unmarked.params


def test_a_shape_that_the_model_lacks_is_flagged(port_pirie):
    (flag,) = br.from_draws(br.fit(port_pirie, seed=1).idata, port_pirie, "gumbel").flags
    assert flag.code == "unused-shape"


def test_columns_are_matched_to_sites_and_rows_are_not_taken_for_chains():
    sites = br.sites({name: br.Gumbel(11, 2).rvs(20, seed=1) for name in "AB"})
    loc = pd.DataFrame(np.random.default_rng(1).normal([12, 10], 0.1, (1000, 2)), columns=[*"BA"])
    own = br.from_draws(None, sites, loc=loc, scale=2, shape=0)
    assert own["A"].params["loc"].draws == pytest.approx(loc["A"].to_numpy())
    with pytest.raises(br.InputError, match="along the last axis"):
        br.from_draws(None, sites, loc=loc.to_numpy().T, scale=2, shape=0)
