"""PDMPs against the recomputed values of Gonzalez (2010), and against closed forms."""

import math
import re

import numpy as np
import pymc as pm
import pytest
from scipy import integrate, stats

import bayesrare as br
from bayesrare import simulate as sim
from bayesrare.simulate.pdmp import tank
from bayesrare.simulate.pdmp.model import definition_of

# One worker takes them all, so that the tank compiles once.

HOURS = [100, 200, 400, 500, 600, 800, 1000, math.inf]
RECOMPUTED = np.transpose(
    [
        (0.02490, 0.18798, 0.08616),
        (0.05668, 0.32866, 0.14117),
        (0.08616, 0.44050, 0.16178),
        (0.09132, 0.46144, 0.16318),
        (0.09389, 0.47316, 0.16360),
        (0.09576, 0.48388, 0.16378),
        (0.09619, 0.48767, 0.16379),
        (0.09633, 0.48990, 0.16380),
    ]
)
RARE = [9.50e-8, 6.68e-5, 1.776e-3]
STUCK = "stuck closed"


def column(found, name="value"):
    return np.array([getattr(estimate, name) for estimate in found.values()])


def test_the_tank_by_simulation():
    found = sim.HeatedTank().failure_probabilities(HOURS, paths=1_000_000, seed=1)
    assert list(found) == ["dry_out", "overflow", "overheating"]
    assert np.all(np.abs(column(found) - RECOMPUTED) < 4 * column(found, "standard_error") + 3e-4)


@pytest.mark.slow
def test_the_tank_on_the_grid():
    found = sim.HeatedTank().failure_probabilities(HOURS, method="grid")
    assert column(found) == pytest.approx(RECOMPUTED, abs=3e-4)
    assert found["overheating"].lower[-1] < 0.163877 < found["overheating"].upper[-1]
    assert found["overheating"].value[-1] == pytest.approx(0.163877, abs=3e-5)


@pytest.mark.parametrize(
    "options", [{"method": "grid"}, {"method": "importance", "paths": 500_000, "seed": 1}]
)
@pytest.mark.slow
def test_the_rare_variant(options):
    found = sim.HeatedTank(rate_factor=0.01).failure_probabilities(100, **options)
    slack = (
        0.02 * np.array(RARE)
        if options["method"] == "grid"
        else 4 * column(found, "standard_error")
    )
    assert np.all(np.abs(column(found) - RARE) < slack)
    assert np.all(slack < 0.1 * np.array(RARE))


@pytest.mark.parametrize(
    ("level", "units", "overheating"),
    [
        (8, ("closed", STUCK, STUCK), 0.562185),
        (7, (STUCK, STUCK, "closed"), 0.739089),
        (7, (STUCK, "closed", STUCK), 0.551015),
        (7, ("open", STUCK, STUCK), 0.561899),
        (7, ("open", STUCK, "open"), 0.333979),
        (7, (STUCK, STUCK, "open"), 0.740544),
        (7, (STUCK, "closed", "open"), 0.337905),
        (7, (STUCK, STUCK, "stuck open"), 0),
        (7, ("open", "closed", "stuck open"), 0),
    ],
)
def test_the_chance_of_ever_overheating_from_other_starts(level, units, overheating):
    found = sim.HeatedTank(level=level, units=units).failure_probabilities(math.inf, method="grid")
    assert found["overheating"].value == pytest.approx(overheating, abs=1e-3)


def test_the_tanks_deterministic_values():
    stress = [tank.rates((7.0, heat), 4)[0] for heat in (0.0, 100.0)]
    assert stress == pytest.approx([20.1986, 79.9614], abs=1e-4)
    assert definition_of(sim.HeatedTank()).dynamics.boundary(
        (8.0, tank.RESTING), 0b010101
    ) == pytest.approx(23.1315, abs=1e-4)
    cycle = sim.HeatedTank(1e-12, units=(STUCK, "closed", "open")).path(200)
    assert cycle["x1"].iloc[-30:].max() == pytest.approx(49.252713, abs=1e-5)
    modes = {int(m) for seed in range(400) for m in sim.HeatedTank(9).path(300, seed=seed)["mode"]}
    assert len(modes - {tank.DRY_OUT, tank.OVERFLOW, tank.OVERHEATING}) == 37


