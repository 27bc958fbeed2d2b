"""An expert's opinion: statements about quantities that the expert can picture."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bayesrare import checks
from bayesrare.expert.belief import Belief, stated
from bayesrare.numerics import Support
from bayesrare.text import plural

DEFAULT_TRUST = 0.9
QuantileMap = Mapping[float, float]


@dataclass(frozen=True)
class Statement:
    """A belief about one quantity.

    `kind` is "exceedance" (of the level `at`, within `years` or in one observation) or
    "return_level" (for the period `at`).
    """

    kind: str
    belief: Belief
    at: float = 0.0
    years: float | None = None

    @property
    def subject(self) -> str:
        return subject_of(self.kind, self.at, self.years)

    def __str__(self) -> str:
        return f"{self.subject} is {self.belief}"


def subject_of(kind: str, at: float = 0.0, years: float | None = None) -> str:
    if kind == "exceedance":
        span = "in one observation" if years is None else f"in {plural(years, 'year')}"
        return f"the probability of passing {at:g} {span}"
    return f"the {at:g}-year level"


@dataclass(frozen=True, repr=False)
class Opinion:
    """What an expert says, to be passed as the `prior` of a fit. Make one with a class method.

    Each takes the expert's uncertainty in one of three forms: `between` two values with
    probability `confidence`, the rest split equally between the sides; `quantiles`, a dict from
    cumulative probability to value; or a SciPy or PreliZ `distribution`.

    `trust` is the prior probability that the expert is right. The rest goes to the prior without
    an expert, which lets the data overrule a wrong one. With `trust=1` they cannot.
    """

    statements: tuple[Statement, ...]
    trust: float = DEFAULT_TRUST

    def __post_init__(self) -> None:
        object.__setattr__(self, "trust", checks.share("trust", self.trust))

    @classmethod
    def exceedance(
        cls,
        level: float,
        between: tuple[float, float] | None = None,
        *,
        years: float | None = None,
        confidence: float = 0.95,
        quantiles: QuantileMap | None = None,
        distribution: Any = None,
        trust: float = DEFAULT_TRUST,
    ) -> "Opinion":
        """How likely `level` is to be passed: within `years`, or else in one observation.

        The log odds of that probability are normal between two stated values.

        >>> Opinion.exceedance(120, between=(1e-3, 1e-2), years=1).trust
        0.9
        """
        level = checks.number("level", level)
        years = None if years is None else checks.number("years", years, above=0)
        subject = subject_of("exceedance", level, years)
        belief = stated(subject, between, confidence, quantiles, distribution)
        belief.marginal(Support(0.0, 1.0), subject)
        return cls((Statement("exceedance", belief, level, years),), trust)

    @classmethod
    def return_level(
        cls,
        period: float,
        quantiles: QuantileMap | None = None,
        *,
        between: tuple[float, float] | None = None,
        confidence: float = 0.95,
        distribution: Any = None,
        trust: float = DEFAULT_TRUST,
    ) -> "Opinion":
        """The level with a return period of `period` years.

        Two positive values are joined by a lognormal, and other pairs by a normal law. Three or
        more are interpolated, which does not depend on where zero lies.

        >>> print(Opinion.return_level(100, quantiles={0.05: 85, 0.5: 110, 0.95: 160}))
        The 100-year level is below 85, 110, 160 with probability 5%, 50%, 95% (trust 0.9)
        """
        period = checks.number("The return period", period, above=0)
        subject = subject_of("return_level", period)
        belief = stated(subject, between, confidence, quantiles, distribution, geometric=True)
        return cls((Statement("return_level", belief, period),), trust)

    def __repr__(self) -> str:
        words = "; ".join(map(str, self.statements))
        return f"{words[0].upper()}{words[1:]} (trust {self.trust:g})"
