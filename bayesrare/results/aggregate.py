"""The total loss over some years."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayesrare import checks, text
from bayesrare.data.extremes import Maxima, Peaks, Sample
from bayesrare.data.yearly import overdispersion_flag
from bayesrare.errors import InputError, warn_of
from bayesrare.families.frequency import DISPERSION
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Array, Numbers
from bayesrare.results.compound import BLUR, Stream, Table, first_span
from bayesrare.results.estimate import Estimate
from bayesrare.results.losses import Claims, checked_layer, layer_words
from bayesrare.results.predictive import AnyPredictive, at_median, draws_in

RAREST = 1e-6  # chance that the transform resolves
WIDER = 4.0  # each table, than the last
FINEST, WIDEST = -8, 60  # the powers of that which are tried
MOST_DRAWS = 8000
SHOWN = 0.5, 0.9, 0.99, 0.995, 0.999


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Aggregate(text.Preformatted):
    """The distribution of a total, with SciPy's method names. Made by a fit's `aggregate`.

    For a posterior it is predictive, and `plug_in` is that at the parameters' medians.
    """

    method: str
    flags: Flags
    notes: tuple[str, ...]
    _law: AnyPredictive
    _layer: tuple[float, float]
    _years: float
    _has_mean: bool
    _tables: dict[int, Table] = field(default_factory=dict)

    @classmethod
    def of(cls, fit: Any, years: Any, layer: Any, *, has_mean: bool) -> "Aggregate":
        family, data = fit.family, fit.data
        if isinstance(data, Maxima):
            raise InputError("Annual maxima hold one loss a year, not them all. Fit the peaks.")
        family.require_setting()
        family.require_years()
        years = checks.number("years", (family.life or 1) if years is None else years, above=0)
        lower, upper = (0.0, np.inf) if layer is None else checked_layer(layer)
        claims, notes = Claims(family), list(data.notes)
        if layer is None and isinstance(data, Peaks) and not data.bulk.size and data.sign > 0:
            notes.append(
                f"The total is of the claims above {data.threshold:g}; the record has no others."
            )
        else:
            claims.require_from(lower)
        if (
            layer is None
            and min(data.values.min(initial=0), np.min(getattr(data, "bulk", 0), initial=0)) < 0
        ):
            raise InputError("The record has negative values. Ask for the total in a layer from 0.")
        if isinstance(data, Sample):
            notes.append(
                f"The number of claims is Poisson, with a known mean of {data.per_year or 1:.4g} "
                "a year."
            )
        if data.cap is not None:
            notes.append("The claims are whole, before any limit.")
        flags = fit.flags + family.setting_flags + family.undated_flags
        if isinstance(data, Peaks) and DISPERSION not in family.names:
            flags += tuple(filter(None, [overdispersion_flag(data)]))
        flags = tuple(dict.fromkeys(flags))
        warn_of(flag for flag in flags if flag not in fit.flags)
        return cls(
            method=fit.method,
            flags=flags,
            notes=tuple(notes),
            _law=fit.predictive,
            _layer=(lower, upper),
            _years=years,
            _has_mean=has_mean or bool(np.isfinite(upper)),
        )

    @cached_property
    def plug_in(self) -> "Aggregate":
        """With the parameters taken as known. That of a classical fit is itself."""
        if (law := at_median(self._law)) is None:
            return self
        return replace(self, method="plug-in", _law=law, _has_mean=True, _tables={})

    @cached_property
    def _streams(self) -> list[Stream]:
        return [
            Stream(Claims(family), params, shares, *self._layer, self._years)
            for family, params, shares in draws_in(self._law, MOST_DRAWS)
        ]

    @cached_property
    def _span(self) -> tuple[float, float]:
        return first_span(self._streams)

    @cached_property
    def _none(self) -> float:
        return sum(stream.chance_of_none() for stream in self._streams)

    def _table(self, power: int) -> Table:
        if power not in self._tables:
            least, width = self._span
            self._tables[power] = Table.of(self._streams, least, width * WIDER**power)
        return self._tables[power]

    def _power_for(self, total: float) -> int:
        """That of the finest table which holds it."""
        least, width = self._span
        power = np.ceil(np.log(max(total - least, 1e-300) / (0.97 * width)) / np.log(WIDER))
        # The first table is fine enough for all but the totals near 0.
        return int(np.clip(power + (power < 0), FINEST if least == 0 else 0, WIDEST))

    def _nearest_jump(self, total: float, table: Table) -> float | None:
        """Claims that fill the layer make the distribution jump at each multiple of its width."""
        width = self._layer[1] - self._layer[0]
        jump = round(total / width) * width if np.isfinite(width) else 0.0
        sharp = width > 100 * table.step and not self._none < RAREST
        return jump if jump and sharp and abs(total - jump) < 3.5 * BLUR * table.step else None

    def _below(self, total: float) -> float:
        if not 0 < total < np.inf:
            return np.nan if np.isnan(total) else self._none if total == 0 else float(total > 0)
        table = self._table(self._power_for(total))
        if (jump := self._nearest_jump(total, table)) is not None:
            total = jump + 3.5 * BLUR * table.step * (1 if total >= jump else -1)
        return min(self._none + float(np.interp(total, table.totals, table.below)), 1.0)

    def _quantile(self, chance: float) -> tuple[float, Table]:
        wanted, power = chance - self._none, 0
        while self._table(power).below[-2 * int(4 * BLUR)] < wanted and power < WIDEST:
            power += 1
        while wanted > 0:
            table = self._table(power)
            total = float(np.interp(wanted, table.below, table.totals))
            if self._power_for(total) >= power:
                return self._nearest_jump(total, table) or max(total, 0.0), table
            power = self._power_for(total)
        return 0.0, self._table(0)

    def cdf(self, total: Array) -> Numbers:
        """Give the probability that the total is at most this much.

        Parameters
        ----------
        total
            An amount, or an array of them.

        Returns
        -------
        float or numpy.ndarray
            The probability.

        Examples
        --------
        >>> import bayesrare as br
        >>> claims = br.peaks(br.datasets.load("danish"), threshold=10, years=11)
        >>> total = br.fit(claims, method="mle").aggregate(layer=(50, 200))
        >>> print(f"{total.cdf(100):.2f}")
        0.91
        """
        return np.vectorize(self._below, otypes=[float])(checks.as_array("total", total))[()]

    def sf(self, total: Array) -> Numbers:
        """Give the probability that the total is more than this much.

        Parameters
        ----------
        total
            An amount, or an array of them.

        Returns
        -------
        float or numpy.ndarray
            The probability, to within about 1e-8.

        Examples
        --------
        >>> import bayesrare as br
        >>> claims = br.peaks(br.datasets.load("danish"), threshold=10, years=11)
        >>> total = br.fit(claims, method="mle").aggregate(layer=(50, 200))
        >>> print(f"{total.sf(200):.3f}")
        0.009
        """
        return 1 - self.cdf(total)

    def ppf(self, probability: Array) -> Numbers:
        """Give the value at risk: the total that is not passed, with this probability.

        Parameters
        ----------
        probability
            Such as 0.995, or an array.

        Returns
        -------
        float or numpy.ndarray
            The total.

        Examples
        --------
        >>> import bayesrare as br
        >>> claims = br.peaks(br.datasets.load("danish"), threshold=10, years=11)
        >>> total = br.fit(claims, method="mle").aggregate(layer=(50, 200))
        >>> round(total.ppf(0.995))
        233
        """
        chances = self._checked(probability)
        return np.vectorize(lambda p: self._quantile(p)[0], otypes=[float])(chances)[()]

    def isf(self, probability: Array) -> Numbers:
        """Give the total that is passed with this probability.

        Parameters
        ----------
        probability
            Such as 0.005, or an array.

        Returns
        -------
        float or numpy.ndarray
            The total.

        Examples
        --------
        >>> import bayesrare as br
        >>> claims = br.peaks(br.datasets.load("danish"), threshold=10, years=11)
        >>> total = br.fit(claims, method="mle").aggregate(layer=(50, 200))
        >>> round(total.isf(0.005))
        233
        """
        return self.ppf(1 - checks.numbers("probability", probability, above=0, below=1))

    def _checked(self, probability: Array) -> np.ndarray:
        chances = checks.numbers("probability", probability, above=0, below=1)
        if np.any(np.minimum(chances, 1 - chances) < RAREST * (1 - 1e-6)):
            raise InputError(
                f"A total is resolved only to a probability of {RAREST:g} from either end."
            )
        return chances

    def mean(self) -> float:
        """Give the expected total.

        Returns
        -------
        float
            It is infinite, with a warning, where it does not exist.

        Examples
        --------
        >>> import bayesrare as br
        >>> claims = br.peaks(br.datasets.load("danish"), threshold=10, years=11)
        >>> total = br.fit(claims, method="mle").aggregate(layer=(50, 200))
        >>> round(total.mean())
        26
        """
        return self._warned(self._mean(self._table(0)))

    def _mean(self, table: Table) -> float:
        return sum(s.mean(table.reach) for s in self._streams) if self._has_mean else np.inf

    def expected_shortfall(self, probability: Array) -> Numbers:
        """Give the mean of the totals that lie beyond the value at risk, `ppf(probability)`.

        Parameters
        ----------
        probability
            Such as 0.99, or an array.

        Returns
        -------
        float or numpy.ndarray
            The expected shortfall. It exists only if `mean` does.

        Examples
        --------
        >>> import bayesrare as br
        >>> claims = br.peaks(br.datasets.load("danish"), threshold=10, years=11)
        >>> total = br.fit(claims, method="mle").aggregate(layer=(50, 200))
        >>> round(total.expected_shortfall(0.99))
        246
        """
        return self._warned(
            np.vectorize(self._shortfall, otypes=[float])(self._checked(probability))[()]
        )

    def _shortfall(self, chance: float) -> float:
        total, table = self._quantile(chance)
        totals = np.append(table.totals[table.totals < total], total)
        short = self._none * total + np.trapezoid(
            np.interp(totals, table.totals, table.below), totals
        )
        return total + (self._mean(table) - total + short) / (1 - chance)

    def _warned(self, value: Any) -> Any:
        warn_of([NO_MEAN] if np.isinf(value).any() else [])
        return value

    @property
    def _subject(self) -> str:
        layer = f" {layer_words(*self._layer)}" if self._layer != (0.0, np.inf) else ""
        return total_words(self._years, layer + self._law.family.setting)

    def __repr__(self) -> str:
        columns = {"predictive": self, "plug-in": self.plug_in}
        columns = {self.method: self} if self.plug_in is self else columns
        rows = {f"{100 * p:g}%": [one._quantile(p)[0] for one in columns.values()] for p in SHOWN}  # noqa: SLF001
        rows["mean"] = [one._mean(one._table(0)) for one in columns.values()]  # noqa: SLF001
        rows["shortfall at 99%"] = [one._shortfall(0.99) for one in columns.values()]  # noqa: SLF001
        cells = [
            (name, *(text.figure(x) if np.isfinite(x) else "none" for x in row))
            for name, row in rows.items()
        ]
        lines = [
            text.printable(f"The {self._subject}, by {self.method}"),
            text.table(("", *columns), cells),
        ]
        lines += [text.note("-", note) for note in self.notes]
        return text.with_flags(
            "\n".join(lines), self.flags + (() if np.isfinite(rows["mean"][0]) else (NO_MEAN,))
        )


NO_MEAN = Flag(
    "infinite-mean",
    "The total has no mean and no expected shortfall, since the shape may be 1 or more. Its "
    "quantiles hold. Ask about a layer with an upper level, or bound the shape in the prior.",
)


def total_words(years: float, scope: str) -> str:
    return f"total loss in {text.plural(years, 'year')}{scope}"


def total_at(aggregate: Aggregate, probability: float, label: str, ci_prob: float) -> Estimate:
    """One quantile as a row of a table. It allows for the uncertainty, so it has no interval."""
    value, notes = float(aggregate.ppf(probability)), aggregate.notes
    if aggregate.plug_in is aggregate:
        notes += ("This total takes the estimates for the truth.",)
    else:
        known = text.figure(float(aggregate.plug_in.ppf(probability)))
        notes += (f"This total is predictive. With the parameters at their medians it is {known}.",)
    return Estimate(
        value=value,
        lower=np.nan,
        upper=np.nan,
        ci_prob=ci_prob,
        method=aggregate.method,
        interval="",
        question=label,
        kind="level",
        flags=aggregate.flags,
        notes=notes,
    )
