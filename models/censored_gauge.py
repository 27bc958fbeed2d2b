"""A PyMC model to copy: annual maxima from a gauge that cannot read above 4.3 m.

The Port Pirie levels are cut off here for illustration. Zero shape and a wide scale put the start
inside the support. That support moves with the parameters, so check for divergences.
"""

import numpy as np
import pymc as pm

import bayesrare as br
from bayesrare.distributions.pymc import GEV

GAUGE_TOP = 4.3
readings = np.minimum(br.datasets.load("portpirie").to_numpy(), GAUGE_TOP)

with pm.Model() as model:
    loc = pm.Normal("loc", 4, 1)
    scale = pm.LogNormal("scale", np.log(0.3), 1)
    shape = pm.Normal("shape", 0, 0.2)
    level = GEV.dist(mu=loc, sigma=scale, xi=shape)
    pm.Censored("reading", level, lower=None, upper=GAUGE_TOP, observed=readings)
    pm.Deterministic("level_100", pm.icdf(level, np.float64(0.99)))
    trace = pm.sample(500, tune=500, chains=2, cores=1, target_accept=0.95, random_seed=1)

low, median, high = np.quantile(trace["posterior"]["level_100"], [0.025, 0.5, 0.975])
print(f"100-year level: {median:.2f} m ({low:.2f} to {high:.2f})")
print(f"Divergences: {int(trace['sample_stats']['diverging'].sum())}")
