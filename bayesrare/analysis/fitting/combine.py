"""Fits of independent causes, made into one."""

import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import combinations

import numpy as np

from bayesrare import checks
from bayesrare.analysis.fitting.provenance import origin_of
from bayesrare.data.causes import Causes
from bayesrare.data.seasons import season_words
from bayesrare.errors import InputError
from bayesrare.results.combined import Combined
from bayesrare.results.fit import Fit
from bayesrare.results.regional import RegionalFit


def combine(fits: Iterable[Fit] | Mapping[str, Fit], *, seed: checks.Seed = 0) -> Combined:
    """Join the fits of independent causes, such as storms and hurricanes, or of seasons.

    A level is passed in a year if any cause passes it. The result answers the questions of any fit,
    and can be an input of a limit state. To part one labelled record by cause, see `causes`.

    Parameters
    ----------
    fits
        A list, or a dict by name: all posteriors, or all classical fits. Their models may differ.
    seed
        For pairing their draws.

    Returns
    -------
    Combined
        One fit for all the causes together.

    Examples
    --------
    >>> import bayesrare as br
    >>> rain = br.datasets.load("rain")
    >>> halves = [br.maxima(rain, months=m) for m in ([4, 5, 6, 7, 8, 9], [10, 11, 12, 1, 2, 3])]
    >>> year = br.combine([br.fit(half, seed=1) for half in halves])
    >>> round(year.return_level(10).value, -1)
    70.0
    """
    named = _named(fits)
    data = Causes.of({name: fit.data for name, fit in named.items()})
    _require_distinct(data)
    combined = Combined.of(data, named, int(checks.generator(seed).integers(2**63)))
    return replace(combined, _origin=origin_of("combine", data, checks.noted(seed)))


def _named(fits: Iterable[Fit] | Mapping[str, Fit]) -> dict[str, Fit]:
    given = fits.values() if isinstance(fits, Mapping) else fits
    each = list(given) if isinstance(given, Iterable) else []
    if isinstance(fits, RegionalFit) or not each or not all(isinstance(fit, Fit) for fit in each):
        raise InputError(f"combine takes a list or a dict of fits; got {reprlib.repr(fits)}.")
    if isinstance(fits, Mapping):
        return {str(name): fit for name, fit in fits.items()}
    names = [season_words(fit.data.months) if fit.data.months else fit.data.name for fit in each]
    if None in names or len(set(names)) < len(names):
        names = [f"cause {number}" for number in range(1, len(each) + 1)]
    return dict(zip(map(str, names), each, strict=True))


def _require_distinct(data: Causes) -> None:
    """An event that is in two of the records would be counted twice."""
    for (one, first), (other, second) in combinations(data.records.items(), 2):
        if first.values.size and np.array_equal(first.values, second.values):
            raise InputError(
                f"{one} and {other} are fits to the same values, so they are not two causes. To "
                "average models, pass a list of them to fit."
            )
        if not (first.months or second.months) or first.name != second.name:
            continue
        months = [set(record.months or range(1, 13)) for record in (first, second)]
        if months[0] != months[1] and months[0] & months[1]:
            raise InputError(
                f"The seasons of {one} and {other} overlap, so some events would count twice. If "
                "they are of different causes, give the two records different names."
            )
