import numpy as np
import pytest
from samples import grid
from scipy import special, stats

import bayesrare as br
from bayesrare.bayes.engines import from_prior, pmc, rejection
from bayesrare.bayes.engines.grid import IntegrationError
from bayesrare.bayes.posterior import bound_prior_of
from bayesrare.cli.app import main
from bayesrare.numerics import Support

O = br.Opinion  # noqa: E741
MAXIMA = br.maxima(grid(br.GEV(100, 30, 0.1), 50))
SHARES = np.array([0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99])
Z = stats.norm.ppf(0.975)


def widened(low, high, factor=2):
    return (low + high) / 2 + factor * (high - low) / (2 * Z) * stats.t(2).ppf(SHARES)


@pytest.mark.parametrize(
    ("opinion", "ask", "expected"),
    [
        (
            O.exceedance(400, (1e-3, 1e-2)),
            lambda prior: prior.exceedance(400),
            special.expit(widened(*special.logit([1e-3, 1e-2]))),
        ),
        (
            O.return_level(100, between=(250, 330)),
            lambda prior: prior.return_level(100),
            np.exp(widened(*np.log([250, 330]))),
        ),
        (
            O.return_level(100, distribution=stats.norm(300, 10)),
            lambda prior: prior.return_level(100),
            widened(300 - 10 * Z, 300 + 10 * Z),
        ),
        (
            O.shape((0, 0.2)),
            lambda prior: prior.parameter("shape"),
            np.expm1(widened(*np.log1p([0, 0.2]))),
        ),
    ],
)
def test_the_prior_is_twice_a_student_t_on_the_opinions_own_scale(opinion, ask, expected):
    draws = ask(br.feedback(opinion.discounted(), MAXIMA, seed=1).prior).draws
    assert [np.mean(draws < value) for value in expected] == pytest.approx(SHARES, abs=0.004)


def test_the_density_is_that_of_the_t_at_any_factor():
    (statement,) = O.rate((1, 4)).discounted(1.3).statements
    rates = np.exp(widened(0, np.log(4), 1.3))
    law = stats.t(2, np.log(2), 1.3 * np.log(4) / (2 * Z))
    found = statement.marginal(Support(0.0)).logpdf(rates)
    assert found == pytest.approx(law.logpdf(np.log(rates)) - np.log(rates), abs=0.005)


def test_a_bounded_distribution_is_widened_past_its_ends():
    opinion = O.return_level(100, distribution=stats.uniform(280, 40)).discounted()
    draws = br.feedback(opinion, MAXIMA, seed=1).prior.return_level(100).draws
    assert 0.1 < np.mean(draws > 320) < 0.4 and np.median(draws) == pytest.approx(300, abs=0.5)


def test_the_posterior_is_the_one_without_the_expert_reweighted():
    """The location gives way to the log level, so that the weight is a ratio of two densities."""
    alone = br.fit(MAXIMA, seed=1, draws=200_000)
    levels, base = alone.return_level(100).draws, bound_prior_of(alone).base.marginals["loc"]
    law = stats.t(2, np.log([330, 400]).mean(), 2 * np.log(400 / 330) / (2 * Z))
    weights = 0.1 + 0.9 * law.pdf(np.log(levels)) / levels / np.exp(base.logpdf(alone.draws["loc"]))
    fit = br.fit(MAXIMA, prior=O.return_level(100, between=(330, 400)).discounted(), seed=2)
    found = fit.return_level(100, ci_prob=0.9)
    below = [
        np.average(levels < x, weights=weights) for x in (found.lower, found.value, found.upper)
    ]
    assert below == pytest.approx([0.05, 0.5, 0.95], abs=0.025)


def test_draws_of_the_prior_serve_where_no_envelope_does(monkeypatch):
    peaks = br.peaks(grid(br.GPD(100, 30, -0.3), 100), 100, years=50)
    opinion = O.exceedance(190, (1e-5, 1e-4), years=1, trust=1).discounted()
    usual = br.fit(peaks, prior=opinion, seed=1).draws["shape"]

    def fail(*arguments):
        raise IntegrationError("bent")

    monkeypatch.setattr(rejection, "sample", fail)
    monkeypatch.setattr(pmc, "sample", fail)
    fit = br.fit(peaks, prior=opinion, seed=2)
    assert fit.engine == "direct" and stats.ks_2samp(usual, fit.draws["shape"]).statistic < 0.05
    monkeypatch.setattr(from_prior, "MOST_PROPOSALS", 1000)
    target = rejection.Target.of(fit.family, bound_prior_of(fit).components[1])
    with pytest.raises(IntegrationError):
        from_prior.sample(target, np.random.default_rng(0), 4000)


