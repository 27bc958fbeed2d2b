"""The three versions of Shao (2016), on exact probabilities and on samples."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from samples import grid
from scipy import stats

import bayesrare as br

WINDOWS = {"P1": (3.0349, 3.7169), "P5": (3.0701, 4.6052), "P10": (6.6442, 9.1795)}
MANY = 10**12


def exact_fit(name, version, **options):
    levels = np.linspace(*WINDOWS[name], 101)
    counts = br.counts(levels, MANY * br.simulate.process(name).exceedance(levels), MANY)
    return br.fit(counts, method=f"shao{version}", replicates=100, seed=1, **options)


@pytest.mark.parametrize(
    ("name", "version", "weighted", "expected"),
    [
        ("P1", 1, False, {"a": 0.49076, "b": 0.06862, "c": -0.12806}),
        ("P1", 2, False, {"a": 0.5, "b": 3.0349}),
        ("P1", 3, False, {"shape": -0.08952, "scale": 0.32753}),
        ("P5", 1, False, {"a": -0.00197, "b": 1.51785, "c": -0.04103}),
        ("P5", 2, False, {"a": 0, "b": 1.5}),
        ("P5", 3, False, {"shape": 0, "scale": 2 / 3}),
        ("P10", 1, False, {"a": 5.660e-3, "b": 0.79940, "c": -0.95622}),
        ("P10", 2, False, {"a": 6.558e-3, "b": 0.87059}),
        ("P10", 3, False, {"shape": -0.01672, "scale": 1.14842}),
        ("P1", 1, True, {"a": 0.49158, "b": 0.06306, "c": -0.11864}),
        ("P10", 2, True, {"a": 6.424e-3, "b": 0.87086}),
    ],
)
def test_the_coefficients_on_exact_probabilities(name, version, weighted, expected):
    found = {key: p.value for key, p in exact_fit(name, version, weighted=weighted).params.items()}
    assert found == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("name", "ratios"),
    [
        ("P1", [(1.004, 1.023, 1.053), (1, 1, 1), (0.907, 0.293, 0.003)]),
        ("P5", [(1.006, 1.045, 1.127), (1, 1, 1), (1, 1, 1)]),
        ("P10", [(0.986, 0.865, 0.629), (0.978, 0.818, 0.544), (0.975, 0.778, 0.447)]),
    ],
)
@pytest.mark.parametrize("version", [1, 2, 3])
def test_the_error_of_the_model_alone(name, ratios, version):
    chances, fit = np.array([1e-4, 1e-6, 1e-8]), exact_fit(name, version)
    levels = br.simulate.process(name).quantile(exceedance=chances)
    found = fit.exceedance(levels).value
    assert found / chances == pytest.approx(ratios[version - 1], abs=0.002)
    assert fit.quantile(exceedance=found).value == pytest.approx(levels)


@pytest.mark.parametrize("method", ["shao1", "shao2", "shao3"])
def test_maxima_peaks_counts_and_a_lower_tail_agree(method):
    values, levels = grid(stats.rayleigh(), 100_000), np.linspace(3, 3.7, 101)
    counts = br.counts(levels, (values > levels[:, None]).sum(axis=1), values.size)
    answers = [
        br.fit(values, method=method, window=(3, 3.7), seed=1).exceedance(4.5),
        br.fit(br.peaks(values, 2), method=method, window=(3, 3.7), seed=1).exceedance(4.5),
        br.fit(
            br.sample(-values, tail="lower"), method=method, window=(-3.7, -3), seed=1
        ).exceedance(-4.5),
    ]
    expected = br.fit(counts, method=method, seed=1).exceedance(4.5)
    for answer in answers:
        assert (answer.value, answer.upper) == pytest.approx((expected.value, expected.upper))
    assert br.fit(values, method=method, seed=1).exceedance(4.5).value == pytest.approx(
        expected.value, 0.05
    )


def test_the_bootstrap_interval_covers():
    process, covered = br.simulate.process("P1"), []
    for seed in range(100):
        fit = br.fit(process.maxima(100_000, seed=seed), method="shao2", replicates=200, seed=seed)
        answer = fit.exceedance(5.25652, ci_prob=0.9)
        covered.append(answer.lower < 1e-6 < answer.upper)
    assert np.mean(covered) == pytest.approx(0.9, abs=0.09)


@pytest.mark.parametrize("method", ["shao1", "shao2"])
def test_no_value_is_given_past_a_turn(method):
    fit = br.fit(grid(stats.pareto(4), 100_000), method=method, seed=1)
    for answer in (fit.exceedance(31.6), fit.quantile(exceedance=1e-6)):
        assert np.isnan([answer.value, answer.lower, answer.upper]).all()
        assert "turns upward" in answer.flags[-1]
    assert fit.exceedance(5).value == pytest.approx(5.0**-4, rel=0.05)


def test_a_tail_that_ends_and_a_thin_window_are_flagged():
    answer = br.fit(grid(stats.beta(1, 2), 10_000), method="shao3", seed=1).exceedance(1.2)
    assert answer.value == 0
    assert "Only 10 values" in answer.flags[0]
    assert "beyond the" in answer.flags[1]


def test_compare_takes_counts_and_plots_them():
    counts = br.simulate.process("P5").counts(np.linspace(3, 4.6, 21), 10**6, seed=1)
    table = br.compare(counts, exceed=6.14023, seed=1)
    assert list(table.to_frame()["value"]) == pytest.approx([1e-4] * 3, rel=0.3)
    points = table.plot(Figure().subplots()).lines[0].get_xydata()
    assert points[-1] == pytest.approx([1e6 / counts.counts[0], 3])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: br.counts([1, 2], [5, 6], 10), "More values pass 2"),
        (lambda: br.counts([1, 2], [11, 6], 10), "from 0 to the total"),
        (lambda: br.fit(br.counts([1, 2, 3], [5, 2, 0], 10), method="shao2"), "beyond every level"),
        (lambda: br.fit(br.counts([1, 2, 3], [5, 2, 2], 10), method="shao2"), "too few different"),
        (
            lambda: br.fit(br.counts([1, 2, 3], [50, 20, 9], 99)),
            "'shao1', 'shao2' and 'shao3' only",
        ),
        (lambda: br.fit(np.arange(1e4), method="shao1", window=(5, 5)), "two different levels"),
        (lambda: br.fit(np.arange(1e4), method="shao1").exceedance(5), "below the threshold"),
        (lambda: br.fit(np.arange(99.0), method="shao1"), "too few"),
        (lambda: br.fit(np.arange(99.0), window=(1, 2)), "apply to 'shao1'"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, cause):
    with pytest.raises(br.InputError, match=cause):
        call()
