"""A limit state with uncertain inputs."""

import reprlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from inspect import signature
from numbers import Real
from typing import Any

import numpy as np

from bayesrare import checks
from bayesrare.errors import InputError
from bayesrare.simulate.inputs import Fitted, Input, input_of
from bayesrare.simulate.nataf import nataf_root
from bayesrare.text import listed

SYSTEMS = ("series", "parallel")


class Problem:
    """A system's uncertain inputs, and its limit state: a function g that is at most 0 on failure.

    Parameters
    ----------
    inputs
        A list, or a dict by name, of constants, of SciPy or PreliZ distributions, of our own fits,
        or of their predictive distributions, such as `posterior.predictive.maximum(years=50)`. With
        a posterior among them, the probability of failure has a posterior too.
    limit_state
        g takes an array with a row for each point, and returns a value for each. For several
        failure modes it returns a column for each; or give a list of functions.
    correlation
        The correlation matrix of the inputs themselves, joined by a Gaussian copula (Nataf). A
        DataFrame is matched by its labels, and may leave out the independent inputs.
    vectorised
        False if g takes one point at a time.
    system
        A "series" system fails when any mode does, and a "parallel" one when all do.
    named
        g takes the inputs by name: as `g(load, strength)`, or as `g(x)` with `x["load"]`.

    Examples
    --------
    >>> from scipy import stats
    >>> import bayesrare as br
    >>> problem = br.Problem([stats.norm(5, 1), stats.norm(1, 1)], lambda x: x[:, 0] - x[:, 1])
    >>> round(br.failure_probability(problem, "form").value, 5)
    0.00234
    """

    def __init__(
        self,
        inputs: Sequence[Any] | Mapping[str, Any],
        limit_state: Callable[..., Any] | Sequence[Callable[..., Any]],
        *,
        correlation: Any = None,
        vectorised: bool = True,
        system: str = "series",
        named: bool = False,
    ) -> None:
        if not isinstance(inputs, Sequence | Mapping) or isinstance(inputs, str) or not inputs:
            raise InputError(
                f"inputs must be a list or a dict of distributions; got {reprlib.repr(inputs)}."
            )
        by_name = (
            {str(name): law for name, law in inputs.items()}
            if isinstance(inputs, Mapping)
            else {f"x{i}": law for i, law in enumerate(inputs)}
        )
        self.names = tuple(by_name)
        self._constants = {
            name: checks.number(f"The input {name}", given)
            for name, given in by_name.items()
            if isinstance(given, Real)
        }
        self._inputs = {
            name: input_of(law, name)
            for name, law in by_name.items()
            if name not in self._constants
        }
        if not self._inputs:
            raise InputError("Every input is a constant, so there is no probability to find.")
        functions = limit_state if isinstance(limit_state, Sequence) else [limit_state]
        if not functions or not all(map(callable, functions)):
            raise InputError("limit_state must be a function, or a list of functions.")
        if named:
            functions = [_ByName.of(function, self.names) for function in functions]
        self.limit_state: Callable[..., Any] = (
            functions[0] if callable(limit_state) else _Modes(tuple(functions))
        )
        self.vectorised, self.system = bool(vectorised), checks.choice("system", system, SYSTEMS)
        self._root = None
        if correlation is not None:
            labelled = isinstance(inputs, Mapping)
            self._root = nataf_root(correlation, self.names, self._inputs, labelled=labelled)

    @property
    def dimension(self) -> int:
        """The number of inputs that are not constants."""
        return len(self._inputs)

    def from_standard(self, points: np.ndarray) -> np.ndarray:
        """Turn independent standard normal scores into inputs.

        Parameters
        ----------
        points
            A row of scores for each point, such as a design point.

        Returns
        -------
        numpy.ndarray
            A row of inputs for each.

        Examples
        --------
        >>> from scipy import stats
        >>> import bayesrare as br
        >>> problem = br.Problem([stats.norm(5, 1), stats.norm(1, 1)], lambda x: x[:, 0] - x[:, 1])
        >>> problem.from_standard([[0, 2]]).round(1).tolist()
        [[5.0, 3.0]]
        """
        return with_constants(self, random_values(self, np.asarray(points)))

    def sample(self, size: int, *, seed: checks.Seed = None) -> np.ndarray:
        """Draw random inputs.

        Parameters
        ----------
        size
            How many to draw.
        seed
            A whole number or a NumPy Generator, to make the result repeatable.

        Returns
        -------
        numpy.ndarray
            A row for each point.

        Examples
        --------
        >>> from scipy import stats
        >>> import bayesrare as br
        >>> problem = br.Problem([stats.norm(5, 1), stats.norm(1, 1)], lambda x: x[:, 0] - x[:, 1])
        >>> problem.sample(3, seed=1).shape
        (3, 2)
        """
        shape = checks.count("size", size), self.dimension
        return self.from_standard(checks.generator(seed).standard_normal(shape))

    def __repr__(self) -> str:
        return f"{type(self).__name__} with inputs {reprlib.repr(list(self.names))}"


