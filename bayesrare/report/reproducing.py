"""The last sections of a report on fits: how they were sampled, and how to repeat them."""

import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import tomli_w

from bayesrare import checks
from bayesrare.analysis.comparing.methods_result import Comparison, workings_of
from bayesrare.analysis.fitting.provenance import parts_of
from bayesrare.bayes.model_average import likeliest_member
from bayesrare.data.multivariate import Sites
from bayesrare.expert.opinion import table_of
from bayesrare.report.page import Block, Code, Facts, HtmlTable, software
from bayesrare.results.estimate import Estimate
from bayesrare.results.fit import prior_lines
from bayesrare.results.guarded import GUARDED
from bayesrare.results.output import call_of, facts, sampling_of

MOST_SITES_DRAWN = 6


def sampling_section(result: Comparison) -> list[Block]:
    rows = []
    for method, fit in result.fits.items():
        parts = [
            (getattr(part, "engine", "direct"), sampling)
            for part in parts_of(fit).values() or [fit]
            if (sampling := sampling_of(part))
        ]
        if not parts:
            continue
        size, engines = parts[0][1].size, dict.fromkeys(engine for engine, _ in parts)
        chained = [sampling for engine, sampling in parts if engine not in ("direct", "compiled")]
        effective, health = float(size), "no chains, so none to converge"
        if chained:
            from bayesrare.bayes.backend.idata import diagnose

            statistics = whole.statistics if (whole := sampling_of(fit)) else {}
            each = [
                diagnose(
                    {name: draws for name, draws in one.draws.items() if np.ptp(draws)},
                    one.chains,
                    one.statistics or statistics,
                )
                for one in chained
            ]
            effective = min(one.effective for one in each)
            health = (
                f"R-hat {max(one.r_hat for one in each):.3f}; {effective:,.0f} effective draws; "
                f"divergences: {max(one.divergences for one in each)}"
            )
        rows.append(
            (
                method,
                f"{size:,}, {' and '.join(engines)}",
                health,
                _sampling_error(answers_by(result, method), effective),
            )
        )
    note = (
        "The last column is the largest standard error that sampling leaves in any limit, as a "
        "share of that interval's width. More draws reduce it."
    )
    return (
        [
            HtmlTable(
                ("method", "draws, engine", "convergence", "error in limits"), rows, [("", note)]
            )
        ]
        if rows
        else []
    )


def _sampling_error(estimates: list[Estimate], effective: float) -> str:
    errors = []
    for one in estimates:
        if one.draws is not None and 0 < one.upper - one.lower < np.inf:
            tail = (1 - one.ci_prob) / 2
            around = np.array([[tail], [1 - tail]]) + np.sqrt(
                tail * (1 - tail) / effective
            ) * np.array([-1, 1])
            ends = np.quantile(one.draws, np.clip(around, 0, 1), method="nearest")
            errors.append(np.ptp(ends, axis=1).max() / 2 / (one.upper - one.lower))
    if not errors:
        return "n/a"
    return "unbounded" if np.isinf(max(errors)) else f"{max(errors):.0%}"


def fingerprint(data: Any) -> str:
    """SHA-256 of the fitted values, as little-endian doubles."""
    records = data.values() if isinstance(data, Sites) else [data]
    return hashlib.sha256(b"".join(r.values.astype("<f8").tobytes() for r in records)).hexdigest()


def recipe_section(result: Comparison) -> list[Block]:
    workings = workings_of(result)
    request, fit = workings.request, result.fits.get(workings.lead)
    origin = None if fit is None else call_of(fit)
    seed = origin.seed if origin and origin.seed is not None else checks.noted(request.seed)
    priors = [
        f"{name and name + ': '}{line}"
        for name, one in list(by_site(fit).items())[:MOST_SITES_DRAWN]
        if one is not None
        for line in prior_lines(likeliest_member(one))
    ]
    items = facts(
        data=result.data.describe(),
        SHA_256_of_the_values=fingerprint(result.data),
        seed=seed,
        priors="\n".join(priors) or None,
    )
    blocks: list[Block] = [Facts([*items, software()])]
    if workings.study:
        return [
            *blocks,
            "This study file gives the same report, with the command bayesrare run.",
            Code(workings.study[1]),
        ]
    arguments = request.asked.keywords | request.spec.given
    arguments |= {"methods": request.methods, "seed": request.seed, "over": request.over}
    if workings.lead == GUARDED and not request.methods:
        arguments["methods"] = list(result.fits)
    calls = [f"table = {_call('compare', arguments)}"]
    if origin and workings.lead not in ("bayes", "bayes+expert", GUARDED):
        calls.insert(0, f"fit = {_call(origin.maker, {**origin.arguments, 'seed': origin.seed})}")
    if origin and origin.maker == "combine":
        calls = [f"fit = br.combine(fits, seed={origin.seed})"]
    blocks.append(Code("\n".join(calls)))
    for on, opinion in workings.plan.opinions.items():
        blocks += [
            f"The opinion{on and ' on ' + on}, as it stands in an opinion file:",
            Code(tomli_w.dumps(table_of(opinion, tabulating=True))[:4000]),
        ]
    return blocks


def _call(name: str, arguments: Mapping[str, Any]) -> str:
    def spelled(key: str, value: Any) -> str:
        if key in ("prior", "opinion") or isinstance(value, np.random.Generator):
            return key
        if isinstance(value, Mapping):
            return "{" + ", ".join(f"{k!r}: {spelled('', v)}" for k, v in value.items()) + "}"
        if (
            isinstance(value, np.ndarray)
            and value.ndim == 1
            and len(value) > 3
            and np.all(np.diff(value) == 1)
            and value[0] % 1 == 0
        ):
            return f"range({value[0]:.0f}, {value[-1] + 1:.0f})"
        return repr(value.tolist() if isinstance(value, np.ndarray | np.generic) else value)

    listed = "".join(
        f", {key}={spelled(key, value)}" for key, value in arguments.items() if value is not None
    )
    leading = "trace, data" if name == "from_draws" else "data"
    return f"br.{name}({leading}{listed})"


def answers_by(result: Comparison, method: str) -> list[Estimate]:
    return [one for one in workings_of(result).estimates if one.method == method]


def by_site(fit: Any) -> Mapping[str, Any]:
    return fit if isinstance(fit, Mapping) else {"": fit}
