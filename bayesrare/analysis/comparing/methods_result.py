"""The answers of several methods to the same questions."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrare.analysis.comparing.defaults import Plan
from bayesrare.data.extremes import Extremes
from bayesrare.data.lives import Lives
from bayesrare.data.multivariate import Sites
from bayesrare.plotting.intervals import plot_answers
from bayesrare.plotting.lives import plot_lives
from bayesrare.plotting.return_levels import plot_return_levels
from bayesrare.priors.conflict import Conflict
from bayesrare.results.asking import DEFAULT_PERIOD
from bayesrare.results.combined import Combined
from bayesrare.results.estimate import Estimate, Tabular, json_ready
from bayesrare.results.fit import Fit
from bayesrare.results.output import Saveable
from bayesrare.results.table import Table

if TYPE_CHECKING:
    import xarray
    from matplotlib.axes import Axes


def conflicts_of(fit: Any) -> dict[str, Conflict]:
    """The checks of a fit's experts, by what they spoke of; "" for the fit as a whole."""
    found = {"": getattr(fit, "conflict", None)} | dict(getattr(fit, "conflicts", {}))
    if isinstance(fit, Mapping | Combined):
        parts = fit.fits if isinstance(fit, Combined) else fit
        found |= {name: getattr(part, "conflict", None) for name, part in parts.items()}
    return {on: conflict for on, conflict in found.items() if conflict}


@dataclass(frozen=True)
class Captions:
    """The sentences above the table."""

    heading: str
    weights: tuple[str, ...]  # of any averages
    experts: tuple[str, ...]
    reading: tuple[str, ...]  # how to read the rows

    def __iter__(self) -> Iterator[str]:
        return iter((self.heading, *self.weights, *self.experts, *self.reading))


@dataclass(frozen=True, kw_only=True, eq=False)
class Workings:
    """What a report or a plot needs of a comparison, beyond its fits."""

    estimates: tuple[Estimate, ...]
    captions: Captions
    request: Any  # what was asked, so that it can be asked again
    lead: str  # the method whose answers come first in a report
    study: tuple[str, str] | None = None  # the title and the text of the study file

    @property
    def plan(self) -> Plan:
        return self.request.plan


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Comparison(Tabular, Saveable):
    """A row for each question and method. Made by `compare`.

    Where a method has no answer, its row holds NaN and a flag that says why.
    """

    data: Extremes | Sites
    _fits: dict[str, Fit]
    _workings: Workings

    @property
    def fits(self) -> Mapping[str, Fit]:
        """The fits by method, without those that failed."""
        return MappingProxyType(self._fits)

    def records(self) -> list[dict[str, Any]]:
        """Give the rows as plain values.

        Returns
        -------
        list of dict
            One for each question and method.

        Examples
        --------
        >>> import bayesrare as br
        >>> table = br.compare(br.datasets.load("portpirie"), methods=["bayes", "mle"], seed=1)
        >>> [row["method"] for row in table.records()]
        ['bayes', 'mle']
        """
        return [record for estimate in self._workings.estimates for record in estimate.records()]

    def to_xarray(self) -> "xarray.Dataset":
        """Give the rows as labelled arrays.

        Returns
        -------
        xarray.Dataset
            Along the dimensions "estimator" (the method) and "question".

        Examples
        --------
        >>> import bayesrare as br
        >>> table = br.compare(br.datasets.load("portpirie"), methods=["bayes", "mle"], seed=1)
        >>> table.to_xarray()["value"].shape
        (2, 1)
        """
        # xarray's `sel` has an argument named "method", which would hide a dimension of that name.
        frame = self.to_frame().rename(columns={"method": "estimator"})
        keys = ["estimator", "question"]
        dataset = frame.drop(columns="ci_prob").set_index(keys).to_xarray()
        in_order = dataset.sel({key: list(frame[key].unique()) for key in keys})
        return in_order.assign_attrs(ci_prob=self._workings.estimates[0].ci_prob)

    def to_json(self) -> str:
        """Give the rows as JSON, with the count of values read.

        Returns
        -------
        str
            Strict JSON, in which an absent number or an open limit is null.

        Examples
        --------
        >>> import bayesrare as br
        >>> import json
        >>> table = br.compare(br.datasets.load("portpirie"), methods=["bayes", "mle"], seed=1)
        >>> json.loads(table.to_json())["n"]
        65
        """
        rows = [json_ready(record) for record in self.records()]
        content: dict[str, Any] = {
            "n": self.data.n_read,
            "n_missing": self.data.n_missing,
            "rows": rows,
        }
        for on, conflict in conflicts_of(self._fits.get("bayes+expert")).items():
            experts = conflict.to_frame().reset_index().to_dict("records")
            content.setdefault("experts", []).extend(
                json_ready(e) | ({"on": on} if on else {}) for e in experts
            )
        return json.dumps(content)

    def plot(self, ax: "Axes | None" = None, *, axis: str = "period") -> "Axes":
        """Draw return levels against their periods, with the data.

        Pairs, sites and causes have no one curve, so their rows are drawn as intervals. Life data
        get their probability plot.

        Parameters
        ----------
        ax
            The Matplotlib axes to draw on; by default, new ones.
        axis
            The return "period", or the annual "probability" on the normal probability paper of
            flood studies.

        Returns
        -------
        matplotlib.axes.Axes
            The plot.

        Examples
        --------
        >>> import bayesrare as br
        >>> table = br.compare(br.datasets.load("portpirie"), methods=["bayes", "mle"], seed=1)
        >>> ax = table.plot()
        """
        if self._workings.plan.family is None:
            return plot_answers(self._workings.estimates, ax)
        asked = self._workings.request.asked
        if isinstance(self.data, Lives):
            return plot_lives(self._workings.plan.family, self.fits, asked.ci_prob, ax)
        longest = float(np.max(asked.keywords.get("return_period", DEFAULT_PERIOD)))
        return plot_return_levels(
            self._workings.plan.family, self.fits, asked.ci_prob, longest, ax, axis
        )

    def __repr__(self) -> str:
        return Table.of(self._workings.estimates, list(self._workings.captions)).to_text()

    def _repr_html_(self) -> str:
        return Table.of(self._workings.estimates, list(self._workings.captions)).to_html()


def workings_of(comparison: Comparison) -> Workings:
    return comparison._workings  # noqa: SLF001
