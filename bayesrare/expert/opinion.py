"""Opinions, which are statements about quantities that an expert can picture, and pools of them."""

import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self, TypeVar

import numpy as np
import tomli_w

from bayesrare import checks
from bayesrare.errors import InputError
from bayesrare.expert.belief import gamma_belief, gamma_through
from bayesrare.expert.discount import USUAL_DISCOUNT, checked_discount
from bayesrare.expert.files import (
    Table,
    read_each,
    read_toml,
    require_keys,
    statement_from,
    statement_table,
)
from bayesrare.expert.statement import Statement, checked_statement, require_distinct, subject_of
from bayesrare.storage import FilePath, write_atomically
from bayesrare.text import printable

FORMAT, VERSION = "bayesrare-opinion", 1
DEFAULT_TRUST = 0.9
POOL_KINDS = ("linear", "logarithmic")
_NOTES = ("source", "rationale")
QuantileMap = Mapping[float, float]
Range = tuple[float, float]
AnyOpinion = TypeVar("AnyOpinion", bound="BaseOpinion")


class BaseOpinion:
    """What one opinion and a pool of them have in common."""

    trust: float

    def voices(self) -> "list[tuple[float, BaseOpinion]]":
        """List the parts that a prior keeps apart as a mixture.

        Returns
        -------
        list of tuple
            Each part's share, and the part.

        Examples
        --------
        >>> import bayesrare as br
        >>> expert = br.Opinion.return_level(100, between=(4.5, 5.2))  # illustrative
        >>> [share for share, part in br.pool([expert, expert], weights=[3, 1]).voices()]
        [0.75, 0.25]
        """
        raise NotImplementedError

    def experts(self) -> "list[Opinion]":
        """List every single opinion in it.

        Returns
        -------
        list of Opinion
            For one opinion, just itself.

        Examples
        --------
        >>> import bayesrare as br
        >>> expert = br.Opinion.return_level(100, between=(4.5, 5.2))  # illustrative
        >>> len(br.pool([expert, expert]).experts())
        2
        """
        raise NotImplementedError

    def adjusted(
        self, *, trust: float | None = None, confidence: float | None = None
    ) -> "BaseOpinion":
        """Copy it with another trust, or with another probability for each stated range.

        Parameters
        ----------
        trust, confidence
            The new values. None keeps the old one.

        Returns
        -------
        Opinion or Pool
            The copy.

        Examples
        --------
        >>> import bayesrare as br
        >>> expert = br.Opinion.return_level(100, between=(4.5, 5.2))  # illustrative
        >>> expert.adjusted(trust=0.5).trust
        0.5
        """
        raise NotImplementedError

    def discounted(self, factor: float | bool = True) -> Self:
        """Copy it with wider ranges, to allow for the overconfidence that real experts show.

        Each statement keeps its centre m and standard deviation s, on its own scale. Its Normal(m,
        s) becomes m + 2 s t, where t is Student's with two degrees of freedom. A stated 90% range
        then holds the truth half of the time.

        Parameters
        ----------
        factor
            A number replaces the 2, as with one from `score_experts`, and False undoes the
            discount. With True, an expert who has a factor already keeps it.

        Returns
        -------
        Opinion or Pool
            The copy.

        Examples
        --------
        >>> import bayesrare as br
        >>> sea = br.datasets.load("portpirie")
        >>> expert = br.Opinion.return_level(100, between=(4.5, 5.2))  # illustrative
        >>> round(br.fit(sea, prior=expert.discounted(), seed=1).return_level(100).upper, 1)
        5.1
        """
        scale = checked_discount(factor)
        return with_discounts(self, lambda own: own if own and factor is True else scale)

    def save(self, path: FilePath) -> None:
        """Write a TOML file that `Opinion.load` and `bayesrare fit --opinion` read.

        Parameters
        ----------
        path
            The file to write.

        Examples
        --------
        >>> import bayesrare as br
        >>> br.Opinion.shape(between=(0, 0.3)).save("expert.toml")
        """
        write_atomically(path, file_text(self))


