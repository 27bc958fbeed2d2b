"""
Methods against a known truth
=============================

Try the methods on a distribution whose true probability is known.
"""

import bayesrare as br

student = br.simulate.law("student", df=4)
level = student.quantile(exceedance=1e-4)
peaks = br.peaks(student.sample(2000, seed=1), k=100)
table = br.compare(peaks, exceed=level, methods=["bayes", "mle", "pwm", "hill", "dekkers"], seed=1)
print(table)
print(f"\nTruth: {student.exceedance(level):.1e}")
br.plot.intervals(table).figure.savefig("truth.png")
