"""A PyMC model to copy: floods at a site without a gauge, from 16 gauges around it.

The log of each site's location, and of its scale, is a line in the log of its catchment's area plus
a Gaussian process over the map. The region is simulated, and the expert is illustrative.
Sampling takes a few minutes.
"""

import numpy as np
import pymc as pm
from pytensor.tensor import TensorVariable

import bayesrare as br
from bayesrare.distributions.pymc import GEV

GAUGES, YEARS = 16, 25
NAMES = [f"gauge {number}" for number in range(GAUGES)]
rng = np.random.default_rng(1)
places = rng.uniform(0, 100, (GAUGES + 1, 2))  # in km; the last has no gauge
log_area = rng.normal(0, 1, GAUGES + 1)  # of the area over 500 km²
typical = 200 * np.exp(0.8 * log_area + 0.3 * np.sin(places[:, 0] / 25))
floods = br.GEV(typical[:-1], 0.35 * typical[:-1], 0.1).rvs((YEARS, GAUGES), seed=rng)
truth = br.GEV(typical, 0.35 * typical, 0.1).isf(0.01)
expert = br.Opinion.return_level(
    100, between=(0.7 * truth[0], 1.5 * truth[0]), source="An illustrative hydrologist"
)


def surface(name: str, centre: float, slope: float) -> TensorVariable:
    """A line in the log of the area, and what near sites have in common besides."""
    line = pm.Normal(f"{name}_centre", centre, 0.5)
    line = line + pm.Normal(f"{name}_slope", slope, 0.2) * log_area
    reach = pm.LogNormal(f"{name}_reach", np.log(50), 0.3)
    kernel = pm.gp.cov.Matern32(2, reach) + pm.gp.cov.WhiteNoise(0.2)
    field = pm.gp.Latent(cov_func=kernel).prior(f"{name}_field", places)
    return line + pm.Gamma(f"{name}_spread", 3, 15) * field


with pm.Model(coords={"site": [*NAMES, "ungauged"]}):
    log_loc = surface("loc", np.log(200), 0.8)
    loc = pm.Deterministic("loc", pm.math.exp(log_loc), dims="site")
    scale = pm.Deterministic("scale", loc * pm.math.exp(surface("ratio", -1, 0)), dims="site")
    shape = pm.TruncatedNormal("shape", 0.1, 0.15, lower=-0.5, initval=0.05)
    GEV("floods", loc[:-1], scale[:-1], shape, observed=floods)
    level = pm.Deterministic("level", pm.icdf(GEV.dist(loc, scale, shape), 0.99), dims="site")
    br.pymc_opinion(expert, level[0])
    trace = pm.sample(
        1000, tune=700, chains=2, cores=1, target_accept=0.97, init="adapt_diag", random_seed=1
    )

# This checks every variable's convergence, and gives each gauge the usual questions.
gauged = br.from_draws(trace, br.sites(dict(zip(NAMES, floods.T, strict=True))), "gev")
print(gauged["gauge 0"].return_level(100))
low, middle, high = np.quantile(
    trace["posterior"]["level"].sel(site="ungauged"), [0.025, 0.5, 0.975]
)
print(f"Ungauged: {middle:.0f} (95%: {low:.0f} to {high:.0f}); the truth is {truth[-1]:.0f}")
