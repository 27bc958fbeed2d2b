"""A quick slice of benchmarks/sbc.py."""

from dataclasses import replace

import pandas as pd
import pytest
import sbc
from scipy import stats


def p_value(name, records=60):
    return sbc.p_value(pd.DataFrame([sbc.ranks(name, "direct", n) for n in range(records)]))


@pytest.mark.parametrize(
    "name", ["gpd", "gpd, opinion", "gpd, gamma mixture", "pp", "gev", "gamma"]
)
@pytest.mark.slow
def test_the_rank_of_the_truth_is_uniform(name):
    assert p_value(name) > 0.005


def test_a_fit_under_another_prior_than_the_truths_is_caught(monkeypatch):
    wrong = replace(
        sbc.CASES["gpd"], prior=sbc.GPD | {"shape": stats.norm(0.1, 0.05)}, laws=sbc.GPD
    )
    monkeypatch.setitem(sbc.CASES, "gpd", wrong)
    assert p_value("gpd") < 0.005
