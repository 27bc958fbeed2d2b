"""The process simulator against exact laws, and against the levels of Shao (2016)."""

import math
import pickle
import tracemalloc

import numpy as np
import pytest
from scipy import integrate, special, stats

import bayesrare as br
from bayesrare import simulate as sim
from bayesrare.simulate.normals import TAIL_START, normals

CHANCES = [1e-2, 1e-3, 1e-4, 1e-6, 1e-8]


def assert_share(hits, share, slack=0.0):
    """Within four standard errors, and a relative slack."""
    error = 4 * math.sqrt(share * (1 - share) / np.size(hits))
    assert np.mean(hits) == pytest.approx(share, abs=error + slack * share)


def test_the_normal_numbers_are_normal_far_into_their_tails():
    values = normals(np.random.default_rng(1), 20_000_000)
    edges = special.ndtri(np.linspace(0, 1, 201))
    assert stats.chisquare(np.histogram(values[:2_000_000], edges)[0]).pvalue > 1e-3
    for level in (3, TAIL_START, 4.2):
        assert_share(values > level, stats.norm.sf(level))
        assert_share(values < -level, stats.norm.sf(level))
    assert abs(np.mean(values[1:] * values[:-1])) < 4 / math.sqrt(values.size)


@pytest.mark.parametrize(
    ("name", "levels"),
    [
        ("P1", [3.03485, 3.71692, 4.29193, 5.25652, 6.06971]),
        ("P3", [5.75973, 7.35784, 8.69963, 10.93804, 12.81430]),
        ("P5", [3.07011, 4.60517, 6.14023, 9.21034, 12.28045]),
        ("P10", [6.63835, 9.23341, 11.75637, 16.68842, 21.53579]),
    ],
)
def test_the_exact_levels_hold_for_the_maxima_and_for_the_paths(name, levels):
    process = sim.process(name)
    assert process.quantile(exceedance=CHANCES) == pytest.approx(levels, rel=1e-5)
    assert process.exceedance(levels) == pytest.approx(CHANCES, rel=1e-4)
    assert_share(process.maxima(200_000, seed=1) > levels[0], 1e-2)
    lost = 0.5826 * math.sqrt(process.step) * (name == "P3")  # between the nodes of a rough path
    on_grid = process.paths(1500, seed=1).max() + lost
    assert stats.kstest(process.exceedance(on_grid), "uniform").pvalue > 1e-3


def test_a_harmonic_that_does_not_finish_its_cycle_has_no_exact_law():
    process = sim.Process(sim.Harmonic(stats.expon(scale=1 / 1.5)), 2, steps=64)
    assert_share(process.maxima(300_000, seed=1) > 3.0701, 4.849e-3)
    with pytest.raises(br.InputError, match="no known distribution"):
        process.exceedance(3)


def kanai_tajimi(lag):
    swing = 15.7 * 0.8
    return np.exp(-9.42 * lag) * (
        np.cos(swing * lag) - 0.6 * 0.44 / (0.8 * 2.44) * np.sin(swing * lag)
    )


@pytest.mark.parametrize(
    ("signal", "step", "covariance"),
    [
        (sim.KanaiTajimi(), 0.03, kanai_tajimi),
        (sim.KanaiTajimi(), 1e-5, kanai_tajimi),
        (sim.DampedCosine(), 0.3, lambda lag: np.cos(3 * lag) * np.exp(-lag / 8)),
        (sim.Spectral(stats.norm.pdf), 0.3, lambda lag: np.exp(-(lag**2) / 2)),
        (
            0.2 * sim.BoundedNoise(),
            0.004,
            lambda lag: 2 * np.cos(50 * np.pi * lag) * np.exp(-40 * np.pi * lag),
        ),
        (sim.KanaiTajimi() + sim.KanaiTajimi(), 0.03, lambda lag: 2 * kanai_tajimi(lag)),
    ],
)
def test_a_noise_has_its_covariance_from_the_start(signal, step, covariance):
    paths = sim.Process(signal, 64 * step, 64).paths(40_000, seed=1).to_numpy()
    lags, variance = np.arange(8), covariance(0)
    for first in (0, 40):
        found = np.mean(paths[first] * paths[first + lags], axis=1)
        assert found == pytest.approx(covariance(lags * step), abs=0.03 * variance)
    assert np.var(paths[1] - paths[0]) == pytest.approx(2 * (variance - covariance(step)), rel=0.03)
    assert abs(np.mean(paths[3, ::2] * paths[3, 1::2])) < 0.03 * variance


def test_the_kanai_tajimi_spectrum():
    spectrum = sim.KanaiTajimi().spectrum
    assert spectrum(0) == pytest.approx(9.97107e-3, rel=1e-5)
    assert integrate.quad(spectrum, -np.inf, np.inf)[0] == pytest.approx(1)


def bouc_wen(x, w, v):
    return 30 * v, w * (1 - (0.7 * np.sign(v * w) + 0.4) * abs(v) ** 1.5)


