"""Saving and reporting. The writers lie above the results, and so are imported when needed.

The functions here give the rest of the package what a result keeps from its users.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bayesrare.errors import InputError, NotOffered
from bayesrare.numerics import Params
from bayesrare.storage import FilePath

Setup = tuple[tuple[str, str], ...]  # names and values in words, for a report

# What the reference lists for a posterior. A fit that lacks one of these refuses it by name.
OF_A_POSTERIOR = (
    *("predictive", "prior", "plug_in", "conflict", "sensitivity", "log_evidence", "engine"),
    *("model", "idata", "draws", "guarded", "fresh_model"),
)


@dataclass(frozen=True)
class Origin:
    """The call that made a fit. `part` leads from that call's result to a fit within it."""

    maker: str
    data: Any
    arguments: Mapping[str, Any]
    seed: int | dict[str, Any] | None  # a dict is the state of the user's generator
    part: tuple[str | int, ...] = ()


class Sampling(NamedTuple):
    """How a posterior was sampled."""

    draws: Params  # oriented, with the chains laid end to end
    chains: int
    statistics: dict[str, np.ndarray]

    @property
    def size(self) -> int:
        return len(next(iter(self.draws.values())))


def _write_report(result: object, path: FilePath, **options: Any) -> Path:
    writers = import_module("bayesrare.report.writers").WRITERS
    for kind in type(result).__mro__:
        if kind in writers:
            return writers[kind](result, path, **options)
    raise InputError("One answer has no report of its own. Ask the fit for one, with the question.")


def facts(**given: object) -> Setup:
    """What is None is left out."""
    return tuple(
        (name.replace("_", " "), str(value)) for name, value in given.items() if value is not None
    )


class WithModel:
    """For a result that keeps its PyMC model once it is read. Pickle cannot hold that."""

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("model", "idata")}


class Reportable:
    _setup: Setup = ()  # what is needed to repeat it, where no `Origin` tells

    def report(self, path: FilePath, *, title: str | None = None) -> Path:
        """Write one HTML file that needs no network and prints well.

        Parameters
        ----------
        path
            The file to write.
        title
            The page's heading.

        Returns
        -------
        pathlib.Path
            The file that was written.

        Examples
        --------
        >>> import bayesrare as br
        >>> table = br.compare(br.datasets.load("portpirie"), methods=["bayes", "mle"], seed=1)
        >>> table.report("sea.html", title="Sea levels at Port Pirie").name
        'sea.html'
        """
        return _write_report(self, path, title=title)


class Saveable:
    def save(self, path: FilePath) -> None:
        """Write all that was found to a netCDF file, which `load` opens. ArviZ opens a fit's too.

        Parameters
        ----------
        path
            The file to write.

        Examples
        --------
        >>> import bayesrare as br
        >>> fit = br.fit(br.datasets.load("portpirie"), seed=1)
        >>> fit.save("fit.nc")
        """
        import_module("bayesrare.archive.netcdf").save(self, path)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Reproducible(WithModel, Saveable):
    """A fit, to one record or to several, that remembers the call that made it."""

    _origin: Origin | None = None

    @property
    def seed(self) -> int | None:
        """The one that was given or, if none was, chosen. None if it came from a Generator."""
        seed = self._origin and self._origin.seed
        return seed if isinstance(seed, int) else None

    def report(self, path: FilePath, *, title: str | None = None, **questions: Any) -> Path:
        """Write an HTML report on this fit, with the other methods beside it.

        Parameters
        ----------
        path
            The file to write.
        title
            The page's heading.
        **questions
            Those of `compare`, such as `return_period=100`.

        Returns
        -------
        pathlib.Path
            The file that was written.

        Examples
        --------
        >>> import bayesrare as br
        >>> fit = br.fit(br.datasets.load("portpirie"), seed=1)
        >>> fit.report("sea.html", return_period=100).name
        'sea.html'
        """
        return _write_report(self, path, title=title, **questions)

    @property
    def _sampling(self) -> Sampling | None:
        return None

    def _model_prior(self) -> Any:
        """That of its PyMC model; None if it has none."""

    def _lacks(self, name: str) -> str:
        """Why it has no such part of a posterior, and what to do."""
        return f"This fit has no {name}, which belongs to a posterior. Use method='bayes'."

    if not TYPE_CHECKING:  # a type checker would take any name to exist

        def __getattr__(self, name: str) -> object:
            if name in OF_A_POSTERIOR and not hasattr(type(self), name):
                raise NotOffered(self._lacks(name))
            return object.__getattribute__(self, name)


def call_of(fit: Reproducible) -> Origin | None:
    return fit._origin  # noqa: SLF001


def sampling_of(fit: Reproducible) -> Sampling | None:
    """None unless the fit has draws of its own."""
    return fit._sampling  # noqa: SLF001


def model_prior_of(fit: Reproducible) -> Any:
    return fit._model_prior()  # noqa: SLF001


def setup_of(result: Reportable) -> Setup:
    return result._setup  # noqa: SLF001
