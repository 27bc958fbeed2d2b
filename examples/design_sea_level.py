"""
The height of a sea wall
========================

Annual maximum sea levels: a wall that is overtopped in 50 years with a chance of 5%.
"""

import bayesrare as br

posterior = br.fit(br.maxima(br.datasets.load("portpirie")), "gev", seed=1)
print(posterior)
print(posterior.quantile(exceedance=0.05, years=50))
# The predictive distribution folds the uncertainty of the parameters into one design value.
print(f"Predictive height: {posterior.predictive.maximum(years=50).isf(0.05):.2f} m")
br.plot.return_levels(posterior).figure.savefig("sea.png")
