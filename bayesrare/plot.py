"""Plots. Each draws on the Matplotlib axes `ax`, or on new ones, and returns them.

A result that has one natural picture also has it as its method `plot`.
"""

from typing import TYPE_CHECKING, Any

from bayesrare import checks
from bayesrare.analysis.comparing.methods_result import Comparison, workings_of
from bayesrare.analysis.comparing.threshold_sensitivity import by_threshold, plot_by_threshold
from bayesrare.data.causes import Causes
from bayesrare.data.extremes import Sample
from bayesrare.data.lives import Lives
from bayesrare.data.summaries import Summary
from bayesrare.errors import InputError
from bayesrare.plotting.beliefs import plot_beliefs, three_views
from bayesrare.plotting.causes import plot_causes
from bayesrare.plotting.checks import quantiles
from bayesrare.plotting.dependence import chi, chi_bar
from bayesrare.plotting.failures import failures, importance
from bayesrare.plotting.intervals import plot_answers
from bayesrare.plotting.lives import plot_lives
from bayesrare.plotting.maps import grid
from bayesrare.plotting.return_levels import plot_return_levels
from bayesrare.plotting.thresholds import hill, mean_excess, stability
from bayesrare.results.asking import DEFAULT_PERIOD
from bayesrare.results.combined import Combined
from bayesrare.results.estimate import Estimate
from bayesrare.results.fit import Fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = [
    "chi",
    "chi_bar",
    "failures",
    "grid",
    "hill",
    "importance",
    "intervals",
    "mean_excess",
    "prior_posterior",
    "probability",
    "quantiles",
    "return_levels",
    "stability",
    "threshold_sensitivity",
]


def return_levels(
    result: Any, *, ci_prob: float = 0.95, ax: "Axes | None" = None, axis: str = "period"
) -> "Axes":
    """Draw the level against its return period, with its interval and the data.

    Parameters
    ----------
    result
        A fit, or a comparison, which keeps its own `ci_prob`.
    ci_prob
        The probability that the interval holds the true value.
    ax
        The Matplotlib axes to draw on; by default, new ones.
    axis
        The return "period", or the annual "probability" on normal probability paper.

    Returns
    -------
    matplotlib.axes.Axes
        The plot.

    Examples
    --------
    >>> import bayesrare as br
    >>> fit = br.fit(br.datasets.load("portpirie"), seed=1)
    >>> ax = br.plot.return_levels(fit)
    """
    if isinstance(getattr(result, "data", None), Lives):
        raise InputError("Life data have no return levels. Use the plot probability.")
    if isinstance(result, Combined) and axis == "period":
        return plot_causes(result, ci_prob, DEFAULT_PERIOD, ax)
    if isinstance(result, Comparison) and workings_of(result).plan.family is not None:
        return result.plot(ax, axis=axis)
    if (
        not isinstance(result, Fit)
        or result.data.values.ndim > 1
        or isinstance(result.data, Causes | Summary)
    ):
        raise InputError(
            "The return-level plot takes a fit to one record, or a comparison of such."
        )
    return plot_return_levels(
        result.family, {result.method: result}, ci_prob, DEFAULT_PERIOD, ax, axis
    )


def probability(result: Any, *, ci_prob: float = 0.95, ax: "Axes | None" = None) -> "Axes":
    """Draw the share of a sample below each value, on paper that makes its model a straight line.

    The dots are the estimate of Kaplan and Meier, or for values known by intervals that of
    Turnbull.

    Parameters
    ----------
    result
        A fit to a sample or to life data, or a comparison of such.
    ci_prob
        The probability that the interval holds the true value.
    ax
        The Matplotlib axes to draw on; by default, new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The plot.

    Examples
    --------
    >>> import bayesrare as br
    >>> ax = br.plot.probability(br.fit(br.datasets.load("weld"), "weibull", seed=1))
    """
    fits = (
        result.fits if isinstance(result, Comparison) else {getattr(result, "method", ""): result}
    )
    fits = {name: fit for name, fit in fits.items() if name != "empirical"}
    first = next(iter(fits.values()), None)
    if not isinstance(first, Fit) or type(first.data) not in (Sample, Lives):
        raise InputError("The probability plot takes a fit to a sample, or a comparison of such.")
    return plot_lives(first.family, fits, ci_prob, ax)


def intervals(result: Any, *, ax: "Axes | None" = None) -> "Axes":
    """Draw estimates with their intervals, one above another.

    Parameters
    ----------
    result
        A comparison, an `Estimate` or several. Levels and probabilities cannot share an axis, so
        only those of the first one's kind are drawn.
    ax
        The Matplotlib axes to draw on; by default, new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The plot.

    Examples
    --------
    >>> import bayesrare as br
    >>> table = br.compare(br.datasets.load("portpirie"), methods=["bayes", "mle"], seed=1)
    >>> ax = br.plot.intervals(table)
    """
    if isinstance(result, Comparison):
        return plot_answers(workings_of(result).estimates, ax, getattr(result.data, "name", None))
    found = getattr(result, "estimates", result)
    found = (
        [found]
        if isinstance(found, Estimate)
        else list(found.values() if hasattr(found, "values") else found)
    )
    if not found or not all(isinstance(one, Estimate) for one in found):
        raise InputError("The interval plot takes a comparison, an Estimate or several.")
    return plot_answers([row for one in found for row in one.singly()], ax)


def prior_posterior(
    comparison: Comparison, statement: int = 1, *, ax: "Axes | None" = None
) -> "Axes":
    """Draw what the expert said of a quantity, what the data say, and the two together.

    Parameters
    ----------
    comparison
        From `compare`, with an opinion as its prior.
    statement
        Which statement, counting from 1 through all the experts.
    ax
        The Matplotlib axes to draw on; by default, new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The plot.

    Examples
    --------
    >>> import bayesrare as br
    >>> sea = br.datasets.load("portpirie")
    >>> expert = br.Opinion.return_level(100, between=(4.5, 5.2))  # illustrative
    >>> ax = br.plot.prior_posterior(br.compare(sea, prior=expert, methods=["bayes"], seed=1))
    """
    if not isinstance(comparison, Comparison) or "bayes+expert" not in comparison.fits:
        raise InputError("This plot takes the result of compare(data, prior=opinion).")
    opinions = workings_of(comparison).plan.opinions.items()
    said = [
        (on, s)
        for on, opinion in opinions
        for expert in opinion.experts()
        for s in expert.statements
    ]
    on, chosen = said[checks.count("statement", statement, most=len(said)) - 1]
    draws = three_views(comparison.fits["bayes+expert"], comparison.fits["bayes"], on, chosen)
    return plot_beliefs(chosen, draws, getattr(comparison.data, "name", None) or on, ax)


def threshold_sensitivity(comparison: Comparison, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the Bayesian answer to the first question, without any expert, at other thresholds.

    Parameters
    ----------
    comparison
        From `compare`, on peaks.
    ax
        The Matplotlib axes to draw on; by default, new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The plot.

    Examples
    --------
    >>> import bayesrare as br
    >>> peaks = br.peaks(br.datasets.load("rain"), threshold=30)
    >>> ax = br.plot.threshold_sensitivity(br.compare(peaks, methods=["bayes"], seed=1))
    """
    answers = by_threshold(comparison) if isinstance(comparison, Comparison) else {}
    return plot_by_threshold(answers, comparison, ax)
