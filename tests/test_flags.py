import copy
import json
import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayesrare as br

SEA = br.datasets.load("portpirie")


def codes(result):
    return [flag.code for flag in result.flags]


def test_a_flag_is_text_with_a_code_wherever_it_goes(tmp_path):
    fit = br.fit(SEA[:12], seed=1, draws=400)
    (flag,) = fit.flags
    assert isinstance(flag, str) and flag.startswith("Only 12") and flag.code == "few-values"
    fit.save(tmp_path / "fit.nc")
    for again in (
        pickle.loads(pickle.dumps(fit)),
        copy.deepcopy(fit),
        br.load(tmp_path / "fit.nc"),
    ):
        assert (again.flags, codes(again)) == ((flag,), ["few-values"])
    row = json.loads(fit.return_level(1e6).to_json())
    assert row["flag_codes"] == ["few-values", "far-extrapolation"]
    assert (len(row["flags"]), row["notes"], row["kind"]) == (2, [], "level")


def test_a_flag_keeps_its_code_under_the_name_of_a_site():
    fit = br.fit(br.sites({"a": SEA[:12], "b": SEA[12:]}), method="separate", draws=100, seed=1)
    assert fit.flags[0].startswith("a: Only 12") and codes(fit) == ["few-values"]


def test_a_readers_flag_keeps_its_code_through_parquet(tmp_path):
    (tmp_path / "a.csv").write_text("year,v\n1990,1.5\n1991,2.5\n1992,4.5\nTotal,8.5\n")
    br.read(tmp_path / "a.csv").to_frame().to_parquet(tmp_path / "a.parquet")
    assert codes(br.maxima(pd.read_parquet(tmp_path / "a.parquet")["v"])) == ["summary-rows"]


@pytest.mark.filterwarnings("error::bayesrare.FlagWarning")
def test_a_note_is_printed_and_reported_but_does_not_warn(tmp_path):
    days = pd.date_range("1980", "2019-12-31")
    daily = pd.Series(np.random.default_rng(1).exponential(size=days.size), days)
    table = br.compare(br.maxima(daily, months=[6, 7, 8]), methods="mle")
    answer = table.fits["mle"].return_level(100)
    (note,) = answer.notes
    assert "June to August" in note and answer.flags == ()
    assert json.loads(table.to_json())["rows"][0]["notes"] == [note]
    for shown in (repr(answer), repr(table), table.report(tmp_path / "r.html").read_text()):
        assert note in shown


def test_the_manual_lists_every_code():
    root = Path(br.__file__).parent
    source = "".join(path.read_text() for path in root.rglob("*.py"))
    table = (root.parent / "docs/flags.md").read_text().partition("## Codes")[2]
    assert set(re.findall(r'Flag\(\s*"([\w-]+)"', source)) == set(re.findall("`(.*?)`", table))
