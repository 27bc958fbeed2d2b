"""Illustrative opinions on daily rainfall, one for each kind of statement and of combination."""

import numpy as np
from scipy import stats

import bayesrare as br


def level(period, low, high):
    return br.Opinion.return_level(period, between=(low, high), confidence=0.9)


def chance(level, low, high):
    return br.Opinion.exceedance(level, (low, high), years=1)


BOUND = br.Opinion.bound((200, 400))
SHAPE = br.Opinion.shape((0, 0.3))
COLES_TAWN = br.Opinion.level_differences(
    [10, 100, 1000], gammas=[(38.9, 1.5), (7.1, 6.3), (47, 2.6)], trust=1
)
_PARTS = {
    "level": [br.Opinion.return_level(100, distribution=stats.gamma(20, loc=30, scale=4))],
    "chance": [br.Opinion.exceedance(120, distribution=stats.beta(4, 900), years=1)],
    "bound": [BOUND],
    "near bound": [br.Opinion.bound(quantiles={0.1: 95, 0.5: 110, 0.9: 150})],
    "uniform bound": [br.Opinion.bound(distribution=stats.uniform(200, 100))],
    "shape": [SHAPE],
    "two levels": [level(10, 55, 80), level(100, 85, 160)],
    "overlapping levels": [level(50, 75, 140), level(100, 85, 165)],
    "two chances": [chance(100, 1e-3, 5e-2), chance(120, 2e-4, 3e-2)],
    "level and chance": [level(10, 55, 80), chance(120, 1e-3, 1e-2)],
    "level and bound": [level(100, 85, 160), BOUND],
    "level and shape": [level(100, 85, 160), SHAPE],
    "bound and shape": [BOUND, br.Opinion.shape((-0.2, -0.02))],
    "differences": [br.Opinion.level_differences([10, 100], medians=[59, 43], uppers=[72, 70])],
    "three levels": [level(10, 55, 80), level(100, 85, 160), level(1000, 110, 300)],
    "three chances": [chance(60, 0.05, 0.3), chance(80, 0.01, 0.1), chance(120, 1e-3, 1e-2)],
    "two levels and bound": [level(10, 55, 80), level(100, 80, 120), br.Opinion.bound((250, 600))],
    "three differences": [COLES_TAWN],
}
OPINIONS = {name: br.Opinion.joint(parts, trust=1) for name, parts in _PARTS.items()}


def cases(*models):
    """Each opinion with each of these models that has parameters enough."""
    return [
        (name, model)
        for name, opinion in OPINIONS.items()
        for model in models
        if model != "gpd" or len(opinion.statements) < 3
    ]


def value_of(statement, params, model):
    """The quantity at draws of the parameters, by SciPy. A GPD starts at 30."""
    shape, scale = params["shape"], params["scale"]
    if model == "gpd":
        law, rate = stats.genpareto(shape, 30, scale), params["rate"]
    else:
        law, rate = stats.genextreme(-shape, params["loc"], scale), 1
    if statement.kind == "exceedance":
        passing = law.sf(statement.at)
        return -np.expm1(-rate * passing) if model == "gpd" else passing
    if statement.kind in ("bound", "shape"):
        return law.support()[1] if statement.kind == "bound" else shape
    start = law.isf(1 / (rate * statement.start)) if statement.start else 0
    return law.isf(1 / (rate * statement.at)) - start


def largest_miss(opinion, params, model):
    return max(
        abs(np.mean(value_of(statement, params, model) < value) - probability)
        for statement in opinion.statements
        for value, probability in zip(
            statement.belief.values, statement.belief.probabilities, strict=True
        )
    )
