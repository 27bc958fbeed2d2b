"""A map of the answers of many cells or stations."""

import reprlib
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrare import checks
from bayesrare.data.readers.netcdf_places import LATITUDE, LONGITUDE
from bayesrare.errors import InputError
from bayesrare.plotting.axes import axes_or_new, finished, in_units, literal
from bayesrare.text import plain_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COLOURED = 1, 99  # percentiles, so that a few wild cells do not take the whole scale
WIDE_STEP = 4  # times the usual one
MOST_DOTS = 20_000  # cells, beyond which the flagged ones are dotted only in part


def require_places(cells: Any) -> tuple[Any, Any]:
    """Where each cell lies, across and up the page."""
    found: list[Any] = [
        next((c for c in cells.coords.values() if c.ndim and plain_name(c.name) in names), None)
        for names in (LONGITUDE, LATITUDE)
    ]
    spread = [name for name in cells.dims if cells.sizes[name] > 1]
    if found[0] is None or found[1] is None:
        found = [cells[name] for name in reversed(spread)]
    if len(found) != 2 or not set(spread) <= {name for one in found for name in one.dims}:
        raise InputError(
            "A map needs two dimensions, or a latitude and a longitude for each place; these cells "
            f"have the sizes {dict(cells.sizes)}. Select one of any others."
        )
    return found[0], found[1]


def grid(result: Any, question: int = 1, *, ax: "Axes | None" = None) -> "Axes":
    """Draw a map of one answer for many cells or stations. Those with flags are dotted.

    Parameters
    ----------
    result
        From `fit_along`, or the file of `bayesrare grid` once xarray has opened it.
    question
        Which answer, counting from 1.
    ax
        The Matplotlib axes to draw on; by default, new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The plot.

    Examples
    --------
    >>> import xarray as xr
    >>> import bayesrare as br
    >>> values = br.GEV(100, 30, 0.1).rvs((2, 3, 40), seed=1)
    >>> found = br.fit_along(xr.DataArray(values, dims=("y", "x", "t")), "t", seed=1)
    >>> ax = br.plot.grid(found)
    """
    if not all(name in getattr(result, "data_vars", ()) for name in ("value", "flags")):
        raise InputError(f"The map takes the result of fit_along; got {reprlib.repr(result)}.")
    if "question" in result.dims:
        place = checks.count("question", question, most=result.sizes["question"]) - 1
        result = result.isel(question=place)
    cells = result[["value", "flags"]].compute()
    across, up = require_places(cells["value"])
    cells = cells.assign(x_at=_positions(across).variable, y_at=_positions(up).variable)
    if across.dims != up.dims and across.ndim == up.ndim == 1:
        cells = cells.sortby(["x_at", "y_at"])
    title, dims = str(cells["question"].item()), cells["value"].dims
    x, y, values, flags = (
        np.squeeze(cells[name].broadcast_like(cells["value"]).transpose(*dims).to_numpy())
        for name in ("x_at", "y_at", "value", "flags")
    )
    ax, probability = axes_or_new(ax), title.startswith("P(")
    colours = _colours(values, probability)
    shown = np.maximum(values, colours["norm"].vmin)
    if values.ndim == 2 and _is_unbroken(x, y):
        drawn: Any = ax.pcolormesh(x, y, shown, shading="nearest", rasterized=True, **colours)
    else:
        drawn = ax.scatter(x, y, c=shown, s=np.clip(60_000 / values.size, 1, 60), **colours)
    label = "Probability" if probability else in_units("Level", result.attrs.get("record"))
    ax.figure.colorbar(drawn, ax=ax, extend="both", label=literal(label))
    doubtful = flags.astype(bool) & ~np.isnan(values)
    if doubtful.any():
        step = 1 + int((values.size / MOST_DOTS) ** (1 / values.ndim))
        some = (slice(None, None, step),) * values.ndim
        dots, size = doubtful[some], float(np.clip(8000 / doubtful[some].size, 2, 12))
        words = f"flagged: {doubtful.sum():,} of {np.sum(~np.isnan(values)):,}"
        ax.scatter(x[some][dots], y[some][dots], s=size, c="red", lw=0, label=words)
    finished(ax, str(across.name), str(up.name), title[0].upper() + title[1:])
    ax.grid(visible=False)
    if ax.get_legend():
        ax.legend(
            loc="upper left",
            bbox_to_anchor=(0, -0.08),
            frameon=False,
            markerscale=(20 / size) ** 0.5,
        )
    return ax


def _positions(coordinate: Any) -> Any:
    """Names are numbered, and longitudes begin after their widest gap."""
    if coordinate.dtype.kind not in "iuf":
        return coordinate.copy(data=np.arange(coordinate.size).reshape(coordinate.shape))
    around = np.unique(coordinate.to_numpy()[np.isfinite(coordinate.to_numpy())])
    gaps = np.diff(around, append=around[0] + 360)
    if plain_name(coordinate.name) not in LONGITUDE or gaps.max() < 1.5 * gaps[-1]:
        return coordinate
    west = around[(gaps.argmax() + 1) % around.size]
    return (coordinate - west) % 360 + west - (360 if west > 180 else 0)


def _is_unbroken(x: np.ndarray, y: np.ndarray) -> bool:
    """Whether neighbours lie so near that cells can be painted up to each other."""
    steps = [np.hypot(np.diff(x, axis=axis), np.diff(y, axis=axis)) for axis in (0, 1)]
    return all(one.max() <= WIDE_STEP * np.median(one) for one in steps)


def _colours(values: np.ndarray, probability: bool) -> dict[str, Any]:
    from matplotlib.colors import LogNorm, Normalize

    usable = values[np.isfinite(values) & ((values > 0) | (not probability))]
    if not usable.size:
        raise InputError("No cell has an answer to map" + (" but 0." if probability else "."))
    norm = (LogNorm if probability else Normalize)(*np.percentile(usable, COLOURED))
    return {"norm": norm, "cmap": "viridis"}