@dataclass(frozen=True, repr=False)
class Opinion(BaseOpinion):
    """What an expert says, to be passed as the `prior` of a fit. Make one with a class method.

    Each takes the expert's uncertainty in one of three forms: `between` two values with
    probability `confidence`, the rest split equally between the sides; `quantiles`, a dict from
    cumulative probability to value; or a SciPy or PreliZ `distribution`.

    `trust` is the prior probability that the expert is right. The rest goes to the prior without
    an expert, which lets the data overrule a wrong one. With `trust=1` they cannot.

    `source` (who said it) and `rationale` (why) are kept for the record.
    """

    statements: tuple[Statement, ...]
    trust: float = DEFAULT_TRUST
    source: str = ""
    rationale: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "trust", checks.share("trust", self.trust))
        for name in ("source", "rationale"):
            if not isinstance(getattr(self, name), str):
                raise InputError(f"{name} must be text; got {reprlib.repr(getattr(self, name))}.")
        require_distinct(self.statements)

    @classmethod
    def exceedance(
        cls,
        level: float,
        between: Range | None = None,
        *,
        years: float | None = None,
        confidence: float = 0.95,
        quantiles: QuantileMap | None = None,
        distribution: Any = None,
        trust: float = DEFAULT_TRUST,
        source: str = "",
        rationale: str = "",
    ) -> "Opinion":
        """State how likely a level is to be passed.

        Between two stated values, the log odds of that probability are taken as normal.

        Parameters
        ----------
        level
            In the record's units.
        between
            Two values between which the expert puts the quantity.
        years
            The probability is of at least once in this time; without it, in one observation.
        confidence
            The probability that the expert gives to that range.
        quantiles
            In place of a range: a dict from cumulative probabilities to values.
        distribution
            Or a SciPy or PreliZ distribution of the quantity.
        trust
            The prior probability that the expert is right. With less than 1, data can overrule
            them.
        source
            Who said it.
        rationale
            Why, for the record.

        Returns
        -------
        Opinion
            To pass as a prior.

        References
        ----------
        Garrido, M. (2002). *Modélisation des événements rares et estimation des quantiles
        extrêmes*. PhD thesis, Grenoble I.

        Examples
        --------
        >>> import bayesrare as br
        >>> expert = br.Opinion.exceedance(120, between=(1e-3, 1e-2), years=1)
        >>> expert.trust
        0.9
        """
        forms = between, confidence, quantiles, distribution
        return cls(
            (checked_statement("exceedance", forms, level, years),), trust, source, rationale
        )

    @classmethod
    def return_level(
        cls,
        period: float,
        quantiles: QuantileMap | None = None,
        *,
        between: Range | None = None,
        confidence: float = 0.95,
        distribution: Any = None,
        trust: float = DEFAULT_TRUST,
        source: str = "",
        rationale: str = "",
    ) -> "Opinion":
        """State the level that has a given return period.

        Two positive values are joined by a lognormal, and other pairs by a normal distribution.
        Three or more are interpolated, which does not depend on where zero lies.

        Parameters
        ----------
        period
            In years.
        quantiles
            In place of a range: a dict from cumulative probabilities to values.
        between
            Two values between which the expert puts the quantity.
        confidence
            The probability that the expert gives to that range.
        distribution
            Or a SciPy or PreliZ distribution of the quantity.
        trust
            The prior probability that the expert is right. With less than 1, data can overrule
            them.
        source
            Who said it.
        rationale
            Why, for the record.

        Returns
        -------
        Opinion
            To pass as a prior.

        Examples
        --------
        >>> import bayesrare as br
        >>> print(br.Opinion.return_level(100, quantiles={0.05: 85, 0.5: 110, 0.95: 160}))
        The 100-year level is below 85, 110, 160 with probability 5%, 50%, 95% (trust 0.9)
        """
        forms = between, confidence, quantiles, distribution
        return cls((checked_statement("return_level", forms, period),), trust, source, rationale)

    @classmethod
    def quantile(
        cls,
        probability: float,
        between: Range | None = None,
        *,
        confidence: float = 0.95,
        quantiles: QuantileMap | None = None,
        distribution: Any = None,
        trust: float = DEFAULT_TRUST,
        source: str = "",
        rationale: str = "",
    ) -> "Opinion":
        """State the value that a share of all values lie below, such as a B10 life.

        Its values are joined as those of a return level are.

        Parameters
        ----------
        probability
            That share: 0.1 for the B10 life.
        between
            Two values between which the expert puts the quantity.
        confidence
            The probability that the expert gives to that range.
        quantiles
            In place of a range: a dict from cumulative probabilities to values.
        distribution
            Or a SciPy or PreliZ distribution of the quantity.
        trust
            The prior probability that the expert is right. With less than 1, data can overrule
            them.
        source
            Who said it.
        rationale
            Why, for the record.

        Returns
        -------
        Opinion
            To pass as a prior.

        Examples
        --------
        >>> import bayesrare as br
        >>> print(br.Opinion.quantile(0.1, between=(2000, 6000)))
        The 10% quantile is between 2000 and 6000 with probability 0.95 (trust 0.9)
        """
        forms = between, confidence, quantiles, distribution
        return cls((checked_statement("quantile", forms, probability),), trust, source, rationale)

    @classmethod
    def bound(
        cls,
        between: Range | None = None,
        *,
        confidence: float = 0.95,
        quantiles: QuantileMap | None = None,
        distribution: Any = None,
        trust: float = DEFAULT_TRUST,
        source: str = "",
        rationale: str = "",
    ) -> "Opinion":
        """State a physical limit: an upper one, or a lower one for a lower tail.

        Its values are joined as those of a return level are.

        Parameters
        ----------
        between
            Two values between which the expert puts the quantity.
        confidence
            The probability that the expert gives to that range.
        quantiles
            In place of a range: a dict from cumulative probabilities to values.
        distribution
            Or a SciPy or PreliZ distribution of the quantity.
        trust
            The prior probability that the expert is right. With less than 1, data can overrule
            them.
        source
            Who said it.
        rationale
            Why, for the record.

        Returns
        -------
        Opinion
            To pass as a prior.

        Examples
        --------
        >>> import bayesrare as br
        >>> print(br.Opinion.bound(between=(300, 600)))
        The physical bound is between 300 and 600 with probability 0.95 (trust 0.9)
        """
        forms = between, confidence, quantiles, distribution
        return cls((checked_statement("bound", forms),), trust, source, rationale)

    @classmethod
    def shape(
        cls,
        between: Range | None = None,
        *,
        confidence: float = 0.95,
        quantiles: QuantileMap | None = None,
        distribution: Any = None,
        trust: float = DEFAULT_TRUST,
        source: str = "",
        rationale: str = "",
    ) -> "Opinion":
        """State the shape of a tail, which is above -1 and positive if heavy; or that of a Weibull.

        Parameters
        ----------
        between
            Two values between which the expert puts the quantity.
        confidence
            The probability that the expert gives to that range.
        quantiles
            In place of a range: a dict from cumulative probabilities to values.
        distribution
            Or a SciPy or PreliZ distribution of the quantity.
        trust
            The prior probability that the expert is right. With less than 1, data can overrule
            them.
        source
            Who said it.
        rationale
            Why, for the record.

        Returns
        -------
        Opinion
            To pass as a prior.

        Examples
        --------
        >>> import bayesrare as br
        >>> print(br.Opinion.shape(between=(0, 0.3)))
        The shape is between 0 and 0.3 with probability 0.95 (trust 0.9)
        """
        forms = between, confidence, quantiles, distribution
        return cls((checked_statement("shape", forms),), trust, source, rationale)

    @classmethod
    def rate(
        cls,
        between: Range | None = None,
        *,
        confidence: float = 0.95,
        quantiles: QuantileMap | None = None,
        distribution: Any = None,
        trust: float = DEFAULT_TRUST,
        source: str = "",
        rationale: str = "",
    ) -> "Opinion":
        """State a failure rate, for `fit_rates`. Two values are joined by a lognormal.

        Parameters
        ----------
        between
            Two values between which the expert puts the quantity.
        confidence
            The probability that the expert gives to that range.
        quantiles
            In place of a range: a dict from cumulative probabilities to values.
        distribution
            Or a SciPy or PreliZ distribution of the quantity.
        trust
            The prior probability that the expert is right. With less than 1, data can overrule
            them.
        source
            Who said it.
        rationale
            Why, for the record.

        Returns
        -------
        Opinion
            To pass as a prior.

        Examples
        --------
        >>> import bayesrare as br
        >>> print(br.Opinion.rate(between=(1e-3, 4e-3)))
        The rate is between 0.001 and 0.004 with probability 0.95 (trust 0.9)
        """
        forms = between, confidence, quantiles, distribution
        return cls((checked_statement("rate", forms),), trust, source, rationale)

    @classmethod
    def level_differences(
        cls,
        periods: Sequence[float],
        *,
        medians: Sequence[float] | None = None,
        uppers: Sequence[float] | None = None,
        probability: float = 0.9,
        gammas: Sequence[tuple[float, float]] | None = None,
        trust: float = DEFAULT_TRUST,
        source: str = "",
        rationale: str = "",
    ) -> "Opinion":
        """State a return level, and the steps from it to one or two rarer ones.

        The first level and each step has its own gamma distribution. To state the levels
        themselves, use `joint`.

        Parameters
        ----------
        periods
            Two or three return periods, rising.
        medians, uppers
            For the first level and each step: its median, and an upper value.
        probability
            That each lies below its upper value.
        gammas
            In place of those: each gamma distribution, as (shape, scale).
        trust
            The prior probability that the expert is right. With less than 1, data can overrule
            them.
        source
            Who said it.
        rationale
            Why, for the record.

        Returns
        -------
        Opinion
            To pass as a prior.

        References
        ----------
        Coles, S. and Tawn, J. (1996). A Bayesian analysis of extreme rainfall data. *Applied
        Statistics* 45, 463-478.

        Examples
        --------
        >>> import bayesrare as br
        >>> expert = br.Opinion.level_differences([10, 100], medians=[59, 43], uppers=[72, 70])
        >>> len(expert.statements)
        2
        """
        ends = checks.numbers("periods", periods, above=0)
        if ends.ndim != 1 or np.any(np.diff(ends) <= 0):
            raise InputError(f"periods must be a list that increases; got {reprlib.repr(periods)}.")
        if (medians is None) != (uppers is None) or (medians is None) == (gammas is None):
            raise InputError("Give either medians and uppers, or gammas.")
        probability = checks.number("probability", probability, above=0.5, below=1)
        if gammas is None:
            columns = [
                checks.numbers(name, given, above=0)
                for name, given in (("medians", medians), ("uppers", uppers))
            ]
        else:
            columns = list(np.atleast_2d(checks.numbers("gammas", gammas, above=0)).T)
        if [column.shape for column in columns] != [ends.shape] * 2:
            raise InputError(
                f"Each of the {ends.size} periods needs a median and an upper quantile, or one "
                "(shape, scale) pair."
            )
        statements = []
        for start, end, *pair in zip([0.0, *ends.tolist()], ends.tolist(), *columns, strict=False):
            kind = "difference" if start else "return_level"
            if gammas is None:
                pair = gamma_through(pair[0], pair[1], probability, subject_of(kind, end, 0, start))
            belief = gamma_belief(pair[0], pair[1], probability)
            statements.append(Statement(kind, belief, end, start=start))
        return cls(tuple(statements), trust, source, rationale)

    @classmethod
    def joint(
        cls,
        opinions: "Iterable[Opinion]",
        *,
        trust: float | None = None,
        source: str | None = None,
        rationale: str | None = None,
    ) -> "Opinion":
        """Join several things that one expert says. For several experts, use `pool`.

        A model meets as many statements as it has parameters: two for "gpd" and "gumbel", and three
        for "gev" and "pp".

        Parameters
        ----------
        opinions
            A list of them.
        trust, source, rationale
            For the whole. What is not given is taken from the parts.

        Returns
        -------
        Opinion
            To pass as a prior.

        Examples
        --------
        >>> import bayesrare as br
        >>> often = br.Opinion.return_level(10, between=(55, 90))
        >>> seldom = br.Opinion.return_level(100, between=(95, 190))
        >>> len(br.Opinion.joint([often, seldom]).statements)
        2
        """
        parts = list(opinions) if isinstance(opinions, Iterable) else []
        if not parts or not all(isinstance(part, Opinion) for part in parts):
            raise InputError(f"joint takes a list of opinions; got {reprlib.repr(opinions)}.")
        trusts = {part.trust for part in parts}
        if trust is None and len(trusts) > 1:
            raise InputError(
                f"The parts have different trusts, {sorted(trusts)}, and one expert has one. "
                "Pass trust= to joint."
            )

        def gathered(name: str) -> str:
            return "; ".join(dict.fromkeys(filter(None, (getattr(part, name) for part in parts))))

        return cls(
            tuple(statement for part in parts for statement in part.statements),
            trusts.pop() if trust is None else trust,
            gathered("source") if source is None else source,
            gathered("rationale") if rationale is None else rationale,
        )

    @staticmethod
    def load(path: FilePath) -> "Opinion | Pool":
        """Read an opinion file.

        Parameters
        ----------
        path
            The file, in TOML.

        Returns
        -------
        Opinion or Pool
            What it holds.

        Examples
        --------
        >>> import bayesrare as br
        >>> br.Opinion.shape(between=(0, 0.3)).save("expert.toml")
        >>> print(br.Opinion.load("expert.toml"))
        The shape is between 0 and 0.3 with probability 0.95 (trust 0.9)
        """
        return read_toml(path, FORMAT, VERSION, opinion_from)

    def voices(self) -> list[tuple[float, BaseOpinion]]:
        return [(1.0, self)]

    def experts(self) -> "list[Opinion]":
        return [self]

    def adjusted(self, *, trust: float | None = None, confidence: float | None = None) -> "Opinion":
        statements = self.statements
        if confidence is not None:
            confidence = checks.probability("confidence", confidence)
            statements = tuple(
                replace(s, belief=s.belief.with_confidence(confidence)) for s in statements
            )
        return replace(self, statements=statements, trust=self.trust if trust is None else trust)

    def __repr__(self) -> str:
        factor, *others = {statement.discount for statement in self.statements}
        words = "; ".join(
            f"{s}, discounted by {s.discount:.3g}" if others and s.discount else str(s)
            for s in self.statements
        )
        discount = f"; discounted by {factor:.3g}" if factor and not others else ""
        source = f"{printable(self.source)}; " if self.source else ""
        return f"{words[0].upper()}{words[1:]} ({source}trust {self.trust:g}{discount})"


