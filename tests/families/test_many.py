"""The compiled likelihoods, against SciPy's densities."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrare as br
from bayesrare.analysis.fitting.models import family_for
from bayesrare.analysis.fitting.spec import FitSpec
from bayesrare.families.many import Records

pytestmark = pytest.mark.xdist_group("kernels")

DISTRIBUTIONS = {
    "gev": lambda p: stats.genextreme(-p["shape"], p["loc"], p["scale"]),
    "pearson3": lambda p: stats.pearson3(p["shape"], p["loc"], p["scale"]),
    # For a positive shape, it is a shifted log-logistic.
    "genlogistic": lambda p: stats.fisk(
        1 / p["shape"], p["loc"] - p["scale"] / p["shape"], p["scale"] / p["shape"]
    ),
}
VALUES = br.GEV(10, 2, 0.05).rvs((2, 40), seed=3)


def scattered(shapes, unit=1.0):
    rng = np.random.default_rng(0)
    return {
        "shape": np.tile(shapes, (2, 1)),
        "loc": unit * rng.normal(10, 0.5, (2, len(shapes))),
        "scale": unit * rng.uniform(2, 3, (2, len(shapes))),
    }


def along(params):
    return {name: values[..., None] for name, values in params.items()}


@pytest.mark.parametrize("unit", [1e-30, 1.0, 1e30])
@pytest.mark.parametrize("model", DISTRIBUTIONS)
def test_a_kernel_is_the_density_in_any_units(model, unit):
    shapes = np.linspace(0.01, 0.9, 300) if model == "genlogistic" else np.linspace(-0.8, 0.8, 301)
    params, values = scattered(shapes, unit), unit * VALUES
    records = Records.of(family_for(values[0], FitSpec(model=model)), values)
    with np.errstate(all="ignore"):
        found = records.log_likelihood(params)
        truth = DISTRIBUTIONS[model](along(params)).logpdf(values[:, None]).sum(axis=-1)
    plausible = truth > truth.max() - 30
    assert plausible.sum() > 100 and np.all(found[~plausible] < truth.max() - 29)
    np.testing.assert_allclose(found[plausible], truth[plausible], rtol=0, atol=0.01)


def test_a_censored_value_under_a_trend_may_lie_beyond_the_upper_end():
    years = np.arange(1961, 2001)
    values = VALUES + 2.0 * (years - years.mean())
    spec = FitSpec(model="gev", loc="year")
    family = family_for(br.maxima(pd.Series(values[0], years)), spec)
    levels = np.median(values, axis=1)
    params = scattered(np.linspace(-0.15, 0.2, 50)) | {"loc_year": np.full((2, 50), 2.0)}
    found = Records.of(family, values).censored_below(levels).log_likelihood(params)
    moved = along(params) | {"loc": params["loc"][..., None] + 2.0 * (years - years.mean())}
    truth, levels = DISTRIBUTIONS["gev"](moved), levels[:, None, None]
    terms = np.where(values[:, None] < levels, truth.logcdf(levels), truth.logpdf(values[:, None]))
    assert np.any(truth.logcdf(levels) == 0)
    np.testing.assert_allclose(found, terms.sum(axis=-1), rtol=0, atol=0.01)
