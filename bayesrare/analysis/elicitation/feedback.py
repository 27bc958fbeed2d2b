"""What an opinion comes to, shown to the expert before any fit."""

from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesrare import checks, text
from bayesrare.analysis.extract.peaks import peaks
from bayesrare.analysis.fitting.models import family_of
from bayesrare.bayes.posterior import PRIOR_DRAWS, SampledFit
from bayesrare.data.extremes import Maxima, sign_of
from bayesrare.data.lives import Lives
from bayesrare.errors import InputError, warn_of
from bayesrare.expert.opinion import BaseOpinion
from bayesrare.expert.statement import Statement
from bayesrare.families.base import Family
from bayesrare.families.extreme_value import GPDFamily
from bayesrare.families.point_process import PointProcessFamily
from bayesrare.flags import Flags
from bayesrare.numerics import Array, Params, quiet
from bayesrare.plotting.implications import ByExpert, default_periods, plot_implications, sentences
from bayesrare.priors.binding import bind, names_of
from bayesrare.priors.components import Mixture
from bayesrare.priors.effective_size import effective_sample_size, plausible
from bayesrare.priors.prior import AnyPrior, as_prior
from bayesrare.priors.quantities import Quantity

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PREVIEW_DRAWS = 8000


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Feedback(text.Preformatted):
    """Made by `feedback`. `prior` answers any question from the opinion alone, without trust."""

    prior: SampledFit
    sentences: tuple[str, ...]
    flags: Flags
    _rows: tuple[dict[str, Any], ...]
    _spoken: ByExpert
    _periods: np.ndarray

    def to_frame(self) -> pd.DataFrame:
        """Tabulate how well the prior meets each stated value.

        Returns
        -------
        pandas.DataFrame
            The probability that the quantity lies below each value: as "stated" by the expert, as
            "achieved" by the expert's part of the prior, and "overall", once trust and any other
            experts are mixed in. "worth" is the prior's effective sample size: the number of peaks,
            or of maxima, that would tell as much about the quantity.

        Examples
        --------
        >>> import bayesrare as br
        >>> peaks = br.peaks(br.datasets.load("rain"), threshold=30)
        >>> expert = br.Opinion.return_level(100, between=(90, 160))  # illustrative
        >>> shown = br.feedback(expert, peaks, seed=1)
        >>> shown.to_frame()["stated"].round(3).tolist()
        [0.025, 0.975]
        """
        return pd.DataFrame(self._rows)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the return levels that the opinion implies, with the stated ranges.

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
        >>> peaks = br.peaks(br.datasets.load("rain"), threshold=30)
        >>> expert = br.Opinion.return_level(100, between=(90, 160))  # illustrative
        >>> shown = br.feedback(expert, peaks, seed=1)
        >>> ax = shown.plot()
        """
        return plot_implications(self.prior, self._spoken, self._periods, ax)

    def __repr__(self) -> str:
        several, rows = len(self._spoken) > 1, []
        for row in self._rows:
            subject = f"{row['expert']}: {row['quantity']}" if several else row["quantity"]
            shares = (f"{row[key]:.1%}" for key in ("stated", "achieved", "overall"))
            rows.append((subject, f"{row['value']:.4g}", *shares))
        table = text.table(("quantity", "is below", "stated", "achieved", "overall"), rows)
        words = map(text.wrapped, self.sentences)
        return text.with_flags("\n".join([table, "", *words]), self.flags)


@quiet
def feedback(
    opinion: Any,
    data: Any = None,
    model: str | None = None,
    *,
    yearly_level: float | None = None,
    tail: str = "upper",
    periods: Array = None,
    levels: Array = None,
    seed: checks.Seed = None,
) -> Feedback:
    """Show an opinion back to the expert: how well it is met, and what it implies.

    Parameters
    ----------
    opinion
        An `Opinion`, a `pool`, or any prior that holds one.
    data, model
        As for `fit`. They set the threshold, the rate and the default prior, and the parameters at
        which the opinion is compared with a number of observations. The implications do not use
        their values.
    yearly_level, tail
        In place of data: the level that is passed about once a year, and the tail of concern.
    periods, levels
        Return periods and levels to comment on. By default, some that the expert did not mention.
    seed
        A whole number or a NumPy Generator, to make the result repeatable.

    Returns
    -------
    Feedback
        The implications as sentences, a table and a plot.

    Examples
    --------
    >>> import bayesrare as br
    >>> peaks = br.peaks(br.datasets.load("rain"), threshold=30)
    >>> expert = br.Opinion.return_level(100, between=(90, 160))  # illustrative
    >>> shown = br.feedback(expert, peaks, seed=1)
    >>> print(shown.sentences[0])
    The 10-year level is about 81.5, and 90% likely to lie between 42.3 and 125.
    """
    given, rng = as_prior(opinion), checks.generator(seed)
    if given.opinion is None:
        raise InputError("feedback needs an opinion, or a prior that holds one.")
    if (data is None) == (yearly_level is None):
        raise InputError("Give either the data or yearly_level, to set the scale of the tail.")
    if data is not None and tail != "upper":
        raise InputError("tail goes with yearly_level. With data, pass it to peaks or maxima.")
    if data is None and model is not None:
        raise InputError("model goes with data.")
    family = (
        _stand_in(given.opinion, yearly_level, tail) if data is None else family_of(data, model)
    )
    shown = _shown(given, family, rng, PRIOR_DRAWS, periods, levels, by_data=data is not None)
    warn_of(shown.flags)
    return shown


@lru_cache(maxsize=256)
@quiet
def preview(opinion: BaseOpinion, yearly_level: float, tail: str) -> Feedback:
    """`feedback` without data, from few enough draws to follow an expert's typing."""
    family, rng = _stand_in(opinion, yearly_level, tail), np.random.default_rng(0)
    return _shown(as_prior(opinion), family, rng, PREVIEW_DRAWS, None, None, by_data=False)