LEVELS = O.return_level(10, between=(165, 190)), O.return_level(100, between=(250, 330))
KINDS = {
    "joint": O.joint(LEVELS),
    "steps": O.level_differences([10, 100], medians=[175, 100], uppers=[190, 130]),
    "bound": O.bound((500, 700)),
    "linear pool": br.pool([LEVELS[1], O.return_level(100, between=(270, 350))]),
    "logarithmic pool": br.pool([LEVELS[1], O.return_level(100, between=(270, 350))], kind="log"),
}


@pytest.mark.parametrize("name", KINDS)
def test_every_kind_of_opinion_is_widened_and_survives_a_file(name, tmp_path):
    opinion = KINDS[name]

    def spread(one):
        prior = br.fit(MAXIMA, prior=one.adjusted(trust=1), seed=1, draws=400).prior
        drawn = prior.draws
        ends = drawn["loc"] - drawn["scale"] / drawn["shape"]
        return stats.iqr(ends if name == "bound" else prior.return_level(100).draws)

    assert spread(opinion.discounted()) > 1.3 * spread(opinion)
    opinion.discounted().save(tmp_path / "a.toml")
    assert "discount = true" in (tmp_path / "a.toml").read_text()
    assert repr(O.load(tmp_path / "a.toml")) == repr(opinion.discounted()) != repr(opinion)


def test_an_experts_own_factor_is_kept_unless_another_is_given(tmp_path):
    mixed = O.joint([LEVELS[0].discounted(1.2), LEVELS[1]])
    mixed.save(tmp_path / "a.toml")
    assert O.load(tmp_path / "a.toml") == mixed
    assert [s.discount for s in mixed.discounted().statements] == [1.2, 2]
    assert [s.discount for s in mixed.discounted(3).statements] == [3, 3]
    assert "0.95, discounted by 1.2; the 100-year" in repr(mixed)
    (tmp_path / "b.toml").write_text("discount = 5\n" + (tmp_path / "a.toml").read_text())
    assert [s.discount for s in O.load(tmp_path / "b.toml").statements] == [1.2, 5]
    assert mixed.discounted(False) == O.joint(LEVELS)


def test_a_discount_does_not_hide_statements_that_disagree_or_pass_unused():
    crossed = O.joint(
        [O.return_level(10, between=(250, 330)), O.return_level(100, between=(165, 190))]
    )
    with pytest.raises(br.InputError, match="out of order"):
        br.fit(MAXIMA, prior=crossed.discounted())
    with pytest.raises(br.InputError, match="cannot discount"):
        br.regularise(
            MAXIMA.values, "normal", O.exceedance(400, (1e-3, 1e-2)).discounted(), rule="garrido"
        )
    for factor in (0, -1, "yes", np.nan):
        with pytest.raises(br.InputError, match="discount"):
            LEVELS[0].discounted(factor)


def test_a_study_and_the_command_can_discount_a_file(tmp_path, capsys):
    LEVELS[1].save(tmp_path / "expert.toml")
    np.savetxt(tmp_path / "flow.csv", MAXIMA.values)
    (tmp_path / "study.toml").write_text(
        'format = "bayesrare-study"\nversion = 1\nseed = 1\n[data]\nfile = "flow.csv"\n'
        '[model]\nmethods = ["bayes+guarded"]\n[[opinion]]\nfile = "expert.toml"\ndiscount = 3\n'
    )
    assert "discounted by 3" in " ".join(repr(br.run_study(tmp_path / "study.toml")).split())
    options = [
        "--opinion",
        str(tmp_path / "expert.toml"),
        "--discount",
        "--method",
        "bayes+guarded",
    ]
    assert main(["fit", str(tmp_path / "flow.csv"), *options]) == 0
    assert "discounted by 2" in " ".join(capsys.readouterr().out.split())
