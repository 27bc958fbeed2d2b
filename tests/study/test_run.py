import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from samples import logistic_pairs
from scipy import stats

import bayesrare as br
from bayesrare.cli.app import main

HEAD = 'format = "bayesrare-study"\nversion = 1\nseed = 3\n'
SEA = '[data]\ndataset = "portpirie"\n'
LEVELS = br.datasets.load("portpirie")


@pytest.fixture
def study(tmp_path):
    def study(words, head=HEAD):
        (tmp_path / "study.toml").write_text(head + words, "utf-8")
        return br.run_study(tmp_path / "study.toml")

    return study


def test_the_study_of_version_1_gives_what_the_library_does():
    expert = br.Opinion.return_level(100, between=(4.5, 5.2), trust=0.8, source="Illustrative")
    data = br.maxima(
        LEVELS,
        ranges={1890: (4.7, 5), (1850, 1922): (None, 4.7)},
        largest_since={1934: 1900},
        rounding=0.01,
    )
    prior = br.Prior(
        shape=stats.norm(0, 0.2), slopes={"loc_year": stats.norm(0, 0.01)}, opinion=expert
    )
    expected = br.compare(
        data,
        "gev",
        exceed=[[4.8], [5.0]],
        years=[1, 5],
        quantile=0.9,
        prior=prior,
        loc="year",
        at={"year": 1990},
        over={"year": range(1990, 1993)},
        methods=["bayes"],
        draws=400,
        ci_prob=0.9,
        seed=3,
    )
    assert (
        br.run_study(Path(__file__).parent / "study_version_1.toml").records() == expected.records()
    )


def test_the_command_writes_every_output(tmp_path, monkeypatch, capsys):
    folder = tmp_path / "studies"
    folder.mkdir()
    LEVELS.to_csv(folder / "sea.csv", sep=";", decimal=",")
    for name in "ab":
        br.Opinion.return_level(100, between=(4.5, 5.2), source=name).save(folder / f"{name}.toml")
    opinions = (
        '[[opinion]]\nfile = "a.toml"\nweight = 3\n[[opinion]]\nfile = "b.toml"\nweight = 1\n'
    )
    (folder / "sea.toml").write_text(f'{HEAD}[data]\nfile = "sea.csv"\n{opinions}')
    monkeypatch.chdir(tmp_path)
    assert main(["run", "studies/sea.toml", "--json"]) == 0
    printed, out = json.loads(capsys.readouterr().out), tmp_path / "sea-results"
    assert printed == json.loads((out / "results.json").read_text())
    assert [e["prior_weight"] for e in printed["experts"]] == pytest.approx([0.1, 0.675, 0.225])
    level = printed["rows"][1]["value"]
    assert pd.read_csv(out / "results.csv")["value"][1] == pytest.approx(level)
    assert br.load(out / "fit.nc").return_level(100).value == level
    assert "sea.csv" in (out / "report.html").read_text()


def test_pairs_and_sites(study, tmp_path):
    table = pd.DataFrame(np.log(logistic_pairs(0.6, 200, 1)), columns=["a", "b"])
    table.assign(note="x").to_csv(tmp_path / "two.csv", index=False)
    source = '[data]\nfile = "two.csv"\ncolumns = ["A", "b"]\n[model]\nmethods = ["mle"]\n'
    found = study(source + "[pairs]\nk = 40\n[questions]\nexceed = [4, 4]\n").records()
    assert found == br.compare(br.pairs(table, k=40), exceed=(4, 4), methods="mle").records()
    assert (
        study(source + "[sites]\n").records()
        == br.compare(br.sites(table), methods="mle").records()
    )


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (SEA + "[peaks]\ntreshold = 4", "no key 'peaks.treshold'. Did you mean 'threshold'"),
        (SEA + "[question]\n", "no key 'question'. Did you mean 'questions'"),
        (SEA + "[model]\nreturn_period = 4", r"belongs under \[questions\]"),
        (SEA + "[questions]\nseed = 4", "belongs under the top of the file"),
        (SEA + '[questions]\nexceed = "high"', "'questions.exceed' must be a number or a list"),
        (
            SEA + "[maxima]\nranges = [{years = 1900, uper = 3}]",
            r"'maxima.ranges\[1\].uper'. Did you mean 'upper'",
        ),
        (SEA + '[maxima]\ntail = "low"', "'upper' or 'lower'"),
        (SEA + '[model]\nname = "gve"', "Did you mean 'gev'"),
        (SEA + '[model]\nname = "gpd"', r"needs a table \[peaks\]"),
        (SEA + "[peaks]\nthreshold = 9", r"\[data\] and \[peaks\]: Too few exceedances"),
        (SEA + "[peaks]\nk = 9\n[maxima]\n", "Keep one"),
        (SEA + 'file = "x.csv"', "exactly one"),
        (SEA + "skip_rows = 2", "'data.skip_rows' does not apply"),
        (SEA + '[opinion]\nsource = "x"', "double brackets"),
        (
            SEA + '[[opinion]]\n[[opinion.statement]]\nkind = "shap"',
            "opinion 1: statement 1.*Did you mean 'shape'",
        ),
        (
            SEA + "[prior]\nshape = {scipy = \"__import__('os')\"}",
            "'prior.shape'.*no continuous distribution",
        ),
        ("[data\n", "not valid TOML"),
        ("", "'data' is missing"),
    ],
)
def test_a_mistake_is_named_by_its_key(study, words, cause):
    with pytest.raises(br.InputError, match=cause):
        study(words)


@pytest.mark.parametrize(
    ("head", "cause"),
    [
        (HEAD.replace("= 1", "= 2"), "Upgrade"),
        ("seed = 1\n", "not a bayesrare-study file"),
        (HEAD[:-9], "'seed' is missing"),
    ],
)
def test_the_head_of_the_file(study, head, cause):
    with pytest.raises(br.InputError, match=cause):
        study(SEA, head)
