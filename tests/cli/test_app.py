import json
import subprocess
import sys

import numpy as np
import pytest

import bayesrare as br
from bayesrare.cli.app import main

RAIN, SEA = br.datasets.load("rain"), br.datasets.load("portpirie")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    rain = br.datasets.load("rain")
    rain.to_csv("rain.csv")
    rain.to_csv("undated.csv", index=False)
    levels = br.datasets.load("portpirie")
    levels.loc[1988] = np.nan
    levels.to_csv("sea.csv")
    levels.rename({1924: 1923}).to_csv("twice.csv")
    return lambda line: (main(line.split()), *capsys.readouterr())


def test_the_demo_runs_as_a_module_with_no_flag_or_warning():
    command = [sys.executable, "-m", "bayesrare", "demo", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    rows = json.loads(done.stdout)["rows"]
    assert [row["method"] for row in rows] == ["bayes", "bayes+expert", "mle", "pwm"] * 2
    assert not done.stderr and not any(row["flags"] for row in rows)


@pytest.mark.parametrize("source", ["rain.csv", "undated.csv --per-year 365"])
def test_fit_gives_the_published_level(run, source):
    status, out, err = run(f"fit {source} --model gpd --threshold 30 --method mle --json")
    result = json.loads(out)
    assert (status, err, result["n"]) == (0, "", 17531)
    found = [result["rows"][0][key] for key in ("value", "lower", "upper")]
    assert found == pytest.approx([106.33, 80.86, 185.0], rel=1e-3)


def test_flags_appear_once_and_the_plot_is_saved(run, tmp_path):
    status, out, err = run("fit sea.csv --exceed 4.5 --years 1 --years 9 --plot levels.png")
    assert (status, err, out.count("1 missing value"), out.count("P(X > 4.5)")) == (0, "", 1, 2)
    assert (tmp_path / "levels.png").read_bytes().startswith(b"\x89PNG")


def test_many_undated_values_are_not_taken_for_maxima_in_silence(run):
    assert "17,531 undated values" in run("fit undated.csv --method empirical")[1]


def test_the_demo_calls_its_expert_illustrative(run):
    assert "illustrative" in run("demo")[1]


def test_version(run):
    status, out, _ = run("--version")
    assert status == 0 and out.startswith("bayesrare 0.")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("fot", "fot"),
        ("fit", "Missing argument"),
        ("fit sea.csv --k many", "--k"),
        ("fit rain.csv --threshold 500", "Too few exceedances"),
        ("fit rain.csv --model gev --threshold 30", "applies to annual maxima"),
        ("fit absent.csv", "Cannot read"),
        ("fit sea.csv --column height", "'sea_level_m'"),
        ("fit sea.csv --model gpd", "needs --threshold"),
        ("fit sea.csv --k 9 --year-start 10", "--year-start applies to annual maxima"),
        ("fit sea.csv --year-start 10", "--year-start needs dates"),
        ("fit sea.csv --years 50", "--years needs --exceed"),
        ("fit sea.csv --method hill", "applies to peaks"),
        ("fit twice.csv", "1923 has several values"),
        ("fit undated.csv --threshold 30", "--per-year or --observed-years"),
        ("demo --plot absent/levels.png", "no folder"),
        ("demo --plot levels.txt", ".png"),
    ],
)
def test_an_error_is_one_line_on_standard_error(run, line, cause):
    status, out, err = run(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


@pytest.mark.parametrize(
    ("line", "data", "options"),
    [
        ("rain.csv --threshold 30 --run 2D", lambda: br.peaks(RAIN, 30, run=2), {}),
        ("rain.csv --threshold auto", lambda: br.peaks(RAIN, "auto"), {}),
        ("rain.csv --r 2 --run 3", lambda: br.maxima(RAIN, r=2, run=3), {}),
        (
            "sea.csv --range 1890=4.7: --range 1900-1922=:4.5 --largest-since 1934=1895 --rounding "
            "0.01",
            lambda: br.maxima(
                SEA,
                ranges={1890: (4.7, None), (1900, 1922): (None, 4.5)},
                largest_since={1934: 1895},
                rounding=0.01,
            ),
            {},
        ),
        ("sea.csv --loc year --at year=1990", lambda: SEA, {"loc": "year", "at": {"year": 1990}}),
        (
            "sea.csv --scale year --over year=1990:1994",
            lambda: SEA,
            {"scale": "year", "over": {"year": range(1990, 1995)}},
        ),
    ],
)
def test_the_options_for_real_records_are_those_of_the_library(run, line, data, options):
    (row,) = json.loads(run(f"fit {line} --method mle --json")[1])["rows"]
    (expected,) = br.compare(data(), methods="mle", **options).records()
    assert (row["question"], row["value"]) == (
        expected["question"],
        pytest.approx(expected["value"]),
    )


def test_covariates_and_ranked_columns_come_from_the_file(run, shared_data):
    out = run(
        f"fit {shared_data}/fremantle.csv --column sea_level_m --loc SOI --at soi=1 --method mle"
    )[1]
    assert "location linear in SOI" in out
    assert "next 4 values" in run(f"fit {shared_data}/venice.csv --r 5 --method mle")[1]
    assert "--largest-since file" in " ".join(
        run(f"fit {shared_data}/usgs_03335500_peaks.rdb")[1].split()
    )
