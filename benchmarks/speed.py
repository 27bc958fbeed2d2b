"""A posterior with 4,000 independent draws beside SciPy's point fit, in one warm process."""

import subprocess
import sys
import time
from collections.abc import Callable

import numpy as np
from scipy import stats

import bayesrare as br
from bayesrare.text import table

ROUNDS = 60


def median_seconds(tasks: list[Callable[[], object]], rounds: int) -> np.ndarray:
    """Tasks take turns, so that a busy moment of the machine slows all alike."""
    times = np.empty((rounds + 1, len(tasks)))
    for row in times:
        for column, task in enumerate(tasks):
            start = time.perf_counter()
            task()
            row[column] = time.perf_counter() - start
    return np.median(times[1:], axis=0)


def case(
    name: str, data: object, opinion: br.Opinion, point_fit: Callable[[], object]
) -> list[str]:
    plain, expert, scipy = 1000 * median_seconds(
        [lambda: br.fit(data), lambda: br.fit(data, prior=opinion), point_fit], ROUNDS
    )
    return [name, f"{plain:.1f}", f"{expert:.1f}", f"{scipy:.1f}", f"{plain / scipy:.2f}"]


def main() -> None:
    rain = br.peaks(br.datasets.load("rain"), threshold=30)
    sea = br.maxima(br.datasets.load("portpirie"))
    on_rain = br.Opinion.exceedance(120, between=(1e-3, 1e-2), years=1)
    on_sea = br.Opinion.return_level(100, between=(4.5, 5.0))
    excesses = rain.excesses
    rows = [
        case("GPD, rain; floc=0", rain, on_rain, lambda: stats.genpareto.fit(excesses, floc=0)),
        case("GPD, rain; free location", rain, on_rain, lambda: stats.genpareto.fit(excesses)),
        case("GEV, Port Pirie", sea, on_sea, lambda: stats.genextreme.fit(sea.values)),
    ]
    print(table(["case", "posterior (ms)", "with opinion (ms)", "SciPy (ms)", "ratio"], rows))
    demo = [sys.executable, "-m", "bayesrare", "demo"]
    (seconds,) = median_seconds([lambda: subprocess.run(demo, capture_output=True, check=True)], 5)
    print(f"\nbayesrare demo, from a new process: {seconds:.1f} s")


if __name__ == "__main__":
    main()
