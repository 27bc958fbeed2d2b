"""Rules that choose a threshold from the data."""

from collections.abc import Callable

import numpy as np

from bayesrare.classical.goodness import cramer_von_mises
from bayesrare.data.clusters import Timeline
from bayesrare.data.exceedances import midway, peaks_of
from bayesrare.data.ties import untied
from bayesrare.distributions.formulas import GPDFormulas
from bayesrare.errors import InputError
from bayesrare.families.estimators.likelihood import maximum_likelihood
from bayesrare.families.extreme_value import GPDFamily
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import columns, quiet

MOST_PEAKS = 2000
FEWEST_PEAKS = 10
REISS_THOMAS_POWER = 0.25
NULL_SIZE, NULL_SAMPLES = 100, 400  # the distribution of W² hardly changes beyond that size
LEVEL = 0.05
AUTO_PEAKS, AUTO_LEVEL = 4.0, 0.1  # the first is times the root of the record's size

Choice = tuple[float, Flags]  # a threshold in the record's units, and flags


def ladder(timeline: Timeline, counts: np.ndarray) -> list[GPDFamily]:
    """The GPD at thresholds that leave about these counts, each midway between two values."""
    distinct, families = np.unique(timeline.values), {}
    for count in np.unique(np.round(counts).astype(int))[::-1]:
        cut = timeline.sign * float(midway(distinct, timeline.cut_leaving(count)))
        try:
            # The time observed has no bearing on the choice.
            families[cut] = GPDFamily(peaks_of(timeline, cut, years=1.0))
        except InputError:
            continue  # ties have left too few different values
    if not families:
        raise InputError("No threshold leaves five peaks that differ. Give more varied values.")
    return list(families.values())


def most_peaks(timeline: Timeline, share: float) -> int:
    """The count at the lowest threshold worth trying. Below some level, clusters only merge."""
    size = timeline.values.size
    if size < 2 * FEWEST_PEAKS:
        raise InputError(
            f"A threshold cannot be chosen from {size} values; at least {2 * FEWEST_PEAKS} are "
            "needed."
        )
    count = int(min(share * size, size / 2, MOST_PEAKS))
    if timeline.run is not None:
        count = timeline.peaks_beyond(np.partition(timeline.values, -count - 1)[-count - 1]).size
    return max(count, FEWEST_PEAKS)


def reiss_thomas(timeline: Timeline) -> Choice:
    """The count up to which the estimates of the shape stay closest to their median."""
    most = most_peaks(timeline, 0.5)
    families = ladder(timeline, np.linspace(5, most, 50))[::-1]
    counts = np.array([family.values.size for family in families])
    shapes = np.array([maximum_likelihood(f, f.values[None])["shape"][0] for f in families])
    scores = [
        np.nanmean(
            counts[:end] ** REISS_THOMAS_POWER * np.abs(shapes[:end] - np.nanmedian(shapes[:end]))
        )
        # The first few estimates agree with their own median for want of company.
        if counts[end - 1] >= FEWEST_PEAKS
        and np.isfinite(shapes[:end]).sum() >= min(5, counts.size)
        else np.inf
        for end in range(1, counts.size + 1)
    ]
    return families[int(np.argmin(scores))].data.threshold, ()


def goodness_of_fit(timeline: Timeline) -> Choice:
    """Choulakian and Stephens (2001): the lowest threshold at which the GPD is accepted."""
    return _first_accepted(timeline, most_peaks(timeline, 0.5), FEWEST_PEAKS, LEVEL)


def automatic(timeline: Timeline) -> Choice:
    """A test has little power against a slow drift of the shape, so this starts high."""
    most = most_peaks(timeline, AUTO_PEAKS / np.sqrt(timeline.values.size))
    return _first_accepted(timeline, most, min(GPDFamily.comfortable, most), AUTO_LEVEL)


def _first_accepted(timeline: Timeline, most: int, fewest: int, level: float) -> Choice:
    steps = int(np.ceil(np.log(most / fewest) / np.log(1.25))) + 1
    tried = {}
    for family in ladder(timeline, np.geomspace(most, fewest, steps)):
        tried[family.data.threshold] = p_value = fit_p_value(family)
        if p_value > level:
            return family.data.threshold, ()
    best = max(tried, key=tried.__getitem__)
    flag = Flag(
        "no-good-threshold",
        f"The GPD fits poorly at every threshold tried; the best, {best:g}, has p = "
        f"{tried[best]:.2g}. Look at the threshold plots before trusting this fit.",
    )
    return best, ((flag,) if tried[best] <= LEVEL else ())


@quiet
def fit_p_value(family: GPDFamily) -> float:
    """Of the Cramér-von Mises test of the GPD, by a parametric bootstrap with a fixed seed."""

    def distances(samples: np.ndarray) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        found = maximum_likelihood(family, samples)
        variates = family.curve.reduced_variate(columns(found), samples)
        return cramer_von_mises((GPDFormulas.logcdf(variates), -variates)), found

    (observed,), estimate = distances(untied(np.sort(family.values), family.threshold)[None])
    if np.isnan(observed):
        return 0.0
    size = min(family.values.size, NULL_SIZE)
    null = distances(
        np.sort(family.draw(estimate, np.random.default_rng(0), (NULL_SAMPLES, size)))
    )[0]
    return float((1 + np.sum(null >= observed)) / (1 + np.isfinite(null).sum()))


RULES: dict[str, Callable[[Timeline], Choice]] = {
    "auto": automatic,
    "goodness-of-fit": goodness_of_fit,
    "reiss-thomas": reiss_thomas,
}
