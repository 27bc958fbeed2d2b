"""A prior on one number: a default, a given distribution, or experts mixed with the default."""

import reprlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrare.distributions.marginal import Marginal
from bayesrare.errors import InputError
from bayesrare.expert.belief import Distribution
from bayesrare.expert.opinion import BaseOpinion, Opinion
from bayesrare.numerics import Array, Namespace, Support, log_sum
from bayesrare.priors.binding import NO_EXPERT, names_of
from bayesrare.priors.conflict import Conflict, check_quantity


@dataclass(frozen=True)
class ScalarPrior:
    """The first of the `laws` is the one without an expert."""

    subject: str
    laws: tuple[Marginal, ...]
    weights: Array
    used: tuple[int, ...] = (0,)  # the distributions that have any weight
    experts: tuple[tuple[str, Any], ...] = ()  # each expert's name and share

    @classmethod
    def of(
        cls, given: Any, default: Marginal, kind: str, support: Support, subject: str
    ) -> "ScalarPrior":
        """`kind` is that of the one statement that an expert may make."""
        if not isinstance(given, BaseOpinion):
            law = (
                default
                if given is None
                else Distribution.of(given, subject).marginal(support, subject)
            )
            return cls(subject, (law,), np.ones(1))
        shares, experts = zip(*given.voices(), strict=True)
        for expert in experts:
            if not isinstance(expert, Opinion) or [s.kind for s in expert.statements] != [kind]:
                raise InputError(
                    f"The prior on {subject} must be an Opinion.{kind}, a linear pool of them, or "
                    f"a distribution; got {reprlib.repr(expert)}."
                )
        laws = [expert.statements[0].marginal(support, subject) for expert in experts]
        trusted = [share * expert.trust for share, expert in zip(shares, experts, strict=True)]
        weights, named = (
            np.array([1 - given.trust, *trusted]),
            zip(names_of(experts), shares, strict=True),
        )
        return cls(
            subject,
            (default, *laws),
            weights,
            tuple(np.flatnonzero(weights).tolist()),
            tuple(named),
        )

    def logpdf(self, x: Array, xp: Namespace = np) -> Array:
        return log_sum(
            [xp.log(self.weights[i]) + self.laws[i].logpdf(x, xp) for i in self.used], xp
        )

    def draw(self, rng: np.random.Generator, size: Any) -> np.ndarray:
        scores, chosen = rng.standard_normal(size), rng.choice(len(self.laws), size, p=self.weights)
        return np.choose(chosen, [law.at_score(scores) for law in self.laws])

    def conflict(self, alone: np.ndarray, log_evidence: np.ndarray) -> Conflict:
        """From draws of the posterior without an expert, and the evidence under each prior."""
        checked = (check_quantity(law, alone, self.subject) for law in self.laws[1:])
        p_values, words = zip((np.nan, ""), *checked, strict=True)
        names, shares = zip(*self.experts, strict=True)
        return Conflict(
            (NO_EXPERT, *names),
            np.array(shares),
            self.weights,
            log_evidence,
            np.array(p_values),
            words,
        )
