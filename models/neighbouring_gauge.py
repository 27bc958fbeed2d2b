"""A PyMC model to copy: a short record of sea levels that leans on a longer one nearby.

The last 15 years at Port Pirie stand for the new gauge, and the 50 before for its neighbour, whose
datum differs by an unknown offset. The expert is illustrative.
"""

import pymc as pm

import bayesrare as br
from bayesrare.distributions.pymc import GEV

levels = br.datasets.load("portpirie")
here, nearby = br.maxima(levels.iloc[50:]), levels.iloc[:50].to_numpy() + 0.4
expert = br.Opinion.return_level(100, between=(4.4, 5.2), source="An illustrative engineer")

with pm.Model():
    own = br.pymc_prior(here, "gev", prior=expert)  # our prior, with the expert in it
    GEV("here", mu=own["loc"], sigma=own["scale"], xi=own["shape"], observed=here.values)
    offset = pm.Normal("offset", 0, 1, initval=0.4)
    ratio = pm.LogNormal("ratio", 0, 0.1)  # the neighbour's scale is nearly the same
    GEV(
        "nearby",
        mu=own["loc"] + offset,
        sigma=ratio * own["scale"],
        xi=own["shape"],
        observed=nearby,
    )
    trace = pm.sample(
        1000, tune=500, chains=2, cores=1, target_accept=0.99, init="adapt_diag", random_seed=1
    )

posterior = br.from_draws(trace, here, "gev", prior=expert)
print(posterior.exceedance(5.0, years=50))
posterior.report("neighbouring_gauge.html", exceed=5.0, years=50)
