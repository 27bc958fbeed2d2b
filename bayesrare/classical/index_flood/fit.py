"""One growth curve for a region, times each site's index flood."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayesrare import text
from bayesrare.classical.index_flood import statistics
from bayesrare.classical.parametric import ClassicalFit, succeeded
from bayesrare.data.extremes import Extremes, Maxima
from bayesrare.data.multivariate import Sites
from bayesrare.data.summaries import FEWEST_YEARS, Summary
from bayesrare.distributions.central import Tails
from bayesrare.errors import InputError, silently, within
from bayesrare.families.base import Family
from bayesrare.families.catalogue import FAMILIES, family_named
from bayesrare.families.estimators import l_moments
from bayesrare.families.summarised import SummarisedFamily
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Array, Params, quiet
from bayesrare.results.estimate import Estimate
from bayesrare.results.regional import RegionalFit, regional_flags

INDEX_FLOOD, FEH = "index-flood", "feh"
MATCHING = {
    "genlogistic": l_moments.generalised_logistic,
    "gev": l_moments.gev,
    "pearson3": l_moments.pearson,
}
HOMOGENEOUS, HETEROGENEOUS, ACCEPTED = 1.0, 2.0, 1.64  # the limits on H, and that on |Z|
MOST_SKEWED = 0.85  # an L-skewness


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SiteFit(ClassicalFit):
    """Its bootstrap is that of the whole region."""

    _simulated: Params

    @property
    def _refits(self) -> Params:
        return self._simulated


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class IndexFlood(RegionalFit):
    """`params` are those of the growth curve, and `fit[name]` is that curve at one site.

    `l_moments` has a row for each site, with its `discordancy`. `heterogeneity` is H: under 1 the
    region is homogeneous, and over 2 it is not. `goodness_of_fit` is Z for five distributions, of
    which those within ±1.64 pass.
    """

    l_moments: pd.DataFrame
    heterogeneity: float
    _scores: dict[str, float]
    _growth: SiteFit

    @property
    def discordancy(self) -> pd.Series:
        return self.l_moments["discordancy"]

    @property
    def goodness_of_fit(self) -> pd.Series:
        return pd.Series(self._scores, name="Z")

    def growth(self, period: Array, *, ci_prob: float = 0.95) -> Estimate:
        """Estimate the region's growth factor: its level as a multiple of the index flood.

        Parameters
        ----------
        period
            One return period or several, in years.
        ci_prob
            The probability that the interval holds the true value.

        Returns
        -------
        Estimate
            The factor.

        References
        ----------
        Hosking, J. and Wallis, J. (1997). *Regional Frequency Analysis*. Cambridge University
        Press.

        Examples
        --------
        >>> import bayesrare as br
        >>> region = br.sites(dict(zip("ABC", br.GEV(100, 30, 0.1).rvs((3, 40), seed=1))))
        >>> print(br.fit(region, "gev", method="index-flood", seed=1).growth(100))
        100-year growth factor: 2.08  (index-flood; 95% bootstrap interval 1.82 to 2.45)
        """
        found = self._growth.return_level(period, ci_prob=ci_prob)
        labels = [f"{years:.10g}-year growth factor" for years in np.ravel(period)]
        if np.all(found.upper - found.lower < 1e-9):  # as at the median that is the index
            found = replace(found, lower=found.value, upper=found.value)
        return replace(
            found, kind="number", question=tuple(labels) if np.ndim(period) else labels[0]
        )

    def _summary(self) -> list[str]:
        sizes, ratios = self.l_moments["n"], self.l_moments[["t", "t3", "t4"]]
        verdict = ("homogeneous", "possibly heterogeneous", "heterogeneous")[
            np.searchsorted([HOMOGENEOUS, HETEROGENEOUS], self.heterogeneity)
        ]
        scores = ", ".join(f"{name} {score:.2f}" for name, score in self._scores.items())
        return [
            *super()._summary(),
            "The region's L-CV is {:.4f}, its L-skewness {:.4f} and its L-kurtosis {:.4f}.".format(
                *np.average(ratios, 0, sizes)
            ),
            f"H is {self.heterogeneity:.2f}: {verdict}. Z is: {scores}.",
        ]


@quiet
def fit_index_flood(
    data: Sites, model: str | None, method: str, replicates: int, rng: np.random.Generator
) -> IndexFlood:
    table = _table_of(data, method)
    ratios, sizes = table[["t", "t3", "t4"]].to_numpy(), table["n"].to_numpy()
    if not abs(skewness := np.average(ratios[:, 1], weights=sizes)) < MOST_SKEWED:
        raise InputError(
            f"No growth curve suits an L-skewness of {skewness:.2f}. Check the values."
        )
    table["discordancy"] = statistics.discordancy(ratios)
    region = statistics.Homogeneous.like(ratios, sizes, replicates, rng)
    scores = {name: float(region.goodness_of_fit(name)) for name in statistics.CANDIDATES}
    name = model or min(MATCHING, key=lambda name: abs(scores[name]))
    flags = data.flags + _flags(table, region.heterogeneity, scores, name)
    whole = SummarisedFamily(Summary.of(int(sizes.sum()), 1.0, region.average), FAMILIES[name])
    growth_at = partial(_growth_curve, name, method)
    curve = {key: float(value) for key, value in growth_at(*region.average[:2]).items()}
    cvs, skews, errors = _resampled(whole, curve, region.average, sizes, method, replicates, rng)

    def fit_of(family: Family, index: float, indices: Array, curves: Params) -> SiteFit:
        simulated = _scaled(curves, indices)
        return SiteFit(
            family=family,
            method=method,
            flags=flags + family.data.flags,
            interval="bootstrap",
            _estimate=family.fixed | _scaled(curve, index),
            _simulated={key: values[succeeded(simulated)] for key, values in simulated.items()},
            _steady=True,
            _replicates=replicates,
        )

    fits, deviation = {}, region.true_deviation
    for (site, record), index, error in zip(data.items(), table["index"], errors, strict=True):
        # A site's own curve differs from the region's as far as the sites truly differ.
        own = rng.standard_normal((2, replicates))
        curves = growth_at(
            cvs * np.exp(own[0] * deviation[0] / region.average[0]), skews + own[1] * deviation[1]
        )
        with within(site):
            fits[site] = fit_of(_family_of(record, name), index, index / error, curves)
    growth = fit_of(whole, 1.0, np.ones(replicates), growth_at(cvs, skews))
    held = "loc" if method == FEH or name == "pearson3" else ""  # it is then the index itself
    with silently():
        params = {
            k: replace(v, question=f"{k} of the growth curve") for k, v in growth.params.items()
        }
    if held:
        params[held] = replace(params[held], value=1.0, lower=1.0, upper=1.0, interval="fixed")
    return IndexFlood(
        data=data,
        method=method,
        flags=regional_flags(replace(data, flags=flags), fits),
        params=params,
        l_moments=table,
        heterogeneity=region.heterogeneity,
        _fits=fits,
        _scores=scores,
        _growth=growth,
    )


def _family_of(record: Extremes, name: str) -> Family:
    if isinstance(record, Summary):
        return SummarisedFamily(record, FAMILIES[name])
    return family_named(name, record)


def _index_of(samples: np.ndarray, method: str) -> np.ndarray:
    return np.median(samples, axis=-1) if method == FEH else samples.mean(axis=-1)


def _table_of(data: Sites, method: str) -> pd.DataFrame:
    rows: dict[str, Any] = {}
    for name, record in data.items():
        with within(name):
            _require_annual_amounts(record, method)
        if isinstance(record, Summary):
            rows[name] = len(record), record.values[0], *record.ratios
        else:
            ratios = statistics.ratios_of(np.sort(record.values)[None])[0]
            rows[name] = len(record), _index_of(record.values, method), *ratios
    table = pd.DataFrame.from_dict(rows, "index", columns=["n", "index", "t", "t3", "t4"])
    return table.rename_axis("site")


def _require_annual_amounts(record: Extremes, method: str) -> None:
    if not isinstance(record, Maxima) or record.sign < 0:
        raise InputError(f"The method {method!r} takes annual maxima. Use method='bayes'.")
    if record.details:
        raise InputError(
            f"L-moments need a plain record, and this is {record.describe()}. Use method='bayes'."
        )
    if len(record) < FEWEST_YEARS:
        raise InputError(f"Too few maxima: got {len(record)}, and L-moments need {FEWEST_YEARS}.")
    if isinstance(record, Summary) and method == FEH:
        raise InputError(f"{FEH!r} needs each site's median. A table takes {INDEX_FLOOD!r}.")
    if record.values.min() < 0 or not _index_of(record.values, method) > 0:
        raise InputError(
            "A growth curve multiplies an index flood, so that must be positive, and no value may "
            "be negative."
        )


def _growth_curve(name: str, method: str, cv: Array, skewness: Array) -> Params:
    """Its mean is 1; or for the Flood Estimation Handbook, its median."""
    params = MATCHING[name](l_moments.LMoments(1.0, cv, np.clip(skewness, -0.95, 0.95)))
    return _scaled(params, 1 / params["loc"]) if method == FEH else params


def _scaled(params: Params, factor: Array) -> Params:
    return params | {name: factor * params[name] for name in ("loc", "scale")}


def _resampled(
    family: Family,
    curve: Params,
    average: np.ndarray,
    sizes: np.ndarray,
    method: str,
    replicates: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Regional L-CVs and L-skewnesses that could be the true ones, and each index's relative error.

    The errors of simulated regions are taken away from the estimate, so their bias cancels.
    """

    def quantile(tails: Tails) -> np.ndarray:
        return family.curve.level(curve, -np.log(-tails[0]))

    ratios, errors = [], []
    for size in sizes:
        samples = statistics.simulated(quantile, size, replicates, rng)
        ratios.append(statistics.ratios_of(samples))
        errors.append(_index_of(samples, method))
    cvs, skews, _ = np.average(ratios, 0, sizes).T
    reflected = np.tanh(2 * np.arctanh(average[1]) - np.arctanh(skews))
    return average[0] ** 2 / cvs, reflected, np.array(errors)


