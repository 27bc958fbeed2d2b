"""A multivariate extreme quantile: a small region that holds all but a given probability.

A one-class SVM gives each point a score, and a GPD extrapolates the score's lower tail
(Piera-Martinez 2008).
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from bayesrare import checks, text
from bayesrare.bayes.posterior import fit_bayes
from bayesrare.classical.fit import fit_classical
from bayesrare.classical.thresholds import AUTO_PEAKS
from bayesrare.data.exceedances import peaks_of, timeline_of
from bayesrare.data.multivariate import complete_rows, incomplete_flags, table_of
from bayesrare.errors import InputError, silently, warn_of
from bayesrare.families.extreme_value import GPDFamily
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import BLOCK_SIZE
from bayesrare.plotting.dependence import plot_region
from bayesrare.results.estimate import Estimate, Interval
from bayesrare.results.output import Saveable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

METHODS = ("bayes", "mle", "svm")
SUPPORT_SHARE = 0.5  # the SVM's nu
TAIL_SHARE = 0.4
MOST_TRAINED = 3000  # points; the cost of the SVM grows with their square
FEWEST_POINTS = 20
# A far point makes the fitted tail of the score longer, and the true one shorter, since its kernel
# covers new ground. The posterior cannot know that, so its limits' normal scores are stretched.
WIDENING = 1.4
DRAWS = 20_000  # enough for limits so far out


@dataclass(frozen=True, repr=False, eq=False)
class ExtremeRegion(Saveable, text.Preformatted):
    """Made by `extreme_region`: the points whose `score` is above `level`.

    The limits of `level` give an inner and an outer region, between which the true one lies.
    """

    level: Estimate
    exceedance: float
    _points: pd.DataFrame
    _kernel: "Kernel"

    @property
    def flags(self) -> Flags:
        return self.level.flags

    def score(self, points: Any) -> np.ndarray:
        """Score points by how ordinary they are. The score falls away from the data.

        Parameters
        ----------
        points
            A row for each.

        Returns
        -------
        numpy.ndarray
            The log of the support vector machine's sum of kernels.

        Examples
        --------
        >>> import bayesrare as br
        >>> points = br.Gumbel().rvs((400, 2), seed=1) + br.Gumbel(0, 2).rvs((400, 1), seed=2)
        >>> region = br.extreme_region(points, 1e-3, seed=1)
        >>> region.score([[2, 2], [-10, 20]]).argmax().item()
        0
        """
        if hasattr(points, "keys"):
            table = table_of(points)
            if not set(self._points) <= set(table):
                raise InputError(f"The points need the columns {list(self._points)}.")
            points = table[list(self._points)]
        rows = checks.numbers("points", points)
        if rows.shape[-1:] != self._points.shape[1:]:
            raise InputError(
                f"Each point needs {self._points.shape[1]} values; got shape {rows.shape}."
            )
        return self._kernel.score(rows.reshape(-1, rows.shape[-1])).reshape(rows.shape[:-1])

    def contains(self, points: Any, which: str = "estimate") -> np.ndarray:
        """Say whether points lie in the region.

        Parameters
        ----------
        points
            A row for each.
        which
            The region's "estimate", or its "inner" or its "outer" limit.

        Returns
        -------
        numpy.ndarray
            True or False for each.

        Examples
        --------
        >>> import bayesrare as br
        >>> points = br.Gumbel().rvs((400, 2), seed=1) + br.Gumbel(0, 2).rvs((400, 1), seed=2)
        >>> region = br.extreme_region(points, 1e-3, seed=1)
        >>> region.contains([[2, 2], [-10, 20]], "outer").tolist()
        [True, True]
        """
        levels = {
            "estimate": self.level.value,
            "inner": self.level.upper,
            "outer": self.level.lower,
        }
        return self.score(points) > levels[checks.choice("which", which, levels)]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the points, and the region with its two limits. It needs just two variables.

        Parameters
        ----------
        ax
            The Matplotlib axes to draw on; by default, new ones.

        Returns
        -------
        matplotlib.axes.Axes
            The plot.

        Examples
        --------
        >>> import bayesrare as br
        >>> points = br.Gumbel().rvs((400, 2), seed=1) + br.Gumbel(0, 2).rvs((400, 1), seed=2)
        >>> region = br.extreme_region(points, 1e-3, seed=1)
        >>> ax = region.plot()
        """
        if self._points.shape[1] != 2:
            raise InputError("Only a region of two variables can be drawn.")
        return plot_region(self._points, self.score, self.level, self.exceedance, ax)

    def __repr__(self) -> str:
        size, names = len(self._points), text.listed(self._points)
        return (
            text.wrapped(
                f"Region of {names} that is left with probability {self.exceedance:g}, from "
                f"{size:,} points"
            )
            + f"\n{self.level!r}"
        )


@dataclass(frozen=True)
class Kernel:
    centres: np.ndarray  # in units of the width
    log_weights: np.ndarray
    widths: np.ndarray

    def score(self, points: np.ndarray, held_out: bool = False) -> np.ndarray:
        """With `held_out`, a point gets no score from its own kernel, as a new point would not."""
        from scipy.spatial.distance import cdist
        from scipy.special import logsumexp

        found = []
        for block in np.array_split(
            points / self.widths, 1 + len(points) * len(self.centres) // BLOCK_SIZE
        ):
            squares, rows = cdist(block, self.centres, "sqeuclidean"), np.arange(len(block))
            own = held_out & (squares.min(axis=1) == 0)
            squares[rows[own], squares.argmin(axis=1)[own]] = np.inf
            found.append(logsumexp(self.log_weights - squares / 2, axis=1))
        return np.concatenate(found)


