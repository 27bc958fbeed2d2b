"""Many records of annual maxima, fitted, checked and questioned as arrays."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesrare.analysis.fitting.block_answers import answers_of_estimates, answers_of_posteriors
from bayesrare.analysis.fitting.models import family_for
from bayesrare.analysis.fitting.spec import FitSpec, is_average
from bayesrare.bayes.many import HEAVIEST, HEAVIEST_IN_CHECKS, Posteriors, posteriors_of
from bayesrare.bayes.posterior import FEWEST_CONTRIBUTING
from bayesrare.classical.many import ClosedForms, Estimates, Likeliest
from bayesrare.classical.region import is_one_hill
from bayesrare.data.extremes import Extremes, Maxima
from bayesrare.diagnostics.many import REFIT_POINTS, findings_of
from bayesrare.diagnostics.trends import times_of
from bayesrare.distributions.marginal import Marginal
from bayesrare.errors import InputError
from bayesrare.families.base import Family
from bayesrare.families.many import KERNELS, Records, has_kernel
from bayesrare.numerics import Params, quiet
from bayesrare.priors.defaults import independent_prior
from bayesrare.priors.prior import Prior, as_prior
from bayesrare.results.asking import Asked
from bayesrare.results.questions import Exceedance, Level, Question

PACE = 20  # times as many records as are fitted one by one in the same time
LARGE_JOB = 500  # fits, from which loading compiled code repays its second
AT_ONCE = 2**16  # points of all the records, so that their arrays stay in the cache
DRAWS_A_POINT = 4  # that evenly spread points are worth
_OPTIONS = {"model", "method", "prior", "engine", "draws", "interval", "replicates", "loc", "at"}
_INTERVALS = {"mle": ("profile", "delta")} | dict.fromkeys(
    ("pwm", "lmoments", "moments"), ("bootstrap",)
)


@dataclass(frozen=True)
class Found:
    """A row for each record. One that is not `sure` must be fitted alone."""

    answers: np.ndarray  # (record, value or lower or upper or mean, question)
    parameters: np.ndarray  # those that are reported
    flags: list[str]  # in words, for the fit and all its answers
    flagged: np.ndarray  # (record, question)
    sure: np.ndarray


def is_compiled(spec: FitSpec, fits: int) -> bool:
    """The size of the job decides, so that a seed gives the same numbers on any machine."""
    return spec.engine == "compiled" or (spec.engine == "auto" and fits >= LARGE_JOB)


def one_by_one(spec: FitSpec, family: Family) -> FitSpec:
    """How a large job fits what blocks cannot."""
    helps = spec.method == "bayes" and family.name in KERNELS and family.slopes
    return replace(spec, engine="compiled") if helps and not is_average(spec.model) else spec


@dataclass(frozen=True)
class InBlocks:
    spec: FitSpec
    asked: Asked
    laws: dict[str, Marginal]  # the user's priors
    seed: int

    @classmethod
    def of(cls, spec: FitSpec, asked: Asked, family: Family, seed: int) -> "InBlocks | None":
        """None if records like this family's must be fitted one by one."""
        prior, tail = as_prior(spec.prior), (1 - asked.ci_prob) / 2
        if spec.method == "bayes":
            known = isinstance(prior, Prior) and prior.opinion is None
            known &= tail * spec.draws >= FEWEST_CONTRIBUTING
        else:
            known = spec.method in _INTERVALS and spec.interval in (None, *_INTERVALS[spec.method])
            closed = spec.method in family.estimators and tail * spec.replicates >= 2
            known &= spec.method == "mle" or closed
        simple = spec.given.keys() <= _OPTIONS and not is_average(spec.model)
        simple &= isinstance(family.data, Maxima) and family.name in KERNELS
        if not (known and simple) or (family.skewed and family.slopes):
            return None
        questions = [question for question, _ in asked.posed(family)]
        repeated = sum(len(question.labels) for question in questions) > len(asked.of(family))
        if repeated or any(type(question) not in (Level, Exceedance) for question in questions):
            return None
        assert isinstance(prior, Prior)
        marginals = independent_prior(prior, family).marginals
        return cls(spec, asked, {name: marginals[name] for name in prior.laws}, seed)

    def family_of(self, data: Extremes) -> Family | None:
        """None if records like this one must be fitted one by one."""
        try:
            family = family_for(data, self.spec)
        except InputError:
            return None
        plain = isinstance(family.data, Maxima) and not family.data.details
        return family if plain and has_kernel(family) and is_one_hill(family) else None

    def of_records(self, records: Mapping[int, Any]) -> Iterator[tuple[np.ndarray, Found]]:
        """Those that it takes, in groups that share their length and any covariates."""
        groups: dict[tuple[int, bytes], list[int]] = {}
        for number, data in records.items():
            if isinstance(data, Maxima) and not data.details:
                table = data.conditions.table if data.conditions else None
                key = b"" if table is None or self.spec.loc is None else _bytes_of(data, table)
                groups.setdefault((len(data), key), []).append(number)
        for numbers in groups.values():
            # A record that the model refuses, as for a zero, says nothing of the others.
            families = (self.family_of(records[number]) for number in numbers)
            if family := next(filter(None, families), None):
                own = [records[number] for number in numbers]
                times = np.array([times_of(data) for data in own]) if own[0].conditions else None
                found = self.fit(family, np.array([data.values for data in own]), times)
                for row, data in enumerate(own):
                    found.flags[row] = " ".join([*data.flags, found.flags[row]]).strip()
                    found.flagged[row] |= bool(data.flags)
                yield np.array(numbers), found

    def fit(self, family: Family, values: np.ndarray, times: np.ndarray | None) -> Found:
        """`family` is bound to a record like these. `times` has a row for each, or one for all."""
        questions = [question for question, _ in self.asked.posed(family)]
        count, size = len(values), sum(len(question.labels) for question in questions)
        found = Found(
            np.full((count, 4, size), np.nan),
            np.full((count, len(family.reported)), np.nan),
            [""] * count,
            np.zeros((count, size), dtype=bool),
            np.zeros(count, dtype=bool),
        )
        usable = np.flatnonzero((values > 0).all(axis=1) | (not family.logarithmic))
        step = max(AT_ONCE // self._points, 1)
        for rows in np.split(usable, range(step, usable.size, step)) if usable.size else ():
            own = times if times is None or times.ndim == 1 else times[rows]
            self._fill(found, rows, family, questions, family.data.sign * values[rows], own)
        return found

    @property
    def _points(self) -> int:
        if self.spec.method != "bayes":
            return REFIT_POINTS
        return max(2 ** int(np.ceil(np.log2(self.spec.draws / DRAWS_A_POINT))), REFIT_POINTS)

    @quiet
    def _fill(
        self,
        found: Found,
        rows: np.ndarray,
        family: Family,
        questions: list[Question],
        oriented: np.ndarray,
        times: np.ndarray | None,
    ) -> None:
        records = Records.of(family, oriented)
        fitted = None if self.spec.method == "bayes" else self._estimates(records)
        heaviest = HEAVIEST_IN_CHECKS if fitted else HEAVIEST
        reference = posteriors_of(records, self.laws, self._points, self.seed, heaviest=heaviest)
        findings = findings_of(reference, fitted.params if fitted else None, oriented, times)
        if fitted is None:
            findings.unsettled[:] |= reference.pressed
            params = _medians_as_reported(reference)
            parts = [answers_of_posteriors(reference, one, self.asked.ci_prob) for one in questions]
        else:
            findings.unsettled[:] |= ~fitted.sound
            params = family.as_reported(fitted.params)
            parts = answers_of_estimates(fitted, questions, self.asked.ci_prob, self.spec.method)
        sign = family.data.sign
        for place, name in enumerate(family.reported):
            found.parameters[rows, place] = np.ravel(params[name]) * (
                sign if family.is_location(name) else 1
            )
        found.answers[rows] = np.concatenate([part.reported for part in parts], axis=-1)
        standing = family.flags + family.setting_flags
        found.flagged[rows] = bool(standing)
        found.flagged[rows[list(findings.flags)]] = True
        found.flagged[rows] |= np.hstack([part.flag(records, findings) for part in parts])
        for place, row in enumerate(rows):
            found.flags[row] = " ".join(dict.fromkeys([*standing, *findings.flags.get(place, ())]))
        found.sure[rows] = ~findings.unsettled

    def _estimates(self, records: Records) -> Estimates:
        if self.spec.method == "mle":
            return Likeliest.of(records, profile=self.spec.interval != "delta")
        return ClosedForms.of(records, self.spec.method, self.spec.replicates, self.seed)


def _bytes_of(data: Extremes, table: Any) -> bytes:
    return times_of(data).tobytes() + table.to_numpy().tobytes()


def _medians_as_reported(posteriors: Posteriors) -> Params:
    family = posteriors.records.family
    if not family.slopes:
        return posteriors.medians
    loc = family.as_reported(posteriors.params)["loc"]
    return posteriors.medians | {"loc": posteriors.quantiles(loc, 0.5).T}
