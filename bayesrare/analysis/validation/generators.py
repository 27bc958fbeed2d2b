"""Sources of simulated data whose true answers are known."""

import reprlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayesrare import checks
from bayesrare.analysis.extract.peaks import peaks
from bayesrare.analysis.fitting.models import family_of, model_and_data
from bayesrare.bayes.model_average import likeliest_member
from bayesrare.data.blocks import maxima
from bayesrare.data.extremes import Peaks, Sample
from bayesrare.data.samples import sample
from bayesrare.errors import InputError
from bayesrare.numerics import columns, frozen
from bayesrare.results.asking import Ask, Asked
from bayesrare.results.fit import Fit, typical_params
from bayesrare.results.output import call_of, sampling_of
from bayesrare.results.questions import Exceedance

Draw = Callable[
    [np.random.Generator], tuple[Any, Any]
]  # data, and the true answer to each question


@dataclass(frozen=True)
class Truth:
    words: str
    draw: Draw
    questions: dict[str, Ask]  # none where each method answers a question of its own
    fitting: dict[str, Any]  # the arguments of `fit` that every named method gets


def of_function(
    simulate: Callable[..., Any], size: int, model: str | None, asked: Asked, by_name: bool
) -> Truth:
    def draw(rng: np.random.Generator) -> tuple[Any, Any]:
        found = simulate(size, rng)
        if not isinstance(found, tuple) or len(found) != 2:
            raise InputError(
                f"The simulator must return (data, true answer); got {reprlib.repr(found)}."
            )
        return found[0], [checks.numbers("The true answer", found[1])]

    questions = (
        asked.of(family_of(draw(np.random.default_rng(0))[0], model), counting=True)
        if by_name
        else {}
    )
    if len(questions) > 1:
        raise InputError("A simulator of your own gives one true answer, so ask one question.")
    name = getattr(simulate, "__name__", "a simulator")
    return Truth(f"{name}, size {size:,}", draw, questions, {"model": model})


def of_law(
    law: Any, size: int, model: str | None, asked: Asked, extraction: dict[str, Any]
) -> Truth:
    """A distribution, or a process with a known maximum. Asked in years, a value stands for one."""
    name, takes = model_and_data(model, of_peaks=bool(extraction))
    if bool(extraction) != (takes is Peaks):
        raise InputError("k or threshold goes with a model of peaks, and such a model needs one.")
    values = getattr(law, "sample", None) or law.maxima
    given = asked.keywords
    by_value = "quantile" in given or ("exceed" in given and "years" not in given)
    years = None if by_value and "return_period" not in given else size

    def data(rng: np.random.Generator) -> Any:
        drawn = values(size, seed=rng)
        if takes is Peaks:
            return peaks(drawn, **extraction, years=years)
        return sample(drawn, years=years) if takes is Sample else maxima(drawn)

    family = family_of(data(np.random.default_rng(0)), name)
    truths: list[float] = []
    for question, _ in asked.posed(family):
        if isinstance(question, Exceedance):
            chances, spans = law.exceedance(question.levels), question.horizon.years
            truths += (-np.expm1(spans * np.log1p(-chances))).tolist()
        else:
            truths += law.quantile(
                exceedance=np.exp(question.horizon.log_probability(question.log_counts))
            ).tolist()
    described = getattr(law, "name", law)
    return Truth(
        f"{described}, each of {size:,} values",
        lambda rng: (data(rng), truths),
        asked.of(family, counting=True),
        {"model": name},
    )


def of_fit(fit: Fit, size: int | None, model: str | None, asked: Asked) -> Truth:
    """Records like the fit's own. A posterior gives each its own draw of the parameters."""
    member: Any = likeliest_member(fit)
    family, data = member.family, member.data
    if data.values.ndim > 1 or data.details or (family.slopes and (size or "rate" in family.free)):
        raise InputError(
            "calibrate imitates a plain record, or one with covariates at its own size and a "
            "steady rate. For any other, pass a function that simulates it."
        )
    typical, sampling = typical_params(member), sampling_of(member)
    stretch = 1.0 if size is None else size / len(data)

    def draw(rng: np.random.Generator) -> tuple[Any, Any]:
        params = typical
        if sampling is not None:
            row = rng.integers(sampling.size)
            params = family.fixed | {name: values[row] for name, values in sampling.draws.items()}
        truths = [
            question.report(question.score(columns(params))) for question, _ in asked.posed(family)
        ]
        return _like(family, params, stretch, rng), np.concatenate(truths).tolist()

    call = call_of(fit)
    given = call.arguments if call and not call.part else {}
    fitting = {"model": model or given.get("model") or family.name} | {
        k: given[k] for k in ("loc", "scale", "scaling", "at") if k in given
    }
    if family.asked and family.asked.life:
        raise InputError("calibrate asks at given conditions, not over a design life.")
    fitting |= {"at": family.asked.conditions} if family.asked else {}
    like = data.describe() if size is None else f"about {size:,} {data.noun}"
    return Truth(
        f"the {family.title} fitted by {fit.method}, {like}", draw, asked.of(family), fitting
    )


def _like(family: Any, params: dict[str, Any], stretch: float, rng: np.random.Generator) -> Any:
    data, plain = family.data, family.to_plain(params)
    trials, count = round(data.n_observations * stretch), round(len(data) * stretch)
    years = data.years and data.years * stretch
    if family.slopes:
        return replace(
            data, values=frozen(data.sign * family.draw(params, rng, (count,))), flags=()
        )
    own: dict[str, Any] = {
        "conditions": None,
        "flags": (),
        "years": years,
        "n_observations": trials,
    }
    if isinstance(data, Peaks):
        expected = plain["rate"] * (years or trials)
        if data.bulk.size:
            count = rng.binomial(trials, min(expected / trials, 1.0))
        elif years:
            own["n_observations"] = count = rng.poisson(expected)
        own["bulk"] = frozen(rng.choice(data.bulk, trials - count)) if data.bulk.size else data.bulk
    values = data.sign * family.plain.draw(plain, rng, (count,))
    return replace(data, values=frozen(values), index=pd.RangeIndex(count), **own)
