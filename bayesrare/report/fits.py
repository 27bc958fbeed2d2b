"""The report on a comparison, or on one fit."""

import hashlib
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from bayesrare import checks
from bayesrare.analysis.comparing.methods_result import Comparison, conflicts_of, workings_of
from bayesrare.analysis.comparing.request import Request
from bayesrare.analysis.comparing.threshold_sensitivity import by_threshold, plot_by_threshold
from bayesrare.analysis.fitting.provenance import parts_of
from bayesrare.analysis.fitting.spec import FitSpec
from bayesrare.bayes.model_average import likeliest_member
from bayesrare.classical import shao
from bayesrare.data.counts import Counts
from bayesrare.data.multivariate import Pairs, Sites
from bayesrare.errors import InputError, silently
from bayesrare.expert.opinion import BaseOpinion, table_of
from bayesrare.flags import Flag
from bayesrare.plotting import dependence
from bayesrare.plotting.beliefs import plot_beliefs, three_views
from bayesrare.plotting.checks import Agreement, quantiles
from bayesrare.report.answers import side_by_side
from bayesrare.report.page import Block, Code, Facts, HtmlTable, Page, Picture, Quote, software
from bayesrare.report.plain import sentence, to_precision
from bayesrare.results.asking import Asked
from bayesrare.results.estimate import Estimate
from bayesrare.results.fit import has_parameters, prior_lines
from bayesrare.results.output import Reproducible, call_of, facts, sampling_of
from bayesrare.storage import FilePath

SURPRISING = 0.02
MOST_SITES_DRAWN = 6
_MEANINGS = {
    "bayes": "Bayesian, from the data alone",
    "bayes+expert": "Bayesian, with the expert's opinion",
    "separate": "Bayesian, each site alone",
    "mle": "classical, by maximum likelihood",
    "pwm": "classical, by probability-weighted moments",
    "moments": "classical, by moments",
    "empirical": "a count, with no model",
    "garrido": "Bayesian, by Garrido's rule for the expert's opinion",
    "own model": "Bayesian, from the author's own model; the other rows use the plain one",
    "this fit": "the fit that this report is on",
}


def on_fit(
    result: Reproducible, path: FilePath, title: str | None = None, **questions: Any
) -> Path:
    return on_comparison(led_by(result, **questions), path, title=title)


def led_by(result: Any, methods: Any = None, **questions: Any) -> Comparison:
    """The comparison in which a fit that is already made comes first."""
    asked = Asked.by_keywords(**questions)
    origin, family = call_of(result), getattr(result, "family", None)
    if origin is None:
        raise InputError(
            "This is part of another result, and has no report of its own. Report that one."
        )
    given, name = dict(origin.arguments), result.method
    if origin.part:
        given, name = {"model": result.family.name}, "this fit"
    elif origin.maker == "regularise":
        given["prior"], name = (
            given["opinion"],
            "garrido" if given["rule"].lower() == "garrido" else name,
        )
    kept = ("prior", "draws", "loc", "scale", "at", "thresholds")
    options = {key: given[key] for key in kept if key in given}
    setting, over = family and family.asked, None
    if setting and setting.life:
        over = setting.conditions
    elif setting:
        options["at"] = setting.conditions
    data = result.data if origin.part else origin.data
    # Shao's methods stand beside the average of tails, unless there are only counts.
    beside_average = name in shao.METHODS and not isinstance(data, Counts)
    model = "average" if beside_average else given.get("model")
    spec, seed = FitSpec(model=model, **options), checks.settled(result.seed)
    request = Request(data, spec, asked, methods=methods, seed=seed, over=over)
    with silently():
        return request.run(leading=(name, result))


