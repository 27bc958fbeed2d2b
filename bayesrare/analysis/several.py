"""Fits to several records at once: two variables, or the sites of a region."""

from dataclasses import replace
from typing import Any

import numpy as np

from bayesrare import checks
from bayesrare.analysis.peaks import peaks
from bayesrare.bayes.fit import fit_bayes
from bayesrare.bayes.joint import fit_joint_bayes
from bayesrare.bayes.pooled import fit_pooled
from bayesrare.bayes.prior import by_part
from bayesrare.classical import joint
from bayesrare.classical.goodness import trend_flags
from bayesrare.classical.regional import fit_common_shape
from bayesrare.data.extremes import Peaks
from bayesrare.data.several import (
    Pairs,
    Sites,
    by_name,
    complete_rows,
    distinct_rows,
    incomplete_flags,
)
from bayesrare.distributions.dependence import DEPENDENCES
from bayesrare.errors import InputError, silently, warn_of, within
from bayesrare.families.base import Family
from bayesrare.families.catalogue import family_named
from bayesrare.families.joint import JointFamily
from bayesrare.numerics import frozen
from bayesrare.results.regional import RegionalFit, regional_flags

JOINT_METHODS = ("bayes", *joint.METHODS)
REGIONAL_METHODS = ("bayes", "mle", "separate")


def pairs(
    data: Any,
    threshold: Any = None,
    *,
    k: Any = None,
    per_year: float | None = None,
    years: float | None = None,
    tail: Any = "upper",
) -> Pairs:
    """Take two variables that were read together, for a model of their joint tail.

    `data` has two columns. The other arguments are those of `peaks`; `threshold`, `k` and `tail`
    take one value for both columns, or one for each. A row with a missing value is left out.

    >>> pairs({"a": [1, 5, 2, 7, 9, 3], "b": [1, 2, 6, 8, 7, 3]}, threshold=4)
    6 pairs: 3 with a above 4, 3 with b above 4, 2 with both
    """
    table, left_out = complete_rows(data, 2)
    table, repeats = distinct_rows(table)
    options = zip(
        table,
        *(
            _for_each(*pair, list(table))
            for pair in (("threshold", threshold), ("k", k), ("tail", tail))
        ),
        strict=True,
    )
    margins: dict[str, Peaks] = {}
    for name, level, count, side in options:
        with within(name), silently():
            margins[name] = peaks(
                table[name], level, k=count, per_year=per_year, years=years, tail=side
            )
    flags = (
        incomplete_flags(left_out)
        + repeats
        + by_name({name: margin.flags for name, margin in margins.items()})
    )
    flags = tuple(
        flag.replace("Decluster with run=.", "Pass one row for each event.") for flag in flags
    )
    warn_of(flags)
    return Pairs(
        values=frozen(table.to_numpy()),
        index=table.index,
        tail="upper",
        n_observations=len(table),
        years=next(iter(margins.values())).years,
        n_read=len(table),
        n_missing=left_out,
        name=None,
        flags=flags,
        margins=margins,
    )


def _for_each(option: str, given: Any, names: list[str]) -> list[Any]:
    if hasattr(given, "keys"):
        if set(given.keys()) != set(names):
            raise InputError(f"{option} must have the keys {names}; got {list(given.keys())}.")
        return [given[name] for name in names]
    if np.ndim(given) == 0:
        return [given] * 2
    if len(given) != 2:
        raise InputError(
            f"{option} takes one value, or one for each of the two columns; got {len(given)}."
        )
    return list(given)


def joint_family(data: Pairs, model: str | None) -> JointFamily:
    return JointFamily(data, DEPENDENCES[checks.choice("model", model or "logistic", DEPENDENCES)])


def site_families(data: Sites, model: str | None) -> dict[str, Family]:
    own = "gpd" if isinstance(next(iter(data.values())), Peaks) else "gev"
    families = {}
    for name, record in data.items():
        checks.choice("The model of these sites", model or own, [own])
        with within(name):
            families[name] = family_named(own, record)
        # A short record is the reason for pooling, and is no cause for a flag.
        families[name].flags = trend_flags(record)
    return families


def fit_several(
    data: Pairs | Sites,
    model: str | None,
    method: str,
    prior: Any,
    interval: str | None,
    replicates: int,
    **sampling: Any,
) -> Any:
    if isinstance(data, Pairs):
        family = joint_family(data, model)
        if method == "bayes":
            return fit_joint_bayes(family, prior, **sampling)
        return joint.fit_joint(family, method, interval, replicates, sampling["seed"])
    families = site_families(data, model)
    if method == "mle":
        return fit_common_shape(data, families, interval)
    if method == "bayes":
        return fit_pooled(data, families, prior, **sampling)
    sampling["seed"], parts = checks.generator(sampling["seed"]), by_part(prior, list(data))
    fits = {
        name: replace(
            fit_bayes(family_named(family.name, data[name]), parts.get(name), **sampling),
            method=method,
        )
        for name, family in families.items()
    }
    return RegionalFit(
        data=data,
        method=method,
        flags=regional_flags(replace(data, flags=()), fits),
        params={},
        _fits=fits,
    )