def test_a_seed_gives_the_same_answer_on_any_number_of_threads():
    one, three = (
        sim.HeatedTank().failure_probabilities(
            99, method="importance", paths=30_000, seed=1, threads=n
        )
        for n in (1, 3)
    )
    assert np.array_equal(column(one), column(three))


def test_no_failure_seen_gives_a_flag_and_an_upper_limit():
    found = sim.HeatedTank(1e-6).failure_probabilities(10, paths=1000, seed=1)["overflow"]
    assert (found.value, found.upper) == (0, pytest.approx(0.00368, abs=1e-5))
    assert "Only 0 of 1,000" in found.flags[0]


# Wear grows at unit speed and is repaired at 2. A fatal shock comes at the rate wear².
def grow(x, mode, t):
    return (x[0] + t,)


def shocks(x, mode):
    return (x[0] ** 2,)


def until_repair(x, mode):
    return 2 - x[0]


def repair_or_fail(x, mode, cause, u):
    return ((0.0,), 0) if cause == -1 else (x, 1 if u < 0.25 else 2)


def wearing(factor=0.01, **changes):
    parts = {"flow": grow, "rates": shocks, "boundary": until_repair, "kernel": repair_or_fail}
    named = {"failures": {"crack": 1, "leak": 2}, "causes": ["shock"], "factors": {"shock": factor}}
    return sim.PDMP(**(parts | named | {"start": (0.0,)} | changes))


def exposure_by(time):
    return (time // 2 * 8 + (time % 2) ** 3) / 3


@pytest.mark.parametrize(
    ("method", "factor"), [("mc", 0.05), ("importance", 1e-9), ("grid", 1e-9), ("grid", 0.5)]
)
def test_a_pdmp_of_ones_own_has_its_closed_form(method, factor):
    times, model = (
        np.array([1.5, 7.25]),
        wearing(factor, mesh=sim.Mesh([np.linspace(0, 2, 81)], 0.025)),
    )
    found = model.failure_probabilities(times, method=method, seed=1)
    exact = -np.expm1(-factor * exposure_by(times)) * [[0.25], [0.75]]
    assert np.all(
        np.abs(column(found) - exact)
        < (1 if method == "grid" else 4) * column(found, "standard_error")
    )
    assert np.all(column(found, "standard_error") < 0.05 * exact)
    assert len(found.to_frame()) == 4


@pytest.mark.slow
def test_a_rate_with_a_hump_needs_its_bound():
    def hump(x, mode):
        return (x[0] * (2 - x[0]),)

    with pytest.raises(br.InputError, match="thinning bound is broken"):
        wearing(0.3, rates=hump).failure_probabilities(2, paths=2000, seed=1)
    bounded = wearing(0.3, rates=hump, bound=lambda x, mode, t: (1.0,))
    found = bounded.failure_probabilities(2, seed=1)["leak"]
    assert found.value == pytest.approx(0.75 * -math.expm1(-0.4), abs=4 * found.standard_error)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"kernel": lambda x, mode, cause, u: (x, 0)}, "jumps are endless"),
        (
            {"rates": lambda x, mode: (math.sqrt(1 - x[0]),)},
            r"rates returned NaN.*x = \(2\), mode 0",
        ),
        ({"flow": lambda x, mode, t: (math.sqrt(1 - t),)}, "flow returned NaN"),
        ({"boundary": lambda x, mode: math.nan}, "boundary returned NaN"),
        ({"kernel": lambda x, mode, cause, u: ((math.nan,), 0)}, "kernel returned NaN"),
        ({"flow": lambda x, mode, t: x[0] + t}, "flow must return a tuple of 1 numbers"),
        ({"flow": lambda x, t: x}, "flow cannot be compiled"),
        ({"factors": {"shok": 1}}, "no factor named 'shok'"),
        ({"failures": {"crack": 0}}, "none can be the first mode"),
        ({"failures": None}, "names no failures"),
    ],
)
@pytest.mark.slow
def test_a_faulty_model_stops_with_its_cause(changes, cause):
    with pytest.raises(br.InputError, match=cause):
        wearing(**changes).failure_probabilities(5, paths=100, seed=1)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda m: m.failure_probabilities(-1), "horizon must be"),
        (lambda m: m.failure_probabilities(1, method="grid"), "needs mesh"),
        (
            lambda m: m.failure_probabilities(3, method="grid", mesh=sim.Mesh([[0, 1]], 0.1)),
            "leaves the mesh",
        ),
        (lambda m: m.observed([(1, "shock")], until=2), "outcome of 'shock' is random"),
        (lambda m: m.observed([(3, "shock", (1,), 1)], until=2), "times must increase"),
        (lambda m: m.observed([(1, "shock", (1,), 1), (2, "shock")], until=3), "has failed"),
        (lambda m: br.fit_rates(m, sim.Histories({"x": 1}, {"x": 2})), "no factor named 'x'"),
        (
            lambda m: br.fit_rates(m, m.histories(1, 1), prior={"shock": br.Opinion.shape((0, 1))}),
            "Opinion.rate",
        ),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, cause):
    with pytest.raises(br.InputError, match=cause):
        call(wearing())


