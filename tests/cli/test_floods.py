"""Flood studies, regions and attribution, from the command line and from study files."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayesrare as br
from bayesrare.cli.app import main

YEARS = pd.RangeIndex(1961, 2021, name="year")
TABLE = pd.DataFrame(
    {f"flow_{i}": br.GEV(100, 30, 0.1).rvs(60, seed=i).round(1) for i in range(3)}, YEARS
)
WARMING = pd.Series(np.linspace(-1.2, 0, 60).round(3), YEARS, name="gmst")
LABELS = pd.Series(np.where(np.arange(60) % 3, "rain", "snow"), YEARS, name="cause")
FLOW = TABLE["flow_0"]
HEAD = 'format = "bayesrare-study"\nversion = 1\nseed = 1\n[data]\n'
ONE = 'file = "one.csv"\ncolumn = "flow_0"\n'
CASES = {
    "bulletin": (
        "one.csv --column flow_0 --model log-pearson3 --regional-skew -0.2,0.1 --method ema",
        ONE + '[model]\nname = "log-pearson3"\nregional_skew = [-0.2, 0.1]\nmethods = ["ema"]',
        lambda: br.fit(FLOW, method="ema", regional_skew=(-0.2, 0.1)).return_level(100),
    ),
    "average": (
        "one.csv --column flow_0 --model gev,pearson3 --method bayes",
        ONE + '[model]\nname = ["gev", "pearson3"]\nmethods = ["bayes"]',
        lambda: br.fit(FLOW, ["gev", "pearson3"], seed=1).return_level(100),
    ),
    "index flood": (
        "sites.csv --sites --model genlogistic --method index-flood",
        'file = "sites.csv"\n[sites]\n[model]\nname = "genlogistic"\nmethods = ["index-flood"]',
        lambda: br.fit(br.sites(TABLE), "genlogistic", method="index-flood", seed=1)[
            "flow_2"
        ].return_level(100),
    ),
    "growth curve": (
        "sites.csv --sites --pooling growth-curve --method bayes",
        'file = "sites.csv"\n[sites]\n[model]\npooling = "growth-curve"\nmethods = ["bayes"]',
        lambda: br.fit(br.sites(TABLE), pooling="growth-curve", seed=1)["flow_2"].return_level(100),
    ),
    "attribution": (
        "one.csv --column flow_0 --scaling gmst --at gmst=0 --against gmst=-1.2 --exceed 200 "
        "--method bayes",
        ONE + '[model]\nscaling = "gmst"\nat = {gmst = 0}\nmethods = ["bayes"]\n'
        "[questions]\nexceed = 200\nagainst = {gmst = -1.2}",
        lambda: (
            br.fit(br.maxima(FLOW, covariates=WARMING), scaling="gmst", seed=1)
            .ratio(200, at={"gmst": 0}, against={"gmst": -1.2})
            .change
        ),
    ),
    "causes": (
        "one.csv --column flow_0 --causes cause --method bayes",
        ONE + 'causes = "cause"\n[model]\nmethods = ["bayes"]',
        lambda: br.fit(br.causes(br.maxima(FLOW), LABELS), seed=1).return_level(100),
    ),
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    TABLE.to_csv("sites.csv")
    pd.concat([FLOW, WARMING, LABELS], axis=1).to_csv("one.csv")


@pytest.mark.parametrize("case", CASES)
def test_the_three_ways_agree(case, capsys):
    options, study, in_python = CASES[case]
    assert main(["fit", *options.split(), "--seed", "1", "--json"]) == 0
    Path("study.toml").write_text(HEAD + study)
    rows = json.loads(capsys.readouterr().out)["rows"][-1], br.run_study("study.toml").records()[-1]
    truth = in_python()
    for row in rows:
        assert (row["value"], row["upper"]) == pytest.approx((truth.value, truth.upper))


def test_one_command_takes_a_usgs_file_to_a_report():
    floods = FLOW.mask(FLOW.rank() <= 2, [0, 3] * 30)
    lines = [
        "agency_cd\tsite_no\tpeak_dt\tpeak_va\tpeak_cd\tyear_last_pk",
        "5s\t15s\t10d\t8s\t33s\t4s",
    ]
    lines += [
        "USGS\t1\t1930-03-01\t400\t7\t1890",
        *(f"USGS\t1\t{y}-03-01\t{x}\t\t" for y, x in floods.items()),
    ]
    Path("peaks.rdb").write_text("# U.S. Geological Survey\n" + "\n".join(lines))
    options = "--model log-pearson3 --censor-below grubbs-beck --largest-since file --report r.html"
    assert main(["fit", "peaks.rdb", *options.split()]) == 0
    page = Path("r.html").read_text("utf-8")
    low = floods.idxmin()
    for words in ("Bulletin 17C", f"3 in {low}", "1891 to 1929", "below 400", "The station skew"):
        assert words in page


def test_the_plot_shows_ranges_and_censored_floods_on_a_probability_axis():
    data = br.maxima(FLOW, ranges={(1861, 1960): (None, 300), 1900: (320, 400)}, censor_below=80)
    ax = br.plot.return_levels(br.fit(data, "log-pearson3", draws=400), axis="probability")
    drawn = {line.get_label(): line for line in ax.lines}
    assert sorted(drawn["censored"].get_ydata()) == sorted(FLOW[FLOW < 80])
    (bar,) = ax.containers[0][2][0].get_segments()
    assert bar[:, 1].tolist() == [320, 400] and bar[0, 0] == pytest.approx(
        2.5, abs=0.01
    )  # 1 in 161
    assert ax.get_yscale() == "log" and "probability" in ax.get_xlabel()


def test_a_table_of_l_moments_takes_no_option_of_a_record(capsys):
    Path("l.csv").write_text(
        "name,n,mean,t,t3,t4\n101,40,5.5,0.2,0.1,0.15\n102,30,9.5,0.21,0.12,0.14\n"
    )
    assert main(["fit", "l.csv", "--sites"]) == 0 and "101: 100-year" in capsys.readouterr().out
    assert main(["fit", "l.csv", "--sites", "--tail", "lower"]) == 2
    assert "takes no --tail" in capsys.readouterr().err
