"""The time and memory of `br.read`, against `pandas.read_csv` with dates.

Each reading runs in a process of its own. Memory is the rise of its peak resident size.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from bayesrare.text import table

MEASURE = """
import json, sys, time, warnings
import pandas as pd
import bayesrare as br

def peak():
    return next(int(line.split()[1]) for line in open("/proc/self/status") if "VmHWM" in line)

warnings.simplefilter("ignore")
path, before, start = sys.argv[1], peak(), time.perf_counter()
{}
print(json.dumps([time.perf_counter() - start, (peak() - before) / 1024]))
"""
OURS = "br.read(path, 'flow')"
ISO = "pd.read_csv(path, parse_dates=['date'], index_col='date')"


def layouts(rows):
    """For each: the table, how it is written, and how pandas reads it."""
    rng = np.random.default_rng(0)
    dates = pd.date_range("1920", periods=rows, freq="15min", name="date")
    exact = pd.DataFrame({"flow": rng.gamma(2, 3, rows)}, dates)
    plain = exact.round(2).mask(rng.random((rows, 1)) < 0.01)
    parts = {name: getattr(dates, name) for name in ("year", "month", "day", "hour", "minute")}
    others = {f"other_{number}": rng.gamma(2, 3, rows).round(1) for number in range(8)}
    german = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M"}
    yield "date, value", plain, {"date_format": "%Y-%m-%d %H:%M"}, ISO
    yield "values to 17 digits", exact, {}, ISO
    yield "quoted, with a flag", plain.assign(flag="A"), {"quoting": 1}, ISO
    yield "nine columns of values", plain.assign(**others), {}, ISO
    yield "day first, decimal commas", plain, german, ISO.replace("path", f"path, **{german}")
    yield (
        "year to minute, spaces",
        pd.DataFrame(parts | {"flow": exact["flow"].round(2).to_numpy()}),
        {"sep": " ", "index": False},
        f"t = pd.read_csv(path, sep=' '); t.index = pd.to_datetime(t[{list(parts)}])",
    )


def measured(code, path, repeats):
    command = [sys.executable, "-c", MEASURE.format(code), str(path)]
    runs = [json.loads(subprocess.check_output(command)) for _ in range(repeats)]
    return np.median(runs, axis=0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[350_000, 3_500_000])
    parser.add_argument("--repeats", type=int, default=3)
    options, lines = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "record.csv")
        for rows in options.rows:
            for name, frame, writing, reading in layouts(rows):
                frame.to_csv(path, **writing)
                ours, theirs = (measured(code, path, options.repeats) for code in (OURS, reading))
                figures = [path.stat().st_size / 1e6, *ours, *(ours / theirs)]
                lines.append([name, f"{rows:,}", *(f"{figure:.3g}" for figure in figures)])
    header = ["layout", "rows", "file MB", "seconds", "MB", "time ratio", "memory ratio"]
    print(table(header, lines))


if __name__ == "__main__":
    main()
