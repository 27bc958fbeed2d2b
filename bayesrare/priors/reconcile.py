"""From an expert's statements to one prior that meets them all.

Some combinations of the stated values fit no tail: the 10-year level cannot pass the 100-year one.
Cutting those out would shift the stated probabilities. So the statements are correlated, no more
than is needed, and their joint distribution is then tilted until, after the cut, each holds as
stated.
"""

from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy.special import ndtri

from bayesrare.errors import InputError
from bayesrare.expert.belief import Quantiles
from bayesrare.expert.opinion import Opinion
from bayesrare.expert.statement import Statement
from bayesrare.families.base import Family
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Params, Support
from bayesrare.priors.components import Component, Independent
from bayesrare.priors.elicited import Elicited
from bayesrare.priors.quantities import Bound, Quantity, Shape, quantity_of
from bayesrare.priors.tilting import Tilt

TRIAL_DRAWS = 2048
LOG2_TILTING_DRAWS = 15
# Errors in a stated probability: too small to mend, worth a flag, and grounds for refusal.
NEGLIGIBLE_MISS, FLAGGED_MISS, REFUSED_MISS = 0.002, 0.01, 0.05
CORRELATIONS = 1 - np.geomspace(1, 0.0005, 16)
# Shares of the most that any correlation makes feasible, tried until tilting can do the rest.
ENOUGH_FEASIBLE = np.array([0.8, 0.92, 0.97, 0.995])
LEAST_FEASIBLE = 0.02
_WHOLE_LAW = np.linspace(-2.5, 2.5, 11)  # the scores at which a stated distribution is held

Spoken = dict[Statement, Quantity]


def quantities_of(opinion: Opinion, family: Family) -> Spoken:
    bounded = any(statement.kind == "bound" for statement in opinion.statements)
    return {s: quantity_of(s, family, bounded=bounded) for s in opinion.statements}


def reconcile(spoken: Spoken, family: Family, base: Independent) -> tuple[Component, Flags]:
    """The expert's prior, and flags for whatever it cannot meet."""
    if not any(statement.discount for statement in spoken):
        return _reconciled(spoken, family, base, as_stated=True)
    # What the expert said is judged as it was said. The wide tails may well have to be cut.
    stated = Opinion(tuple(spoken)).discounted(False)
    flags = _reconciled(quantities_of(stated, family), family, base, as_stated=True)[1]
    return _reconciled(spoken, family, base, as_stated=False)[0], flags


def _reconciled(
    spoken: Spoken, family: Family, base: Independent, *, as_stated: bool
) -> tuple[Component, Flags]:
    view = next((q.law for q in spoken.values() if isinstance(q, Shape)), None)
    if view is not None:
        base = replace(base, marginals={**base.marginals, "shape": view})
    # The first statement settles the location, and a bound settles the shape.
    ranked = sorted(spoken.items(), key=lambda s: (s[0].kind == "bound", not s[1].follows_loc))
    marks = {statement: q for statement, q in ranked if not isinstance(q, Shape)}
    if not marks:
        return base, ()
    if as_stated:
        _require_ordered(marks, family)
    quantities, shapes = tuple(marks.values()), base.shapes
    replaced = _replaced(quantities, family, view is not None, len(spoken))
    if "shape" in replaced:
        lower, upper = shapes.ends
        upper = min(upper, 0.0) if isinstance(quantities[-1], Bound) else upper
        if family.law:  # far beyond these, its quantiles overflow
            lower, upper = base.marginals["shape"].at_score(np.array([-2.0, 2.0]))
        shapes = Support.between(
            max(lower, family.shapes.ends[0]), min(upper, family.shapes.ends[1])
        )
    kept = {name: law for name, law in base.marginals.items() if name not in replaced}
    prior = Elicited(quantities, replaced, replace(base, marginals=kept), shapes)
    prior, miss = _fitted(prior, marks, family) if shapes.ends[0] < shapes.ends[1] else (prior, 1.0)
    said = ", and that ".join(map(str, marks))
    if miss > REFUSED_MISS and (as_stated or miss == 1):
        cause = "The statements disagree" if len(marks) > 1 else "It is too close to the threshold"
        within = (
            " with a shape in ({:.3g}, {:.3g})".format(*shapes.ends)
            if "shape" in family.free
            else ""
        )
        raise InputError(
            f"No {family.name!r} model{within} can meet the opinion that {said}. {cause}, or "
            "the model is too rigid."
        )
    flags = _passed_bounds(marks, family)
    if miss > FLAGGED_MISS:
        words = f"The prior meets only to within {miss:.2f} in probability the opinion that {said}."
        flags.insert(0, Flag("opinion-not-met", words))
    return prior, tuple(flags)