@pytest.mark.parametrize(
    ("restoring", "method", "truth"),
    [
        ((), "central", lambda x, w, v: (0, 0)),
        (sim.Duffing(20), "euler", lambda x, w, v: (20 * x**3, 0)),
        (
            [sim.Duffing(20), sim.Stops(99, 0.3)],
            "central",
            lambda x, w, v: (20 * x**3 + 99 * (x - np.clip(x, -0.3, 0.3)), 0),
        ),
        (sim.Friction(1), "central", lambda x, w, v: (np.tanh(w * 3e3), 0)),
        (sim.BoucWen(30, 1, 0.7, 0.4, 1.5), "central", bouc_wen),
        (
            sim.Elastoplastic(50),
            "central",
            lambda x, w, v: (50 * v, w * (1 - min(abs(50 * v), 1) ** 200 * (v * w > 0))),
        ),
        (
            lambda x, w: math.sin(x) + w * abs(w),
            "central",
            lambda x, w, v: (np.sin(x) + w * abs(w), 0),
        ),
    ],
)
def test_an_oscillator_follows_its_differential_equation(restoring, method, truth):
    def slopes(t, state):
        force, hidden = truth(*state)
        return state[1], 5 * np.sin(2 * t) - 0.6 * state[1] - 9 * state[0] - force, hidden

    load = sim.RandomConstant(stats.uniform(5, 1e-12)) * (lambda t: np.sin(2 * t))
    path = sim.Process(sim.Oscillator(load, 3, 0.1, restoring, method), 5, 2**15).paths()[0]
    exact = integrate.solve_ivp(
        slopes, (0, 5), [0, 0, 0], "LSODA", path.index[::512], rtol=1e-7, atol=1e-9
    )
    assert path.to_numpy()[::512] == pytest.approx(exact.y[0], abs=2e-3)


def test_the_duffing_oscillator_has_its_invariant_law_and_rate():
    process = sim.process("P8")
    assert process.paths(64, seed=1).to_numpy().std() == pytest.approx(2.044115e-3, rel=0.01)
    rates = [process.rice(level).upcrossings for level in (0.008, 0.0085)]
    assert rates == pytest.approx([4.27770e-3, 3.77656e-4], rel=1e-5)
    counted = process.rice_series(0.006, 1000, order=1, seed=1).partial_sums[0]
    assert counted == pytest.approx(process.rice(0.006).upcrossings, rel=0.08)


@pytest.mark.parametrize(
    ("name", "level"),
    [
        ("P8", 0.00772),
        ("P9", 0.00778),
        ("P14", 0.0432),
        ("P15", 0.0434),
        ("P16", 0.0174),
        ("P17", 0.0177),
        ("P18", 0.0425),
        ("P22", 0.0365),
    ],
)
@pytest.mark.slow
def test_the_level_passed_by_one_path_in_a_hundred(name, level):
    """benchmarks/published_levels.py does this with more paths, and for the slow processes."""
    maxima = sim.process(name).maxima(3200, seed=1)
    assert np.quantile(maxima, 0.99) == pytest.approx(level, rel=0.03)
    assert (maxima.scheme, maxima.doubts) == ("central differences", ())


def test_eulers_bias_is_recorded_and_carried_to_every_answer():
    with pytest.warns(br.FlagWarning, match="Euler"):
        maxima = sim.process("P22", scheme="euler").maxima(640, seed=1)
    assert (maxima.scheme, maxima.steps, maxima.step) == ("explicit Euler", 2**17, 20 / 2**17)
    assert np.mean(maxima > 0.0365) > 0.04  # against 0.01 without the bias
    assert (
        "Euler" in br.fit(pickle.loads(pickle.dumps(maxima)), "average").exceedance(0.05).flags[0]
    )


@pytest.mark.parametrize("name", sim.PROCESSES)
def test_a_seed_gives_the_same_maxima_on_any_number_of_threads(name):
    process = sim.process(name, steps=2**12 if name in ("P2", "P4", "P6", "P7", "P11") else None)
    count = 70 if name != "E3" else 2
    one, three = (process.maxima(count, seed=1, threads=threads) for threads in (1, 3))
    assert np.array_equal(one, three)
    assert np.unique(one).size == count


def test_memory_does_not_grow_with_the_paths():
    process, peaks = sim.Process(sim.KanaiTajimi(), 1, 32), []
    for paths in (100, 100_000, 1_000_000):
        tracemalloc.start()
        counts = process.counts([1, 2], paths, seed=1, threads=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]
    assert_share(process.maxima(20_000, seed=2) > 2, counts.counts[1] / 1e6)


def test_an_sde_of_ones_own():
    growth = sim.SDE(lambda t, x: 0.5 * t * x, lambda t, x: 0.4 * x, start=2)
    ends = sim.Process(growth, 2, 400).paths(5000, seed=1).iloc[-1]
    assert (
        stats.kstest(np.log(ends), stats.norm(np.log(2) + 1 - 0.16, 0.4 * 2**0.5).cdf).pvalue > 1e-3
    )


