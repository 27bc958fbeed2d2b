"""Ties that make the likelihood of a GPD or a GEV unbounded.

With m of n values tied where the support may begin, the likelihood grows without limit as the
scale shrinks, at any shape above (n - m) / m.
"""

import numpy as np

from bayesrare.data.extremes import Peaks
from bayesrare.families.base import Family
from bayesrare.options import option


def tied_at_start(family: Family) -> int:
    """How many exact values lie where the support may begin; 0 if it cannot close on them."""
    if not family.extreme_value or "shape" not in family.free or family.data.rounding:
        return 0
    return int(np.count_nonzero(family.values == family.lowest))


def ties_in_words(family: Family) -> str:
    data = family.data
    if isinstance(data, Peaks):
        remedy = f"Give the {option('threshold')} in place of {option('k')}"
    else:
        remedy = f"If they are dry years, pass {option('censor_below', 'median')} or a level"
    return (
        f"{tied_at_start(family)} of the {len(data)} values are tied at "
        f"{data.sign * family.lowest + 0:g}, so the likelihood grows without limit as the "
        f"distribution closes on them. {remedy}; if the values are rounded, {option('rounding')}"
    )