def _shown(
    given: AnyPrior,
    family: Family,
    rng: np.random.Generator,
    size: int,
    periods: Array,
    levels: Array,
    *,
    by_data: bool,
) -> Feedback:
    assert given.opinion is not None
    bound = bind(given, family)
    shares = np.array([expert.share for expert in bound.experts])
    draws = Mixture.of(bound.components[1:], shares, family.rate).draw(family, rng, size)
    overall = family.fixed | bound.mixture.draw(family, rng, size)
    prior = SampledFit(family=family, method="opinion", flags=(), _prior=bound, _draws=draws)

    experts = given.opinion.experts()
    names, spoken, rows = iter(names_of(experts)), {}, list[dict[str, Any]]()
    for expert in bound.experts:
        own = expert.component.draw(family, rng, size) if len(shares) > 1 else draws
        near = plausible(family, own, rng, by_data=by_data)
        for said, name in zip(expert.spoken, names, strict=False):
            spoken[name] = said
            for statement, quantity in said.items():
                count = effective_sample_size(quantity, family, own, near)
                rows += [
                    {"expert": name} | row | {"worth": count}
                    for row in _stated_and_met(statement, quantity, family.fixed | own, overall)
                ]
    worths = dict.fromkeys(
        f"The opinion{' of ' + row['expert'] if len(experts) > 1 else ''} on {row['quantity']} is "
        f"worth {_amount(row['worth'], family, not by_data)}."
        for row in rows
    )
    periods = default_periods(family) if periods is None else checks.numbers("periods", periods)
    levels = None if levels is None else np.ravel(checks.numbers("levels", levels))
    statements = [statement for quantities in spoken.values() for statement in quantities]
    if any(statement.discount for statement in statements):
        worths["The opinion is discounted, so the prior is meant to be wider than stated."] = None
    return Feedback(
        prior=prior,
        sentences=(*sentences(prior, statements, np.ravel(periods), levels), *worths),
        flags=bound.flags,
        _rows=tuple(rows),
        _spoken=spoken,
        _periods=np.ravel(periods),
    )


def _stated_and_met(
    statement: Statement, quantity: Quantity, own: Params, overall: Params
) -> list[dict[str, Any]]:
    readings = {"achieved": quantity.read(own).value, "overall": quantity.read(overall).value}
    return [
        {"quantity": statement.subject, "value": value, "stated": stated}
        | {key: float(np.mean(reading < value)) for key, reading in readings.items()}
        for value, stated in zip(
            statement.belief.values, statement.belief.probabilities, strict=True
        )
    ]


def _amount(count: float, family: Family, without_data: bool) -> str:
    data = family.data
    if np.isnan(count):
        return "an amount of data that cannot be estimated"
    if isinstance(data, Lives):
        return f"about {text.rounded(count)} units run to failure; {data.n_failed:,} have failed"
    if without_data or isinstance(data, Maxima):
        amount = f"about {text.rounded(count)} years of record"
    else:
        years = f" ({text.rounded(count * data.years / len(data))} years)" if data.years else ""
        amount = f"about {text.rounded(count)} {data.noun}{years}"
    return amount if without_data else f"{amount}; the data have {len(data):,}"


def _stand_in(opinion: BaseOpinion, yearly_level: Any, tail: str) -> Family:
    """A tail that starts at the level passed once a year. Its few values only set a scale."""
    sign = sign_of(checks.choice("tail", tail, ("upper", "lower")))
    start = checks.number("yearly_level", yearly_level)
    statements = [statement for expert in opinion.experts() for statement in expert.statements]
    distances = []
    for statement in statements:
        if statement.kind in ("exceedance", "quantile") and statement.years is None:
            raise InputError(f"The opinion on {statement.subject} needs data, or years=.")
        if statement.kind not in ("shape", "difference"):
            named = [statement.at] if statement.kind == "exceedance" else statement.belief.values
            distances.append(np.min(sign * (np.array(named) - start)))
            if distances[-1] <= 0:
                raise InputError(
                    f"The opinion that {statement} does not lie beyond {start:g}, the level passed "
                    "about once a year."
                )
    if not distances:
        raise InputError("This opinion names no level, so feedback on it needs the data.")
    values = start + sign * min(distances) * np.linspace(0.03, 0.11, 5)
    data = peaks(values, start, years=values.size, tail=tail)
    if any(len(expert.statements) > len(GPDFamily.parameters) for expert in opinion.experts()):
        return PointProcessFamily(data)
    family = GPDFamily(data)
    family.rate = None  # once a year by definition
    return family
