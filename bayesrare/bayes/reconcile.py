"""From an expert's statements to one prior that meets them all.

Some combinations of the stated values fit no tail: the 10-year level cannot pass the 100-year one.
Cutting those out would shift the stated probabilities. So the statements are correlated, no more
than is needed, and the law of each is then tilted until, after the cut, it is what the expert said.
"""

from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy.special import ndtr, ndtri

from bayesrare.bayes.components import Component, Independent
from bayesrare.bayes.elicited import Elicited
from bayesrare.bayes.quantities import Bound, Quantity, Shape, quantity_of
from bayesrare.errors import InputError
from bayesrare.expert.marginal import Spline
from bayesrare.expert.opinion import Opinion
from bayesrare.expert.statement import Statement
from bayesrare.families.tail import REGULAR_SHAPES, Family
from bayesrare.numerics import Params, Support, quiet

TRIAL_DRAWS = 2048
LOG2_TILTING_DRAWS = 15
# Errors in a stated probability: too small to mend, worth a flag, and grounds for refusal.
NEGLIGIBLE_MISS, FLAGGED_MISS, REFUSED_MISS = 0.002, 0.01, 0.05
CORRELATIONS = 1 - np.geomspace(1, 0.002, 13)
ENOUGH_FEASIBLE = 0.9  # of the most that any correlation makes feasible
MOST_TILT = 30.0
TILTING_ROUNDS = 15
_KNOTS = np.array([-5.5, -4.5, -3.5, *np.linspace(-2.5, 2.5, 11), 3.5, 4.5, 5.5])  # normal scores
_UNTILTED = 3  # knots at each end, beyond which too few draws fall to measure a tilt


Spoken = dict[Statement, Quantity]


def quantities_of(opinion: Opinion, family: Family) -> Spoken:
    bounded = any(statement.kind == "bound" for statement in opinion.statements)
    return {s: quantity_of(s, family, bounded=bounded) for s in opinion.statements}


def reconcile(
    spoken: Spoken, family: Family, base: Independent
) -> tuple[Component, tuple[str, ...]]:
    """The expert's prior, and flags for whatever it cannot meet."""
    view = next((q.law for q in spoken.values() if isinstance(q, Shape)), None)
    if view is not None:
        base = replace(base, marginals={**base.marginals, "shape": view})
    # The first statement settles the location, and a bound settles the shape.
    ranked = sorted(spoken.items(), key=lambda s: (isinstance(s[1], Bound), not s[1].follows_loc))
    marks = {statement: q for statement, q in ranked if not isinstance(q, Shape)}
    if not marks:
        return base, ()
    _require_ordered(marks, family)
    quantities, shapes = tuple(marks.values()), base.shapes
    replaced = _replaced(quantities, family, view is not None, len(spoken))
    if "shape" in replaced:
        lower, upper = shapes.ends
        upper = min(upper, 0.0) if isinstance(quantities[-1], Bound) else upper
        shapes = Support.between(max(lower, REGULAR_SHAPES.ends[0]), upper)
    kept = {name: law for name, law in base.marginals.items() if name not in replaced}
    prior = Elicited(quantities, replaced, replace(base, marginals=kept), shapes)
    prior, miss = _fitted(prior, family) if shapes.ends[0] < shapes.ends[1] else (prior, 1.0)
    said = ", and that ".join(map(str, marks))
    if miss > REFUSED_MISS:
        cause = "The statements disagree" if len(marks) > 1 else "It is too close to the threshold"
        raise InputError(
            f"No {family.name!r} model with a shape in ({shapes.ends[0]:g}, {shapes.ends[1]:g}) "
            f"can meet the opinion that {said}. {cause}, or that range of shapes is too narrow."
        )
    flags = [f"The prior meets only to within {miss:.2f} in probability the opinion that {said}."]
    return prior, (*flags[: miss > FLAGGED_MISS], *_passed_bounds(marks, family))


def _passed_bounds(marks: Spoken, family: Family) -> list[str]:
    sign = family.data.sign
    return [
        f"The data reach {sign * family.highest:g}, which rules out part of the opinion that {s}."
        for s in marks
        if s.kind == "bound" and np.min(sign * np.array(s.belief.values)) <= family.highest
    ]


def _replaced(
    quantities: tuple[Quantity, ...], family: Family, shape_stated: bool, n_statements: int
) -> tuple[str, ...]:
    """The parameters that give way to the quantities."""
    shape_free = "shape" in family.free and not shape_stated
    by_bound = shape_free and isinstance(quantities[-1], Bound)
    others = quantities[:-1] if by_bound else quantities
    linear = ["loc"] * ("loc" in family.free and any(q.follows_loc for q in others)) + ["scale"]
    replaced = (*linear, *["shape"] * (shape_free and not by_bound))[: len(others)]
    if len(replaced) < len(others):
        larger = {"gpd": ", or use the model 'pp'", "gumbel": ", or use the model 'gev'"}
        raise InputError(
            f"The {family.name!r} model has too few parameters to meet these {n_statements} "
            f"statements at once. Drop one{larger.get(family.name, '')}."
        )
    return (*replaced, "shape") if by_bound else replaced