def _passed_bounds(marks: Spoken, family: Family) -> list[Flag]:
    sign = family.data.sign
    return [
        Flag(
            "bound-passed",
            f"The data reach {sign * family.highest:g}, which rules out part of the opinion that "
            f"{s}.",
        )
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
    located = "loc" in family.free and any(q.follows_loc for q in others)
    candidates = ("loc", "scale") if located else ("scale",)
    replaced: tuple[str, ...] = (
        (*candidates, "shape") if shape_free and not by_bound else candidates
    )
    replaced = replaced[: len(others)]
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
        # Two priors on like quantities must not cross in their bulk; on unlike, in their medians.
        alike = (first.kind == "exceedance") == (second.kind == "exceedance")
        scores = np.array([-1.5, 0.0, 1.5] if alike else [0.0])
        (x, h), (y, k) = (q.point(q.law.at_score(scores), family.fixed) for q in (one, other))
        if not np.all(np.sign(y - x) * np.sign(k - h) > 0):
            raise InputError(
                f"Two statements are out of order: that {first}, and that {second}. The rarer "
                f"event must have the {'higher' if family.data.sign > 0 else 'lower'} level, "
                "at both ends of its range."
            )


def _fitted(prior: Elicited, marks: Spoken, family: Family) -> tuple[Elicited, float]:
    """The prior correlated and tilted, and its largest error in any statement's probability."""
    rng, size = np.random.default_rng(0), len(prior.quantities)

    def kept_draws(count: int) -> Params:
        return family.fixed | prior.kept.draw(family, rng, count)

    normals, kept = rng.standard_normal((size, TRIAL_DRAWS)), kept_draws(TRIAL_DRAWS)

    def share(correlation: float) -> float:
        scores = replace(prior, correlation=correlation).scores_at(normals)
        return float(prior.feasible(scores, kept).mean())

    if (feasible := share(0.0)) > 1 - NEGLIGIBLE_MISS:
        return replace(prior, log_feasible=float(np.log(feasible))), 1 - feasible
    correlations = [0.0]
    if size > 1:
        shares = np.maximum.accumulate([share(rho) for rho in CORRELATIONS])
        correlations = np.interp(ENOUGH_FEASIBLE * shares[-1], shares, CORRELATIONS).tolist()
    beliefs = (statement.belief for statement in marks)
    stated = [ndtri(b.probabilities) if isinstance(b, Quantiles) else _WHOLE_LAW for b in beliefs]
    from scipy.stats import qmc

    normals = ndtri(qmc.Sobol(size, rng=rng).random_base2(LOG2_TILTING_DRAWS).T)
    kept, best, least = kept_draws(2**LOG2_TILTING_DRAWS), prior, 1.0
    for correlation in dict.fromkeys(correlations):
        scores = replace(prior, correlation=correlation).scores_at(normals)
        met = prior.feasible(scores, kept)
        if met.mean() < LEAST_FEASIBLE:
            continue
        scores = [score[met] for score in scores]
        tilt, miss = Tilt.fitted(stated, scores)
        feasible = np.exp(tilt.log_weight(scores)).sum() / met.size
        if miss < least and feasible > LEAST_FEASIBLE:
            log_feasible = float(np.log(feasible))
            best = replace(prior, correlation=correlation, tilt=tilt, log_feasible=log_feasible)
            least = miss
        if least < NEGLIGIBLE_MISS:
            break
    return best, least
