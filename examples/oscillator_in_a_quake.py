"""
A frame in an earthquake
========================

A stiffening frame in an earthquake: how likely is a sway of 0.52, from 10,000 paths?
"""

import matplotlib.pyplot as plt

import bayesrare as br
from bayesrare import simulate as sim

quake = sim.GammaEnvelope(height=1, decay=0.3) * sim.KanaiTajimi()
frame = sim.Oscillator(quake, frequency=12, damping=0.05, restoring=sim.Duffing(300))
maxima = sim.Process(abs(frame), duration=20, steps=2048).maxima(10_000, seed=1)

table = br.compare(maxima, "average", exceed=0.52, seed=1)
print(table)

figure, (left, right) = plt.subplots(1, 2, figsize=(12, 4.5), layout="constrained")
paths = sim.Process(frame, duration=20, steps=2048).paths(2, seed=1)
paths.plot(ax=left, color=["0.6", "black"], lw=0.8, legend=False, title="Two paths")
left.set(xlabel="Time (s)", ylabel="Sway")
table.plot(right)
figure.savefig("processes.png", dpi=80)
