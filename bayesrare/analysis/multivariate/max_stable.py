"""The Gaussian max-stable process: how fast the dependence of maxima falls with distance."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesrare import checks, text
from bayesrare.data.multivariate import table_of
from bayesrare.distributions.dependence import Gaussian
from bayesrare.errors import InputError, warn_of
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Array, quiet
from bayesrare.plotting.dependence import plot_extremal_coefficients
from bayesrare.results.estimate import Estimate, Interval
from bayesrare.results.output import Saveable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FEWEST_YEARS = 10  # that two sites share
TRIED_WIDTHS = 800
POOR_FIT = 3.0  # mean square of the standardised residuals


def coefficient(distance: Array, width: Array) -> Array:
    """2 Phi(distance / 2 width)."""
    return 2 - Gaussian.strength_at(distance / width)


@dataclass(frozen=True, repr=False, eq=False)
class StormFit(Saveable, text.Preformatted):
    """Made by `max_stable`."""

    flags: Flags
    _pairs: pd.DataFrame
    _widths: np.ndarray  # the estimate, and then the bootstrap's
    _ci_prob: float

    @property
    def variance(self) -> Estimate:
        """Of the storms' Gaussian profile, in squared units of the locations."""
        return self._estimate(self._widths**2, "variance of the storm profile")

    def extremal_coefficient(self, distance: Array) -> Estimate:
        """Estimate how nearly independent the extremes of two sites are.

        Parameters
        ----------
        distance
            Between them; one, or an array.

        Returns
        -------
        Estimate
            From 1, where they have the same extremes, to 2, where they are independent.

        Examples
        --------
        >>> import bayesrare as br
        >>> values = br.Gumbel().rvs((3, 60), seed=1)
        >>> maxima = {"A": values[0], "B": values[:2].max(axis=0), "C": values[2]}
        >>> storms = br.max_stable(maxima, [(0, 0), (3, 0), (0, 9)], replicates=100, seed=1)
        >>> round(storms.extremal_coefficient(9).value, 1)
        2.0
        """
        distances = checks.numbers("distance", distance, above=-1e-300)
        labels = tuple(f"extremal coefficient at distance {h:g}" for h in distances.flat)
        found = np.moveaxis(coefficient(distances[..., None], self._widths), -1, 0)
        return self._estimate(found, labels if distances.ndim else labels[0])

    def _estimate(self, found: np.ndarray, question: Any) -> Estimate:
        lower, upper = np.quantile(
            found[1:], np.array([1 - self._ci_prob, 1 + self._ci_prob]) / 2, axis=0
        )
        return Estimate(
            value=found[0],
            lower=lower,
            upper=upper,
            ci_prob=self._ci_prob,
            method="least squares",
            interval=Interval("bootstrap"),
            question=question,
            flags=self.flags,
            standard_error=found[1:].std(axis=0),
        )

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the pairs of sites.

        Returns
        -------
        pandas.DataFrame
            A row for each pair, with its own extremal coefficient and the fitted one.

        Examples
        --------
        >>> import bayesrare as br
        >>> values = br.Gumbel().rvs((3, 60), seed=1)
        >>> maxima = {"A": values[0], "B": values[:2].max(axis=0), "C": values[2]}
        >>> storms = br.max_stable(maxima, [(0, 0), (3, 0), (0, 9)], replicates=100, seed=1)
        >>> len(storms.to_frame())
        3
        """
        return self._pairs.copy()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each pair's extremal coefficient against its distance, with the fitted curve.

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
        >>> values = br.Gumbel().rvs((3, 60), seed=1)
        >>> maxima = {"A": values[0], "B": values[:2].max(axis=0), "C": values[2]}
        >>> storms = br.max_stable(maxima, [(0, 0), (3, 0), (0, 9)], replicates=100, seed=1)
        >>> ax = storms.plot()
        """
        distances = np.linspace(0, 1.05 * self._pairs["distance"].max(), 100)
        return plot_extremal_coefficients(
            self._pairs, distances, self.extremal_coefficient(distances), ax
        )

    def __repr__(self) -> str:
        pairs = text.plural(len(self._pairs), "pair")
        return f"Gaussian max-stable process, from {pairs} of sites\n{self.variance!r}"


