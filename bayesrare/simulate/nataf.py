"""Correlated inputs, joined by a Gaussian copula (Nataf's model)."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from bayesrare import checks
from bayesrare.errors import InputError
from bayesrare.numerics import Array, normal_logpdf, quiet
from bayesrare.simulate.inputs import Fitted, Input
from bayesrare.text import listed


def nataf_root(
    given: Any, names: tuple[str, ...], inputs: Mapping[str, Input], *, labelled: bool
) -> np.ndarray:
    """The Cholesky factor for the scores of the random `inputs`. `names` has the constants too."""
    wanted, scores = _matrix(given, names, labelled), np.eye(len(inputs))
    places = {name: place for place, name in enumerate(inputs)}
    for (i, first), (j, second) in combinations(enumerate(names), 2):
        if not wanted[i, j]:
            continue
        for name in (first, second):
            _require_variance(inputs.get(name), name)
        found = _of_scores(inputs[first], inputs[second], wanted[i, j], f"{first} and {second}")
        scores[places[first], places[second]] = scores[places[second], places[first]] = found
    try:
        return np.linalg.cholesky(scores)
    except np.linalg.LinAlgError:
        raise InputError(
            "No joint distribution has these correlations: the matrix is not positive definite."
        ) from None


def _matrix(given: Any, names: tuple[str, ...], labelled: bool) -> np.ndarray:
    """In the order of the names. Labels that are only positions, or a list's, do not count."""
    if isinstance(given, pd.DataFrame):
        table, own = given.rename(index=str, columns=str), list(map(str, given.columns))
        positions = own == [str(place) for place in range(len(own))]
        if {*own} & {*names} or (labelled and not positions):
            if unknown := [name for name in own if name not in names]:
                raise InputError(
                    f"correlation has the labels {listed(unknown)}, and the inputs are "
                    f"{listed(names)}. To go by position, pass its to_numpy()."
                )
            rows = own if isinstance(given.index, pd.RangeIndex) else list(table.index)
            if sorted(rows) != sorted({*own}):
                raise InputError("correlation must have each label once on each of its axes.")
            given = pd.DataFrame(np.eye(len(names)), names, names)
            given.loc[rows, own] = checks.numbers("correlation", table)
    wanted, size = checks.numbers("correlation", given), len(names)
    if wanted.shape != (size, size) or not np.allclose(
        [wanted.T, wanted * np.eye(size)], [wanted, np.eye(size)]
    ):
        raise InputError(
            f"correlation must be a symmetric {size} by {size} matrix with 1 on its diagonal."
        )
    return wanted


@quiet
def _require_variance(one: Input | None, name: str) -> None:
    if one is None:
        raise InputError(f"The input {name} is a constant, so it has no correlation.")
    if isinstance(one, Fitted) and one.plug_in:
        raise InputError(f"A posterior cannot be correlated with another input, as {name} is.")
    # Where a variance exists, the far tails add less and less to it.
    scores = np.array([[-5.0, 5.0], [-6.5, 6.5]])
    distances = np.abs(one.at_score(scores) - one.at_score(np.zeros(1)))
    near, far = 2 * np.log(distances) + normal_logpdf(scores)
    if np.any(far > near - 0.5):
        raise InputError(
            f"The input {name} has too heavy a tail for a variance, so it has no correlation. "
            "Correlate normal inputs, and turn them into yours inside g."
        )


def _of_scores(first: Input, second: Input, wanted: float, names: str) -> float:
    """The correlation of normal scores that gives the inputs themselves the wanted one."""
    from scipy.optimize import brentq

    nodes, weights = np.polynomial.hermite_e.hermegauss(48)
    weights = weights / weights.sum()

    def standardised(one: Input, scores: Array) -> np.ndarray:
        values = one.at_score(nodes)
        return (one.at_score(scores) - weights @ values) / np.sqrt(
            np.cov(values, aweights=weights, bias=True)
        )

    def excess(rho: float) -> float:
        other = standardised(second, rho * nodes[:, None] + np.sqrt(1 - rho * rho) * nodes)
        return float(weights * standardised(first, nodes) @ other @ weights) - wanted

    if not excess(-1) < 0 < excess(1):
        raise InputError(
            f"The distributions of {names} cannot have the correlation {wanted:g}: it must lie "
            f"between {excess(-1) + wanted:.3f} and {excess(1) + wanted:.3f}."
        )
    return float(brentq(excess, -1, 1))
