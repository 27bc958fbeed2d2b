"""
Two experts on a river
======================

Floods of the River Nidd: two illustrative experts, shown their words and weighed by the data.
"""

import bayesrare as br

peaks = br.peaks(br.datasets.load("nidd"), k=82, years=35)
hydrologist = br.Opinion.level_differences(
    [10, 100],
    medians=[220, 180],  # the 10-year flood, and how much larger the 100-year one is
    uppers=[270, 300],
    source="hydrologist",
    rationale="Illustrative: scaled from neighbouring catchments.",
)
keeper = br.Opinion.exceedance(
    250, between=(1e-4, 2e-3), years=1, source="weir keeper", rationale="Illustrative: memory."
)

shown = br.feedback(hydrologist, peaks, seed=1)
print(shown, end="\n\n")
shown.plot().figure.savefig("implications.png")

panel = br.pool([hydrologist, keeper])
panel.save("panel.toml")
table = br.compare(peaks, return_period=250, prior=panel, methods=["bayes", "mle"], seed=1)
print(table, end="\n\n")

moves = table.fits["bayes+expert"].sensitivity(return_period=250)
print(moves[["trust", "confidence", "weight", "value", "lower", "upper"]].round(2))
