"""The options by which a command takes opinion files."""

from pathlib import Path
from typing import Annotated

from bayesrare.cli.inputs import option
from bayesrare.errors import InputError
from bayesrare.expert.opinion import BaseOpinion, Opinion, pool

OpinionFiles = Annotated[
    list[Path] | None, option("Experts", "An opinion file. Repeatable; they are pooled.")
]
Weights = Annotated[
    list[float] | None, option("Experts", "One for each --opinion, in order; default equal.")
]
PoolKind = Annotated[str | None, option("Experts", "linear (the default) or logarithmic.")]
Discount = Annotated[bool, option("Experts", "Widen their ranges, to allow for overconfidence.")]


def read_opinions(
    files: list[Path] | None,
    weights: list[float] | None,
    kind: str | None,
    *,
    discount: bool = False,
) -> BaseOpinion | None:
    opinions = [Opinion.load(file) for file in files or ()]
    if discount and not opinions:
        raise InputError("--discount applies to an --opinion file.")
    opinions = [one.discounted() for one in opinions] if discount else opinions
    if len(opinions) > 1:
        return pool(opinions, weights or None, kind=kind or "linear")
    if weights or kind:
        raise InputError("--weight and --pool apply to two or more --opinion files.")
    return opinions[0] if opinions else None
