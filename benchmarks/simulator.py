"""The speed of the simulators, on one thread and on two."""

import time
from collections.abc import Callable
from functools import partial

import bayesrare as br
from bayesrare.text import table

STEPS = 2**27  # of each process, over all its paths
TANK_PATHS = 500_000


def seconds(run: Callable[..., object]) -> list[float]:
    """The best of three runs on one thread and on two, after one that compiles."""
    run(threads=2)
    times = []
    for threads in (1, 2) * 3:
        start = time.perf_counter()
        run(threads=threads)
        times.append(time.perf_counter() - start)
    return [min(times[::2]), min(times[1::2])]


if __name__ == "__main__":
    rows = []
    for name in ("P8", "P12", "P14", "P16", "P18", "P20", "P22", "E1", "P7"):
        process = br.simulate.process(name)
        one, two = seconds(partial(process.maxima, STEPS // process.steps, seed=1))
        rows.append([name, f"{1e9 * one / STEPS:.1f} ns a step", f"{one / two:.2f}"])
    tank = br.simulate.HeatedTank()
    one, two = seconds(partial(tank.failure_probabilities, 1000, paths=TANK_PATHS, seed=1))
    rows.append(["heated tank", f"{TANK_PATHS / one:,.0f} paths a second", f"{one / two:.2f}"])
    print(table(["simulator", "one thread", "gain of two"], rows))
