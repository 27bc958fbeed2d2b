"""A fit to several sites."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from operator import methodcaller
from typing import Any, NoReturn

import numpy as np

from bayesrare import text
from bayesrare.data.multivariate import Sites, by_name
from bayesrare.errors import InputError, silently, warn_of, within
from bayesrare.flags import Flags
from bayesrare.results.estimate import Estimate, figures
from bayesrare.results.fit import Fit, without_expert_of
from bayesrare.results.guarded import GUARDED, Guarded, discounted_part, require_expert
from bayesrare.results.output import Reproducible


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class RegionalFit(Reproducible, Mapping[str, Fit], text.Preformatted):
    """`fit[name]` is one site's fit, with all that the other sites tell of its shape.

    The questions below take the arguments of any fit, and answer for every site, along the first
    axis. `params` holds what the sites have in common.
    """

    data: Sites
    method: str
    flags: Flags
    params: Mapping[str, Estimate]
    _fits: Mapping[str, Fit]

    def __getitem__(self, name: str) -> Fit:
        return self._fits[str(name)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    def exceedance(self, *arguments: Any, **options: Any) -> Estimate:
        """Estimate the probability of passing a level, at every site.

        Parameters
        ----------
        *arguments, **options
            Those of `Fit.exceedance`.

        Returns
        -------
        Estimate
            With the sites along its first axis.

        Examples
        --------
        >>> import bayesrare as br
        >>> region = br.sites(dict(zip("ABC", br.GEV(100, 30, 0.1).rvs((3, 40), seed=1))))
        >>> fit = br.fit(region, method="separate", seed=1)
        >>> fit.exceedance(200).value.round(2).tolist()
        [0.07, 0.04, 0.04]
        """
        return self._each(methodcaller("exceedance", *arguments, **options))

    def return_level(self, *arguments: Any, **options: Any) -> Estimate:
        """Estimate the level that has a given return period, at every site.

        Parameters
        ----------
        *arguments, **options
            Those of `Fit.return_level`.

        Returns
        -------
        Estimate
            With the sites along its first axis.

        Examples
        --------
        >>> import bayesrare as br
        >>> region = br.sites(dict(zip("ABC", br.GEV(100, 30, 0.1).rvs((3, 40), seed=1))))
        >>> fit = br.fit(region, method="separate", seed=1)
        >>> fit.return_level(100).value.round().tolist()
        [307.0, 220.0, 256.0]
        """
        return self._each(methodcaller("return_level", *arguments, **options))

    def quantile(self, *arguments: Any, **options: Any) -> Estimate:
        """Estimate the level that goes with a probability, at every site.

        Parameters
        ----------
        *arguments, **options
            Those of `Fit.quantile`.

        Returns
        -------
        Estimate
            With the sites along its first axis.

        Examples
        --------
        >>> import bayesrare as br
        >>> region = br.sites(dict(zip("ABC", br.GEV(100, 30, 0.1).rvs((3, 40), seed=1))))
        >>> fit = br.fit(region, method="separate", seed=1)
        >>> fit.quantile(0.9).value.round().tolist()
        [182.0, 178.0, 164.0]
        """
        return self._each(methodcaller("quantile", *arguments, **options))

    def expected_shortfall(self, *arguments: Any, **options: Any) -> Estimate:
        """Estimate the mean of the values beyond a quantile, at every site.

        Parameters
        ----------
        *arguments, **options
            Those of `Fit.expected_shortfall`.

        Returns
        -------
        Estimate
            With the sites along its first axis.

        Examples
        --------
        >>> import bayesrare as br
        >>> region = br.sites(dict(zip("ABC", br.GEV(100, 30, 0.1).rvs((3, 40), seed=1))))
        >>> fit = br.fit(region, method="separate", seed=1)
        >>> fit.expected_shortfall(0.9).value.round().tolist()
        [236.0, 198.0, 204.0]
        """
        return self._each(methodcaller("expected_shortfall", *arguments, **options))

    def parameter(self, name: str, *, ci_prob: float = 0.95) -> Estimate:
        """Estimate one parameter, at every site.

        Parameters
        ----------
        name
            Such as "shape".
        ci_prob
            The probability that the interval holds the true value.

        Returns
        -------
        Estimate
            With the sites along its first axis.

        Examples
        --------
        >>> import bayesrare as br
        >>> region = br.sites(dict(zip("ABC", br.GEV(100, 30, 0.1).rvs((3, 40), seed=1))))
        >>> fit = br.fit(region, method="separate", seed=1)
        >>> fit.parameter("loc").value.round().tolist()
        [100.0, 112.0, 96.0]
        """
        return self._each(methodcaller("parameter", name, ci_prob=ci_prob))

    def at(self, conditions: Any = None, /, **values: float) -> NoReturn:
        raise InputError("A fit to sites has no covariates, and so no at or over.")

    over = at

    def guarded(self) -> "RegionalFit":
        """Give the answers to design to, as `Posterior.guarded` does, at every site.

        Returns
        -------
        RegionalFit
            It takes the same questions.

        Examples
        --------
        >>> import bayesrare as br
        >>> region = br.sites(dict(zip("ABC", br.GEV(100, 30, 0.1).rvs((3, 40), seed=1))))
        >>> expert = br.Opinion.return_level(100, between=(220, 330))  # illustrative
        >>> fit = br.fit(region, method="separate", prior={"A": expert}, seed=1)
        >>> round(fit.guarded()["A"].return_level(100).upper)
        625
        """
        alone = {name: without_expert_of(fit) for name, fit in self.items()}
        require_expert(next(filter(None, alone.values()), None))
        discounted = self._discounted_sites()
        fits = {
            name: Guarded.of(fit, discounted[name], alone[name] or fit)
            for name, fit in self.items()
        }
        return RegionalFit(
            data=self.data,
            method=GUARDED,
            flags=regional_flags(self.data, fits),
            params={},
            _fits=fits,
            _origin=self._origin,
        )

    def _discounted_sites(self) -> Mapping[str, Fit]:
        fits: Mapping[str, Any] = self._fits
        return {
            name: fit if without_expert_of(fit) is None else discounted_part(fit.guarded())
            for name, fit in fits.items()
        }

    @property
    def _shapes_differ(self) -> bool:
        return self.method.startswith(("bayes", "separate"))

    def _lacks(self, name: str) -> str:
        if not self._shapes_differ:
            return super()._lacks(name)
        return f"A region has no {name} as a whole. Ask one site, as in fit[{next(iter(self))!r}]."

    def _each(self, ask: Any) -> Estimate:
        found: dict[str, Estimate] = {}
        for name, fit in self._fits.items():
            with within(name), silently():
                found[name] = ask(fit)
        own = by_name(
            {n: tuple(f for f in e.flags if f not in self[n].flags) for n, e in found.items()}
        )
        warn_of(own)
        return replace(_stacked(found), method=self.method, flags=self.flags + own)

    def _summary(self) -> list[str]:
        title = next(iter(self._fits.values())).family.title
        return [f"{title} by {self.method}, fitted to {self.data.describe()}"]

    def __repr__(self) -> str:
        with silently():
            records = [row for estimate in self.params.values() for row in estimate.records()]
            if self._shapes_differ:
                records += self._each(methodcaller("parameter", "shape")).records()
        rows = [(record["question"], *figures(record)[:2]) for record in records]
        lines = [
            *map(text.wrapped, self._summary()),
            text.table(("parameter", "estimate", "95% interval"), rows),
        ]
        return text.with_flags("\n".join(lines), self.flags)


def _stacked(found: Mapping[str, Estimate]) -> Estimate:
    """The sites' answers as one. A site with no expert of its own has its answer on both sides."""
    first = next(iter(found.values()))
    numbers: dict[str, Any] = {
        key: np.stack([getattr(e, key) for e in found.values()], axis=int(key == "draws"))
        for key in ("value", "lower", "upper", "mean", "standard_error", "draws")
        if all(getattr(e, key) is not None for e in found.values())
    }
    labels = tuple(f"{name}: {row['question']}" for name, e in found.items() for row in e.records())
    notes = dict.fromkeys(
        note if all(note in other.notes for other in found.values()) else f"{name}: {note}"
        for name, e in found.items()
        for note in e.notes
    )
    alone = None
    if any(e.without_expert is not None for e in found.values()):
        alone = _stacked({name: e.without_expert or e for name, e in found.items()})
        alone = replace(
            alone, flags=by_name({n: (e.without_expert or e).flags for n, e in found.items()})
        )
    numbers = {"draws": None} | numbers
    return replace(first, **numbers, question=labels, notes=tuple(notes), without_expert=alone)


def summary_of(fit: RegionalFit) -> list[str]:
    return fit._summary()  # noqa: SLF001


def regional_flags(data: Sites, fits: Mapping[str, Fit]) -> Flags:
    """Those of the region, and each site's own after its name."""
    return data.flags + by_name(
        {n: tuple(f for f in fit.flags if f not in data.flags) for n, fit in fits.items()}
    )
