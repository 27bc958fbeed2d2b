"""The whole workflow for a small sample: test each family, regularise it, and average them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from bayesrare import checks
from bayesrare.analysis.comparing.families_result import FamilyComparison, Trial, Tried
from bayesrare.analysis.fitting.fit import fit
from bayesrare.analysis.fitting.models import family_of
from bayesrare.analysis.fitting.spec import AVERAGE
from bayesrare.analysis.validation.tail_test import tail_test
from bayesrare.analysis.validation.tail_test_result import TailTest
from bayesrare.bayes.model_average import Average
from bayesrare.data.extremes import Extremes
from bayesrare.data.lives import Lives
from bayesrare.data.samples import sample
from bayesrare.errors import InputError, silently, warn_of
from bayesrare.expert.opinion import BaseOpinion
from bayesrare.families.base import Family
from bayesrare.families.catalogue import CENTRAL, COMPARED
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Array
from bayesrare.priors.prior import Prior
from bayesrare.progress import tracked
from bayesrare.results.asking import Ask, Asked, Chances


def compare_families(
    data: Any,
    opinion: BaseOpinion | None = None,
    *,
    exceed: Array = None,
    years: Array = None,
    return_period: Array = None,
    models: Iterable[str] | None = None,
    k: int | None = None,
    p: float | None = None,
    alpha: float = 0.05,
    draws: int = 4000,
    ci_prob: float = 0.95,
    seed: checks.Seed = None,
    progress: bool = False,
    quantile: Array = None,
) -> FamilyComparison:
    """Test the distributions that might describe a whole sample, and average them.

    Each is tested on the whole sample and in its tail, refitted under the opinion if there is one,
    and tested again. The posteriors are then averaged by how well each accounts for the data. The
    tests cannot take censoring, so life data are only averaged.

    Parameters
    ----------
    data
        The values, or the result of `sample` or `maxima`.
    opinion
        An `Opinion` or a `pool`.
    exceed, years, return_period, quantile, ci_prob
        The questions, as for `compare`. By default, the probability of the levels that the expert
        named, or else the level passed with probability `p`; for life data, the B10 life.
    models
        By default, all the parent distributions. One that does not apply gets a row that says why.
    k, p, alpha
        For the tail tests, as in `tail_test`. They are ET tests, or GPD tests if the excesses are
        not exponential at `k`.
    draws
        How many draws of the posterior to take.
    seed
        A whole number or a NumPy Generator, to make the result repeatable.
    progress
        Whether to show a progress bar.

    Returns
    -------
    FamilyComparison
        The tests, each model's answers, and their `average`.

    References
    ----------
    Garrido, M. (2002). *Modélisation des événements rares et estimation des quantiles extrêmes*.
    PhD thesis, Grenoble I.

    Examples
    --------
    >>> import bayesrare as br
    >>> welds = br.datasets.load("weld")
    >>> result = br.compare_families(welds, models=["normal", "weibull"], exceed=3.2, seed=1)
    >>> print(f"{result.average.exceedance(3.2).mean:.3f}")
    0.011
    """
    seed = checks.settled(seed)
    first_seed = checks.noted(seed)
    record, rng = data if isinstance(data, Extremes) else sample(data), checks.generator(seed)
    ci_prob, prior = checks.probability("ci_prob", ci_prob), Prior(opinion=opinion)
    listed = COMPARED if models is None else [models] if isinstance(models, str) else models
    names = list(dict.fromkeys(checks.choice("model", name, CENTRAL) for name in listed))
    if not names or not all(x is None or isinstance(x, Real) for x in (k, p)):
        raise InputError("Name at least one model, and give k and p as single numbers.")
    asked = Asked.by_keywords(
        ci_prob, exceed=exceed, years=years, return_period=return_period, quantile=quantile
    )
    with silently(), tracked(names, progress) as steps:
        tests = None if isinstance(record, Lives) else _Tests.of(record, k, p, alpha, rng)
        questions = _questions(family_of(record, "normal"), opinion, asked, tests)
        tried = {name: _try(record, name, prior, tests, draws, rng) for name in steps}
        posteriors = [one.posterior for one in tried.values() if one.posterior]
        if not posteriors:
            raise InputError(" ".join(dict.fromkeys(one.refusal for one in tried.values())))
        average = Average.of(posteriors, rng)
        average = replace(average, flags=average.flags + _flags_of(tried, average))
        fits: dict[str, dict[str, Any]] = {name: one.fits for name, one in tried.items()}
        fits[AVERAGE] = {average.method: average}
        if opinion is not None:
            alone = [one.fits["bayes"] for one in tried.values() if "bayes" in one.fits]
            fits[AVERAGE] = {"bayes": Average.of(alone, rng)} | fits[AVERAGE]
        answers = {
            (label, name, method): ask(one)
            for label, ask in questions.items()
            for name, by_method in fits.items()
            for method, one in by_method.items()
        }
    flags = tuple(f for f in tests.excesses.flags if f not in record.flags) if tests else ()
    warn_of(flag for flag in (*average.flags, *flags) if flag not in record.flags)
    return FamilyComparison(
        average=average,
        exponentiality=tests.sweep if tests else None,
        flags=average.flags + flags,
        _trial=Trial(
            opinion=opinion,
            tried=tried,
            answers=answers,
            questions=questions,
            tail_test="GPD test" if tests and tests.excesses.reject else "ET test",
            seed=first_seed,
        ),
    )


@dataclass(frozen=True)
class _Tests:
    """The tests of one record, and what they find before any model is tried."""

    whole: partial[TailTest]
    tail: partial[TailTest]
    excesses: TailTest
    sweep: TailTest
    chance: float  # at which tails are compared

    @classmethod
    def of(
        cls, record: Extremes, k: Any, p: Any, alpha: float, rng: np.random.Generator
    ) -> "_Tests":
        test = partial(tail_test, record, alpha=alpha, seed=rng)
        excesses, sweep = (test(kind="exponentiality", k=size) for size in (k, "sweep"))
        tail = partial(test, kind="gpd" if excesses.reject else "et", k=k, p=p)
        chance = test("normal", k=k, p=p, version=1).p  # checks p, and finds its default
        return cls(test, tail, excesses, sweep, chance)


def _questions(
    family: Family, opinion: BaseOpinion | None, asked: Asked, tests: _Tests | None
) -> dict[str, Ask]:
    if asked.wanted or tests is None:
        return asked.of(family)
    chance, ci_prob = tests.chance, asked.ci_prob
    questions: dict[str, Ask] = {}
    for statement in (s for e in (opinion.experts() if opinion else ()) for s in e.statements):
        if statement.kind == "exceedance":
            questions |= Asked((Chances(statement.at, statement.years),), ci_prob).of(family)
    label = f"level passed with probability {chance:.3g} per {family.data.trial}"
    return questions or {
        label: Ask(lambda fit: fit.quantile(exceedance=chance, ci_prob=ci_prob), f"the {label}")
    }


def _try(
    record: Extremes,
    name: str,
    prior: Prior,
    testing: _Tests | None,
    draws: int,
    rng: np.random.Generator,
) -> Tried:
    fits: dict[str, Any] = {}
    tests: dict[str, TailTest] = {}
    refusal = ""
    by_bayes = partial(fit, record, name, draws=checks.count("draws", draws, least=100), seed=rng)
    try:
        if not CENTRAL[name].irregular and getattr(record, "n_failed", 2) > 1:
            fits["mle"] = fit(record, name, method="mle")
            if testing:
                tests |= {"central": testing.whole(name, kind="ad"), "tail": testing.tail(name)}
        posterior = fits["bayes"] = by_bayes()
        if prior.opinion is not None:
            posterior = fits["bayes+expert"] = by_bayes(prior=prior)
        if testing:
            tests["predictive"] = testing.tail(posterior)
    except InputError as error:
        refusal = str(error)
    return Tried(
        fits, tests, fits.get("bayes" if prior.opinion is None else "bayes+expert"), refusal
    )


def _flags_of(tried: dict[str, Tried], average: Average) -> Flags:
    failing = sum(
        weight
        for name, weight in average.weights.items()
        if any(test.reject for test in tried[str(name)].tests.values())
    )
    flag = Flag(
        "failing-models",
        f"Models that fail a test hold {failing:.0%} of the weight, so the average may not "
        "extrapolate either. With enough values, fit a tail model.",
    )
    return (flag,) if failing > 0.5 else ()
