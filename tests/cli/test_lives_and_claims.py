"""Life data and claims: the command, a study file and a saved result agree with Python."""

import json

import numpy as np
import pandas as pd
import pytest

import bayesrare as br
from bayesrare.cli.app import main

RNG = np.random.default_rng(1)
LIVES, AGES = (1000 * RNG.weibull(2, 30)).round(), np.linspace(400, 1270, 30)
UNITS = pd.DataFrame(
    {
        "hours": np.minimum(LIVES, AGES),
        "failed": (LIVES <= AGES).astype(int),
        "state": np.where(LIVES <= AGES, "F", "S"),
        "units": RNG.integers(1, 4, 30),
        "since": (np.minimum(LIVES, AGES) * RNG.choice([0, 0.5], 30)).round(),
    }
)
YEARS = np.repeat(np.arange(2001, 2013), RNG.poisson(np.linspace(5, 10, 12)))
CLAIMS = pd.DataFrame(
    {
        "year": YEARS,
        "limit": np.resize([40, np.nan], YEARS.size),
        "floor": np.where(YEARS < 2006, 12, 10),
        "policies": 100 + 10 * (YEARS - 2001),
    }
)
CLAIMS["paid"] = np.fmin(
    CLAIMS["floor"] + br.GPD(0, 8, 0.3).rvs(YEARS.size, seed=1), CLAIMS["limit"]
)
BY_YEAR = CLAIMS.set_index("year")
HEAD = 'format = "bayesrare-study"\nversion = 1\nseed = 1\n[data]\n'
ONLY_BAYES = '[model]\nmethods = ["bayes"]'


def units(**columns):
    return br.sample(UNITS["hours"], censored=UNITS["failed"] == 0, **columns)


CASES = {
    "words, counts and late entry": (
        "units.csv --column hours --censored state --counts units --entry since --model weibull",
        'file = "units.csv"\ncolumn = "hours"\n[sample]\ncensored = "state"\ncounts = "units"\n'
        'entry = "since"\n[model]\nname = "weibull"',
        lambda: br.fit(
            units(counts=UNITS["units"], entry=UNITS["since"]), "weibull", seed=1
        ).quantile(0.1),
    ),
    "failures due at a held shape": (
        "units.csv --column hours --failed failed --model weibull --shape 2 --failures-due 300",
        'file = "units.csv"\ncolumn = "hours"\n[sample]\nfailed = "failed"\n[model]\n'
        'name = "weibull"\nshape = 2\n[questions]\nfailures_due = 300',
        lambda: br.fit(units(), "weibull", shape=2, seed=1).failures_due(300),
    ),
    "a layer": (
        "claims.csv --threshold 10 --cap limit --reported-above floor --exposure policies "
        "--rate year --at year=2013 --layer 30:100",
        'file = "claims.csv"\n[peaks]\nthreshold = 10\ncap = "limit"\nreported_above = "floor"\n'
        'exposure = "policies"\n[model]\nrate = "year"\nat = {year = 2013}\n[questions]\n'
        "layer = [30, 100]",
        lambda: br.fit(
            br.peaks(
                BY_YEAR["paid"],
                10,
                cap=BY_YEAR["limit"],
                reported_above=BY_YEAR["floor"],
                exposure=BY_YEAR["policies"].groupby("year").first(),
            ),
            rate="year",
            at={"year": 2013},
            seed=1,
        ).layer(30, 100),
    ),
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    UNITS.to_csv("units.csv", index=False)
    CLAIMS.to_csv("claims.csv", index=False)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.filterwarnings("ignore::bayesrare.FlagWarning")
def test_all_ways_agree(case, tmp_path, capsys):
    command, study, in_python = CASES[case]
    expected = in_python()
    assert main(["fit", *command.split(), "--method", "bayes", "--seed", "1", "--json"]) == 0
    (row,) = json.loads(capsys.readouterr().out)["rows"]
    (tmp_path / "study.toml").write_text(HEAD + study.replace("[model]", ONLY_BAYES))
    br.run_study("study.toml").save("table.nc")
    for found in (row, br.load("table.nc").records()[0]):
        assert found["question"] == expected.question
        assert (found["value"], found["upper"]) == pytest.approx((expected.value, expected.upper))


def test_a_total_is_asked_for_a_layer_and_some_years(capsys):
    command = "fit claims.csv --column paid --threshold 12 --cap limit --observed-years 12 "
    command += "--layer 20:60 --total 0.99 --years 2 --method mle --json"
    assert main(command.split()) == 0
    peaks = br.peaks(CLAIMS["paid"], 12, cap=CLAIMS["limit"], years=12)
    expected = br.fit(peaks, method="mle").aggregate(2, (20, 60)).ppf(0.99)
    assert json.loads(capsys.readouterr().out)["rows"][-1]["value"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("units.csv --column hours --censored failed --model weibull", "Pass it as --failed"),
        ("units.csv --column hours --failed failed", "need a --model"),
        ("units.csv --column hours --failed state --model gev", "--failed applies to a whole"),
        ("claims.csv --column paid --exposure policies", "needs --threshold"),
        ("claims.csv --column paid --threshold 12 --exposure paid", "one number a year"),
        ("claims.csv --column paid --threshold 12 --layer 50", "as in 50:200"),
    ],
)
def test_mistakes_are_named(command, message, capsys):
    assert main(["fit", *command.split()]) == 2
    assert message in " ".join(capsys.readouterr().err.split())


def test_a_count_is_not_drawn_in_the_units_of_the_lives(tmp_path):
    lives = br.sample(pd.Series([3.0, 5, 6, 8, 9, 9], name="hours"), censored=[0, 0, 0, 0, 1, 1])
    alone = br.compare(lives, "weibull", quantile=[0.01, 0.1], seed=1)
    mixed = br.compare(lives, "weibull", quantile=0.1, failures_due=2, seed=1)
    assert br.plot.intervals(alone).get_xlabel() == "Level (hours)"
    assert "hours" not in br.plot.intervals(mixed).get_xlabel()
    assert "The B10 life is about" in mixed.report(tmp_path / "report.html").read_text()
