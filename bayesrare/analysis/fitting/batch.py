"""A fit for each station, or each cell of a grid, along one dimension of an xarray array."""

import reprlib
from dataclasses import dataclass, fields
from functools import partial
from inspect import signature
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesrare import checks
from bayesrare.analysis.extract.peaks import peaks
from bayesrare.analysis.fitting.fit import fit_to
from bayesrare.analysis.fitting.methods import METHODS, checked
from bayesrare.analysis.fitting.models import family_for, model_and_data
from bayesrare.analysis.fitting.spec import FitSpec, is_average
from bayesrare.data.blocks import maxima
from bayesrare.data.containers import labels_along
from bayesrare.data.extremes import Peaks, Sample
from bayesrare.data.samples import sample
from bayesrare.data.times import dates_of
from bayesrare.errors import InputError, silently, warn_of
from bayesrare.flags import Flag
from bayesrare.numerics import Array
from bayesrare.parallel import Workers
from bayesrare.progress import tracked
from bayesrare.results.asking import Asked
from bayesrare.results.fit import point_estimates
from bayesrare.text import listed

if TYPE_CHECKING:
    import xarray

NUMBERS = ("value", "lower", "upper", "mean")
MOST_CELLS = 200  # in one task
POOLED = "members and times"  # the dimension that those two are stacked into
WORTH_SHARING = 200  # cells, below which starting other processes costs more than it saves
_FIT_OPTIONS = [
    field.name
    for field in fields(FitSpec)
    if field.name not in ("model", "method", "progress", "window", "weighted", "pooling")
]
_METHODS = {name: method for name, method in METHODS.items() if not method.own_model}


