"""What a right and a wrong expert do to the 1/5000 quantile, beside Garrido's own rule.

Each sample has 500 values, of which the largest 100 are fitted. The expert names the true quantile
and a 95% range for its probability, which is truly 2e-4.
"""

import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import bayesrare as br
from bayesrare.text import table

REPEATS = 600
SIZE, PEAKS, CHANCE = 500, 100, 1 / 5000
LAWS = {
    "Fréchet(1)": br.simulate.law("frechet", shape=1),
    "exponential": br.simulate.law("exponential"),
    "normal": br.simulate.law("normal"),
    "GPD(-0.3), bounded": br.simulate.law("gpd", shape=-0.3),
}
EXPERTS = {"right": (1e-4, 1e-3), "too high": (5e-3, 5e-2), "too low": (1e-7, 1e-6)}
RULES = {
    "trust 0.9": lambda peaks, opinion: opinion,
    "trust 1": lambda peaks, opinion: opinion.adjusted(trust=1),
    "Garrido": br.GammaMixture.from_opinion,
}


def outcome(peaks: br.Peaks, prior: object, truth: float, seed: int) -> tuple[float, bool, bool]:
    """The log error of the median, whether the 90% interval covers, and whether it is flagged."""
    fit = br.fit(peaks, prior=prior, draws=1000, seed=seed)
    level = fit.quantile(exceedance=CHANCE, ci_prob=0.9)
    flagged = fit.conflict is not None and bool(fit.conflict.flags)
    return np.log(level.value / truth), level.lower <= truth <= level.upper, flagged


def study(name: str) -> list[list[str]]:
    warnings.simplefilter("ignore", br.FlagWarning)
    truth = float(LAWS[name].quantile(exceedance=CHANCE))
    results: dict[tuple[str, str], list[tuple[float, bool, bool]]] = {}
    for seed in range(REPEATS):
        peaks = br.peaks(LAWS[name].sample(SIZE, seed=seed), k=PEAKS)
        priors: dict[tuple[str, str], object] = {("none", ""): None}
        for expert, between in EXPERTS.items():
            opinion = br.Opinion.exceedance(truth, between)
            priors |= {(expert, rule): make(peaks, opinion) for rule, make in RULES.items()}
        for case, prior in priors.items():
            results.setdefault(case, []).append(outcome(peaks, prior, truth, seed))
    rows = []
    for case, outcomes in results.items():
        errors, covered, flagged = np.transpose(outcomes)
        among = f"{covered[flagged > 0].mean():.0%}" if flagged.sum() >= 20 else ""
        sizes = f"{np.abs(errors).mean():.3f}", f"{np.sqrt(np.mean(errors**2)):.3f}"
        rows.append([name, *case, *sizes, f"{covered.mean():.0%}", f"{flagged.mean():.0%}", among])
    return rows


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        rows = [row for block in pool.map(study, LAWS) for row in block]
    shares = "covers", "flagged", "covers if flagged"
    print(table(("law", "expert", "prior", "mean log error", "RMS", *shares), rows))
