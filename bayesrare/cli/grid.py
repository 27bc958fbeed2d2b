"""`bayesrare grid`."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
import typer

from bayesrare import text
from bayesrare.analysis.fitting.batch import fit_along, flagged_cells
from bayesrare.analysis.fitting.recipe import NUMBERS
from bayesrare.cli import fitting, inputs, option_values
from bayesrare.cli.inputs import option
from bayesrare.cli.output import Plot, new_file, save_plot
from bayesrare.data.containers import labels_along
from bayesrare.data.readers.netcdf_grid import grid_in
from bayesrare.data.readers.options import Reading
from bayesrare.data.times import dates_of, years_of
from bayesrare.errors import InputError
from bayesrare.flags import Flag
from bayesrare.parallel import Workers
from bayesrare.plotting.maps import grid as plot_grid
from bayesrare.plotting.maps import require_places
from bayesrare.priors.prior import Prior
from bayesrare.storage import replacing

WORTH_A_CLUSTER = 2_000_000  # values; fewer are simply read into memory


def grid(
    file: Annotated[Path, typer.Argument(help="A netCDF file with a series for each place.")],
    out: Annotated[Path, typer.Argument(callback=new_file, help="The netCDF file to write.")],
    column: Annotated[str | None, option("File", "The variable.")] = None,
    date_column: Annotated[str | None, option("File", "The dimension of time.")] = None,
    missing: inputs.Missing = None,
    select: inputs.Select = None,
    tail: inputs.Tail = "upper",
    threshold: fitting.Threshold = None,
    k: fitting.Count = None,
    per_year: inputs.PerYear = None,
    year_start: fitting.YearStart = None,
    min_coverage: fitting.MinCoverage = None,
    months: fitting.Months = None,
    members: Annotated[str | None, option("Extremes", "The dimension of an ensemble.")] = None,
    run: fitting.Run = None,
    rounding: fitting.Rounding = None,
    censor_below: fitting.CensorBelow = None,
    loc: Annotated[str | None, option("Covariates", "year, for a trend in the location.")] = None,
    scale: Annotated[str | None, option("Covariates", "year, for one in the log scale.")] = None,
    at: Annotated[list[str] | None, option("Covariates", "Answer at year=2030.")] = None,
    exceed: inputs.Exceed = None,
    years: inputs.Years = None,
    return_period: inputs.ReturnPeriod = None,
    ci_prob: inputs.CiProb = 0.95,
    model: fitting.Model = None,
    method: Annotated[str, option("Fit", "bayes, or a classical one such as mle.")] = "bayes",
    heavy_tailed: fitting.HeavyTailed = False,
    processes: Annotated[int | None, option("Fit", "By default, one for each core.")] = None,
    seed: inputs.Seed = None,
    plot: Plot = None,
) -> None:
    """Fit every cell or station of a netCDF file, and write the answers to another.

    With no question, it gives the 100-year level. --plot maps the first answer.
    """
    if out.exists() and file.exists() and out.samefile(file):
        raise InputError(f"{out} is the file that is read. Name another for the answers.")
    chosen = option_values.assignments("--select", select, "level=850")
    reading = Reading.of({"date_column": date_column, "missing": missing, "select": chosen})
    array, dim, flags = grid_in(file, column, reading, chunked=find_spec("distributed") is not None)
    if plot is not None:
        require_places(array.isel({name: 0 for name in array.dims if name in (dim, members)}))
    options: dict[str, Any] = {
        "tail": tail,
        "threshold": option_values.level_or_rule("--threshold", threshold),
        "k": k,
        "per_year": per_year,
        "year_start": year_start,
        "min_coverage": min_coverage,
        "months": option_values.months(months),
        "members": members,
        "run": run,
        "rounding": rounding,
        "censor_below": option_values.level_or_rule("--censor-below", censor_below),
        "loc": loc,
        "scale": scale,
        "at": option_values.conditions("--at", at),
        "prior": Prior.heavy_tailed() if heavy_tailed else None,
    } | inputs.asked(exceed, years, return_period, None)
    array = array if array.size >= WORTH_A_CLUSTER else array.compute()
    with _cores(array, processes) as where:
        found = fit_along(
            array,
            dim,
            option_values.models(model),
            method=method,
            ci_prob=ci_prob,
            seed=seed,
            progress=sys.stderr.isatty(),
            **options | where,
        ).compute()
    flags += flagged_cells(found)
    if found["value"].isnull().all():
        raise InputError(" ".join(flags))
    times = labels_along(array, dim)
    if threshold is None and k is None and dates_of(times) is None and years_of(times) is None:
        words = f"The file gives no dates, so each of its {len(times):,} steps was taken as a year."
        flags += (Flag("undated-maxima", words),)
    if flags:
        found.attrs["flags"] = " ".join(flags)
    for name in NUMBERS if "units" in array.attrs and not exceed else ():
        found[name].attrs["units"] = array.attrs["units"]
    with replacing(out) as draft:
        _write(found, draft)
    print(text.with_flags(f"Wrote {found['n'].size:,} cells to {text.printable(out)}", flags))
    if plot is not None:
        save_plot(lambda ax: plot_grid(found, ax=ax), plot)


def _write(found: Any, path: Path) -> None:
    """The flags are numbered, from 0 for none: xarray would pad every cell's to the longest."""
    flags = found["flags"]
    numbers, texts = pd.factorize(np.append("", flags.to_numpy()))
    found = found.assign(
        flags=flags.copy(data=numbers[1:].reshape(flags.shape).astype(np.int32)),
        flag_text=("flag", texts),
    )
    found["flags"].attrs["long_name"] = "position in flag_text, or 0 for no flag"
    encoding = {"flag_text": {"dtype": "S1", "zlib": True}}
    found.to_netcdf(path, engine="h5netcdf", encoding=encoding)


@contextmanager
def _cores(array: Any, processes: int | None) -> Iterator[dict[str, Any]]:
    """The argument that says where `fit_along` runs: for chunks, on a local Dask cluster."""
    if array.chunks is None:
        yield {"processes": processes}
        return
    import dask
    from distributed import Client

    # Dask would have freed memory returned at once, and mapping it again doubles the time.
    kept = {"distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None}
    with (
        dask.config.set(kept),
        Client(
            n_workers=Workers.of(None, processes, "processes").count,
            threads_per_worker=1,
            dashboard_address=None,
            silence_logs=logging.ERROR,
        ) as client,
    ):
        yield {"client": client}
