"""Models of the same data, compared by leave-one-out prediction and by likelihood ratio."""

import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from bayesrare import checks, text
from bayesrare.analysis.fitting.fit import fit
from bayesrare.analysis.fitting.models import as_all_take, family_of
from bayesrare.bayes.posterior import Posterior
from bayesrare.data.extremes import Extremes
from bayesrare.data.multivariate import Sites
from bayesrare.errors import InputError, silently, warn_of
from bayesrare.families.base import Family
from bayesrare.families.catalogue import FAMILIES
from bayesrare.flags import Flag, Flags
from bayesrare.results.fit import typical_params
from bayesrare.results.output import sampling_of

_KEYS = ("model", "loc", "scale", "scaling", "at", "prior", "regional_skew")
# A model, and the one that it becomes at an inner value of one parameter.
_SPECIAL_CASES = {
    ("gev", "gumbel"),
    ("pearson3", "normal"),
    ("log-pearson3", "lognormal"),
    ("gamma", "exponential"),
    ("weibull", "exponential"),
}
RELIABLE_K = 0.7


@dataclass(frozen=True, repr=False, eq=False)
class ModelComparison(text.Preformatted):
    """Made by `compare_models`. `fits` holds each model's posterior."""

    fits: Mapping[str, Posterior]
    flags: Flags
    _frame: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the models.

        Returns
        -------
        pandas.DataFrame
            "elpd_loo" is higher for a better model. "difference" is from the best, with its
            standard error "se".

        Examples
        --------
        >>> import bayesrare as br
        >>> sea = br.datasets.load("portpirie")
        >>> len(br.compare_models(sea, ["gev", "gumbel"], seed=1).to_frame())
        2
        """
        return self._frame.copy()

    def __repr__(self) -> str:
        rows = [
            (
                str(name),
                f"{row.elpd_loo:.1f}",
                f"{row.difference:.1f} ({row.se:.1f})" if row.difference else "best",
                text.figure(row.log_likelihood, 0.1),
                "" if np.isnan(row.p_value) else f"{row.p_value:.2g} against {row.against}",
            )
            for name, row in self._frame.iterrows()
        ]
        header = "model", "LOO", "difference (se)", "log-likelihood", "likelihood-ratio p"
        return text.with_flags(text.table(header, rows), self.flags)


def compare_models(
    data: Any, models: Any, *, draws: int = 4000, seed: checks.Seed = None
) -> ModelComparison:
    """Rank models of the same data by how well they predict each value from the others.

    That is leave-one-out cross-validation (LOO). Each model is also tested, by likelihood ratio,
    against the largest one in the list that is a special case of it.

    Parameters
    ----------
    data
        As for `fit`.
    models
        A list, or a dict by name. Each entry is a model's name, or a dict of the arguments `model`,
        `loc`, `scale`, `scaling`, `at`, `prior` and `regional_skew` of `fit`. So `[{}, {"loc":
        "year"}]` asks whether there is a trend.
    draws
        How many draws of the posterior to take.
    seed
        A whole number or a NumPy Generator, to make the result repeatable.

    Returns
    -------
    ModelComparison
        The table, and each model's posterior in `fits`.

    References
    ----------
    Vehtari, A., Gelman, A. and Gabry, J. (2017). Practical Bayesian model evaluation using
    leave-one-out cross-validation and WAIC. *Statistics and Computing* 27.

    Examples
    --------
    >>> import bayesrare as br
    >>> sea = br.datasets.load("portpirie")
    >>> print(br.compare_models(sea, ["gev", "gumbel"], seed=1))
    model   LOO  difference (se)  log-likelihood  likelihood-ratio p
    ------  ---  ---------------  --------------  -------------------
    gev     1.5  -0.7 (0.4)       4.34            0.62 against gumbel
    gumbel  2.3  best             4.22
    """
    from bayesrare.bayes.backend.idata import leave_one_out

    if isinstance(data, Sites):
        raise InputError("compare_models takes one record, or pairs.")
    named, rng = _candidates(models), checks.generator(seed)
    if not isinstance(data, Extremes):
        data = family_of(data, next(iter(named.values())).get("model")).data
    models = [str(given.get("model")).lower() for given in named.values()]
    data = as_all_take(data, [model for model in models if model in FAMILIES])
    with silently():
        fits = {name: fit(data, **given, draws=draws, seed=rng) for name, given in named.items()}
        if not all(isinstance(one, Posterior) for one in fits.values()):
            raise InputError("An average of models cannot be among them. List its models.")
        peaks = {name: _greatest_likelihood(data, given) for name, given in named.items()}
    loo = {
        name: leave_one_out(one.family, sampling)
        for name, one in fits.items()
        if (sampling := sampling_of(one))
    }
    best, rows = max(loo.values(), key=lambda found: found[0].sum())[0], []
    for name, one in fits.items():
        gaps = loo[name][0] - best
        within = [other for other in fits if _is_special_case(fits[other].family, one.family)]
        against = max(within, key=lambda n: (len(fits[n].family.free), peaks[n]), default=None)
        p_value = np.nan
        if against is not None:
            p_value = chdtrc(
                _size(one.family) - _size(fits[against].family),
                max(2 * (peaks[name] - peaks[against]), 0),
            )
        rows.append(
            (
                _size(one.family),
                loo[name][0].sum(),
                gaps.sum(),
                gaps.std() * np.sqrt(gaps.size),
                peaks[name],
                against,
                p_value,
            )
        )
    columns = ["parameters", "elpd_loo", "difference", "se", "log_likelihood", "against", "p_value"]
    flags = tuple(
        Flag(
            "rough-loo",
            f"{name}: leave-one-out prediction is rough for {text.plural(int(count), 'value')} of "
            f"great influence (Pareto k above {RELIABLE_K}).",
        )
        for name, (_, k) in loo.items()
        if (count := np.sum(k > RELIABLE_K))
    )
    warn_of(flags)
    return ModelComparison(
        fits, data.flags + flags, pd.DataFrame(rows, pd.Index(list(fits), name="model"), columns)
    )


def _candidates(models: Any) -> dict[str, dict[str, Any]]:
    entries = (
        list(models.values() if isinstance(models, Mapping) else models)
        if isinstance(models, Mapping | list | tuple)
        else []
    )
    if len(entries) < 2 or not all(isinstance(entry, str | Mapping) for entry in entries):
        raise InputError(
            f"Give at least two models, each a name or a dict; got {reprlib.repr(models)}."
        )
    found = [
        {"model": entry}
        if isinstance(entry, str)
        else {checks.choice("A model's key", key, _KEYS): entry[key] for key in entry}
        for entry in entries
    ]
    names = [str(name) for name in models] if isinstance(models, Mapping) else [*map(_name, found)]
    if len(set(names)) < len(names):
        raise InputError("Two models would have one name. Pass a dict, by names of your own.")
    return dict(zip(names, found, strict=True))


def _name(given: Mapping[str, Any]) -> str:
    parts = [
        f"{key}: {' + '.join(map(str, np.ravel(given[key])))}"
        for key in ("loc", "scale", "scaling")
        if given.get(key)
    ]
    return "; ".join(([given["model"]] if "model" in given else []) + parts) or "no covariate"


def _greatest_likelihood(data: Extremes, given: Mapping[str, Any]) -> float:
    """Of the values given their count, which every model of them shares. NaN if there is none."""
    try:
        found = fit(
            data,
            **{k: v for k, v in given.items() if k not in ("prior", "regional_skew")},
            method="mle",
        )
    except InputError:
        return np.nan
    return found.log_likelihood - float(found.family.log_count_likelihood(typical_params(found)))


def _size(family: Family) -> int:
    return len(family.base.plain.free) + len(family.slopes)


def _is_special_case(smaller: Family, larger: Family) -> bool:
    alike = smaller.name == larger.name or (larger.name, smaller.name) in _SPECIAL_CASES
    return alike and set(smaller.slopes) <= set(larger.slopes) and _size(smaller) < _size(larger)
