import numpy as np
import pandas as pd
import pytest
from samples import grid
from scipy import integrate, stats

import bayesrare as br

TRUTHS = [-3.0, -1.0, -0.5, -0.2, 0.3, 0.4, 0.8, 1.0, 1.5, 6.0]
ANSWERS = {"wide": [(-2, 0, 2)] * 10, "narrow": [(-0.6, 0, 0.6)] * 10}


def test_cookes_scores_follow_their_formulas():
    expected = np.array([0.05, 0.45, 0.45, 0.05])
    shares = {"wide": [0.1, 0.3, 0.5, 0.1], "narrow": [0.2, 0.2, 0.2, 0.4]}
    frame, products = br.score_experts(ANSWERS, TRUTHS).to_frame(), {}
    for name, points in ANSWERS.items():
        calibration = stats.chi2(3).sf(20 * stats.entropy(shares[name], expected))
        informations = []
        for truth in TRUTHS:
            low, high = min(truth, -2), max(truth, 2)
            edges = [low - 0.1 * (high - low), *points[0], high + 0.1 * (high - low)]
            informations.append(stats.entropy(expected, np.diff(edges)))
        assert frame.loc[name, "calibration"] == pytest.approx(calibration)
        assert frame.loc[name, "information"] == pytest.approx(np.mean(informations))
        products[name] = calibration * np.mean(informations)
    assert frame["weight"]["wide"] == pytest.approx(products["wide"] / sum(products.values()))
    assert br.score_experts(ANSWERS, TRUTHS, cutoff=0.05).weights.to_dict() == {
        "wide": 1,
        "narrow": 0,
    }


def test_a_discount_is_the_posterior_scale_of_the_errors():
    errors = np.array(TRUTHS) / (0.6 / stats.norm.ppf(0.95))

    def density(log, power):
        prior = stats.norm(0.45, 0.6).pdf(log)
        return log**power * prior * stats.t(2, scale=np.exp(log)).pdf(errors).prod() * 1e10

    total, first = (integrate.quad(density, -4, 5, (power,))[0] for power in (0, 1))
    assert br.score_experts(ANSWERS, TRUTHS).discounts["narrow"] == pytest.approx(
        np.exp(first / total)
    )
    # Positive quantities are judged in their logarithms.
    stated = np.exp(stats.norm.ppf([0.05, 0.5, 0.95]))
    scores = br.score_experts({"a": [stated] * 300}, np.exp(grid(stats.t(2, scale=3), 300)))
    assert scores.discounts["a"] == pytest.approx(3, rel=0.02)


def test_answers_may_come_by_name_in_any_order_or_as_a_table():
    truths = pd.Series(TRUTHS, list("abcdefghij"))
    points = {name: np.add(own, np.arange(10)[:, None] / 20) for name, own in ANSWERS.items()}
    named = {
        name: dict(zip(truths.index[::-1], own[::-1], strict=True)) for name, own in points.items()
    }
    table = pd.concat({name: pd.DataFrame(own).T for name, own in named.items()})
    expected = br.score_experts(points, TRUTHS).to_frame()
    for answers in (named, table):
        pd.testing.assert_frame_equal(br.score_experts(answers, truths).to_frame(), expected)


def test_weights_and_discounts_reach_a_pool_by_name():
    scores = br.score_experts(ANSWERS, TRUTHS)
    opinions = [br.Opinion.shape((0, 0.2), source=name) for name in ("narrow", "wide")]
    pooled = scores.pool(opinions)
    assert (
        pooled.weights == br.pool(opinions, scores.weights).weights == tuple(scores.weights[::-1])
    )
    assert [one.statements[0].discount for one in pooled.opinions] == list(scores.discounts[::-1])


def test_questions_passed_over_are_counted_and_few_are_flagged():
    scores = br.score_experts(ANSWERS | {"shy": [(-2, 0, 2)] * 3 + [None] * 7}, TRUTHS)
    assert list(scores.to_frame()["questions"]) == [10, 10, 3]
    assert [flag.code for flag in scores.flags] == ["few-questions"]


@pytest.mark.parametrize(
    ("answers", "words"),
    [
        ({"a": [(2, 1, 3)] * 10}, "rising"),
        ({"a": [(1, 2, 3)] * 9}, "each of the 10"),
        ({"a": [(1, np.nan, 3)] * 10}, "finite"),
        ({"a": {"z": (1, 2, 3)}}, "no truth"),
        ({"a": [None] * 10}, "no question"),
        ({}, "each expert"),
    ],
)
def test_bad_answers_are_refused(answers, words):
    with pytest.raises(br.InputError, match=words):
        br.score_experts(answers, TRUTHS)
