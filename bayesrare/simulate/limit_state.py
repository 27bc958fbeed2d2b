"""A limit state with uncertain inputs."""

import reprlib
from collections.abc import Callable, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from bayesrare import checks
from bayesrare.errors import InputError
from bayesrare.simulate.inputs import Fitted, Input, gaussian_correlation, input_of

SYSTEMS = ("series", "parallel")


class Problem:
    """Inputs, and a function g of them that is at most 0 on failure.

    Parameters
    ----------
    inputs
        A list, or a dict by name, of SciPy or PreliZ distributions, of our own fits, or of their
        predictive distributions, such as `posterior.predictive.maximum(years=50)`. With a posterior
        among them, the probability of failure has a posterior too.
    limit_state
        g takes an array with a row for each point, and returns a value for each. For several
        failure modes it returns a column for each; or give a list of functions.
    correlation
        The correlation matrix of the inputs themselves, joined by a Gaussian copula (Nataf).
    vectorised
        False if g takes one point at a time.
    system
        A "series" system fails when any mode does, and a "parallel" one when all do.
    """

    def __init__(
        self,
        inputs: Sequence[Any] | Mapping[str, Any],
        limit_state: Callable[..., Any] | Sequence[Callable[..., Any]],
        *,
        correlation: Any = None,
        vectorised: bool = True,
        system: str = "series",
    ) -> None:
        if not isinstance(inputs, Sequence | Mapping) or isinstance(inputs, str) or not inputs:
            raise InputError(
                f"inputs must be a list or a dict of laws; got {reprlib.repr(inputs)}."
            )
        named = (
            inputs
            if isinstance(inputs, Mapping)
            else {f"x{i}": law for i, law in enumerate(inputs)}
        )
        self.names = tuple(map(str, named))
        self._inputs = tuple(input_of(law, str(name)) for name, law in named.items())
        functions = limit_state if isinstance(limit_state, Sequence) else [limit_state]
        if not functions or not all(map(callable, functions)):
            raise InputError("limit_state must be a function, or a list of functions.")
        self.limit_state = limit_state if callable(limit_state) else _Modes(tuple(functions))
        self.vectorised, self.system = bool(vectorised), checks.choice("system", system, SYSTEMS)
        self._root = None if correlation is None else self._nataf(correlation)

    @property
    def dimension(self) -> int:
        return len(self._inputs)

    def _nataf(self, given: Any) -> np.ndarray:
        wanted, size = checks.numbers("correlation", given), self.dimension
        if wanted.shape != (size, size) or not np.allclose(
            [wanted.T, wanted * np.eye(size)], [wanted, np.eye(size)]
        ):
            raise InputError(
                f"correlation must be a symmetric {size} by {size} matrix with 1 on its diagonal."
            )
        scores = np.eye(size)
        for i, j in combinations(range(size), 2):
            if wanted[i, j]:
                names = f"{self.names[i]} and {self.names[j]}"
                if {i, j} & uncertain_inputs(self).keys():
                    raise InputError(
                        f"A posterior cannot be correlated with another input, as {names} are."
                    )
                pair = self._inputs[i], self._inputs[j]
                scores[i, j] = scores[j, i] = gaussian_correlation(*pair, wanted[i, j], names)
        try:
            return np.linalg.cholesky(scores)
        except np.linalg.LinAlgError:
            raise InputError(
                "No joint law has these correlations: the matrix is not positive definite."
            ) from None

    def from_standard(self, points: np.ndarray) -> np.ndarray:
        """The inputs at points of independent standard normals, one a row."""
        scores = points if self._root is None else points @ self._root.T
        return np.column_stack(
            [one.at_score(column) for one, column in zip(self._inputs, scores.T, strict=True)]
        )

    def sample(self, size: int, *, seed: checks.Seed = None) -> np.ndarray:
        """Random inputs, one point a row."""
        shape = checks.count("size", size), self.dimension
        return self.from_standard(checks.generator(seed).standard_normal(shape))

    def __repr__(self) -> str:
        return f"{type(self).__name__} with inputs {reprlib.repr(list(self.names))}"


def inputs_of(problem: Problem) -> tuple[Input, ...]:
    return problem._inputs  # noqa: SLF001


def is_correlated(problem: Problem) -> bool:
    return problem._root is not None  # noqa: SLF001


def uncertain_inputs(problem: Problem) -> dict[int, Fitted]:
    """The inputs that are posteriors, by position."""
    return {i: x for i, x in enumerate(inputs_of(problem)) if isinstance(x, Fitted) and x.plug_in}


class _Modes:
    """Several functions as one; a class, so that a pool of processes can be sent it."""

    def __init__(self, functions: tuple[Callable[..., Any], ...]) -> None:
        self.functions = functions

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return np.stack([function(x) for function in self.functions], axis=-1)
