"""The result of `calibrate`."""

import json
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesrare import text
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import quiet
from bayesrare.plotting.calibration import plot_calibration
from bayesrare.results.estimate import json_ready

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RESAMPLES = 200
SCORES = ("bias", "error", "median_error", "coverage", "too_low", "width", "failures", "flagged")


@dataclass(frozen=True, repr=False, eq=False)
class Calibration(text.Preformatted):
    """`answers` has a row for each record, question and method; `to_frame` sums them up."""

    answers: pd.DataFrame
    ci_prob: float
    flags: Flags
    _source: str
    _frame: pd.DataFrame

    @classmethod
    def of(cls, answers: pd.DataFrame, source: str, ci_prob: float) -> "Calibration":
        rows, flags = list[dict[str, Any]](), []
        for question, asked in answers.groupby("question", sort=False):
            # An estimate of zero is a real answer, whose log error is infinite.
            in_logs = bool((asked["truth"] > 0).all() and not (asked["value"] < 0).any())
            for method, own in asked.groupby("method", sort=False):
                scale = {"scale": "log" if in_logs else "plain"}
                rows.append(
                    {"question": question, "method": method} | _summary(own, in_logs) | scale
                )
                if rows[-1]["failures"] > 0.05:
                    cause = own.loc[own["failure"] != "", "failure"].iloc[0]
                    flags.append(
                        Flag(
                            "unanswered-records",
                            f"{method!r} gave no answer for {rows[-1]['failures']:.0%} of the "
                            f"records. The first time: {cause}",
                        )
                    )
        return cls(answers, ci_prob, tuple(dict.fromkeys(flags)), source, pd.DataFrame(rows))

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the scores.

        Errors are in the natural log of estimate over truth, or are plain differences where values
        can be negative; the column "scale" says which.

        Returns
        -------
        pandas.DataFrame
            A row for each question and method. "bias" is the mean error, "error" the root mean
            square, "median_error" the median size, and "width" the interval's median. These leave
            out the "failures", which "coverage" counts as misses. "too_low" is the share of
            intervals that lie wholly below the truth, and "flagged" that of answers with a flag.
            Each score has its Monte Carlo error, as "..._se".

        Examples
        --------
        >>> import bayesrare as br
        >>> law = br.simulate.law("gev", shape=0.1)
        >>> found = br.calibrate(law, 35, ["bayes"], repeats=20, seed=1, processes=1)
        >>> found.to_frame()["coverage"].tolist()
        [0.8]
        """
        return self._frame.copy()

    def to_json(self) -> str:
        """Give the scores as JSON.

        Returns
        -------
        str
            Strict JSON, in which an absent number is null.

        Examples
        --------
        >>> import bayesrare as br
        >>> law = br.simulate.law("gev", shape=0.1)
        >>> found = br.calibrate(law, 35, ["bayes"], repeats=20, seed=1, processes=1)
        >>> "coverage" in found.to_json()
        True
        """
        rows = [json_ready(row) for row in self._frame.to_dict("records")]
        return json.dumps({"source": self._source, "ci_prob": self.ci_prob, "rows": rows})

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each method's coverage against its error.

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
        >>> law = br.simulate.law("gev", shape=0.1)
        >>> found = br.calibrate(law, 35, ["bayes"], repeats=20, seed=1, processes=1)
        >>> ax = found.plot()
        """
        return plot_calibration(self._frame, self.ci_prob, ax)

    def __repr__(self) -> str:
        lines = [
            text.wrapped(
                f"{self.answers['repeat'].nunique():,} records from {self._source}. Monte Carlo "
                "errors are in brackets."
            )
        ]
        header = (
            "method",
            "bias",
            "RMS error",
            "median error",
            f"{self.ci_prob * 100:g}% covers",
            "width",
            "failures",
        )
        for question, rows in self._frame.groupby("question", sort=False):
            scale = (
                "in the log of the answer" if rows["scale"].iloc[0] == "log" else "in its own units"
            )
            cells = [
                (
                    row["method"],
                    *(
                        _cell(row, name)
                        for name in (
                            "bias",
                            "error",
                            "median_error",
                            "coverage",
                            "width",
                            "failures",
                        )
                    ),
                )
                for row in rows.to_dict("records")
            ]
            lines += [
                "",
                text.wrapped(f"{question}; errors and widths {scale}"),
                text.table(header, cells),
            ]
        return text.with_flags("\n".join(lines), self.flags)


def _cell(row: dict[str, Any], name: str) -> str:
    value, error = row[name], row[f"{name}_se"]
    if name in ("coverage", "failures"):
        return f"{value:.0%}" + (f" ({100 * error:.0f})" if error >= 0.005 else "")
    if not np.isfinite(value) or not 1e-9 * abs(value) < error < np.inf:
        return text.figure(value)
    decimals = max(-int(np.floor(np.log10(error / 2))), 0)
    return f"{value:.{decimals}f} ({error:.{decimals}f})"


@quiet
def _summary(own: pd.DataFrame, in_logs: bool) -> dict[str, float]:
    """Errors come from resampling whole records, since one record's answers go together."""
    repeats = own["repeat"].nunique()
    truth, value, lower, upper, flagged = (
        own[name].to_numpy(float).reshape(repeats, -1)
        for name in ("truth", "value", "lower", "upper", "flagged")
    )
    on_scale = (lambda x: np.log(np.maximum(x, 0))) if in_logs else (lambda x: x)
    widths = np.where(lower == upper, 0.0, on_scale(upper) - on_scale(lower))
    terms = np.array(
        [
            on_scale(value) - on_scale(truth),
            (lower <= truth) & (truth <= upper),
            upper < truth,
            widths,
            flagged,
        ]
    )
    picks = [
        np.arange(repeats),
        *np.random.default_rng(0).integers(repeats, size=(RESAMPLES, repeats)),
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # of a method that never answered
        found = np.array([_scores(*terms[:, rows]) for rows in picks])
    errors = found[1:].std(axis=0, ddof=1)
    return {
        key: float(x)
        for i, name in enumerate(SCORES)
        for key, x in ((name, found[0, i]), (f"{name}_se", errors[i]))
    }


def _scores(
    error: np.ndarray, covered: np.ndarray, low: np.ndarray, width: np.ndarray, flagged: np.ndarray
) -> list[Any]:
    sizes = np.nanmean(error), np.sqrt(np.nanmean(error**2)), np.nanmedian(np.abs(error))
    return [
        *sizes,
        covered.mean(),
        low.mean(),
        np.nanmedian(width),
        np.isnan(error).mean(),
        flagged.mean(),
    ]
