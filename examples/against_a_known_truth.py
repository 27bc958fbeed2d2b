"""Try the methods on a distribution whose true probability is known."""

import bayesrare as br

law = br.simulate.law("student", df=4)
level = law.quantile(exceedance=1e-4)
peaks = br.peaks(law.sample(2000, seed=1), k=100)
print(br.compare(peaks, exceed=level, methods=["bayes", "mle", "pwm", "hill", "dekkers"], seed=1))
print(f"\nTruth: {law.exceedance(level):.1e}")