@dataclass(frozen=True)
class Recipe:
    """What is done to every cell."""

    index: pd.Index
    extract: Any
    extraction: dict[str, Any]
    spec: FitSpec
    asked: Asked
    entropy: int
    questions: int = 0
    parameters: tuple[str, ...] = ()

    def data(self, values: np.ndarray, threshold: float) -> Any:
        own = (
            {"threshold": threshold} if isinstance(self.extraction.get("threshold"), float) else {}
        )
        return self.extract(pd.Series(values, self.index, copy=False), **self.extraction | own)

    def cell(self, values: np.ndarray, number: int, threshold: float, out: np.ndarray) -> str:
        """Fill `out` with the answers, the parameters and the count, and return the flags."""
        flags: list[str] = []
        try:
            data = self.data(values, threshold)
            out[-1], seed = len(data), np.random.default_rng([self.entropy, number])
            fitted = fit_to(data, self.spec, seed)
            flags += fitted.flags
            out[len(NUMBERS) * self.questions : -1] = point_estimates(fitted, self.parameters)
            asks = self.asked.of(fitted.family, counting=True).values()
        except Exception as error:  # a bad cell never stops the rest
            return " ".join([*flags, f"No fit: {error}"])
        for row, ask in enumerate(asks):
            try:
                answer = ask(fitted)
            except Exception as error:
                flags.append(f"No answer: {error}")
                continue
            found = (getattr(answer, name) for name in NUMBERS)
            out[row : len(NUMBERS) * self.questions : self.questions] = [
                np.nan if x is None else x for x in found
            ]
            flags += answer.flags
        return " ".join(dict.fromkeys(flags))

    @property
    def width(self) -> int:
        return len(NUMBERS) * self.questions + len(self.parameters) + 1

    def block(
        self, values: np.ndarray, numbers: np.ndarray, thresholds: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """For an array of cells, whose last axis is the one that is fitted."""
        shape = values.shape[:-1]
        numbers, thresholds = np.broadcast_to(numbers, shape), np.broadcast_to(thresholds, shape)
        out, flags = np.full((*shape, self.width), np.nan), np.empty(shape, dtype=object)
        with silently():
            for at in np.ndindex(shape):
                flags[at] = self.cell(values[at], int(numbers[at]), float(thresholds[at]), out[at])
        return out, flags


def fit_along(
    array: "xarray.DataArray",
    dim: str,
    model: str | None = None,
    *,
    method: str = "bayes",
    exceed: Array = None,
    years: Array = None,
    return_period: Array = None,
    quantile: Array = None,
    shortfall: Array = None,
    ci_prob: float = 0.95,
    seed: checks.Seed = None,
    client: Any = None,
    processes: int | None = None,
    progress: bool = False,
    **options: Any,
) -> "xarray.Dataset":
    """Fit each series of an array along `dim`, and put the questions of `compare` to each.

    The result has "value", "lower", "upper" and "mean" along the other dimensions and "question";
    and for each cell the parameters' estimates, the count "n" of values fitted, and its "flags". A
    cell that cannot be fitted has NaN, and a flag that says why. A seed gives the same numbers
    however the work is split.

    Parameters
    ----------
    array
        If it is backed by Dask, so is the result, and nothing is fitted until that is computed;
        but a `client` starts on it at once.
    client, processes
        A `dask.distributed.Client` to run on; or else how many of this machine's cores, by default
        all.
    options
        Those of `fit`, and of `maxima`, or of `peaks` if there is a `threshold` or a `k`. The
        threshold may be an array over the other dimensions. The time observed is `per_year`.
    """
    import xarray as xr

    checks.require_no_units("array", array)
    if not isinstance(array, xr.DataArray) or array.dtype.kind not in "iuf":
        raise InputError(
            f"array must be an xarray.DataArray of numbers; got {reprlib.repr(array)}."
        )
    if not array.size:
        raise InputError(f"The array is empty: its sizes are {dict(array.sizes)}.")
    if dim not in array.dims:
        raise InputError(
            f"There is no dimension {dim!r}; the array has {listed(map(repr, array.dims))}."
        )
    if (members := options.get("members")) is not None:
        array, dim = _pooled(array, dim, members), POOLED
    workers, seed = Workers.of(client, processes, "processes"), checks.settled(seed)
    first_seed, cells = checks.noted(seed), array.isel({dim: 0}, drop=True)
    thresholds = _thresholds(options, cells)
    asked = Asked.by_keywords(
        ci_prob,
        exceed=exceed,
        years=years,
        return_period=return_period,
        quantile=quantile,
        shortfall=shortfall,
    )
    recipe, labels = _recipe(
        array, dim, model, method, asked, options, int(checks.generator(seed).integers(2**63))
    )
    numbers = xr.DataArray(np.arange(cells.size).reshape(cells.shape), dims=cells.dims)
    lazy = array.chunks is not None
    if not lazy and processes is None and client is None and cells.size < WORTH_SHARING:
        workers = Workers(1)
    found, flags = xr.apply_ufunc(
        recipe.block if lazy else partial(_shared, recipe, workers, progress),
        array.chunk({dim: -1}) if lazy else array,
        numbers,
        thresholds,
        input_core_dims=[[dim], [], []],
        output_core_dims=[["_found"], []],
        dask="parallelized",
        output_dtypes=[float, object],
        dask_gufunc_kwargs={"output_sizes": {"_found": recipe.width}, "allow_rechunk": True},
        keep_attrs=False,
    )
    size = len(labels)
    variables = {
        name: found.isel(_found=slice(i * size, (i + 1) * size)).rename(_found="question")
        for i, name in enumerate(NUMBERS)
    }
    variables |= {
        name: found.isel(_found=len(NUMBERS) * size + i)
        for i, name in enumerate((*recipe.parameters, "n"))
    }
    attributes = {
        "model": recipe.spec.model,
        "method": method,
        "ci_prob": asked.ci_prob,
        "seed": str(first_seed),
    }
    result = xr.Dataset(variables | {"flags": flags}, {"question": labels}, attributes)
    if lazy:
        return result if client is None else client.persist(result)
    if doubtful := int((flags != "").sum()):
        failed = int(result["value"].isnull().all("question").sum())
        first = next(flag for flag in flags.to_numpy().flat if flag)
        warn_of(
            [
                Flag(
                    "flagged-cells",
                    f"{doubtful:,} of {cells.size:,} cells have flags, and {failed:,} have no "
                    f"answer. The first: {first}",
                )
            ]
        )
    return result


def _pooled(array: Any, dim: str, members: str) -> Any:
    if members not in array.dims or members == dim:
        others = listed(repr(name) for name in array.dims if name != dim)
        raise InputError(f"members must name another dimension ({others}); got {members!r}.")
    times = labels_along(array, dim)
    dates = dates_of(times)
    array = array.assign_coords({dim: (times if dates is None else dates).rename(dim)})
    return array.stack({POOLED: (members, dim)})


def _thresholds(options: dict[str, Any], cells: Any) -> Any:
    """Each cell's own, or NaN where there are none."""
    import xarray as xr

    given = options.get("threshold")
    if given is None or isinstance(given, str):
        return xr.DataArray(np.nan)
    checks.require_no_units("threshold", given)
    if not isinstance(given, xr.DataArray):
        return xr.DataArray(checks.number("threshold", given))
    try:
        if not set(given.dims) <= set(cells.dims):
            raise ValueError(f"it has the dimensions {given.dims}")
        return xr.align(given.reset_coords(drop=True), cells, join="exact")[0]
    except ValueError as error:
        raise InputError(
            f"threshold must lie on the array's other dimensions, with the same labels: {error}"
        ) from None


def _recipe(
    array: Any,
    dim: str,
    model: str | None,
    method: str,
    asked: Asked,
    options: dict[str, Any],
    entropy: int,
) -> tuple[Recipe, list[str]]:
    """And the questions' labels. A mistake in the options is found here, on a made-up cell."""
    options = {name: value for name, value in options.items() if value is not None}
    model, takes = model_and_data(model, of_peaks="threshold" in options or "k" in options)
    extract: Any = peaks if takes is Peaks else sample if takes is Sample else maxima
    allowed = [
        *_FIT_OPTIONS,
        *(name for name in list(signature(extract).parameters)[1:] if name != "years"),
    ]
    options = {
        checks.choice(f"An option for {model!r}", name, allowed): value
        for name, value in options.items()
    }
    fitting = {name: options.pop(name) for name in _FIT_OPTIONS if name in options}
    spec = checked(
        FitSpec(model=model, method=checks.choice("method", method, _METHODS), **fitting)
    )
    index = labels_along(array, dim)
    dates = dates_of(index)
    index = index if dates is None else dates
    if "threshold" in options and not isinstance(options["threshold"], str):
        options["threshold"] = np.nan  # each cell brings its own
    made_up = pd.Series(10 + np.random.default_rng(0).gumbel(size=len(index)), index)
    # These are in the units of the real cells, and so may not suit a made-up one.
    in_units = ("cap", "rounding", "ranges", "largest_since", "censor_below")
    plain = {name: value for name, value in options.items() if name not in in_units}
    if isinstance(options.get("censor_below"), str):
        plain["censor_below"] = options["censor_below"]
    plain |= {"threshold": float(made_up.quantile(0.5))} if "threshold" in options else {}
    with silently():
        data = extract(made_up, **plain)
        family = family_for(data, spec)
        labels = list(asked.of(family, counting=True))
    has_none = is_average(model) or spec.method == "empirical" or spec.thresholds is not None
    parameters = () if has_none else tuple(family.reported)
    return Recipe(index, extract, options, spec, asked, entropy, len(labels), parameters), labels


def _shared(
    recipe: Recipe,
    workers: Workers,
    progress: bool,
    values: np.ndarray,
    numbers: np.ndarray,
    thresholds: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    shape = values.shape[:-1]
    rows = [
        values.reshape(-1, values.shape[-1]),
        *(np.broadcast_to(a, shape).ravel() for a in (numbers, thresholds)),
    ]
    batches = workers.batches(len(rows[0]), MOST_CELLS)
    tasks = ([part[batch.start : batch.stop] for part in rows] for batch in batches)
    with tracked([f"cell {batch.start:,}" for batch in batches], progress) as steps:
        done = [
            found
            for _, found in zip(
                steps, workers.map(lambda task: recipe.block(*task), tasks), strict=True
            )
        ]
    found, flags = (np.concatenate(parts) for parts in zip(*done, strict=True))
    return found.reshape(*shape, -1), flags.reshape(shape)
