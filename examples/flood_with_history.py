"""
A flood mark from the past
==========================

Thirty years of gauged floods, and what an old flood mark adds. The river is simulated.
"""

import pandas as pd

import bayesrare as br

river = br.simulate.law("gev", loc=300, scale=90, shape=0.1)
gauged = pd.Series(river.sample(30, seed=2), range(1995, 2025), name="flow_m3s")
# One flood reached the bridge, at 800 to 950, and no other since it was built in 1850 came near.
history = {1910: (800, 950), (1850, 1994): (None, 800)}

for maxima in (br.maxima(gauged), br.maxima(gauged, ranges=history)):
    print(maxima, br.fit(maxima, seed=1).return_level(200), sep="\n  ")
br.plot.return_levels(br.fit(maxima, seed=1)).figure.savefig("history.png")