def test_a_log_gives_the_exposures_of_the_tank():
    def stress(t):
        return tank.rates((7.0, tank.RESTING + tank.HEATING / 8 * t), 0)[0]

    # With the outlet stuck closed the tank fills to 8 m in 40 minutes, shuts its inlet, and heats.
    seen = sim.HeatedTank().observed([(50, "outlet sticks closed")], until=60)
    heating = integrate.quad(stress, 0, 10 - 2 / 3)[0]
    inlet = 2 * (stress(0) * (50 + 2 / 3) + heating)
    assert dict(seen.jumps) == {"inlet 1": 0, "inlet 2": 0, "outlet": 1}
    assert list(seen.exposure.values()) == pytest.approx([inlet, inlet, 100 * stress(0)], rel=1e-6)


@pytest.fixture(scope="module")
def lives():
    model = wearing()
    return model.observed([(5.5, "shock", (1.5,), 2)], until=9) + model.observed([], until=400)


def test_the_posterior_of_a_rate_and_of_the_failure_probability(lives):
    exposure = exposure_by(5.5) + exposure_by(400)
    fit = br.fit_rates(
        wearing(), lives, prior={"shock": stats.gamma(3, scale=1 / 500)}, draws=4000, seed=1
    )
    exact = stats.gamma(4, scale=1 / (500 + exposure))
    assert stats.kstest(fit.params["shock"].draws, exact.cdf).pvalue > 1e-3
    found = fit.failure_probabilities(3, paths=50_000, seed=1)
    assert found["leak"].draws == pytest.approx(
        -0.75 * np.expm1(-3 * fit.params["shock"].draws), rel=0.04
    )
    assert found.plug_in["leak"].value == pytest.approx(-0.75 * np.expm1(-3 / exposure), rel=0.04)
    assert not found["leak"].flags
    assert list(found.to_frame()["method"]) == ["bayes", "plug-in"] * 2
    assert "effective paths" in fit.failure_probabilities(3, paths=60, seed=1)["crack"].flags[0]


def test_reweighting_the_tank_agrees_with_solving_it():
    truth = sim.HeatedTank(0.01)
    fit = br.fit_rates(sim.HeatedTank(), truth.histories(20_000, 2000, seed=1), draws=200, seed=1)
    assert [p.value for p in fit.params.values()] == pytest.approx(
        list(truth.factors.values()), rel=0.07
    )
    assert column(fit.failure_probabilities(100, seed=1)) == pytest.approx(RARE, rel=0.2)


def test_an_expert_on_a_rate_is_met_weighed_and_in_the_pymc_model(lives):
    right, wrong = br.Opinion.rate((1e-3, 4e-3), trust=1), br.Opinion.rate((0.1, 0.4))
    fit = br.fit_rates(wearing(), lives, prior={"shock": right}, seed=1)
    drawn = pm.draw(fit.model["shock"], 4000, random_seed=1, mode="FAST_COMPILE")
    assert np.mean((drawn > 1e-3) & (drawn < 4e-3)) == pytest.approx(0.95, abs=0.01)
    logp = fit.model.compile_logp(mode="FAST_COMPILE")({"shock_log__": np.log(3e-3)})
    prior = stats.norm.logpdf(np.log(3e-3), np.log(2e-3), np.log(2) / 1.959964)
    assert logp == pytest.approx(prior + stats.poisson.logpmf(1, 3e-3 * lives.exposure["shock"]))
    assert fit.idata["posterior"]["shock"].size == 2000
    refuted = br.fit_rates(wearing(), lives, prior={"shock": wrong}, seed=1)
    assert refuted.conflict["shock"].weight < 1e-3
    assert "conflict with the expert" in refuted.flags[0]


