"""Problems, and how their calls are counted, checked and kept."""

import shutil
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import bayesrare as br
from bayesrare.analysis.systems.failure import probability_methods

U = stats.norm()


class Counting:
    def __init__(self, stop_after=np.inf):
        self.points, self.stop_after = [], stop_after

    def __call__(self, x):
        if len(self.points) >= self.stop_after:
            raise KeyboardInterrupt
        self.points += map(tuple, x)
        return 3.5 - x.sum(axis=1) + 0.1 * x[:, 0] ** 2


@pytest.mark.parametrize("method", probability_methods())
@pytest.mark.parametrize("budget", [1, 17, 1200])
def test_every_call_is_counted_and_the_budget_holds(method, budget):
    g = Counting()
    found = br.failure_probability(br.Problem([U, U], g), method, budget=budget, seed=1)
    assert found.calls == len(g.points) <= budget
    assert 0 <= found.value <= 1 or (np.isnan(found.value) and found.flags)


def test_correlated_lognormals_get_the_stated_correlation():
    """Logs with correlation r give expm1(r) / expm1(1); the log of the product is normal."""
    rho = np.expm1(0.6) / np.expm1(1)
    problem = br.Problem(
        [stats.lognorm(1)] * 2, lambda x: 200 - x.prod(axis=1), correlation=[[1, rho], [rho, 1]]
    )
    found = br.failure_probability(problem, "form")
    assert found.value == pytest.approx(U.sf(np.log(200) / np.sqrt(3.2)), rel=1e-3)


@pytest.mark.parametrize(
    ("inputs", "options", "words"),
    [
        ([], {}, "list or a dict"),
        (["tall"], {}, "input x0"),
        ({"n": stats.poisson(-3)}, {}, "input n"),
        ([stats.norm(0, -1)], {}, "valid parameters"),
        ([U, U], {"correlation": [[1, 0.2], [0.3, 1]]}, "symmetric"),
        ([stats.expon()] * 2, {"correlation": [[1, -0.9], [-0.9, 1]]}, "between -0.645"),
        ([U] * 3, {"correlation": 1.9 * np.eye(3) - 0.9}, "positive definite"),
        ([U], {"system": "serial"}, "series"),
    ],
)
def test_a_bad_problem_is_refused(inputs, options, words):
    with pytest.raises(br.InputError, match=words):
        br.Problem(inputs, np.sum, **options)


@pytest.mark.parametrize("library", ["scipy", "preliz"])
def test_named_inputs_and_a_scalar_function(library):
    if library == "preliz" and sys.version_info < (3, 12):
        pytest.skip("PreliZ for Python 3.11 cannot be imported beside current Matplotlib")
    load = stats.gumbel_r() if library == "scipy" else import_module("preliz").Gumbel(0, 1)
    inputs = {"load": load, "strength": stats.Normal(mu=8, sigma=1e-3)}
    problem = br.Problem(inputs, lambda x: x[1] - x[0], vectorised=False)
    found = br.failure_probability(problem, "form")
    assert found.value == pytest.approx(stats.gumbel_r.sf(8), rel=1e-3)
    assert found.details["importance"]["load"] > 0.999


@pytest.mark.parametrize("system", ["series", "parallel"])
def test_modes_on_different_scales(system):
    modes = [lambda x: 1e6 * (2.5 - x[:, 0]), lambda x: 1e-3 * (2.8 - x[:, 1])]
    first, second = U.sf([2.5, 2.8])
    truth = first * second if system == "parallel" else first + second - first * second
    problem = br.Problem([U, U], modes, system=system)
    assert br.failure_probability(problem, seed=1).value == pytest.approx(truth, rel=0.1)
    beta = br.failure_probability(problem, "form", seed=1).details["beta"]
    assert beta == pytest.approx(2.5 if system == "series" else np.hypot(2.5, 2.8), abs=1e-3)


