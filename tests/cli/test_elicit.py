import json
import math

import pytest

import bayesrare as br
from bayesrare.cli.app import main

BASICS = ["An illustrative forecaster", "daily rain, mm", "", "40"]
FREQUENCY = ["frequency", "120", "100", "1000", "300", ""]
SIZE = ["size", "10", "50", "80", "65", "80%"]
CLOSE = ["accept", "Storms remembered", "75"]


@pytest.fixture
def interview(tmp_path, monkeypatch, capsys):
    """Types the answers, presses Ctrl-C when they run out, and returns status and screen."""
    monkeypatch.chdir(tmp_path)

    def run(typed, *options):
        left = list(typed)

        def answer(question):
            print(question)
            if not left:
                raise KeyboardInterrupt
            return left.pop(0)

        monkeypatch.setattr("builtins.input", answer)
        status = main(["elicit", *options])
        assert not left
        return status, " ".join(capsys.readouterr().out.split())

    return run


def expected():
    chances = [-math.expm1(-1 / wait) for wait in (1000, 300, 100)]
    parts = [
        br.Opinion.exceedance(
            120, quantiles=dict(zip((0.05, 0.5, 0.95), chances, strict=True)), years=1
        ),
        br.Opinion.return_level(10, {0.1: 50, 0.5: 65, 0.9: 80}),
    ]
    reasons = "On daily rain, mm. Storms remembered"
    return br.Opinion.joint(parts, trust=0.75, source=BASICS[0], rationale=reasons)


def test_an_interview_shows_the_implications_and_writes_the_file(interview, tmp_path):
    status, screen = interview([*BASICS, *FREQUENCY, "more", *SIZE, *CLOSE])
    assert status == 0
    assert "about once in how many years?" in screen
    assert "The 1,000-year level is about" in screen
    assert br.Opinion.load("opinion.toml") == expected()
    assert [file.name for file in tmp_path.iterdir()] == ["opinion.toml"]


def test_a_stop_after_any_answer_loses_none(interview):
    revision = ["revise", "2", "", "", "", "80", "", ""]
    *typed, last = *BASICS, *FREQUENCY, "more", *SIZE[:3], "99", *SIZE[4:], *revision, *CLOSE
    while typed:
        count = 2 if typed[0] == "revise" else 1
        assert interview(typed[:count])[0] == 130
        typed = typed[count:]
    assert interview([last])[0] == 0
    assert br.Opinion.load("opinion.toml") == expected()


def test_each_answer_is_checked(interview):
    typed = ["freq", "30", "120", "soon", "100", "50", "1,000", "1000", "2000", "300", "100", "90"]
    screen = interview([*BASICS, *typed])[1]
    for complaint in ["above 40; got 30", "got 'soon'", "above 100; got 50", "without commas"]:
        assert complaint in screen
    assert "once in 300 years (90% sure of 100 to 1000)" in screen


def test_statements_that_disagree_cannot_be_accepted(interview):
    too_high = ["size", "10", "130", "160", "140", ""]
    typed = [*BASICS, *FREQUENCY, "more", *too_high, "accept", "drop", "2", "more", *SIZE, *CLOSE]
    screen = interview(typed)[1]
    assert "does not hold together" in screen
    assert "Answer with one of: revise, drop, basics" in screen
    assert br.Opinion.load("opinion.toml") == expected()


def test_low_values_can_be_the_danger(interview):
    assert interview(["x", "flow", "low", "9", "bound", "0.5", "12", "2", "1", "", *CLOSE])[0] == 0
    assert br.Opinion.load("opinion.toml").statements[0].belief.values == (0.5, 1, 2)


def test_a_file_is_not_replaced_unasked(interview):
    expected().save("opinion.toml")
    assert interview([])[0] == 2
    assert interview(BASICS, "--overwrite")[0] == 130
    assert br.Opinion.load("opinion.toml") == expected()


def test_fit_pools_the_opinion_files(tmp_path, monkeypatch, capsys, rain_peaks):
    monkeypatch.chdir(tmp_path)
    br.datasets.load("rain").to_csv("rain.csv")
    opinions = [expected(), br.Opinion.shape((0, 0.3))]
    for name, opinion in zip("ab", opinions, strict=True):
        opinion.save(name)
    options = "--threshold 30 --opinion a --opinion b --weight 3 --weight 1 --method bayes --seed 1"
    assert main(["fit", "rain.csv", "--json", *options.split()]) == 0
    printed = json.loads(capsys.readouterr().out)
    fit = br.fit(rain_peaks, prior=br.pool(opinions, [3, 1]), seed=1)
    assert printed["rows"][1]["value"] == pytest.approx(fit.return_level(100).value)
    assert [row["posterior_weight"] for row in printed["experts"]] == pytest.approx(
        fit.conflict.weights
    )
