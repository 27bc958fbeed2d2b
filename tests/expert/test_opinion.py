import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats

import bayesrare as br
from bayesrare.expert.marginal import Spline
from bayesrare.numerics import Support


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: br.Opinion.return_level(100, {0.5: 10, 0.3: 20, 0.9: 30}), "30% point is 20"),
        (lambda: br.Opinion.return_level(100, {0: 10, 1: 30}), "above 0 and below 1"),
        (lambda: br.Opinion.return_level(100, {0.5: 10}), "at least two"),
        (lambda: br.Opinion.return_level(100), "exactly one way"),
        (lambda: br.Opinion.return_level(-1, between=(1, 2)), "return period"),
        (lambda: br.Opinion.exceedance(120, (1e-2, 1e-3)), "increasing order"),
        (lambda: br.Opinion.exceedance(120, (0, 1e-3)), "above 0 and below 1"),
        (lambda: br.Opinion.exceedance(120, (0.1, 2)), "above 0 and below 1"),
        (lambda: br.Opinion.exceedance(120, (0.1, 0.2), confidence=1), "confidence"),
        (lambda: br.Opinion.exceedance(120, (0.1, 0.2), trust=1.5), "trust"),
        (lambda: br.Opinion.exceedance(np.nan, (0.1, 0.2)), "level"),
    ],
)
def test_impossible_opinions_are_refused(make, cause):
    with pytest.raises(br.InputError, match=cause):
        make()


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.lists(st.tuples(st.floats(0.1, 10), st.floats(0.2, 1.5)), min_size=2, max_size=5))
def test_a_spline_meets_its_quantiles_and_its_density_agrees(steps):
    values, scores = np.cumsum(steps, axis=0).T - [[0], [2]]
    law = Spline.through(values, scores, Support(0.0))
    assert law.at_score(scores) == pytest.approx(values)
    trial = np.linspace(-4, 4, 17)
    assert law.score(law.at_score(trial))[0] == pytest.approx(trial, abs=1e-6)
    mass = integrate.quad(lambda x: np.exp(law.logpdf(x)), values[0], values[1])[0]
    assert mass == pytest.approx(np.diff(special.ndtr(scores[:2]))[0], rel=1e-5)


@pytest.mark.parametrize(
    ("law", "points"),
    [
        (stats.gamma(0.01, scale=100), [0.01, 1, 50]),
        (stats.cauchy(), [-300, 0.1, 7]),
        (stats.uniform(-1, 2), [-0.999, 0.2, 0.99]),
        (stats.triang(0.3), [0.01, 0.31, 0.9]),
        (stats.lognorm(100), [1e-9, 0.2, 1e9]),
    ],
)
def test_a_tabulated_law_has_the_density_of_its_source(law, points):
    spline = Spline.matching(law, Support())
    assert spline.logpdf(np.array(points)) == pytest.approx(law.logpdf(points), abs=3e-3)