@pytest.mark.parametrize(
    "pool",
    [ThreadPoolExecutor, lambda n: ProcessPoolExecutor(n, mp_context=get_context("spawn"))],
    ids=["threads", "processes"],
)
def test_an_executor_changes_nothing(pool):
    problem = br.simulate.problem("four-branch")
    with pool(1) as executor:
        found = br.failure_probability(problem, budget=2000, seed=1, executor=executor)
    assert found.value == br.failure_probability(problem, budget=2000, seed=1).value


@pytest.mark.parametrize("vectorised", [True, False])
@pytest.mark.parametrize("fault", ["raised ValueError", "returned NaN"])
def test_a_fault_names_its_point_and_keeps_the_calls(fault, vectorised):
    def g(x):
        bad = x[..., 0] > 2.5
        if bad.any() and "raised" in fault:
            raise ValueError("mesh")
        return np.where(bad, np.nan, 3 - x[..., 0])

    problem = br.Problem({"depth": U}, g, vectorised=vectorised)
    with pytest.raises(br.InputError, match=f"{fault}.*depth = ") as caught:
        br.failure_probability(problem, "mc", budget=600, seed=1)
    assert caught.value.point[0] > 2.5
    assert len(caught.value.inputs) > 0
    np.testing.assert_allclose(caught.value.outputs, 3 - caught.value.inputs)


@pytest.mark.parametrize("g", [lambda x: x.sum(), lambda x: x[0], lambda x: x[:, 0] > 0, print])
def test_a_wrong_kind_of_output_is_refused(g):
    with pytest.raises(br.InputError, match=r"returned .*x0 = "):
        br.failure_probability(br.Problem([U, U], g), "mc", budget=100)


def test_a_stopped_run_resumes_without_repeating_a_call(tmp_path):
    path, first, second = tmp_path / "calls.txt", Counting(stop_after=700), Counting()
    with pytest.raises(KeyboardInterrupt):
        br.failure_probability(br.Problem([U, U], first), budget=2000, seed=3, record=path)
    with path.open("a") as stream:
        stream.write("0.25,0.")  # torn as it was written
    found = br.failure_probability(br.Problem([U, U], second), budget=2000, record=path)
    whole = br.failure_probability(br.Problem([U, U], Counting()), budget=2000, seed=3)
    assert not set(first.points) & set(second.points)
    assert (found.value, found.calls) == (whole.value, whole.calls)
    assert found.reused == found.calls - len(second.points) >= 700


def test_a_record_of_version_1_opens(tmp_path):
    path = shutil.copy(Path(__file__).with_name("calls_version_1.txt"), tmp_path)
    found = br.failure_probability(br.Problem([U], lambda x: 3 - x[:, 0]), "form", record=path)
    assert found.reused >= 2
    assert found.value == pytest.approx(U.sf(3), rel=1e-5)


@pytest.mark.parametrize(
    "content",
    [
        "a,b\n1,2\n",
        "no line end",
        '{"format": "bayesrare-calls", "version": 2, "inputs": ["x0"], "seed": 7}\n',
        '{"format": "bayesrare-calls", "version": 1, "inputs": ["y"], "seed": 7}\n',
        '{"format": "bayesrare-calls", "version": 1, "inputs": ["x0"], "seed": 7}\n1.0\n',
        '{"format": "bayesrare-calls", "version": 1, "inputs": ["x0"], "seed": 7}\n0.0,nan\n',
        '{"format": "bayesrare-calls", "version": 1, "inputs": ["x0"], "seed": 7}\n0,1\n1,1,2\n',
    ],
)
def test_a_foreign_record_is_refused_and_left_alone(content, tmp_path):
    (path := tmp_path / "calls.txt").write_text(content)
    with pytest.raises(br.InputError, match="cannot be resumed"):
        br.failure_probability(br.Problem([U], lambda x: 3 - x[:, 0]), record=path)
    assert path.read_text() == content


def test_a_wrong_option_lists_the_right_ones():
    with pytest.raises(br.InputError, match="level_size, share"):
        br.failure_probability(br.simulate.problem("rp22"), "subset", size=3)
