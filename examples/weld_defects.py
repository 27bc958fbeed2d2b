"""
Eleven weld defects
===================

Eleven weld defects: which distribution extrapolates, and how likely is one over 3.2 mm?
"""

import bayesrare as br

welds = br.datasets.load("weld")
# The opinion that Garrido (2002) gives with these data.
expert = br.Opinion.exceedance(3.2, between=(1e-4, 1e-2), confidence=0.99)

result = br.compare_families(welds, expert, seed=1)
print(result, end="\n\n")
result.plot().figure.savefig("welds.png")

print(result.average.quantile(exceedance=1e-4))
print(br.regularise(welds, "normal", expert, rule="garrido", seed=1).quantile(exceedance=1e-4))
