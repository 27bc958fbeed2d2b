"""Several methods on one limit state, side by side."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrare import checks
from bayesrare.analysis.systems.failure import failure_probability, probability_methods
from bayesrare.errors import InputError, silently, warn_of
from bayesrare.plotting.intervals import plot_answers
from bayesrare.progress import tracked
from bayesrare.reliability.result import CostedEstimate
from bayesrare.results.estimate import Tabular, json_ready
from bayesrare.results.output import Saveable
from bayesrare.results.table import Table
from bayesrare.simulate.limit_state import Problem

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DEFAULT_METHODS = ("auto", "mc", "form", "sorm", "importance", "subset")


@dataclass(frozen=True, repr=False, eq=False)
class MethodComparison(Tabular, Saveable):
    """Made by `compare`. `estimates` holds each method's answer, and any plug-in one."""

    estimates: Mapping[str, CostedEstimate]
    _budget: int

    def records(self) -> list[dict[str, Any]]:
        return [estimate.records()[0] for estimate in self.estimates.values()]

    def to_json(self) -> str:
        """Give the rows as JSON.

        Returns
        -------
        str
            Strict JSON, in which an absent number is null.

        Examples
        --------
        >>> from scipy import stats
        >>> import bayesrare as br
        >>> problem = br.Problem([stats.norm(5, 1), stats.norm(1, 1)], lambda x: x[:, 0] - x[:, 1])
        >>> table = br.compare(problem, methods=["form", "importance"], budget=1000, seed=1)
        >>> "importance" in table.to_json()
        True
        """
        return json.dumps({"budget": self._budget, "rows": [*map(json_ready, self.records())]})

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each estimate with its interval and its calls.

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
        >>> from scipy import stats
        >>> import bayesrare as br
        >>> problem = br.Problem([stats.norm(5, 1), stats.norm(1, 1)], lambda x: x[:, 0] - x[:, 1])
        >>> table = br.compare(problem, methods=["form", "importance"], budget=1000, seed=1)
        >>> ax = table.plot()
        """
        return plot_answers(list(self.estimates.values()), ax)

    def _table(self) -> Table:
        return Table.of(
            list(self.estimates.values()), [f"Each method had up to {self._budget:,} calls."]
        )

    def __repr__(self) -> str:
        return self._table().to_text()

    def _repr_html_(self) -> str:
        return self._table().to_html()


def compare_methods(
    problem: Problem,
    methods: Any,
    budget: int,
    ci_prob: float,
    seed: checks.Seed,
    progress: bool,
    **running: Any,
) -> MethodComparison:
    listed = checks.one_or_several(DEFAULT_METHODS if methods is None else methods)
    names = list(
        dict.fromkeys(checks.choice("method", name, probability_methods()) for name in listed)
    )
    if not names:
        raise InputError("methods is empty; name at least one, or leave it out.")
    seed = checks.settled(seed)
    with silently(), tracked(names, progress) as steps:
        found = {
            n: failure_probability(problem, n, budget=budget, ci_prob=ci_prob, seed=seed, **running)
            for n in steps
        }
    if plug_in := next((one.plug_in for one in found.values() if one.plug_in), None):
        found["plug-in"] = plug_in
    warn_of(
        dict.fromkeys(f for one in found.values() if not np.isnan(one.value) for f in one.flags)
    )
    return MethodComparison(found, budget)