def _require_ordered(marks: Spoken, family: Family) -> None:
    """A rarer event must have a more extreme level."""
    levelled = [(statement, q) for statement, q in marks.items() if q.follows_loc]
    for (first, one), (second, other) in combinations(levelled, 2):
        # Two laws of like quantities must not cross in their bulk; of unlike, in their medians.
        alike = (first.kind == "exceedance") == (second.kind == "exceedance")
        scores = np.array([-1.5, 0.0, 1.5] if alike else [0.0])
        (x, h), (y, k) = (q.point(q.law.at_score(scores), family.fixed) for q in (one, other))
        if not np.all(np.sign(y - x) * np.sign(k - h) > 0):
            raise InputError(
                f"Two statements are out of order: that {first}, and that {second}. The rarer "
                f"event must have the {'higher' if family.data.sign > 0 else 'lower'} level, "
                "at both ends of its range."
            )


def _fitted(prior: Elicited, family: Family) -> tuple[Elicited, float]:
    """The prior correlated and tilted, and its largest error in any statement's probability."""
    rng, size = np.random.default_rng(0), len(prior.quantities)

    def kept_draws(count: int) -> Params:
        return family.fixed | prior.kept.draw(family, rng, count)

    normals, kept = rng.standard_normal((size, TRIAL_DRAWS)), kept_draws(TRIAL_DRAWS)

    def share(correlation: float) -> float:
        values = replace(prior, correlation=correlation).values_at(normals)
        return float(prior.feasible(values, kept).mean())

    if (feasible := share(0.0)) > 1 - NEGLIGIBLE_MISS:
        return replace(prior, log_feasible=float(np.log(feasible))), 1 - feasible
    if size > 1:
        shares = np.maximum.accumulate([share(rho) for rho in CORRELATIONS])
        wanted = ENOUGH_FEASIBLE * shares[-1]
        prior = replace(prior, correlation=float(np.interp(wanted, shares, CORRELATIONS)))
    from scipy.stats import qmc

    normals = ndtri(qmc.Sobol(size, rng=rng).random_base2(LOG2_TILTING_DRAWS).T)
    return _tilted(prior, normals, kept_draws(2**LOG2_TILTING_DRAWS))


@quiet
def _tilted(prior: Elicited, normals: np.ndarray, kept: Params) -> tuple[Elicited, float]:
    """Iterative proportional fitting, between fixed quantiles of each stated law."""
    laws, inner = [q.law for q in prior.quantities], _KNOTS[_UNTILTED:-_UNTILTED]
    wanted = np.diff(ndtr([-np.inf, *inner, np.inf]))
    tilts, best, least = np.ones((len(laws), wanted.size)), prior, 1.0
    for step in range(TILTING_ROUNDS * len(laws)):
        values = prior.values_at(normals)
        met = prior.feasible(values, kept)
        if met.mean() < 0.1:
            break
        found = [
            np.bincount(np.searchsorted(law.at_score(inner), value[met]), minlength=wanted.size)
            / met.sum()
            for law, value in zip(laws, values, strict=True)
        ]
        miss = float(np.abs(np.cumsum(found - wanted, axis=1)).max())
        if miss < least:
            best, least = replace(prior, log_feasible=float(np.log(met.mean()))), miss
        if miss < NEGLIGIBLE_MISS:
            break
        turn, quantities = step % len(laws), list(prior.quantities)
        tilt = tilts[turn] * np.clip(wanted / found[turn], 1 / 2, 2)
        tilts[turn] = np.clip(tilt / (tilt @ wanted), 1 / MOST_TILT, MOST_TILT)
        quantities[turn] = replace(quantities[turn], law=_reweighted(laws[turn], tilts[turn]))
        prior = replace(prior, quantities=tuple(quantities))
    return best, least


def _reweighted(law: Spline, tilt: np.ndarray) -> Spline:
    masses = np.diff(ndtr([-np.inf, *_KNOTS, np.inf])) * np.pad(tilt, _UNTILTED, mode="edge")
    values, scores = law.at_score(_KNOTS), ndtri(np.cumsum(masses)[:-1] / masses.sum())
    # Far knots can round onto an end of the support, or onto each other.
    distinct = law.support.contains(values) & (np.diff(values, prepend=-np.inf) > 0)
    return Spline.through(values[distinct], scores[distinct], law.support)