def test_the_rice_series_of_the_published_counts():
    series = sim.rice_series([2_000_000 - 2324, 2176, 117, 25, 5, 1], order=5)
    assert series.partial_sums == pytest.approx(
        [1.255e-3, 1.139e-3, 1.1665e-3, 1.1615e-3, 1.162e-3]
    )
    assert series.frequency == pytest.approx(1.162e-3)


def test_the_rice_series_closes_on_the_frequency():
    process = sim.Process(abs(sim.Spectral(stats.norm.pdf)), 40, 2**13)
    series = process.rice_series(2, 1000, order=12, seed=1)
    assert series.frequency == pytest.approx(np.mean(process.maxima(1000, seed=1) > 2))
    assert series.partial_sums[1] < series.frequency < series.partial_sums[0]
    assert series.partial_sums[-1] == pytest.approx(series.frequency)
    assert process.rice(2).upcrossings == pytest.approx(2 * 40 * np.exp(-2) / (2 * np.pi), rel=1e-4)


def test_the_first_order_formulas():
    bounds = [sim.process("E1").rice(level).bound for level in (0.141, 0.144)]
    assert bounds == pytest.approx([2.191e-3, 1.339e-3], rel=5e-3)
    found, start = sim.process("P1").rice(3), stats.norm.sf(3)
    assert found.bound == pytest.approx(start + np.exp(-4.5), rel=1e-4)
    assert found.poisson == pytest.approx(1 - (1 - start) * np.exp(-np.exp(-4.5)), rel=1e-4)


@pytest.mark.parametrize("name", ["P2", "P3", "P4", "P6", "P7", "P14"])
def test_rices_formula_is_refused_where_it_does_not_hold(name):
    with pytest.raises(br.InputError, match=r"derivative|No rate"):
        sim.process(name).rice(1)


def driven(*arguments, steps=4096):
    return sim.Process(sim.Oscillator(sim.WhiteNoise(), 10, 0.05, *arguments), 10, steps)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: sim.process("P14", steps=2000), "unstable.*times as many steps"),
        (lambda: sim.process("P8", scheme="euler", steps=2**15), "unstable"),
        (lambda: driven(sim.Duffing(1e12)).maxima(1), "unstable"),
        (lambda: driven(lambda x, w: 1e7 * x), "unstable"),
        (lambda: driven(lambda x, w: math.sqrt(0.01 - x)).maxima(1), "became NaN"),
        (lambda: driven(lambda x, w: stats.norm.pdf(x)), "cannot be compiled"),
        (lambda: driven([sim.BoucWen(1), sim.Elastoplastic(1)]), "is a second"),
        (
            lambda: sim.Process(sim.SDE(lambda t, x: -500 * x, lambda t, x: 1.0), 1, 99).maxima(1),
            "unstable",
        ),
        (lambda: sim.Process(sim.KanaiTajimi() * np.log, 1), "envelope is -inf at 0"),
        (lambda: sim.Process(sim.KanaiTajimi().map(np.log), 1).maxima(1), "became NaN"),
        (lambda: sim.Process(sim.Spectral(lambda w: np.sqrt(9 - w)), 1), "spectrum is NaN"),
        (lambda: sim.Process(sim.Spectral(np.sin), 1), "negative"),
        (lambda: sim.Process(np.sin, 1), "signal must be"),
        (lambda: sim.process("P24"), "process must be one of"),
        (lambda: sim.process("P1", scheme="euler"), "not an oscillator"),
        (lambda: sim.process("P1").maxima(0), "paths must be"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, cause):
    with pytest.raises(br.InputError, match=cause):
        call()


def test_a_coarse_step_is_flagged():
    assert "radians" in driven(steps=128).flags[0]
    assert "of the spectrum's variance" in sim.process("P2", steps=1024).flags[0]


def test_rice_flags_a_response_that_has_not_settled_and_the_advice_works():
    response = sim.Oscillator(sim.WhiteNoise(1.0), 2 * np.pi, 0.005)
    with pytest.warns(br.FlagWarning, match="about 191 to settle.* too high"):
        sim.Process(response, 10).rice(1.2)
    assert not sim.Process(response, 10, burn_in=191).rice(1.2).flags


def test_rice_takes_a_sum_of_gaussian_signals_and_numbers():
    parts = [sim.Oscillator(sim.WhiteNoise(1.0), *pair) for pair in ((6, 0.2), (4, 0.3))]
    process = sim.Process(abs(0.3 - (sum(parts) + 0.4)), 20, steps=1024, burn_in=10)
    counted = process.rice_series(0.45, 3000, order=1, seed=1).partial_sums[0]
    found = process.rice(0.45)
    assert found.bound == pytest.approx(counted, rel=0.08)


def test_rice_flags_the_swing_under_a_sudden_load():
    response = sim.Oscillator(sim.WhiteNoise() + 100, 10, 0.05)
    with pytest.warns(br.FlagWarning, match="far too low"):
        sim.Process(response, 30).rice(1.4)
    assert not sim.Process(response, 30, burn_in=12).rice(1.4).flags
