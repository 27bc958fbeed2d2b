"""The published flood records, whose rows give a range for a span of years."""

import numpy as np
import pandas as pd

import bayesrare as br


def river(folder, name, **options):
    table = pd.read_csv(folder / "practice" / f"{name}.csv", comment="#")
    if "flow" in table:
        return br.maxima(table["flow"].to_numpy(), **options)
    exact = table["lower"] == table["upper"]
    floods = table[exact].set_index("first_year")["lower"].rename_axis("year")
    ranges = {
        (int(first), int(last)): [None if np.isnan(end) else end for end in ends]
        for first, last, *ends in table[~exact].to_numpy()
    }
    return br.maxima(floods, ranges=ranges or None, **options)
