"""The options by which a command takes opinion files."""

from pathlib import Path
from typing import Annotated, Any

import typer

from bayesrare.errors import InputError
from bayesrare.expert.opinion import Judgement, Opinion
from bayesrare.expert.pool import pool


def _option(words: str) -> Any:
    return typer.Option(help=words, rich_help_panel="Experts")


OpinionFiles = Annotated[
    list[Path] | None, _option("An opinion file. Repeatable; they are pooled.")
]
Weights = Annotated[list[float] | None, _option("One for each --opinion, in order; default equal.")]
PoolKind = Annotated[str | None, _option("linear (the default) or logarithmic.")]


def read_opinions(
    files: list[Path] | None, weights: list[float] | None, kind: str | None
) -> Judgement | None:
    opinions = [Opinion.load(file) for file in files or ()]
    if len(opinions) > 1:
        return pool(opinions, weights or None, kind=kind or "linear")
    if weights or kind:
        raise InputError("--weight and --pool apply to two or more --opinion files.")
    return opinions[0] if opinions else None