def inputs_of(problem: Problem) -> tuple[Input, ...]:
    """Those that are random."""
    return tuple(problem._inputs.values())  # noqa: SLF001


def random_names(problem: Problem) -> tuple[str, ...]:
    return tuple(problem._inputs)  # noqa: SLF001


def constants_of(problem: Problem) -> dict[str, float]:
    return problem._constants  # noqa: SLF001


def correlation_root(problem: Problem) -> np.ndarray | None:
    """The Cholesky factor of the correlation of the inputs' normal scores."""
    return problem._root  # noqa: SLF001


def is_correlated(problem: Problem) -> bool:
    return correlation_root(problem) is not None


def random_values(problem: Problem, points: np.ndarray) -> np.ndarray:
    scores = points if (root := correlation_root(problem)) is None else points @ root.T
    return np.column_stack(
        [one.at_score(column) for one, column in zip(inputs_of(problem), scores.T, strict=True)]
    )


def with_constants(problem: Problem, values: np.ndarray) -> np.ndarray:
    if not (constants := constants_of(problem)):
        return values
    rows = np.tile([constants.get(name, 0.0) for name in problem.names], (len(values), 1))
    rows[:, [name not in constants for name in problem.names]] = values
    return rows


def uncertain_inputs(problem: Problem) -> dict[int, Fitted]:
    """The inputs that are posteriors, by their place among the random ones."""
    return {i: x for i, x in enumerate(inputs_of(problem)) if isinstance(x, Fitted) and x.plug_in}


class _Columns(dict[str, Any]):
    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"There is no input {name!r}; the inputs are {listed(self)}.")
        return self[name]


@dataclass(frozen=True)
class _ByName:
    """A function of named inputs, as one of an array. It takes keywords, or else one mapping."""

    function: Callable[..., Any]
    names: tuple[str, ...]
    by_keywords: bool

    @classmethod
    def of(cls, function: Callable[..., Any], names: tuple[str, ...]) -> "_ByName":
        parameters = signature(function).parameters
        needed = [
            name
            for name, one in parameters.items()
            if one.default is one.empty and one.kind not in (one.VAR_KEYWORD, one.VAR_POSITIONAL)
        ]
        if len(needed) == 1 and not parameters.keys() & {*names}:
            return cls(function, names, by_keywords=False)
        takes_all = any(one.kind is one.VAR_KEYWORD for one in parameters.values())
        unused = [] if takes_all else [name for name in names if name not in parameters]
        if unknown := [name for name in needed if name not in names]:
            raise InputError(f"g takes {listed(unknown)}, and the inputs are {listed(names)}.")
        if unused:
            raise InputError(f"g has no argument for the input {listed(unused)}.")
        return cls(function, names, by_keywords=True)

    def __call__(self, x: np.ndarray) -> Any:
        columns = _Columns(zip(self.names, x.T, strict=True))
        return self.function(**columns) if self.by_keywords else self.function(columns)


class _Modes:
    """Several functions as one; a class, so that a pool of processes can be sent it."""

    def __init__(self, functions: tuple[Callable[..., Any], ...]) -> None:
        self.functions = functions

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return np.stack([function(x) for function in self.functions], axis=-1)
