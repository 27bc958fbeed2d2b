"""Statements and distributions as TOML tables, which hold numbers and names and run no code."""

import reprlib
import tomllib
from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from bayesrare import checks
from bayesrare.distributions.marginal import Tabulated
from bayesrare.errors import InputError
from bayesrare.expert.belief import Belief, Distribution
from bayesrare.expert.discount import USUAL_DISCOUNT, checked_discount
from bayesrare.expert.statement import Statement, checked_statement
from bayesrare.storage import FilePath, read_small_text, require_format

_BELIEF_KEYS = ("between", "confidence", "probabilities", "values", "distribution")
# For each kind of statement, the keys that say what it is about, and their names in `Statement`.
_SUBJECT_KEYS = {
    "exceedance": {"level": "at", "years": "years"},
    "return_level": {"period": "at"},
    "difference": {"from_period": "start", "period": "at"},
    "quantile": {"probability": "at"},
    "bound": {},
    "shape": {},
    "rate": {},
}

Table = dict[str, Any]
T = TypeVar("T")


def read_toml(path: FilePath, name: str, version: int, build: Callable[[Table], T]) -> T:
    """What `build` makes of a file of this format. Any error begins with the file's path."""
    words = read_small_text(path)
    try:
        content = tomllib.loads(words)
        require_format(content, name, version)
        return build({k: v for k, v in content.items() if k not in ("format", "version")})
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{Path(path)} is not valid TOML: {error}.") from None
    except InputError as error:
        raise InputError(f"{Path(path)}: {error}") from None


def statement_table(statement: Statement, *, tabulating: bool) -> Table:
    subject = {
        key: getattr(statement, name)
        for key, name in _SUBJECT_KEYS[statement.kind].items()
        if getattr(statement, name) is not None
    }
    belief = _belief_table(statement.belief, statement.subject, tabulating)
    table = {"kind": statement.kind} | subject | belief
    if statement.discount:
        table["discount"] = True if statement.discount == USUAL_DISCOUNT else statement.discount
    return table


def _belief_table(belief: Belief, subject: str, tabulating: bool) -> Table:
    probabilities = list(belief.probabilities)
    if isinstance(belief, Distribution):
        return {
            "distribution": law_table(belief, subject, tabulating),
            "probabilities": probabilities,
        }
    confidence = round(probabilities[-1] - probabilities[0], 12)
    if probabilities == [(1 - confidence) / 2, 1 - (1 - confidence) / 2]:
        return {"between": list(belief.values), "confidence": confidence}
    return {"probabilities": probabilities, "values": list(belief.values)}


def law_table(belief: Distribution, subject: str, tabulating: bool) -> Table:
    law = belief.given
    try:
        if hasattr(law, "params_dict"):
            table, given = {"preliz": type(law).__name__}, law.params_dict
        elif hasattr(law, "icdf"):
            table, given = _classic_form(law)
        else:
            names = [*(law.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
            table = {"scipy": law.dist.name}
            given = dict(zip(names, law.args, strict=False)) | law.kwds
        table |= {name: float(value) for name, value in given.items()}
        rebuilt = Distribution.of(law_from(table), subject).law.ppf(belief.probabilities)
        if np.allclose(rebuilt, belief.values, rtol=1e-9, atol=0):
            return table
    except (AttributeError, KeyError, TypeError, ValueError):
        pass
    if tabulating:
        return {"tabulated": Tabulated.of(belief.law).numbers()}
    raise InputError(
        f"The distribution for {subject} cannot be written to a file. Use a named one, such as "
        "scipy.stats.gamma(3, scale=2), or state its quantiles."
    )


def _classic_form(law: Any) -> tuple[Table, Table]:
    """One of SciPy's newer random variables, as the frozen distribution that equals it."""
    kind = type(law).__name__
    if kind == "Uniform":
        return {"scipy": "uniform"}, {"loc": law.a, "scale": law.b - law.a}
    name = {"Normal": "norm", "StandardNormal": "norm", "Logistic": "logistic"}[kind]
    return {"scipy": name}, {"loc": getattr(law, "mu", 0), "scale": getattr(law, "sigma", 1)}


def read_each(table: Table, key: str, read: Any) -> list[Any]:
    entries = table.get(key)
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError(f"At least one [[{key}]] table is needed, in double brackets.")
    found = []
    for number, entry in enumerate(entries, 1):
        try:
            found.append(read(entry))
        except InputError as error:
            raise InputError(f"{key} {number}: {error}") from None
    return found


def statement_from(table: Table) -> Statement:
    kind = checks.choice("kind", table.get("kind"), _SUBJECT_KEYS)
    keys = _SUBJECT_KEYS[kind]
    require_keys(table, ("kind", *keys, *_BELIEF_KEYS, "discount"))
    for key in keys.keys() - table.keys() - {"years"}:
        raise InputError(f"A statement of kind {kind!r} needs the key {key!r}.")
    if "confidence" in table and "between" not in table:
        raise InputError("confidence goes with between.")
    law = law_from(table["distribution"]) if "distribution" in table else None
    probabilities, quantiles = table.get("probabilities"), None
    if "values" in table or (probabilities is not None and law is None):
        quantiles = _quantiles_from(probabilities, table.get("values"))
    elif law is not None and probabilities is not None:
        law = Distribution.of(law, "the statement").quoted_at(probabilities)
    statement = checked_statement(
        kind,
        (table.get("between"), table.get("confidence", 0.95), quantiles, law),
        **{name: table[key] for key, name in keys.items() if key in table},
    )
    return replace(statement, discount=checked_discount(table.get("discount", False)))


def _quantiles_from(probabilities: Any, values: Any) -> dict[float, float]:
    below, at = checks.numbers("probabilities", probabilities), checks.numbers("values", values)
    if below.ndim != 1 or below.shape != at.shape or np.unique(below).size < below.size:
        raise InputError("probabilities and values must be lists of one length, with no repeats.")
    return dict(zip(below.tolist(), at.tolist(), strict=True))


def law_from(table: Any) -> Any:
    if isinstance(table, dict) and list(table) == ["tabulated"]:
        return Tabulated.from_numbers(table["tabulated"])
    libraries = [key for key in ("scipy", "preliz") if isinstance(table, dict) and key in table]
    if len(libraries) != 1:
        raise InputError(
            'distribution must be a table such as {scipy = "gamma", a = 3, scale = 2}; got '
            f"{reprlib.repr(table)}."
        )
    library, name = libraries[0], str(table[libraries[0]])
    parameters = {key: checks.number(key, value) for key, value in table.items() if key != library}
    if library == "scipy":
        from scipy import stats

        laws = {k: v for k, v in vars(stats).items() if isinstance(v, stats.rv_continuous)}
    else:
        try:
            from preliz.distributions import all_continuous
        except ImportError:
            raise InputError(f"The distribution {name!r} needs PreliZ; install it.") from None
        laws = {law.__name__.lower(): law for law in all_continuous}
    if name.lower() not in laws:
        raise InputError(f"{library} has no continuous distribution named {name!r}.")
    try:
        return laws[name.lower()](**parameters)
    except (TypeError, ValueError) as error:
        raise InputError(f"The distribution {name!r} has wrong parameters: {error}.") from None


def require_keys(table: Table, allowed: Collection[str]) -> None:
    for key in table:
        if checks.choice("Each key", key, allowed) != key:
            raise InputError(f"Write the key {key!r} in lower case.")
