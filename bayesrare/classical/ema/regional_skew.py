"""Whether a record's own skew agrees with that of its region."""

import numpy as np

from bayesrare.flags import Flag, Flags


def disagreement_flags(
    station: float, error: float, regional: float, regional_error: float
) -> Flags:
    if abs(station - regional) < 2.58 * np.sqrt(error + regional_error):
        return ()
    words = (
        f"The skew of the data alone, {station:.2f}, is further from the regional {regional:.2f} "
        "than their errors allow (p < 0.01). The weighted skew may suit neither: check the "
        "regional value, and look for low floods."
    )
    return (Flag("unlike-regional-skew", words),)
