"""A fit for each station, or each cell of a grid, along one dimension of an xarray array."""

import reprlib
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrare import checks
from bayesrare.analysis.fitting.in_blocks import PACE
from bayesrare.analysis.fitting.recipe import NUMBERS, Recipe, recipe_for
from bayesrare.data.containers import labels_along
from bayesrare.data.times import dates_of
from bayesrare.errors import InputError, warn_of
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Array
from bayesrare.parallel import Workers
from bayesrare.progress import tracked
from bayesrare.results.asking import Asked
from bayesrare.text import listed

if TYPE_CHECKING:
    import xarray

MOST_CELLS = 200  # in one task
POOLED = "members and times"  # the dimension that those two are stacked into
WORTH_SHARING = 200  # cells, below which starting other processes costs more than it saves


def fit_along(
    array: "xarray.DataArray",
    dim: str,
    model: Any = None,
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
    """Fit each station or cell of an array, and put the same questions to each.

    A seed gives the same numbers however the work is split.

    Parameters
    ----------
    array
        If it is backed by Dask, so is the result, and nothing is fitted until that is computed; but
        a `client` starts on it at once, and with `progress` the call waits for it.
    dim
        The dimension of time.
    model, method
        As for `fit`.
    exceed, years, return_period, quantile, shortfall
        The questions, as for `compare`. By default, the 100-year level.
    ci_prob
        The probability that the interval holds the true value.
    seed
        A whole number or a NumPy Generator, to make the result repeatable.
    client, processes
        A `dask.distributed.Client` to run on; or else how many of this machine's cores, by default
        all.
    progress
        Whether to show a progress bar.
    **options
        Those of `fit`, and of `maxima`, or of `peaks` if there is a `threshold` or a `k`. The
        threshold may be an array over the other dimensions. The time observed is `per_year`.

    Returns
    -------
    xarray.Dataset
        "value", "lower", "upper" and "mean", along the other dimensions and "question"; and each
        cell's parameters, its count "n" of values fitted, and its "flags". A cell that cannot be
        fitted has NaN, and a flag that says why.

    Examples
    --------
    >>> import xarray as xr
    >>> import bayesrare as br
    >>> values = br.GEV(100, 30, 0.1).rvs((2, 3, 40), seed=1)
    >>> found = br.fit_along(xr.DataArray(values, dims=("y", "x", "t")), "t", seed=1)
    >>> found["value"].sizes
    Frozen({'y': 2, 'x': 3, 'question': 1})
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
    recipe, labels = recipe_for(
        array, dim, model, method, asked, options, int(checks.generator(seed).integers(2**63))
    )
    numbers = xr.DataArray(np.arange(cells.size).reshape(cells.shape), dims=cells.dims)
    lazy = array.chunks is not None
    if (
        not lazy
        and processes is None
        and client is None
        and cells.size < WORTH_SHARING * _pace(recipe)
    ):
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
    if array.name is not None or "units" in array.attrs:
        units = f"({array.attrs['units']})" if "units" in array.attrs else ""
        attributes["record"] = f"{array.name or ''} {units}".strip()
    result = xr.Dataset(variables | {"flags": flags}, {"question": labels}, attributes)
    if lazy and client is not None:
        result = client.persist(result)
        if progress:
            _follow(result)
    elif not lazy:
        warn_of(flagged_cells(result))
    return result


def flagged_cells(result: "xarray.Dataset") -> Flags:
    flags = result["flags"].to_numpy()
    if not (doubtful := flags != "").any():
        return ()
    failed = result["value"].isnull().all("question").to_numpy()
    # The sea has no answer, and that is seldom news.
    first = flags[doubtful & ~failed if (doubtful & ~failed).any() else doubtful][0]
    words = (
        f"{doubtful.sum():,} of {flags.size:,} cells have flags, and {failed.sum():,} have no "
        f"answer. The first: {first}"
    )
    return (Flag("flagged-cells", words),)


def _follow(result: "xarray.Dataset") -> None:
    """Show a bar until the cluster has fitted every chunk."""
    from distributed import as_completed, futures_of

    chunks = futures_of(result["flags"])
    with tracked([f"chunk {number}" for number in range(1, len(chunks) + 1)], True) as steps:
        for _ in zip(steps, as_completed(chunks), strict=True):
            pass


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


def _pace(recipe: Recipe) -> int:
    return PACE if recipe.blocks else 1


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
    batches = workers.batches(len(rows[0]), MOST_CELLS * _pace(recipe))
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
