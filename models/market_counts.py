"""A PyMC model to copy: one insurer's large losses, and bare counts from the rest of the market.

The losses are the Danish fire losses. The counts and the expert are illustrative.
"""

import numpy as np
import pymc as pm

import bayesrare as br
from bayesrare.distributions.pymc import GPD

peaks = br.peaks(br.datasets.load("danish"), threshold=10, years=11)
expert = br.Opinion.shape(between=(0.3, 0.8), source="An illustrative actuary")
LARGE, OVER_THRESHOLD, OVER_LARGE = 50.0, 400, 31  # of 400 market losses over 10, 31 passed 50

with pm.Model():
    tail = br.pymc_prior(peaks, "gpd", prior=expert)  # our prior, with the expert in it
    gpd = {"mu": peaks.threshold, "sigma": tail["scale"], "xi": tail["shape"]}
    GPD("losses", **gpd, observed=peaks.values)
    share = 1 - pm.math.exp(pm.logcdf(GPD.dist(**gpd), np.float64(LARGE)))
    pm.Binomial("market", n=OVER_THRESHOLD, p=share, observed=OVER_LARGE)
    trace = pm.sample(1000, tune=500, chains=2, cores=1, target_accept=0.9, random_seed=1)

posterior = br.from_draws(trace, peaks, "gpd", prior=expert)
print(posterior.quantile(0.999))
print(posterior.expected_shortfall(0.999))
posterior.report("market_counts.html", quantile=0.999, shortfall=0.999)