def on_comparison(result: Comparison, path: FilePath, title: str | None = None) -> Path:
    workings = workings_of(result)
    plan, lead, data = workings.plan, workings.lead, result.data
    name, own = getattr(data, "name", None), _answers(result, lead)
    checked, check_flags = _fit_checks(result)
    basis = f"{workings.captions.heading} The answer above is {_meaning(lead)}."
    if plan.opinions and lead != "bayes" and "bayes" in result.fits:
        basis += " The answer without the expert is given further down."
    page = Page(
        title or (workings.study and workings.study[0]) or title_for(data),
        [
            sentence(ask.subject, ask.per, one)
            for ask, one in zip(plan.questions.values(), own, strict=True)
        ],
        basis,
        [*(flag for one in own for flag in one.flags), *check_flags],
    )
    methods = dict.fromkeys(one.method for one in workings.estimates)
    legend = "Methods: " + "; ".join(f"{method} is {_meaning(method)}" for method in methods) + "."
    captions = [*workings.captions.weights, *workings.captions.reading]
    page.add(
        "The methods side by side", side_by_side(workings.estimates, [legend, *captions], name)
    )
    if plan.family is not None and result.fits:
        caption = (
            "The level that goes with each return period. Dots are the record; bands and thin "
            "lines are intervals."
        )
        page.add("Return levels", [Picture.of(result.plot, caption, 4.4)])
    page.add("The expert's opinion", list(_experts(result)))
    page.add("Does the model fit?", checked)
    page.add("Sampling", _sampling(result))
    page.add("To reproduce this", _recipe(result))
    return page.write(path)


def title_for(data: Any) -> str:
    if isinstance(data, Sites):
        return f"Extremes at {len(data)} sites"
    name = " and ".join(data.margins) if isinstance(data, Pairs) else data.name
    return f"Extremes of {name or 'a record'}"


def _meaning(method: str) -> str:
    return _MEANINGS.get(method, f"classical, by the estimator {method!r}")


def _answers(result: Comparison, method: str) -> list[Estimate]:
    return [one for one in workings_of(result).estimates if one.method == method]


def testimony(on: str, opinion: BaseOpinion) -> Iterator[Block]:
    for expert in opinion.experts():
        said = "; ".join(map(str, expert.statements))
        yield (
            f"{expert.source or 'The expert'}{on and ', on ' + on + ','} holds that {said}. Before "
            f"the data, the chance that this is right was put at {expert.trust:.0%}."
        )
        if expert.rationale:
            yield Quote(expert.rationale)


def _experts(result: Comparison) -> Iterator[Block]:
    workings = workings_of(result)
    plan, fits = workings.plan, result.fits
    lead = workings.lead if workings.lead in ("garrido", "own model") else "bayes+expert"
    if not plan.opinions or lead not in fits or "bayes" not in fits:
        return
    conflicts = conflicts_of(fits.get("bayes+expert"))
    for on, opinion in plan.opinions.items():
        yield from testimony(on, opinion)
        for expert in opinion.experts():
            for statement in expert.statements:
                draws = three_views(fits[lead], fits["bayes"], on, statement)
                caption = (
                    f"{expert.source or 'The expert'} on {statement.subject}, beside the data."
                )
                yield Picture.of(
                    partial(
                        plot_beliefs, statement, draws, getattr(result.data, "name", None) or on
                    ),
                    caption,
                    3.2,
                )
        if conflict := conflicts.get(on, conflicts.get("") if on == "shape" else None):
            rows = [
                (
                    str(name),
                    f"{row.prior_weight:.0%}",
                    f"{row.posterior_weight:.0%}",
                    "1"
                    if row.bayes_factor == 1
                    else to_precision(row.bayes_factor, row.bayes_factor),
                )
                for name, row in conflict.to_frame().iterrows()
            ]
            note = (
                "The last column says how many times likelier the data are with the opinion than "
                "without."
            )
            yield HtmlTable(
                ("", "weight before", "weight after", "Bayes factor"), rows, [("", note)]
            )
    plain = " in the plain model" if lead == "own model" else ""
    for ask, one in zip(plan.questions.values(), _answers(result, "bayes"), strict=True):
        yield sentence(f"without the expert{plain}, {ask.subject}", ask.per, one)
    yield (
        "Data can seldom refute an opinion on levels far beyond the record. Where the two answers "
        "differ, the difference rests on the expert."
    )


