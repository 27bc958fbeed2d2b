"""Separate the numbers in nested frozen dataclasses from their structure."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np


def map_numbers(tree: Any, convert: Callable[[Any], Any], leaves: Any = float | np.ndarray) -> Any:
    """A copy of `tree` with each float and array passed through `convert`, in a fixed order."""
    if isinstance(tree, leaves):
        return convert(tree)
    if isinstance(tree, tuple):
        return tuple(map_numbers(branch, convert, leaves) for branch in tree)
    if isinstance(tree, dict):
        return {key: map_numbers(branch, convert, leaves) for key, branch in tree.items()}
    if is_dataclass(tree) and not isinstance(tree, type):
        return replace(
            tree,
            **{f.name: map_numbers(getattr(tree, f.name), convert, leaves) for f in fields(tree)},
        )
    return tree


def stacked(trees: Sequence[Any]) -> Any:
    """One tree whose numbers are arrays, with an element from each of these alike trees."""
    structures, numbers = zip(*map(split, trees), strict=True)
    if len(set(structures)) > 1:
        raise ValueError("the trees differ in more than their numbers")
    leaves = iter(zip(*numbers, strict=True))
    return map_numbers(trees[0], lambda _: np.array(next(leaves)))


def split(tree: Any) -> tuple[Hashable, list[np.ndarray]]:
    """The structure of `tree`, equal for trees that differ only in numbers, and those numbers."""
    numbers: list[np.ndarray] = []

    def take(value: Any) -> str:
        numbers.append(np.asarray(value, dtype=float))
        return f"{np.ndim(value)}-d"

    return repr(map_numbers(tree, take)), numbers
