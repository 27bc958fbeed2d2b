"""Damage files at random, and check that reading them raises nothing but `InputError`.

The files are those of the tests, and the starts of any named on the command line.
"""

import argparse
import datetime
import gzip
import io
import random
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from collections import Counter
from pathlib import Path

import pandas as pd

import bayesrare as br

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import layouts

TOKENS = [
    *b', ; | " # - + . : / 0 00 9999 1e999 -99 NaN inf Total [END] T Z +25:00 sep=; % ( $'.split(),
    *(b" ", b"\t", b"\n", b"\r", b"\r\n", b"\n\n", b"\0", b"\xff", b"\xef\xbb\xbf", b"\\"),
    *b"1901-00-00 0000-01-01 9999-12-31 2020-02-30 24:00 date year WY".split(),
    *(b"9" * 30, "²٣é".encode()),
]
OPTIONS = [
    {"date_column": "none"},
    {"date_column": "1"},
    {"date_column": "1,2,3"},
    {"date_format": "%d/%m/%y"},
    {"date_format": "%Y-%m-%d %H:%M%z"},
    {"date_format": "excel"},
    {"separator": "space"},
    {"separator": ";"},
    {"separator": "§"},
    {"decimal": ","},
    {"encoding": "utf-16"},
    {"skip_rows": 3},
    {"missing": [-999, "MM"]},
    {"select": {"section": 2}},
    {"select": {"station": "B"}},
    {"select": {"1": "260"}},
]


def seeds():
    """Each file, with the name of a column of values."""
    rows = [["date", "flow"], *([datetime.date(2020, 1, day), day / 8] for day in range(1, 20))]
    hours = pd.date_range("2020-10-24", periods=40, freq="h", tz="CET", name="date")
    frame = pd.DataFrame({"flow": range(40), "note": "a, b"}, hours)
    texts = [
        *((text, "WVHT") for text in (layouts.NDBC, layouts.OLD_NDBC)),
        *((text, "flow") for text in (layouts.ANNUAL_MAXIMA, layouts.PEAKS_OVER, frame.to_csv())),
        *((text, None) for text in (layouts.WATSTORE, layouts.USGS_VALUES, layouts.DWD)),
        *((text, None) for text in (layouts.EHYD, layouts.CAMELS, "Peaks\n4,5\n\n3\n6,25\n")),
        (layouts.KNMI, "RH"),
        (layouts.COOPS, "4"),
        (layouts.ghcn(), "PRCP"),
        (
            "year;doy;flow\n;;m3\n1990;1;1,5\n1990;2;2,5\nyear;doy;flow\n1991;1;3\nTotal;;7\n",
            "flow",
        ),
        ('when,flow\n"Jan 12, 2020 1:30 PM",1\n"Jan 13, 2020 2:30 PM",2\n', "flow"),
        ("time flow\n1990.042 1\n1990.125 2\n1990.208 3\n", "flow"),
    ]
    binaries = [
        *(make(flows=rows) for make in (layouts.xlsx, layouts.xls, layouts.ods)),
        frame.to_parquet(),
        gzip.compress(frame.to_csv().encode(), mtime=0),
        layouts.zipped({"a.csv": frame.to_csv(), "readme.txt": "notes"}),
        layouts.netcdf(layouts.ragged("contiguous"), "scipy"),
        layouts.netcdf(layouts.ragged("indexed").isel(station=0), "scipy"),
        layouts.netcdf(layouts.ragged("padded")),
    ]
    return [*((text.encode(), name) for text, name in texts), *((raw, "flow") for raw in binaries)]


def damaged(raw, rng):
    if raw.startswith(b"PK") and rng.random() < 0.7:  # or the checksums would catch it all
        archive = zipfile.ZipFile(io.BytesIO(raw))
        files = {name: archive.read(name) for name in archive.namelist()}
        name = max(files, key=lambda name: ("sheet" in name, len(files[name])))
        return layouts.zipped(files | {name: damaged(files[name], rng)})
    raw, binary = bytearray(raw), b"\0" in raw[:200]
    for _ in range(rng.choice([1, 1, 2, 3, 8])):
        at, length = rng.randrange(len(raw) + 1), rng.choice([1, 1, 2, 8, 80])
        kind = rng.randrange(5) if not binary or rng.random() < 0.1 else 0
        if kind == 0:
            raw[at : at + 1] = rng.randbytes(1)
        elif kind == 1:
            raw[at : at + rng.choice([0, length])] = rng.choice(TOKENS)
        elif kind == 2:
            del raw[at : at + rng.choice([length, length, len(raw)])]
        elif kind == 3:
            raw[at:at] = raw[rng.randrange(len(raw) + 1) :][:length]
        else:
            raw = raw.replace(rng.choice(TOKENS), rng.choice(TOKENS))
    return bytes(raw)


def fuzz(files, folder, seed, rounds, seconds=float("inf")):
    """How often a file was read or refused, and each other outcome with the file that gave it."""
    outcomes, faults, start = Counter(), {}, time.monotonic()
    for number in range(rounds):
        if time.monotonic() - start > seconds:
            break
        rng = random.Random(f"{seed} {number}")
        raw, column = rng.choice(files)
        options = rng.choice(OPTIONS) if rng.random() < 0.3 else {}
        path = Path(folder, "damaged")
        path.write_bytes(damaged(raw, rng))
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                warnings.simplefilter("error", RuntimeWarning)
                if rng.random() < 0.2:
                    br.read_table(path, **options)
                else:
                    record = br.read(path, rng.choice([column, column, None, 2]), **options)
                    rng.choice([br.maxima, br.sample, lambda x: br.peaks(x, k=3)])(record)
            outcomes["read"] += 1
        except br.InputError:
            outcomes["refused"] += 1
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            own = [frame for frame in frames if "bayesrare" in frame.filename][-1]
            place = f"{Path(own.filename).name}:{own.lineno} {type(error).__name__}"
            faults.setdefault(place, (number, str(error)[:100], options, path.read_bytes()[:300]))
            outcomes["other"] += 1
    return outcomes, faults


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="*")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--rounds", type=int, default=1_000_000)
    parser.add_argument("--seconds", type=float, default=600)
    options = parser.parse_args()
    named = (path.read_bytes() for path in options.files)
    files = seeds() + [(raw if b"\0" in raw[:200] else raw[:8000], None) for raw in named]
    with tempfile.TemporaryDirectory() as folder:
        outcomes, faults = fuzz(files, folder, options.seed, options.rounds, options.seconds)
    print(dict(outcomes), *(f"{place}: {case}" for place, case in faults.items()), sep="\n")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