def _fit_checks(result: Comparison) -> tuple[list[Block], list[Flag]]:
    """The section, and any flags that its checks raise."""
    order = dict.fromkeys((workings_of(result).lead, "bayes", "mle"))
    fit = next(
        (
            result.fits[name]
            for name in order
            if name in result.fits and _is_model(result.fits[name])
        ),
        None,
    )
    if isinstance(result.data, Pairs):
        shown = fit or result.data
        return [
            Picture.of(
                partial(dependence.chi, shown),
                "How often one variable is extreme when the other is. The model holds where the "
                "curve is level.",
            ),
            Picture.of(
                partial(dependence.chi_bar, shown),
                "The model assumes that this curve nears 1. If it does not, the chance of both at "
                "once is overstated.",
            ),
        ], []
    if fit is None:
        return [], []
    sites = _by_site(fit)
    blocks: list[Block] = []
    for name, site in list(sites.items())[:MOST_SITES_DRAWN]:
        caption = (
            f"{name and name + ': '}If the model is right, the dots follow the line and stay "
            "mostly within the band."
        )
        blocks.append(Picture.of(partial(quantiles, site), caption))
    posterior: Any = fit if fit.method != "mle" else result.fits.get("bayes", fit)
    sampled = _by_site(posterior)
    found = {name: agreement for name, site in sampled.items() if (agreement := Agreement.of(site))}
    flags = []
    if found:
        rows = [
            (name or "this record", f"{one.overall:.0%}", f"{one.extreme:.0%}")
            for name, one in found.items()
        ]
        note = (
            f"Shares of the records that the fitted model would produce. Under {SURPRISING:.0%} is "
            "a warning."
        )
        blocks.append(
            HtmlTable(
                ("", "would fit worse", "would hold a more extreme value"), rows, [("", note)]
            )
        )
    for name, one in found.items():
        if min(one.overall, one.extreme) < SURPRISING / len(found):
            fault = (
                "fits the record poorly"
                if one.overall < one.extreme
                else "would seldom produce the record's most extreme value"
            )
            flags.append(
                Flag("misfit", f"{name and name + ': '}The model {fault}. See the checks below.")
            )
    if len(answers := by_threshold(result)) > 1:
        caption = (
            "The first answer, without any expert, had the threshold been set elsewhere. It should "
            "not drift beyond its band."
        )
        blocks.append(Picture.of(partial(plot_by_threshold, answers, result), caption))
    return blocks, flags


def _by_site(fit: Any) -> Mapping[str, Any]:
    return fit if isinstance(fit, Mapping) else {"": fit}


def _is_model(fit: Any) -> bool:
    """Whether it has a likelihood's parameters to check."""
    one = next(iter(fit.values())) if isinstance(fit, Mapping) else likeliest_member(fit)
    return has_parameters(one)


def _sampling(result: Comparison) -> list[Block]:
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
        chained = [sampling for engine, sampling in parts if engine != "direct"]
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
                _sampling_error(_answers(result, method), effective),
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


def _recipe(result: Comparison) -> list[Block]:
    workings = workings_of(result)
    request, fit = workings.request, result.fits.get(workings.lead)
    origin = None if fit is None else call_of(fit)
    seed = origin.seed if origin and origin.seed is not None else checks.noted(request.seed)
    priors = [
        f"{name and name + ': '}{line}"
        for name, one in list(_by_site(fit).items())[:MOST_SITES_DRAWN]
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
    calls = [f"table = {_call('compare', arguments)}"]
    if origin and workings.lead not in ("bayes", "bayes+expert"):
        calls.insert(0, f"fit = {_call(origin.maker, {**origin.arguments, 'seed': origin.seed})}")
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