@dataclass(frozen=True, repr=False)
class Pool(BaseOpinion):
    """Opinions with weights that sum to 1. Made by `pool`."""

    opinions: tuple[BaseOpinion, ...]
    weights: tuple[float, ...]
    kind: str

    @property
    def trust(self) -> float:  # type: ignore[override]
        """The prior probability that the experts, taken together, are right."""
        distrust = [1 - opinion.trust for opinion in self.opinions]
        return max(1 - float(np.dot(self.weights, distrust)), 0.0)

    def voices(self) -> list[tuple[float, BaseOpinion]]:
        if self.kind != "linear":
            return [(1.0, self)]
        return [
            (weight * share, voice)
            for weight, opinion in zip(self.weights, self.opinions, strict=True)
            for share, voice in opinion.voices()
        ]

    def experts(self) -> list[Opinion]:
        return [expert for opinion in self.opinions for expert in opinion.experts()]

    def adjusted(self, *, trust: float | None = None, confidence: float | None = None) -> "Pool":
        changed = (o.adjusted(trust=trust, confidence=confidence) for o in self.opinions)
        return replace(self, opinions=tuple(changed))

    def __repr__(self) -> str:
        members = "; ".join(
            f"({number}) weight {weight:.3g}: {opinion}"
            for number, (weight, opinion) in enumerate(
                zip(self.weights, self.opinions, strict=True), 1
            )
        )
        return f"A {self.kind} pool of {members}"


