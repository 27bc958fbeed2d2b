"""
A levee under a fitted flood
============================

An illustrative levee against a fitted flood: its probability of failure, with the uncertainty.
"""

import numpy as np
from scipy import stats

import bayesrare as br

peaks = br.peaks(br.datasets.load("nidd"), k=82, years=35)
expert = br.Opinion.return_level(100, between=(300, 520))


def freeboard(x: np.ndarray) -> np.ndarray:
    """The crest less the depth of water, by Manning's formula for a wide channel."""
    flow, roughness, crest = x.T
    return crest - (flow * roughness / (40 * np.sqrt(0.001))) ** 0.6


for label, prior in (("data alone", None), ("with the expert", expert)):
    flood = br.fit(peaks, prior=prior, seed=1).predictive.maximum(years=1)
    inputs = {
        "flow": flood,
        "roughness": stats.lognorm(0.12, scale=0.033),
        "crest": stats.norm(5.5, 0.15),
    }
    answer = br.failure_probability(br.Problem(inputs, freeboard), seed=1)
    print(label, answer, sep="\n", end="\n\n")
br.plot.importance(answer).figure.savefig("shares.png")
