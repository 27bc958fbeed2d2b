import numpy as np
import pytest
from scipy import stats

import bayesrare as br
from bayesrare.analysis.fitting.models import family_of
from bayesrare.families.condense import condensed


@pytest.mark.parametrize("shape", [-0.6, 0.01, 1.5])
@pytest.mark.parametrize("model", ["gpd", "gev"])
def test_the_likelihood_of_many_values_is_their_plain_sum(model, shape):
    law = stats.genpareto(shape, 0, 2) if model == "gpd" else stats.genextreme(-shape, 0, 2)
    values = law.rvs(200_000, random_state=1)
    family = family_of(br.peaks(values, 0) if model == "gpd" else br.maxima(values), model)
    found = family.log_likelihood(
        family.fixed | {"loc": 0.0, "scale": np.array([2.0]), "shape": np.array([shape])}
    )
    assert found.item() == pytest.approx(law.logpdf(values).sum(), abs=2e-3)


def test_ties_and_gaps_keep_their_moments():
    values = np.sort(np.r_[np.random.default_rng(1).poisson(3, 50_000), 1e6])
    points, shares = condensed(values)
    assert points.size < 100
    for power in range(4):
        assert shares @ points**power == pytest.approx(np.mean(values**power), rel=1e-9)
