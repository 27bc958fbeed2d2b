"""How often each level of a grid was passed, where the values themselves were not kept."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayesrare import checks
from bayesrare.data.extremes import Peaks, sign_of
from bayesrare.errors import InputError
from bayesrare.flags import Flags
from bayesrare.numerics import Array, frozen
from bayesrare.text import plural


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Counts(Peaks):
    """Made by `counts`. `values` are the levels, from the threshold outwards."""

    noun = "counts"

    counts: np.ndarray

    def noting(self, name: str, flags: Flags) -> "Counts":
        return replace(self, name=name, flags=self.flags + flags)

    def describe(self) -> str:
        return (
            f"counts at {plural(self.values.size, 'level')} from {self.values[0]:g} to "
            f"{self.values[-1]:g} among {plural(self.n_observations, 'observation')}"
        )

    def __len__(self) -> int:
        return round(self.counts[0])


def counts(levels: Array, counts: Array, total: int, *, tail: str = "upper") -> Counts:
    """Take a record that is known only by how often it passed some levels. Shao's methods fit it.

    Parameters
    ----------
    levels
        The levels.
    counts
        How many values lay beyond each.
    total
        How many values there were in all.
    tail
        "upper" if large values are the concern, and "lower" if small ones are.

    Returns
    -------
    Counts
        The record, to pass to `fit`.

    References
    ----------
    Shao, J. (2016). *Calcul de probabilités d'événements rares liés aux maxima en horizon fini de
    processus stochastiques*. PhD thesis, Clermont-Ferrand II.

    Examples
    --------
    >>> import bayesrare as br
    >>> br.counts([3.0, 3.5, 4.0], [1100, 220, 34], 100_000)
    counts at 3 levels from 3 to 4 among 100,000 observations
    """
    tail, total = checks.choice("tail", tail, ("upper", "lower")), checks.count("total", total)
    at, passing = checks.numbers("levels", levels), checks.numbers("counts", counts)
    if at.ndim != 1 or at.shape != passing.shape or np.unique(at).size < at.size:
        raise InputError("levels and counts must be lists of one length, with no level repeated.")
    order = np.argsort(sign_of(tail) * at)
    at, passing = at[order], passing[order]
    if passing.min() < 0 or passing.max() > total:
        raise InputError(f"Each count must be from 0 to the total, {total:,}.")
    if np.any(rising := np.diff(passing) > 0):
        raise InputError(
            f"More values pass {at[rising.argmax() + 1]:g} than pass {at[rising.argmax()]:g}. "
            "Count all the values beyond each level, not those between two levels."
        )
    return Counts(
        values=frozen(at),
        index=pd.RangeIndex(at.size),
        tail=tail,
        n_observations=total,
        years=None,
        n_read=total,
        n_missing=0,
        name=None,
        flags=(),
        threshold=float(at[0]),
        bulk=np.empty(0),
        counts=frozen(passing),
    )