def exact_stopping_value(jumps):
    """The rule stops at a level, and the value of going on is one number."""

    def value(x, level, going_on):
        return max(x, going_on + (level - going_on) * np.exp(-1.5 * (level**2 - x**2)))

    going_on = 0.25
    for _ in range(jumps):
        known = min(1, (going_on + np.sqrt(going_on**2 + 4 / 3)) / 2), going_on
        going_on = 2 * integrate.quad(value, 0, 0.5, args=known)[0]
    return value(0, *known)


@pytest.mark.slow
def test_the_stopping_rule_comes_close_to_the_exact_value():
    assert [exact_stopping_value(n) for n in (1, 10)] == pytest.approx(
        [0.465983, 0.963569], abs=1e-6
    )
    found = sim.StoppingExample().optimal_stopping(seed=1)
    assert 0.95 < found.rule_value.lower < found.bracket[0] < 0.963569 < found.bracket[1]
    assert found.foresight.value == pytest.approx(0.995593, abs=4 * found.foresight.standard_error)
    assert found.delay(0, [0]) == pytest.approx(1, abs=0.03)
    level = 0.2 + found.delay(9, [0.2], since=0.4)  # before the last jump, the best is worth 0.4793
    assert 0.25 + (level - 0.25) * np.exp(-1.5 * (level**2 - 0.04)) > 0.4793 - 0.02
    assert found.delay(10, [0.2]) == 0
    assert "proved only for a step over" in found.flags[0]


@pytest.mark.parametrize(
    ("points", "step", "error", "values", "bounds"),
    [
        (10, 0.151, 0.0943, (0.795, 0.788), (115, 1255)),
        (100, 0.083, 0.0289, (0.879, 0.878), (48, 528)),
        (900, 0.049, 0.0102, (0.913, 0.912), (23, 253)),
    ],
)
@pytest.mark.slow
def test_the_recomputed_table_of_the_stopping_example(points, step, error, values, bounds):
    found = sim.StoppingExample().optimal_stopping(points=points, step=step, scales=1, seed=1)
    assert found.quantization_error == pytest.approx(error, rel=0.05)
    assert (found.value, found.bracket[0]) == pytest.approx(
        values, abs=0.02 if points == 10 else 0.01
    )
    # The table counts each time step once, where a safe bound counts it twice.
    once = found.a_priori.value - 70 * step, found.a_priori.rule - 700 * step
    assert once == pytest.approx(bounds, rel=0.03)


def test_stopping_with_failures_and_a_reward_of_ones_own():
    """Stop at the wear x that maximises x exp(-x³ / 3), which is 1."""
    found = wearing(1).optimal_stopping(
        lambda x, mode: x[0] * (mode == 0), jumps=1, points=200, seed=1
    )
    assert found.bracket[0] == pytest.approx(math.exp(-1 / 3), abs=0.01)
    assert found.delay(0, [0]) == pytest.approx(1, abs=0.1)
    assert found.a_priori is None


def test_stopping_needs_a_finite_time_to_the_boundary():
    with pytest.raises(br.InputError, match="Add a clock"):
        sim.HeatedTank().optimal_stopping(lambda x, mode: x[0], points=10, paths=1000, seed=1)


def test_failures_have_a_report(tmp_path):
    found = br.simulate.HeatedTank().failure_probabilities([100, 1000], paths=20_000, seed=5)
    page = found.report(tmp_path / "tank.html").read_text("utf-8")
    stated = re.search(r"overflow by time 1000 is about ([\d.]+)%", page)
    assert float(stated[1]) / 100 == pytest.approx(found["overflow"].value[1], abs=1e-3)
    assert "<dt>seed</dt><dd>5</dd>" in page and "Over time" in page


@pytest.mark.slow
def test_thresholds_that_the_flow_does_not_land_on_still_act_on_the_grid():
    model = sim.HeatedTank(low=6.3, high=7.7)
    mesh = sim.Mesh([model.mesh.axes[0], np.linspace(10, 100, 46)], 1 / 6)
    found = model.failure_probabilities(200, method="grid", mesh=mesh)
    assert column(found) == pytest.approx(
        column(model.failure_probabilities(200, seed=1)), abs=0.01
    )
