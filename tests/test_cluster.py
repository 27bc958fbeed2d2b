"""A real cluster on loopback gives what this machine gives, even if it loses a worker."""

import os

import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster, get_worker
from scipy import stats

import bayesrare as br

pytestmark = pytest.mark.xdist_group("cluster")


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        yield client


def stopping_once(mark):
    """A function that ends the first worker to call it, and leaves a file to show that it did."""

    def stop():
        try:
            get_worker()
            mark.touch(exist_ok=False)
        except (ValueError, FileExistsError):
            return
        os._exit(1)

    return stop


def test_calibration_outlives_a_worker(client, tmp_path):
    stop = stopping_once(tmp_path / "stopped")

    def simulate(size, rng):
        if rng.random() < 0.3:
            stop()
        return rng.gumbel(size=size), stats.gumbel_r.isf(0.01)

    here, there = (
        br.calibrate(simulate, 30, "bayes", model="gev", repeats=24, seed=1, **where).answers
        for where in ({"processes": 1}, {"client": client})
    )
    assert (tmp_path / "stopped").exists()
    assert here.equals(there)
    assert here["value"].notna().all()


def test_fits_along_an_array_outlive_a_worker(client, tmp_path):
    stop, sites = (
        stopping_once(tmp_path / "stopped"),
        xr.DataArray(br.Gumbel(0, 1).rvs((12, 30), seed=1), dims=("site", "year")),
    )
    here = br.fit_along(sites, "year", seed=1)
    xr.testing.assert_identical(br.fit_along(sites, "year", seed=1, client=client), here)

    def read(block):
        stop()
        return block

    lazy = sites.copy(data=sites.chunk(site=3).data.map_blocks(read, dtype=float))
    xr.testing.assert_identical(br.fit_along(lazy, "year", seed=1, client=client).compute(), here)
    assert (tmp_path / "stopped").exists()


def test_calls_of_a_limit_state_outlive_a_worker(client, tmp_path):
    stop = stopping_once(tmp_path / "stopped")

    def margin(x):
        stop()
        return 3 - x.sum(axis=1) / np.sqrt(2)

    problem = br.Problem([stats.norm()] * 2, margin)
    here, threaded, there = (
        br.failure_probability(problem, "subset", budget=2000, seed=1, **where)
        for where in ({}, {"threads": 2}, {"client": client})
    )
    assert (tmp_path / "stopped").exists()
    assert here.value == threaded.value == there.value
    assert here.calls == there.calls


def test_paths_are_the_same(client):
    process = br.simulate.process("P8")
    here, there = (process.maxima(40, seed=1, **where) for where in ({}, {"client": client}))
    np.testing.assert_array_equal(here.values, there.values)


@pytest.mark.slow
def test_paths_of_a_pdmp_are_the_same(client):
    tank = br.simulate.HeatedTank()
    here, there = (
        tank.failure_probabilities(1000, paths=20_000, seed=1, **where)
        for where in ({}, {"client": client})
    )
    assert [one.value for one in here.values()] == [one.value for one in there.values()]


def test_what_is_not_a_client_is_refused(client):
    law = br.simulate.law("gumbel")
    with pytest.raises(br.InputError, match=r"dask\.distributed\.Client"):
        br.calibrate(law, 30, client="cluster")
    with pytest.raises(br.InputError, match="not both"):
        br.calibrate(law, 30, client=client, processes=2)
