"""The posterior of one constant rate, from a count of jumps and an exposure."""

import reprlib
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np

from bayesrare.bayes.binding import NO_EXPERT, names_of
from bayesrare.bayes.conflict import Conflict, check_quantity
from bayesrare.errors import InputError
from bayesrare.expert.belief import Distribution
from bayesrare.expert.marginal import Marginal, Normal
from bayesrare.expert.opinion import Judgement, Opinion
from bayesrare.numerics import Array, Namespace, Support, quiet

LOG_SD = float(np.log(10))  # of the default prior, around the model's own value
FAR_SCORE = 3.0
_SCORES = np.linspace(-9, 9, 3601)


@dataclass(frozen=True)
class RateModel:
    """Its prior is a mixture of `laws`, the first being the one without an expert."""

    name: str
    jumps: int
    exposure: float
    laws: tuple[Marginal, ...]
    weights: np.ndarray
    voices: tuple[tuple[str, float], ...] = ()  # each expert's name and share

    @classmethod
    def of(cls, name: str, jumps: int, exposure: float, nominal: float, prior: Any) -> "RateModel":
        subject, base = f"the rate of {name!r}", Normal.of_log(nominal, LOG_SD)
        if not isinstance(prior, Judgement):
            law = (
                base
                if prior is None
                else Distribution.of(prior, subject).marginal(Support(0.0), subject)
            )
            return cls(name, jumps, exposure, (law,), np.ones(1))
        shares, experts = zip(*prior.voices(), strict=True)
        for expert in experts:
            if not isinstance(expert, Opinion) or [s.kind for s in expert.statements] != ["rate"]:
                raise InputError(
                    f"The prior on {subject} must be an Opinion.rate, a linear pool of them, or a "
                    f"distribution; got {reprlib.repr(expert)}."
                )
        laws = [expert.statements[0].belief.marginal(Support(0.0), subject) for expert in experts]
        trusted = [share * expert.trust for share, expert in zip(shares, experts, strict=True)]
        voices = tuple(zip(names_of(experts), shares, strict=True))
        return cls(
            name, jumps, exposure, (base, *laws), np.array([1 - prior.trust, *trusted]), voices
        )

    def log_prior(self, rate: Array, xp: Namespace = np) -> Array:
        pairs = zip(self.weights, self.laws, strict=True)
        return reduce(xp.logaddexp, [np.log(w) + law.logpdf(rate, xp) for w, law in pairs if w])

    def draw_prior(self, rng: np.random.Generator, size: Any) -> np.ndarray:
        scores, chosen = rng.standard_normal(size), rng.choice(len(self.laws), size, p=self.weights)
        return np.choose(chosen, [law.at_score(scores) for law in self.laws])

    @cached_property
    @quiet
    def _table(self) -> tuple[np.ndarray, np.ndarray]:
        """Edges in log rate, fine for every law and the likelihood; each law's log masses."""
        logs = [np.log(law.at_score(_SCORES)) for law in self.laws]
        if self.jumps:
            logs.append(np.log(self.jumps / self.exposure) + 2 * _SCORES / np.sqrt(self.jumps))
        found = np.concatenate(logs)
        found = found[np.isfinite(found)]
        edges = np.unique([*found, *np.linspace(found.min(), found.max(), _SCORES.size)])
        middles = (edges[1:] + edges[:-1]) / 2
        common = (
            (self.jumps + 1) * middles - self.exposure * np.exp(middles) + np.log(np.diff(edges))
        )
        return edges, np.array([common + law.logpdf(np.exp(middles)) for law in self.laws])

    @quiet
    def draw(self, rng: np.random.Generator, size: int, weights: Array = None) -> np.ndarray:
        """From the posterior, under these weights of the laws or else the prior's."""
        edges, log_masses = self._table
        log_weights = np.log(self.weights if weights is None else weights)[:, None]
        total = np.logaddexp.reduce(log_masses + log_weights)
        below = np.append(0, np.cumsum(np.exp(total - total.max())))
        return np.exp(np.interp(rng.random(size) * below[-1], below, edges))

    @cached_property
    def conflict(self) -> Conflict | None:
        if not self.voices:
            return None
        alone = self.draw(np.random.default_rng(0), 4000, np.eye(len(self.laws))[0])
        checked = (
            check_quantity(law, alone, f"the rate of {self.name!r}") for law in self.laws[1:]
        )
        p_values, words = zip((np.nan, ""), *checked, strict=True)
        names, shares = zip(*self.voices, strict=True)
        evidence = np.logaddexp.reduce(self._table[1], axis=1)
        return Conflict(
            (NO_EXPERT, *names), np.array(shares), self.weights, evidence, np.array(p_values), words
        )

    def flags(self, draws: np.ndarray) -> tuple[str, ...]:
        if self.conflict:
            return self.conflict.flags
        low, high = self.laws[0].at_score(np.array([-FAR_SCORE, FAR_SCORE]))
        far = (
            f"The data put the rate of {self.name!r} near {np.median(draws):.3g}, far out in its "
            "prior, which is holding it back. Give a wider prior."
        )
        return (far,) * (not low < np.median(draws) < high)