def extreme_region(
    data: Any,
    exceedance: float,
    *,
    method: str = "bayes",
    width: Any = None,
    ci_prob: float = 0.95,
    seed: checks.Seed = None,
) -> ExtremeRegion:
    """Find a small region that one observation of several variables seldom leaves.

    If no point of the region is a failure, the probability of failure is about `exceedance` at
    most.

    Parameters
    ----------
    data
        A table with a column for each variable.
    exceedance
        The probability of leaving the region.
    method
        "bayes" allows for the uncertainty of the fit, and "mle" is the published method. "svm" does
        not extrapolate, and so cannot reach below one over the number of points.
    width
        That of the Gaussian kernel; by default, each column's standard deviation.
    ci_prob
        The probability that the interval holds the true value.
    seed
        A whole number or a NumPy Generator, to make the result repeatable.

    Returns
    -------
    ExtremeRegion
        The region, with an inner and an outer limit.

    References
    ----------
    Piera-Martinez, M. (2008). *Modélisation des comportements extrêmes en ingénierie*. PhD thesis,
    Paris-Sud XI.

    Examples
    --------
    >>> import bayesrare as br
    >>> points = br.Gumbel().rvs((400, 2), seed=1) + br.Gumbel(0, 2).rvs((400, 1), seed=2)
    >>> region = br.extreme_region(points, 1e-3, seed=1)
    >>> region.contains([[2, 2], [-10, 20]]).tolist()
    [True, False]
    """
    from sklearn.svm import OneClassSVM

    exceedance = checks.number("exceedance", exceedance, above=0, below=TAIL_SHARE / 4)
    method, rng = checks.choice("method", method, METHODS), checks.generator(seed)
    table, left_out = complete_rows(data)
    points, widths = table.to_numpy(), table.std().to_numpy()
    if len(points) < FEWEST_POINTS or not widths.all():
        raise InputError(
            f"A region needs at least {FEWEST_POINTS} points that vary in every column."
        )
    if width is not None:
        given = checks.numbers("width", width, above=0)
        if given.size not in (1, widths.size):
            raise InputError(
                f"width takes one number, or one for each of the {widths.size} columns."
            )
        widths = given.ravel() + 0 * widths
    trained = (
        points if len(points) <= MOST_TRAINED else rng.choice(points, MOST_TRAINED, replace=False)
    )
    nu = exceedance if method == "svm" else SUPPORT_SHARE
    machine = OneClassSVM(gamma=0.5, nu=nu, tol=1e-4 * nu).fit(trained / widths)
    weights = machine.dual_coef_[0]
    kernel = Kernel(machine.support_vectors_, np.log(weights / weights.sum()), widths)
    if method == "svm":
        unreached = Flag(
            "svm-ignores-probability",
            "A support vector machine alone leaves out about one point's share, whatever "
            "probability is asked.",
        )
        level = Estimate(
            value=np.log(machine.offset_[0] / weights.sum()),
            lower=np.nan,
            upper=np.nan,
            ci_prob=ci_prob,
            method=method,
            interval="no limits",
            question="",
            flags=((unreached,) if exceedance * len(trained) < 10 else ()),
        )
    else:
        level = _level(
            kernel.score(points, held_out=method == "bayes"), exceedance, method, ci_prob, rng
        )
    level = replace(
        level, question="score at the boundary", flags=incomplete_flags(left_out) + level.flags
    )
    warn_of(level.flags)
    return ExtremeRegion(level, exceedance, table, kernel)


def _level(
    scores: np.ndarray, exceedance: float, method: str, ci_prob: float, rng: np.random.Generator
) -> Estimate:
    count = min(
        round(TAIL_SHARE * scores.size),
        round(max(AUTO_PEAKS * np.sqrt(scores.size), 4 * exceedance * scores.size)),
    )
    count = count if method == "bayes" else round(TAIL_SHARE * scores.size)
    tail = peaks_of(
        timeline_of(scores if method == "bayes" else np.exp(scores), "lower", None), k=count
    )
    family = GPDFamily(tail)
    if method == "bayes":
        return _posterior_level(family, exceedance, ci_prob, rng)
    with silently():
        level = fit_classical(family, "mle").quantile(exceedance=exceedance, ci_prob=ci_prob)
    with np.errstate(divide="ignore"):
        value, lower, upper = np.log(np.maximum([level.value, level.lower, level.upper], 0))
    whole = (
        Flag(
            "unbounded-region",
            "The fitted score falls below zero, so the region is the whole space. Use 'bayes'.",
        ),
    )
    return replace(
        level,
        value=value,
        lower=lower,
        upper=upper,
        standard_error=None,
        flags=level.flags + (whole if np.isinf(value) else ()),
    )


def _posterior_level(
    family: GPDFamily, exceedance: float, ci_prob: float, rng: np.random.Generator
) -> Estimate:
    posterior = fit_bayes(family, None, draws=DRAWS, seed=rng)
    outside = ndtr(WIDENING * ndtri((1 - checks.probability("ci_prob", ci_prob)) / 2))
    with silently():
        level = posterior.quantile(exceedance=exceedance, ci_prob=1 - max(2 * outside, 1e-9))
    value = posterior.predictive.ppf(exceedance)
    return replace(
        level,
        value=value,
        lower=min(level.lower, value),
        ci_prob=ci_prob,
        interval=Interval("credible", ", widened"),
        mean=None,
    )
