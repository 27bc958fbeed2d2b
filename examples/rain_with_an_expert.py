"""
Rain, with an expert
====================

Daily rainfall: the chance of 120 mm and the 100-year level, by Bayesian and classical methods.
"""

import bayesrare as br

peaks = br.peaks(br.datasets.load("rain"), threshold=30)
# Illustrative: 120 mm is passed in a year with a probability between 1 in 1,000 and 1 in 100.
expert = br.Opinion.exceedance(120, between=(1e-3, 1e-2), years=1)

methods = ["bayes", "mle", "pwm"]
table = br.compare(
    peaks, exceed=120, years=50, return_period=100, prior=expert, methods=methods, seed=1
)
print(table)
table.plot().figure.savefig("rain.png")