def pool(opinions: Iterable[BaseOpinion], weights: Any = None, *, kind: str = "linear") -> Pool:
    """Join several experts' opinions. The pool can be used wherever one opinion can.

    Parameters
    ----------
    opinions
        A list of them.
    weights
        Equal by default, and scaled to sum to 1. Weights that are labelled by the experts' sources,
        as those of `score_experts` are, go by name.
    kind
        A "linear" pool is a mixture: one of the experts is right, and the data update the weight of
        each. A "logarithmic" pool (or "log") is the weighted geometric mean of their priors: it
        settles where they agree.

    Returns
    -------
    Pool
        The opinions with their weights.

    Examples
    --------
    >>> import bayesrare as br
    >>> low = br.Opinion.return_level(100, between=(80, 120))
    >>> high = br.Opinion.return_level(100, between=(110, 170))
    >>> br.pool([low, high], weights=[3, 1]).weights
    (0.75, 0.25)
    """
    kind = checks.choice("kind", "logarithmic" if kind == "log" else kind, POOL_KINDS)
    members = tuple(opinions) if isinstance(opinions, Iterable) else ()
    if not members or not all(isinstance(member, BaseOpinion) for member in members):
        raise InputError(
            f"pool takes a list of one or more opinions; got {reprlib.repr(opinions)}."
        )
    if kind != "linear" and not all(isinstance(member, Opinion) for member in members):
        raise InputError("A logarithmic pool takes single opinions, not other pools.")
    weights = _in_order(weights, members)
    given = np.ones(len(members)) if weights is None else checks.numbers("weights", weights)
    if given.shape != (len(members),) or given.min() < 0 or not 0 < given.sum() < np.inf:
        raise InputError(
            f"weights must be {len(members)} numbers, one for each opinion, none negative and not "
            f"all zero; got {reprlib.repr(weights)}."
        )
    # Weights that sum to 1 already are kept to the last digit, so that a saved pool loads equal.
    total = 1.0 if abs(given.sum() - 1) < 1e-12 else given.sum()
    return Pool(members, tuple(map(float, given / total)), kind)


