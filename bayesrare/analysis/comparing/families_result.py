"""The result of `compare_families`."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from bayesrare import text
from bayesrare.analysis.validation.tail_test_result import TailTest
from bayesrare.bayes.model_average import Average
from bayesrare.bayes.posterior import Posterior
from bayesrare.data.lives import Lives
from bayesrare.expert.opinion import BaseOpinion
from bayesrare.flags import Flags
from bayesrare.plotting.lives import plot_lives
from bayesrare.plotting.survival import plot_survival
from bayesrare.results.asking import DEFAULT_CI_PROB, Ask
from bayesrare.results.estimate import Estimate, Tabular, json_ready
from bayesrare.results.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STAGES = ("central", "tail", "predictive")
NO_TESTS = (
    "The tests of fit cannot take censoring, so the models are only weighed by their evidence."
)


@dataclass(frozen=True)
class Tried:
    """What became of one model."""

    fits: dict[str, Any]  # by method
    tests: dict[str, TailTest]  # by stage
    posterior: Posterior | None  # the one that is averaged
    refusal: str


@dataclass(frozen=True, kw_only=True)
class Trial:
    """All that was tried and asked."""

    opinion: BaseOpinion | None
    tried: dict[str, Tried]
    answers: dict[tuple[str, str, str], Estimate]  # by question, model and method
    questions: dict[str, Ask]
    tail_test: str  # the name of its kind
    seed: Any

    def shown(self) -> list[Estimate]:
        """Each model's classical answer and final posterior; the average without the expert too."""
        return [
            replace(answer, method=f"{name}, {method}", question=label)
            for (label, name, method), answer in self.answers.items()
            if method != "bayes" or self.opinion is None or name not in self.tried
        ]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class FamilyComparison(Tabular, text.Preformatted):
    """`average` answers any further question, and `exponentiality` tests the excesses over k.

    Life data have no tests, and their `exponentiality` is None.
    """

    average: Average
    exponentiality: TailTest | None
    flags: Flags
    _trial: Trial

    @property
    def fits(self) -> Mapping[str, Posterior]:
        """The posteriors that are averaged, by model."""
        return self.average.fits

    @property
    def weights(self) -> pd.Series:
        return self.average.weights

    @property
    def tests(self) -> pd.DataFrame:
        """By model: its weight, the p-value of each test, how its tail errs, and any refusal."""
        return pd.DataFrame(self._test_records()).set_index("model")

    def _test_records(self) -> list[dict[str, Any]]:
        return [
            {"model": name, "weight": float(self.weights.get(name, 0.0))}
            | {f"{s}_p": one.tests[s].p_value if s in one.tests else float("nan") for s in _STAGES}
            | {"side": one.tests["tail"].side if "tail" in one.tests else "", "note": one.refusal}
            for name, one in self._trial.tried.items()
        ]

    def records(self) -> list[dict[str, Any]]:
        """Give the rows as plain values.

        Returns
        -------
        list of dict
            One for each question, model and method.

        Examples
        --------
        >>> import bayesrare as br
        >>> welds = br.datasets.load("weld")
        >>> result = br.compare_families(welds, models=["normal", "weibull"], exceed=3.2, seed=1)
        >>> result.records()[-1]["model"]
        'average'
        """
        return [
            {"model": key[1]} | answer.records()[0] for key, answer in self._trial.answers.items()
        ]

    def to_json(self) -> str:
        """Give the answers, the weights and the tests as JSON.

        Returns
        -------
        str
            Strict JSON, in which an absent number is null.

        Examples
        --------
        >>> import bayesrare as br
        >>> import json
        >>> welds = br.datasets.load("weld")
        >>> result = br.compare_families(welds, models=["normal", "weibull"], exceed=3.2, seed=1)
        >>> len(json.loads(result.to_json())["models"])
        2
        """
        sweep = self.exponentiality.records() if self.exponentiality else []
        content = {
            "n": self.average.data.n_read,
            "n_missing": self.average.data.n_missing,
            "exponentiality": [*map(json_ready, sweep)],
            "models": [*map(json_ready, self._test_records())],
            "rows": [*map(json_ready, self.records())],
            "flags": list(self.flags),
        }
        return json.dumps(content)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each model's predictive tail and their average, with the data and the opinion.

        Life data get a probability plot of each model.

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
        >>> welds = br.datasets.load("weld")
        >>> result = br.compare_families(welds, models=["normal", "weibull"], exceed=3.2, seed=1)
        >>> ax = result.plot()
        """
        if isinstance(self.average.data, Lives):
            fits = {f"{name}, weight {self.weights[name]:.0%}": f for name, f in self.fits.items()}
            shown: dict[str, Any] = {"average": self.average, **fits}
            return plot_lives(self.average.family, shown, DEFAULT_CI_PROB, ax, paper="weibull")
        return plot_survival(self.average, self._trial.opinion, ax)

    def _tests_text(self) -> list[str]:
        rows, notes = [], []
        for name, one in self._trial.tried.items():
            cells = [_p_cell(one.tests.get(stage)) for stage in _STAGES]
            weight = f"{self.weights[name]:.0%}" if one.posterior else "n/a"
            rows.append((name, *cells, weight))
            notes += [text.note("-", one.refusal)] if one.refusal else []
        if (sweep := self.exponentiality) is None:
            weights = text.table(("model", "weight"), [(row[0], row[-1]) for row in rows])
            return [text.wrapped(NO_TESTS), "", weights, *dict.fromkeys(notes)]
        header = "model", "whole sample", "tail", "predictive tail", "weight"
        used = next((t for o in self._trial.tried.values() for t in o.tests.values() if t.k), None)
        legend = "p-values of the Anderson-Darling test"
        if used is not None:
            legend += f" and of the {self._trial.tail_test} (k = {used.k}, p = {used.p:.3g})"
        passes, fails = (", ".join(map(str, sweep.k[sweep.reject == r])) for r in (False, True))
        parts = [f"pass as exponential at k = {passes}"] if passes else []
        parts += [f"are not exponential at k = {fails}"] if fails else []
        lines = [f"The excesses {' and '.join(parts)}.", f"Below: {legend}; * marks a rejection."]
        return [*map(text.wrapped, lines), "", text.table(header, rows), *dict.fromkeys(notes)]

    def __repr__(self) -> str:
        data, shown = self.average.data, self._trial.shown()
        about = [f"{data.name + ': ' if data.name else ''}{data.describe()}."]
        about += [f"Expert: {self._trial.opinion}."] if self._trial.opinion is not None else []
        caption = "Bayesian rows have medians and credible intervals; mle, profile intervals."
        answers = replace(Table.of(shown, ()), captions=[caption]).to_text()
        body = "\n".join([*map(text.wrapped, about), *self._tests_text(), "", answers])
        return text.with_flags(
            body, (flag for flag in self.flags if flag not in self.average.flags)
        )


def _p_cell(test: TailTest | None) -> str:
    if test is None:
        return "n/a"
    shown = f"{test.p_value:.2g}"
    return f"{shown} * {test.side}".rstrip() if test.reject else shown


def trial_of(result: FamilyComparison) -> Trial:
    return result._trial  # noqa: SLF001