def _flags(table: pd.DataFrame, heterogeneity: float, scores: dict[str, float], name: str) -> Flags:
    flags = []
    odd = table.index[table["discordancy"] > statistics.critical_discordancy(len(table))]
    if len(odd):
        words = (
            f"The L-moments of {text.listed(odd)} stand apart from those of the other sites. Look "
            "there for an error in the data, or leave the site out of the region."
        )
        flags.append(Flag("discordant-sites", words))
    if heterogeneity > HETEROGENEOUS:
        words = (
            f"The sites' L-CVs differ more than one growth curve allows (H = {heterogeneity:.1f}). "
            "The intervals allow for that, but the estimates do not. Split the region, or use "
            "method='bayes' with pooling='growth-curve'."
        )
        flags.append(Flag("heterogeneous-region", words))
    if abs(scores[name]) > ACCEPTED:
        passing = [repr(other) for other in MATCHING if abs(scores[other]) <= ACCEPTED]
        advice = f"Use {' or '.join(passing)}." if passing else "No other model passes either."
        words = (
            f"The region's L-kurtosis rejects the model {name!r} (Z = {scores[name]:.2f}, beyond "
            f"±{ACCEPTED}). {advice}"
        )
        flags.append(Flag("misfit", words))
    return tuple(flags)