def with_discounts(opinion: AnyOpinion, changed: Callable[[float], float]) -> AnyOpinion:
    """`changed` gives each statement's factor from its present one; 0 is no discount."""
    if isinstance(opinion, Pool):
        return replace(
            opinion, opinions=tuple(with_discounts(o, changed) for o in opinion.opinions)
        )
    assert isinstance(opinion, Opinion)
    statements = (replace(s, discount=changed(s.discount)) for s in opinion.statements)
    return replace(opinion, statements=tuple(statements))


def for_guard(opinion: AnyOpinion) -> AnyOpinion:
    """Discounted, and never so as to narrow what was said."""
    return with_discounts(opinion, lambda own: max(own, 1.0) if own else USUAL_DISCOUNT)


def _in_order(weights: Any, members: Sequence[BaseOpinion]) -> Any:
    sources = [getattr(member, "source", "") for member in members]
    if not hasattr(weights, "keys") or len(set(sources)) < len(sources):
        return weights
    if set(sources) <= set(weights.keys()):
        return [weights[source] for source in sources]
    return weights


def file_text(opinion: BaseOpinion) -> str:
    return tomli_w.dumps({"format": FORMAT, "version": VERSION} | table_of(opinion))


def table_of(opinion: BaseOpinion, *, tabulating: bool = False) -> Table:
    """With `tabulating`, a distribution that has no name is written as a table of its quantiles."""
    if isinstance(opinion, Pool):
        members = zip(opinion.weights, opinion.opinions, strict=True)
        experts = [
            {"weight": weight} | table_of(member, tabulating=tabulating)
            for weight, member in members
        ]
        return {"pool": opinion.kind, "expert": experts}
    assert isinstance(opinion, Opinion)
    statements = [statement_table(s, tabulating=tabulating) for s in opinion.statements]
    table = {name: getattr(opinion, name) for name in (*_NOTES, "trust")}
    discounts = {statement.get("discount") for statement in statements}
    if len(discounts) == 1 and None not in discounts:
        table["discount"] = discounts.pop()
        statements = [{k: v for k, v in one.items() if k != "discount"} for one in statements]
    return table | {"statement": statements}


def opinion_from(table: Table) -> Opinion | Pool:
    """The opinion or the pool that a TOML table describes."""
    opinion = _as_stated({key: value for key, value in table.items() if key != "discount"})
    factor = checked_discount(table.get("discount", False))
    return with_discounts(opinion, lambda own: own or factor)


def _as_stated(table: Table) -> Opinion | Pool:
    if "pool" not in table and "expert" not in table:
        require_keys(table, (*_NOTES, "trust", "discount", "statement"))
        statements = read_each(table, "statement", statement_from)
        return Opinion(tuple(statements), **{k: v for k, v in table.items() if k != "statement"})
    require_keys(table, ("pool", "discount", "expert"))
    members = read_each(
        table, "expert", lambda e: opinion_from({k: v for k, v in e.items() if k != "weight"})
    )
    weights = [expert["weight"] for expert in table["expert"] if "weight" in expert]
    return pool(members, weights or None, kind=table.get("pool", "linear"))
