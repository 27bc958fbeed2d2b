"""How an answer moves with the threshold."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from bayesrare.analysis.comparing.methods_result import Comparison, workings_of
from bayesrare.analysis.fitting.spec import is_average
from bayesrare.data.counts import Counts
from bayesrare.data.exceedances import midway, raised, top_share
from bayesrare.data.extremes import Peaks
from bayesrare.errors import InputError, silently
from bayesrare.plotting.axes import BLUE, axes_or_new, band, finished, in_units
from bayesrare.results.estimate import Estimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

STEPS, DRAWS = 9, 2000
FEWEST, WIDEST = 15, 3  # peaks; and times those in use


def by_threshold(comparison: Comparison) -> dict[float, Estimate]:
    """The Bayesian answer to the first question, under the default prior, at other thresholds."""
    data, request = comparison.data, workings_of(comparison).request
    if not isinstance(data, Peaks) or isinstance(data, Counts):
        return {}
    # Only a plain record can be cut again at a lower level.
    plain = not (data.run or data.details or request.spec.has_covariates)
    ordered = np.sort(data.sign * np.concatenate([data.values, data.bulk]))
    most = max(min(WIDEST * len(data), ordered.size // 2), len(data)) if plain else len(data)
    counts = np.geomspace(most, min(max(FEWEST, len(data) // 10), most), STEPS).astype(int)
    cuts = midway(np.unique(ordered), ordered[-np.minimum(counts + 1, ordered.size)])
    own, found = data.sign * data.threshold, {}
    model = "average" if is_average(request.spec.model) else workings_of(comparison).plan.model
    spec = replace(
        request.spec, model=model, draws=DRAWS, prior=None, engine="auto", thresholds=None
    )
    for cut in np.unique([own, *(cuts if plain else cuts[cuts > own])]):
        try:
            with silently():
                level = float(data.sign * cut)
                peaks = raised(data, level) if cut >= own else top_share(data, 1.0, level)
                again = replace(request, data=peaks, spec=spec, methods=["bayes"], seed=0).run()
                first = workings_of(again).estimates[0]
        except InputError:
            continue  # the question, or the count of peaks, rules this threshold out
        found[level] = first
    return found


def plot_by_threshold(
    answers: dict[float, Estimate], comparison: Comparison, ax: "Axes | None"
) -> "Axes":
    if len(answers) < 2:
        raise InputError(
            "The plot takes a comparison of fits to peaks, with enough of them to raise the "
            "threshold."
        )
    ax, data, first = axes_or_new(ax), comparison.data, next(iter(answers.values()))
    assert isinstance(data, Peaks)
    value, lower, upper = np.transpose(
        [(one.value, one.lower, one.upper) for one in answers.values()]
    )
    chance = next(iter(workings_of(comparison).plan.questions.values())).per is not None
    band(ax, list(answers), lower, upper, f"{first.ci_prob * 100:g}% interval")
    ax.plot(list(answers), value, "o-", color=BLUE, ms=4, label="estimate")
    ax.axvline(data.threshold, color="black", ls="--", lw=1, label="threshold in use")
    if chance and value.max() > 0:
        ax.set_yscale("log")
        ax.set_ylim(max(lower.min(), value[value > 0].min() / 1e3) / 2, min(5 * upper.max(), 1.5))
    elif np.isfinite(upper - lower).any():
        room, (low, high) = (
            2 * np.median((upper - lower)[np.isfinite(upper - lower)]),
            ax.get_ylim(),
        )
        known = value[np.isfinite(value)]
        ax.set_ylim(max(low, known.min() - room), min(high, known.max() + room))
    y = "Probability" if chance else in_units("Level", data.name)
    return finished(ax, in_units("Threshold", data.name), y, str(first.question))
