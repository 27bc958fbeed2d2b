"""What must hold for every family. The truth is SciPy's distribution, or a formula written here."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrare as br
from bayesrare.analysis.fitting.models import family_of
from bayesrare.families.catalogue import CENTRAL, FAMILIES, family_named

YEARS = np.arange(1901, 1981)
NOISE = np.random.default_rng(3).gumbel(size=YEARS.size)
ANNUAL = pd.Series(50 + 10 * NOISE + 0.05 * (YEARS - 1940), pd.Index(YEARS, name="year"))
DAYS = pd.date_range("2000", periods=2000)
DAILY = pd.Series(10 * np.random.default_rng(4).weibull(1.3, DAYS.size), DAYS)
THRESHOLD, CAP = 22.5, 35.0


def weibull_tail(x, p):
    start = -np.log(np.mean(DAILY > THRESHOLD))
    power = 1 + p["shape"]
    z = (x - p["loc"]) / (p["scale"] * start)
    return np.exp(-start * ((1 + power * z) ** (1 / power) - 1))


def linear_hazard(x, p):
    z = (x - p["loc"]) / p["scale"]
    return np.exp(-(1 + p["shape"]) * z + p["shape"] * np.maximum(z, 0) ** 2)


def intensity(x, p):
    return (1 + p["shape"] * (x - p["loc"]) / p["scale"]) ** (-1 / p["shape"])


# The chance that a value passes x; for peaks, anything in proportion to it.
PASSING = {
    "gpd": intensity,
    "pp": intensity,
    "linear-hazard": linear_hazard,
    "weibull-tail": weibull_tail,
    "gev": lambda x, p: stats.genextreme.sf(x, -p["shape"], p["loc"], p["scale"]),
    "gumbel": lambda x, p: stats.gumbel_r.sf(x, p["loc"], p["scale"]),
    "genlogistic": lambda x, p: 1 / (1 + 1 / intensity(x, p)),
    "pearson3": lambda x, p: stats.pearson3.sf(x, p["shape"], p["loc"], p["scale"]),
    "log-pearson3": lambda x, p: stats.pearson3.sf(np.log10(x), p["shape"], p["loc"], p["scale"]),
    "normal": lambda x, p: stats.norm.sf(x, p["loc"], p["scale"]),
    "lognormal": lambda x, p: stats.lognorm.sf(x, p["shape"], scale=p["scale"]),
    "exponential": lambda x, p: stats.expon.sf(x, scale=p["scale"]),
    "gamma": lambda x, p: stats.gamma.sf(x, p["shape"], scale=p["scale"]),
    "weibull": lambda x, p: stats.weibull_min.sf(x, p["shape"], scale=p["scale"]),
    "loglogistic": lambda x, p: stats.fisk.sf(x, p["shape"], scale=p["scale"]),
    "kumaraswamy": lambda x, p: (1 - (x / p["scale"]) ** p["shape"]) ** p["taper"],
}
OF_PEAKS = [name for name, family in FAMILIES.items() if family.takes is br.Peaks]
# A central model of peaks is truncated.
CASES = [(name, name in OF_PEAKS) for name in FAMILIES] + [(name, True) for name in CENTRAL]
every_family = pytest.mark.parametrize(("name", "of_peaks"), CASES)


@pytest.fixture(autouse=True)
def as_within_a_fit():
    with np.errstate(all="ignore"):
        yield


def data_for(of_peaks, detailed=False, rounding=None):
    if of_peaks:
        values = DAILY if rounding is None else DAILY.round()
        return br.peaks(values, THRESHOLD, cap=CAP if detailed else None, rounding=rounding)
    ranges = {1890: (70, 85), (1880, 1900): (None, 70)} if detailed else None
    values = ANNUAL if rounding is None else ANNUAL.round()
    return br.maxima(values, ranges=ranges, cap=80 if detailed else None, rounding=rounding)


def with_trend(name, data):
    return {"loc" if family_of(data, name).has_location else "scale": "year"}


def inner_point(family):
    """Parameters well inside the support, with no slope or shape at zero."""
    params = family.start() | {name: 0.05 * unit for name, unit in family.slope_units.items()}
    if family.extreme_value and "shape" in family.free:
        params["shape"] = 0.05
    return params | {"scale": params["scale"] * 1.3}


def test_every_family_has_its_truth():
    assert set(PASSING) == set(FAMILIES)


@every_family
def test_the_quantile_inverts_the_distribution(name, of_peaks):
    family = family_of(data_for(of_peaks), name).plain
    params, chances = inner_point(family), np.array([0.9, 0.5, 1e-2, 1e-6])
    found = PASSING[name](family.ppf(params, 1 - chances), params)
    found /= PASSING[name](THRESHOLD, params) if of_peaks else 1
    np.testing.assert_allclose(found, chances, rtol=1e-6)


@every_family
@pytest.mark.parametrize("rounding", [None, 1.0])
def test_censored_rounded_and_truncated_values_under_a_trend(name, of_peaks, rounding):
    data = data_for(of_peaks, detailed=True, rounding=rounding)
    # The scale leaves the rate of peaks alone, but for the point process.
    trend = {"scale": "year"} if of_peaks else with_trend(name, data)
    family = family_named(name, data, **trend)
    params, (slope,) = inner_point(family), family.slopes
    years = data.conditions.column("year")

    def passing(x, rows):
        moved = params[slope] * (years[rows] - years.mean())
        if "loc" in trend:
            return PASSING[name](x, params | {"loc": params["loc"] + moved})
        return PASSING[name](x, params | {"scale": params["scale"] * np.exp(moved)})

    rows, x, half = data.conditions.rows, data.values, (rounding or 1e-4) / 2
    chances = (passing(x - half, rows) - passing(x + half, rows)) / (1 if rounding else 2 * half)
    at_cap = passing(data.cap - (half if rounding else 0), rows)
    chances = np.where(x >= data.cap, at_cap, chances)
    if name == "pp":
        chances /= passing(THRESHOLD, np.arange(years.size)).mean()
    elif of_peaks:
        chances /= passing(THRESHOLD, rows)
    else:
        rows, (lower, upper) = len(data) + np.arange(len(data.ranges)), data.ranges.to_numpy().T
        above = np.where(np.isinf(lower), 1.0, passing(np.maximum(lower, 70), rows))
        chances = np.append(chances, above - passing(upper, rows))
    assert np.any(x >= data.cap)
    np.testing.assert_allclose(family.pointwise(params), np.log(chances), atol=1e-5)


@every_family
def test_numpy_and_pytensor_agree(name, of_peaks):
    import pytensor
    import pytensor.tensor as pt

    data = data_for(of_peaks, detailed=True, rounding=1.0)
    for family in (
        family_of(data_for(of_peaks), name).plain,
        family_named(name, data, **with_trend(name, data)),
    ):
        params, terms = inner_point(family), family.terms or family.exact_terms
        held = {key: pt.constant(np.float64(value)) for key, value in params.items()}
        graph = terms.of_values(held, pt.constant(family.values), pt)
        found = pytensor.function([], graph, mode=pytensor.compile.Mode("py", None))()
        np.testing.assert_allclose(found, family.pointwise(params)[: len(found)], rtol=1e-9)


@pytest.mark.parametrize(
    ("name", "of_peaks", "detailed"),
    [(*case, False) for case in CASES]
    + [(*case, True) for case in [*CASES[: len(FAMILIES)], ("weibull", True)]],
)
def test_the_estimate_is_a_maximum_and_both_schools_survive_saving(
    name, of_peaks, detailed, tmp_path
):
    data = data_for(of_peaks, detailed)
    trend = with_trend(name, data) | {"at": {"year": data.conditions.column("year").mean()}}
    options = trend if detailed else {}
    fits = [br.fit(data, name, draws=200, seed=1, **options)]
    if FAMILIES[name].irregular:
        with pytest.raises(br.InputError, match="no regular classical fit"):
            br.fit(data, name, method="mle", **options)
    else:
        fits.append(best := br.fit(data, name, method="mle", interval="delta", **options))
        family, rng = best.family, np.random.default_rng(0)
        transform = family.transform()
        centre = np.nan_to_num(transform.coordinates(best._estimate), posinf=20, neginf=-20)
        near = transform.locate((centre + rng.normal(0, 0.01, (200, centre.size))).T)[0]
        assert np.nanmax(family.total(near)) < best.log_likelihood + 1e-5
        limits = fits[0].return_level(10)
        assert limits.lower < best.return_level(10).value < limits.upper
    for fit in fits:
        fit.save(tmp_path / "fit.nc")
        again = br.load(tmp_path / "fit.nc")
        assert again.return_level(50).records() == fit.return_level(50).records()


@pytest.mark.parametrize("name", CENTRAL)
def test_a_truncated_law_takes_no_opinion_and_says_so(name):
    expert = br.Opinion.return_level(100, between=(40, 70))
    with pytest.raises(br.InputError, match=r"takes no opinion.*'gpd'"):
        br.fit(data_for(of_peaks=True), name, prior=expert)


def test_a_law_that_misfits_censored_values_is_flagged():
    values = pd.Series(np.exp(1.2 * NOISE), ANNUAL.index)
    data = br.maxima(values, ranges={(1880, 1900): (None, 30)})
    assert "misfit" in [flag.code for flag in br.fit(data, "normal", method="mle").flags]
    assert br.fit(data_for(False, detailed=True), "lognormal", method="mle").flags == ()