def max_stable(
    data: Any,
    locations: Any,
    *,
    ci_prob: float = 0.95,
    replicates: int = 500,
    seed: checks.Seed = None,
) -> StormFit:
    """Fit the size of Gaussian storms to the annual maxima of several sites.

    Each pair's extremal coefficient is estimated, and their curve against distance is fitted by
    weighted least squares. For the probabilities of one pair, fit its `pairs` with the model
    "gaussian".

    Parameters
    ----------
    data
        A row for each year and a column for each site. It may have gaps.
    locations
        Each site's plane coordinates: a dict or table by name, or rows in the columns' order.
    ci_prob
        The probability that the interval holds the true value.
    replicates
        How many resamples of whole years the bootstrap takes.
    seed
        A whole number or a NumPy Generator, to make the result repeatable.

    Returns
    -------
    StormFit
        The storms' `variance`, and the `extremal_coefficient` at any distance.

    References
    ----------
    Smith, R. (1990). *Max-stable processes and spatial extremes*. Unpublished manuscript.

    Piera-Martinez, M. (2008). *Modélisation des comportements extrêmes en ingénierie*. PhD thesis,
    Paris-Sud XI.

    Examples
    --------
    >>> import bayesrare as br
    >>> values = br.Gumbel().rvs((3, 60), seed=1)
    >>> maxima = {"A": values[0], "B": values[:2].max(axis=0), "C": values[2]}
    >>> storms = br.max_stable(maxima, [(0, 0), (3, 0), (0, 9)], replicates=100, seed=1)
    >>> print(storms.extremal_coefficient(3))
    extremal coefficient at distance 3: 1.54  (least squares; 95% bootstrap interval 1.40 to 1.74)
    """
    table, rng = table_of(data), checks.generator(seed)
    ci_prob, replicates = (
        checks.probability("ci_prob", ci_prob),
        checks.count("replicates", replicates, least=20),
    )
    places, values = _places(locations, list(table)), table.to_numpy()
    first, second = np.triu_indices(len(places), 1)
    years = (table.notna().T.astype(int) @ table.notna()).to_numpy()[first, second]
    used = years >= FEWEST_YEARS
    first, second = first[used], second[used]
    distances = np.linalg.norm(places[first] - places[second], axis=1)
    if not distances.any():
        raise InputError(f"No two sites at different places share {FEWEST_YEARS} years.")
    rows = [np.arange(len(values)), *rng.integers(len(values), size=(replicates, len(values)))]
    seen = np.array([_madogram(values[chosen], first, second) for chosen in rows])
    # A pair's own variance would favour those that happen to look dependent, so it is smoothed.
    widths = np.geomspace(distances[distances > 0].min() / 10, distances.max() * 100, TRIED_WIDTHS)
    curves, spread = coefficient(distances, widths[:, None]), np.nanstd(seen[1:], axis=0)
    best, weights = np.zeros(1, dtype=int), years[used] * 1.0
    for _ in range(2):
        filled = np.where(np.isnan(seen), seen[0], seen)
        best = np.argmin((curves**2 @ weights)[:, None] - 2 * (curves * weights) @ filled.T, axis=0)
        weights = years[used] / (curves[best[0]] - 0.9) ** 2
    fitted, unused = curves[best[0]], text.plural(int(np.sum(~used)), "pair")
    flags: Flags = ()
    if not used.all():
        words = f"Left out {unused} of sites with under {FEWEST_YEARS} years in common."
        flags += (Flag("short-overlap", words),)
    if np.mean(np.isin(best, (0, TRIED_WIDTHS - 1))) > (1 - ci_prob) / 2:
        words = (
            "These distances do not bound the size of the storms: the sites are nearly "
            "independent, or nearly the same."
        )
        flags += (Flag("unbounded-storms", words),)
    if np.mean(((seen[0] - fitted) / np.maximum(spread, 0.01)) ** 2) > POOR_FIT:
        flags += (Flag("misfit", "The pairs do not follow one Gaussian curve. Look at the plot."),)
    warn_of(flags)
    names = {"first": table.columns[first], "second": table.columns[second]}
    frame = pd.DataFrame(
        names
        | {
            "distance": distances,
            "years": years[used],
            "coefficient": seen[0],
            "standard_error": spread,
            "fitted": fitted,
        }
    )
    return StormFit(flags, frame, widths[best], ci_prob)


def _places(locations: Any, names: list[str]) -> np.ndarray:
    if isinstance(locations, pd.DataFrame) and not isinstance(locations.index, pd.RangeIndex):
        locations = dict(zip(locations.index, locations.to_numpy(), strict=True))
    if isinstance(locations, dict | pd.Series):
        given = {str(name): place for name, place in locations.items()}
        if absent := [name for name in names if name not in given]:
            raise InputError(f"There is no location for {text.listed(absent)}.")
        locations = [given[name] for name in names]
    places = checks.numbers("locations", locations)
    if len(names) < 2 or places.shape[:1] != (len(names),):
        raise InputError(
            f"Give at least two sites, and a location for each of the {len(names)} columns."
        )
    return places.reshape(len(names), -1)


@quiet
def _madogram(values: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Each pair's extremal coefficient, from the gaps between its ranks (Cooley et al. 2006)."""
    ranks = pd.DataFrame(values).rank()
    shares = ((ranks - 0.5) / ranks.count()).to_numpy()
    gaps = np.abs(shares[:, first] - shares[:, second])
    gap = np.nansum(gaps, axis=0) / np.sum(~np.isnan(gaps), axis=0)
    return (1 + gap) / (1 - gap)
