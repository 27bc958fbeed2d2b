"""One thing that an expert says, and the checks that several must pass together."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bayesrare import checks
from bayesrare.distributions.marginal import Spline
from bayesrare.errors import InputError
from bayesrare.expert.belief import Belief, stated
from bayesrare.expert.discount import discounted_marginal
from bayesrare.numerics import Support
from bayesrare.text import plural

MOST_STATEMENTS = 3  # no tail model has more parameters


@dataclass(frozen=True)
class Statement:
    """A belief about one quantity. `kind` is one of:

    - "exceedance": the probability of passing the level `at`, within `years` or in one observation;
    - "return_level": the level for the period `at`;
    - "quantile": the value that a share `at` of all values lie below;
    - "difference": how far that level lies beyond the one for the period `start`;
    - "bound": the level that is never passed;
    - "shape";
    - "rate": a constant rate of a PDMP.
    """

    kind: str
    belief: Belief
    at: float = 0.0
    years: float | None = None
    start: float = 0.0
    discount: float = 0.0  # the scale of the t that stands in for the belief's normal score

    def marginal(self, support: Support, subject: str = "") -> Spline:
        """The distribution that a prior gives the quantity."""
        if not self.discount:
            return self.belief.marginal(support, subject or self.subject)
        return discounted_marginal(self.belief, self.discount, support, subject or self.subject)

    @property
    def subject(self) -> str:
        return subject_of(self.kind, self.at, self.years, self.start)

    def __str__(self) -> str:
        return f"{self.subject} is {self.belief}"


def subject_of(kind: str, at: float = 0.0, years: float | None = None, start: float = 0.0) -> str:
    span = "in one observation" if years is None else f"in {plural(years, 'year')}"
    return {
        "exceedance": f"the probability of passing {at:g} {span}",
        "return_level": f"the {at:g}-year level",
        "difference": f"the step from the {start:g}-year to the {at:g}-year level",
        "quantile": f"the {100 * at:g}% quantile",
        "bound": "the physical bound",
        "shape": "the shape",
        "rate": "the rate",
    }[kind]


def require_distinct(statements: Sequence[Statement]) -> None:
    """Each statement must tie down a parameter of its own."""
    if not 1 <= len(statements) <= MOST_STATEMENTS:
        raise InputError(
            f"An opinion holds 1 to {MOST_STATEMENTS} statements, one for each parameter of a "
            f"tail model; got {len(statements)}. Keep those that the expert is surest of."
        )
    seen: dict[tuple[str, float], Statement] = {}
    for statement in statements:
        point = statement.kind.replace("difference", "return_level"), statement.at
        if point in seen:
            raise InputError(
                f"Two statements speak of the same thing: that {seen[point]}, and that "
                f"{statement}. Keep one, or pool them if they come from different experts."
            )
        seen[point] = statement


_POSSIBLE = {
    "exceedance": Support(0.0, 1.0),
    "difference": Support(0.0),
    "shape": Support(-1.0),
    "rate": Support(0.0),
}


def possible_values(kind: str) -> Support:
    """Whatever the model."""
    return _POSSIBLE.get(kind, Support())


def checked_statement(
    kind: str, forms: tuple[Any, ...], at: Any = 0.0, years: Any = None, start: Any = 0.0
) -> Statement:
    """`forms` holds between, confidence, quantiles and distribution, as the user gave them."""
    if kind == "exceedance":
        at = checks.number("level", at)
        years = None if years is None else checks.number("years", years, above=0)
    elif kind in ("return_level", "difference"):
        if kind == "difference":
            start = checks.number("The shorter return period", start, above=0)
        at = checks.number("The return period", at, above=start)
    elif kind == "quantile":
        at = checks.probability("The probability of the quantile", at)
    subject = subject_of(kind, at, years, start)
    belief = stated(subject, *forms, geometric=kind in ("return_level", "quantile", "bound"))
    if kind in _POSSIBLE:
        belief.marginal(_POSSIBLE[kind], subject)
    return Statement(kind, belief, at, years, start)
