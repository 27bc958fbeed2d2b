"""The report on a comparison, or on one fit."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from bayesrare import checks
from bayesrare.analysis.comparing.methods_result import Comparison, workings_of
from bayesrare.analysis.comparing.request import Request
from bayesrare.analysis.comparing.threshold_sensitivity import by_threshold, plot_by_threshold
from bayesrare.analysis.fitting.spec import FitSpec
from bayesrare.bayes.model_average import likeliest_member
from bayesrare.classical import shao
from bayesrare.data.causes import Causes
from bayesrare.data.counts import Counts
from bayesrare.data.lives import Lives
from bayesrare.data.multivariate import Pairs, Sites
from bayesrare.data.summaries import Summary
from bayesrare.diagnostics.predictive import SURPRISING, Agreement
from bayesrare.errors import InputError, silently
from bayesrare.flags import Flag
from bayesrare.plotting import dependence
from bayesrare.plotting.checks import quantiles
from bayesrare.report.answers import side_by_side
from bayesrare.report.diagnostics import checks_section
from bayesrare.report.experts import expert_section, headlines
from bayesrare.report.page import Block, HtmlTable, Page, Picture
from bayesrare.report.record import history_section, members_section, region_section
from bayesrare.report.reproducing import (
    MOST_SITES_DRAWN,
    answers_by,
    by_site,
    recipe_section,
    sampling_section,
)
from bayesrare.results.asking import Asked
from bayesrare.results.fit import has_parameters
from bayesrare.results.guarded import GUARDED
from bayesrare.results.output import Reproducible, call_of
from bayesrare.results.reliance import OPENING
from bayesrare.storage import FilePath

_MEANINGS = {
    "bayes": "Bayesian, from the data alone",
    "bayes+expert": "Bayesian, with the expert's opinion",
    GUARDED: "Bayesian, with the expert discounted and the unsafe limit guarded",
    "separate": "Bayesian, each site alone",
    "mle": "classical, by maximum likelihood",
    "pwm": "classical, by probability-weighted moments",
    "ema": "classical, by the expected moments of Bulletin 17C",
    "lmoments": "classical, by L-moments",
    "index-flood": "classical, by one growth curve times each site's mean",
    "feh": "classical, by the growth curve and the median of the Flood Estimation Handbook",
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
    kept = (
        "prior",
        "draws",
        "loc",
        "scale",
        "scaling",
        "at",
        "thresholds",
        "rate",
        "frequency",
        "shape",
        "regional_skew",
        "pooling",
    )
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
    if origin.maker == "combine" and methods is None:
        methods = []  # its causes may each have been fitted in their own way
    elif name in ("ema", "feh", "index-flood") and not isinstance(data, Causes):
        model = next(iter(by_site(result).values())).family.name
    spec, seed = FitSpec(model=model, **options), checks.settled(result.seed)
    request = Request(data, spec, asked, methods=methods, seed=seed, over=over)
    with silently():
        return request.run(leading=(name, result))


def on_comparison(result: Comparison, path: FilePath, title: str | None = None) -> Path:
    return page_on(result, title).write(path)


def page_on(result: Comparison, title: str | None = None) -> Page:
    workings = workings_of(result)
    plan, lead, data = workings.plan, workings.lead, result.data
    name, own = getattr(data, "name", None), answers_by(result, lead)
    checked, check_flags = _fit_checks(result)
    listed_checks = checks_section(result.fits.get(lead), own)
    basis = f"{workings.captions.heading} The answer above is {_meaning(lead)}."
    if plan.opinions and lead != "bayes" and "bayes" in result.fits:
        basis += " The answer without the expert, and the guarded one, are given further down."
    if any(OPENING in note for one in own for note in one.notes):
        basis += " The unsafe limit above rests on the expert, whom these data cannot check."
    page = Page(
        title or (workings.study and workings.study[0]) or title_for(data),
        headlines(result),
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
            "The level that goes with each rarity. Dots are the record; bands and thin "
            "lines are intervals."
        )
        draw = partial(result.plot, axis="probability" if plan.family.skewed else "period")
        heading = "Return levels"
        if isinstance(data, Lives):
            heading, caption = (
                "Probability plot",
                "The share that fails by each age. If the model is right, the dots follow its "
                "line.",
            )
        page.add(heading, [Picture.of(draw, caption, 4.4)])
    page.add("Censored years and history", list(history_section(data)))
    page.add("The region", list(region_section(result)))
    page.add("Each alone", list(members_section(result)))
    page.add("The expert's opinion", list(expert_section(result)))
    page.add("Does the model fit?", checked)
    page.add("Checks of the record", listed_checks)
    page.add("Sampling", sampling_section(result))
    page.add("To reproduce this", recipe_section(result))
    return page


def title_for(data: Any) -> str:
    if isinstance(data, Sites):
        return f"Extremes at {len(data)} sites"
    name = " and ".join(data.margins) if isinstance(data, Pairs) else data.name
    if isinstance(data, Lives):
        return f"Life data{f': {name}' if name else ''}"
    return f"Extremes of {name or 'a record'}"


def _meaning(method: str) -> str:
    return _MEANINGS.get(method, f"classical, by the estimator {method!r}")


def _fit_checks(result: Comparison) -> tuple[list[Block], list[Flag]]:
    """The section, and any flags that its checks raise."""
    lead = workings_of(result).lead
    order = dict.fromkeys(("bayes+expert" if lead == GUARDED else lead, "bayes", "mle"))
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
    if fit is None or isinstance(result.data, Lives):  # whose probability plot is the check
        return [], []
    sites = by_site(fit)
    blocks: list[Block] = []
    for name, site in list(sites.items())[:MOST_SITES_DRAWN]:
        caption = (
            f"{name and name + ': '}If the model is right, the dots follow the line and stay "
            "mostly within the band."
        )
        blocks.append(Picture.of(partial(quantiles, site), caption))
    posterior: Any = fit if fit.method != "mle" else result.fits.get("bayes", fit)
    sampled = by_site(posterior)
    found = {name: agreement for name, site in sampled.items() if (agreement := Agreement.of(site))}
    flags = []
    if found:
        rows = [
            (name or "this record", f"{one.overall:.0%}", f"{one.extreme:.0%}")
            for name, one in found.items()
        ]
        note = (
            f"Shares of the records that the fitted model would produce. Under {SURPRISING:.0%} "
            f"or over {1 - SURPRISING:.0%} is a warning."
        )
        blocks.append(
            HtmlTable(
                ("", "simulated records that fit worse", "those with a more extreme value"),
                rows,
                [("", note)],
            )
        )
    for name, one in found.items():
        if flag := one.flag(1 / len(found)):
            flags.append(flag.after(name and f"{name}: "))
    if len(answers := by_threshold(result)) > 1:
        caption = (
            "The first answer, without any expert, had the threshold been set elsewhere. It should "
            "not drift beyond its band."
        )
        blocks.append(Picture.of(partial(plot_by_threshold, answers, result), caption))
    return blocks, flags


def _is_model(fit: Any) -> bool:
    """Whether it has a likelihood's parameters to check."""
    one = next(iter(fit.values())) if isinstance(fit, Mapping) else likeliest_member(fit)
    return has_parameters(one) and not isinstance(one.data, Summary)
