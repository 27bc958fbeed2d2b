import json

import numpy as np
import pytest
from central import SCIPY
from matplotlib.figure import Figure
from samples import grid
from scipy import special, stats

import bayesrare as br
from bayesrare.cli.app import main

EXPERT = br.Opinion.exceedance(3.2, (1e-4, 1e-2), confidence=0.99)


@pytest.fixture(scope="module")
def welds(weld):
    return br.compare_families(weld, EXPERT, seed=1)


def test_the_weights_follow_the_evidence_and_only_the_exponential_fails(welds, weld):
    evidence = [br.regularise(weld, name, EXPERT).log_evidence for name in welds.weights.index]
    assert welds.weights.to_numpy() == pytest.approx(special.softmax(evidence))
    assert list(welds.tests.query("tail_p < 0.05").index) == ["exponential"]
    assert welds.tests["side"]["exponential"] == "too heavy"


def test_the_average_is_the_mixture_of_the_posteriors(welds):
    answer, predictive = welds.average.exceedance(3.2), welds.average.predictive
    parts = [fit.exceedance(3.2) for fit in welds.fits.values()]
    assert answer.mean == pytest.approx(welds.weights @ [part.mean for part in parts])
    for limit, share in [(answer.lower, 0.025), (answer.value, 0.5), (answer.upper, 0.975)]:
        below = welds.weights @ [np.mean(part.draws < limit) for part in parts]
        assert below == pytest.approx(share, abs=1e-3)
    assert predictive.isf(answer.mean) == pytest.approx(3.2)
    assert stats.kstest(predictive.rvs(1500, seed=1), predictive.cdf).pvalue > 1e-3
    rows = welds.to_frame().set_index(["model", "method"])
    assert (
        rows["value"]["average", "bayes+expert"] == answer.value < rows["value"]["average", "bayes"]
    )


@pytest.mark.parametrize(
    ("model", "law"),
    [
        ("normal", stats.norm(5, 1)),
        ("lognormal", stats.lognorm(0.8)),
        ("exponential", stats.expon()),
        ("gamma", stats.gamma(3)),
        ("weibull", stats.weibull_min(0.6)),
        ("loglogistic", stats.fisk(2)),
        ("kumaraswamy", stats.beta(1, 2)),
    ],
)
def test_the_true_family_gets_the_most_weight(model, law):
    values = grid(law, 400)
    evidence = {name: br.fit(values, name, draws=100).log_evidence for name in SCIPY}
    assert max(evidence, key=evidence.get) == model


def test_a_family_that_does_not_apply_says_why(weld):
    result = br.compare_families(weld - 2, models=["normal", "gamma"], seed=1)
    assert list(result.weights.items()) == [("normal", 1.0)]
    assert "needs positive values" in result.tests["note"]["gamma"]
    assert "needs positive values" in repr(result)


def test_it_is_flagged_when_no_family_extrapolates():
    with pytest.warns(br.FlagWarning) as caught:
        result = br.compare_families(grid(stats.pareto(1), 200), models=["normal", "gamma"], seed=1)
    assert any("fail a test hold 100%" in str(warning.message) for warning in caught)
    assert "GPD test" in repr(result)
    assert "fail a test" in " ".join(result.average.exceedance(1e3).flags)


def test_the_plot_draws_each_predictive_law(welds):
    ax = welds.plot(Figure().subplots())
    (line,) = (line for line in ax.lines if line.get_label().startswith("weibull"))
    assert line.get_ydata() == pytest.approx(welds.fits["weibull"].predictive.sf(line.get_xdata()))


def test_the_commands_run_the_workflow_and_fit_one_family(
    welds, weld, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    np.savetxt("weld.txt", weld)
    EXPERT.save("expert.toml")
    options = "--opinion expert.toml --seed 1 --json --plot tails.png"
    assert main(["families", "weld.txt", *options.split()]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert [row["weight"] for row in printed["models"]] == pytest.approx(list(welds.weights))
    assert printed["rows"][-1]["value"] == pytest.approx(welds.average.exceedance(3.2).value)
    assert (tmp_path / "tails.png").stat().st_size > 10_000
    options = "--model normal --method mle --exceed 3.2 --json"
    assert main(["fit", "weld.txt", *options.split()]) == 0
    (row,) = json.loads(capsys.readouterr().out)["rows"]
    assert row["value"] == pytest.approx(stats.norm.sf(3.2, weld.mean(), weld.std()))
