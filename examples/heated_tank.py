"""
The heated tank
===============

The heated tank: its failure probabilities over time, and their posterior from five lives.
"""

import matplotlib.pyplot as plt
import numpy as np

import bayesrare as br

tank = br.simulate.HeatedTank()
lives = tank.histories(5, horizon=300, seed=1)  # simulated here; tank.observed takes a real log
expert = br.Opinion.rate(between=(1e-3, 4e-3))  # illustrative
rates = br.fit_rates(tank, lives, prior={"inlet 1": expert}, draws=400, seed=1)
print(rates, end="\n\n")

hours = np.linspace(50, 500, 19)
posterior = rates.failure_probabilities(hours, paths=40_000, seed=1)
print(rates.failure_probabilities(500, paths=40_000, seed=1))

figure, (left, right) = plt.subplots(1, 2, figsize=(12, 4.5), layout="constrained")
path = tank.path(300, seed=2)
left.plot(path["time"], path["x1"], color="black")
for jump in path[path["cause"].str.contains("sticks")].itertuples():
    left.axvline(jump.time, color="grey", linestyle=":")
    left.text(jump.time, 55, jump.cause, rotation=90, ha="right")
left.set(xlabel="Time (h)", ylabel="Temperature (°C)", title="One path")
for (event, answer), dashes in zip(posterior.items(), ("-", "--", "-."), strict=True):
    right.plot(hours, answer.value, dashes, label=event)
    right.fill_between(hours, answer.lower, answer.upper, alpha=0.2)
right.set(xlabel="Time (h)", ylabel="Probability", title="Posterior medians and 95% intervals")
right.legend()
figure.savefig("pdmp.png", dpi=80)
