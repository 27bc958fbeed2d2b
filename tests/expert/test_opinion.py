import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from opinions import BOUND, COLES_TAWN, SHAPE
from scipy import integrate, special, stats

import bayesrare as br
from bayesrare.distributions.marginal import Spline
from bayesrare.numerics import Support

differences = br.Opinion.level_differences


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
        (lambda: br.Opinion.shape((-2, 0)), "shape states -2"),
        (lambda: br.Opinion.bound((1, 2), source=7), "source must be text"),
        (lambda: br.Opinion.joint([BOUND, BOUND]), "speak of the same thing"),
        (lambda: br.Opinion.joint([BOUND, COLES_TAWN], trust=1), "1 to 3 statements"),
        (lambda: br.Opinion.joint([BOUND, SHAPE.adjusted(trust=1)]), "different trusts"),
        (lambda: differences([100, 10], medians=[1, 1], uppers=[2, 2]), "increases"),
        (lambda: differences([10, 100], medians=[1, 3], uppers=[2, 2]), "step from the 10-year"),
        (lambda: differences([10, 100], gammas=[(1, 2)]), "Each of the 2 periods"),
        (lambda: differences([10, 100], medians=[1, 3]), "either medians and uppers"),
        (lambda: br.pool([]), "one or more opinions"),
        (lambda: br.pool([BOUND, SHAPE], [1]), "must be 2 numbers"),
        (lambda: br.pool([BOUND, SHAPE], [2, -1]), "none negative"),
        (lambda: br.pool([BOUND], kind="liner"), "Did you mean 'linear'"),
    ],
)
def test_impossible_opinions_are_refused(make, cause):
    with pytest.raises(br.InputError, match=cause):
        make()


def test_medians_and_upper_quantiles_give_the_published_gamma_laws():
    opinion = differences(
        [10, 100, 1000], medians=[57.85, 42.65, 121.33], uppers=[70.61, 67.14, 145.53]
    )
    moments = [statement.belief.law.stats() for statement in opinion.statements]
    found = [(mean**2 / variance, variance / mean) for mean, variance in moments]
    assert np.array(found) == pytest.approx(
        np.array([(38.9, 1.5), (7.1, 6.3), (47, 2.6)]), rel=2e-3
    )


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
