"""FORM, SORM and the geometric bound. None has an error estimate."""

from itertools import combinations_with_replacement

import numpy as np
from scipy.special import chdtrc, log_ndtr, ndtr, ndtri

from bayesrare import checks
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import normal_logpdf
from bayesrare.reliability.design import STEP, DesignPoint, describe, design_points
from bayesrare.reliability.space import NoAnswer, Outcome, Space

FORMULAS = ("tvedt", "breitung", "hohenbichler")
CURVATURE_STEP = 1e-2
UNION_POINTS = 40_000
BOUND_STARTS = 8


def union(found: list[DesignPoint], each: np.ndarray) -> float:
    """Of half-spaces with these probabilities: their sum, less what they share."""
    if len(found) == 1:
        return float(each[0])
    from scipy.stats import qmc

    directions, size = np.array([one.direction for one in found]), len(found)
    values, vectors = np.linalg.eigh(directions @ directions.T)
    root = vectors * np.sqrt(np.maximum(values, 0))
    uniforms = qmc.Halton(size + 1, rng=0).random(UNION_POINTS // size)
    scores, betas, total = ndtri(uniforms[:, 1:]) @ root.T, -ndtri(each), 0.0
    for i, chance in enumerate(each):
        inside = scores + np.outer(
            -ndtri(chance * uniforms[:, 0]) - scores[:, i], (root @ root.T)[i]
        )
        total += chance * np.mean(1 / np.maximum(np.sum(inside >= betas, axis=1), 1))
    return float(total)


def _outcome(space: Space, found: list[DesignPoint], beyond: list[float], flags: Flags) -> Outcome:
    """`beyond` is the probability past each design point, seen from the origin."""
    total = union(found, np.clip(beyond, 1e-300, 1 - 1e-12))
    return Outcome(
        total if found[0].beta > 0 else 1 - total, flags=flags, details=describe(space, found)
    )


def form(space: Space, ci_prob: float, *, starts: int = 1, step: float = STEP) -> Outcome:
    found, flags = design_points(space, starts, step)
    return _outcome(space, found, [ndtr(-abs(one.beta)) for one in found], flags)


def sorm(
    space: Space, ci_prob: float, *, starts: int = 1, step: float = STEP, formula: str = "tvedt"
) -> Outcome:
    formula = checks.choice("formula", formula, FORMULAS)
    found, flags = design_points(space, starts, step)
    bends = [_curvatures(one, max(step, CURVATURE_STEP)) for one in found]
    beyond = [_paraboloid(abs(one.beta), k, formula) for one, k in zip(found, bends, strict=True)]
    outcome = _outcome(space, found, beyond, flags)
    outcome.details["curvatures"] = bends[0]
    return outcome


def _curvatures(one: DesignPoint, step: float) -> np.ndarray:
    """Positive where the surface bends away from the origin."""
    from scipy.linalg import null_space

    outward, tangents = one.point / abs(one.beta), null_space(one.point[None]).T
    pairs = list(combinations_with_replacement(range(len(tangents)), 2))
    moves = step * np.array([outward, *((tangents[i] + tangents[j]) / 2 for i, j in pairs)])
    values = one.g(one.point + np.vstack([0 * outward, moves, -moves]))
    ahead, behind = np.split(values[1:], 2)
    along = np.zeros((len(tangents),) * 2)
    for (i, j), second in zip(pairs, (ahead + behind - 2 * values[0])[1:] / step**2, strict=True):
        along[i, j] = along[j, i] = second
    hessian = 2 * along - np.add.outer(along.diagonal(), along.diagonal()) / 2
    return np.linalg.eigvalsh(hessian) * 2 * step / (behind[0] - ahead[0]) if pairs else np.empty(0)


def _paraboloid(beta: float, curvatures: np.ndarray, formula: str) -> float:
    from scipy.integrate import quad

    factor = np.exp(normal_logpdf(beta) - log_ndtr(-beta)) if formula == "hohenbichler" else beta
    if not np.all((1 + factor * curvatures > 1e-3) & (np.abs(curvatures) < 0.1 / CURVATURE_STEP)):
        raise NoAnswer(
            "At the design point the limit state has a kink, or curves like a sphere about the "
            "origin, so SORM does not apply."
        )
    if formula != "tvedt":
        return float(ndtr(-beta) / np.sqrt(1 + factor * curvatures).prod())
    # Any line of integration short of the nearest branch point gives the same value.
    line = min(max(beta, 1.0), 0.8 / max(-curvatures.min(initial=0.0), 1e-9))

    def integrand(y: float) -> float:
        s = complex(line, y)
        return (np.exp((s - beta) ** 2 / 2 - np.log(1 + curvatures * s).sum() / 2) / s).real

    return float(np.exp(-(beta**2) / 2) * quad(integrand, 0, 12, limit=200)[0] / np.pi)


def safe_sphere(space: Space, starts: int, step: float) -> tuple[float, Outcome]:
    """The probability outside the largest sphere about the origin in which nothing fails."""
    found, flags = design_points(space, starts, step)
    outside = float(chdtrc(space.dimension, max(found[0].beta, 0.0) ** 2))
    return outside, Outcome(outside, flags=flags, details=describe(space, found))


def geometric(
    space: Space, ci_prob: float, *, starts: int = BOUND_STARTS, step: float = STEP
) -> Outcome:
    bound, found = safe_sphere(space, starts, step)
    flag = Flag(
        "upper-bound-only",
        "This is only an upper bound, and holds only if the nearest design point was found.",
    )
    flags = (*found.flags, flag)
    return Outcome(
        bound, limits=(0.0, bound), interval="bounds", flags=flags, details=found.details
    )
