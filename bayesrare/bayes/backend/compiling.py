"""A posterior's log density and its gradient, compiled once for each form of model and prior.

The numbers of a fit are arguments, so one function serves every fit of its form. Building its graph
takes longer than sampling does, so it is kept on disk, beside what PyTensor keeps.
"""

import hashlib
import pickle
import sys
import warnings
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from itertools import count
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from bayesrare.bayes.backend.pytree import map_numbers, split
from bayesrare.bayes.backend.specification import Layout
from bayesrare.families.transforms import Transform
from bayesrare.numerics import Array, Namespace
from bayesrare.storage import replacing

LogDensity = Callable[[np.ndarray], tuple[float, np.ndarray]]  # and its gradient
_compiled: dict[Hashable, Any] = {}


@dataclass(frozen=True)
class Density:
    """That of the PyMC model, up to a constant, in the coordinates of its transform."""

    layout: Layout
    transform: Transform
    prior: Any  # with `logpdf`
    terms: Any  # with `of_values` and `of_rest`
    values: Array | None  # None where `of_rest` is the whole likelihood

    def at(self, point: Array, xp: Namespace) -> Array:
        params, total = self.transform.locate(self.layout.split(point).values(), xp)
        total = total + self.prior.logpdf(params, xp)
        if self.values is not None:
            total = total + xp.sum(self.terms.of_values(params, self.values, xp))
        rest = self.terms.of_rest(params, xp)
        return total if rest is None else total + rest


def compiled(density: Density) -> LogDensity:
    form, numbers = split(density)
    if form not in _compiled:
        _compiled[form] = _from_disk(form, density).vm.jit_fn
    function = _compiled[form]
    scalars = np.array([number for number in numbers if not number.ndim])
    arrays = [np.array(number, order="C") for number in numbers if number.ndim]

    def log_density(point: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = function(point, scalars, *arrays)
        return float(value), gradient

    return log_density


def _from_disk(form: Hashable, density: Density) -> Any:
    import pytensor

    key = hashlib.sha256(f"{form} {_software()}".encode()).hexdigest()
    path = Path(pytensor.config.compiledir) / "bayesrare" / f"{key}.pickle"
    with suppress(Exception):  # whatever is wrong with a stored function, it can be made again
        return pickle.loads(path.read_bytes())
    function = _built(density)
    with suppress(Exception):  # storing only saves time
        path.parent.mkdir(exist_ok=True)
        with replacing(path) as draft:
            draft.write_bytes(cloudpickle.dumps(function))
    return function


@cache
def _software() -> str:
    """All that a compiled density depends on, our own source included."""
    sources = sorted(Path(__file__).parents[2].rglob("*.py"))
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
    return f"{digest} {sys.version} {[version(name) for name in ('pytensor', 'numba', 'numpy')]}"


def _built(density: Density) -> Any:
    import pytensor
    import pytensor.tensor as pt

    point, scalars, places = pt.dvector("point"), pt.dvector("scalars"), count()
    arrays = []

    def argument(number: Any) -> Array:
        if np.ndim(number):
            arrays.append(pt.tensor(dtype="float64", shape=(None,) * np.ndim(number)))
            return arrays[-1]
        return scalars[next(places)]

    total = map_numbers(density, argument).at(point, pt)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "PyTensor could not link to a BLAS")  # none is used
        return pytensor.function(
            [point, scalars, *arrays],
            [total, pytensor.grad(total, point)],
            mode="NUMBA",
            on_unused_input="ignore",
        )
