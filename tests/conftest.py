import gc
import os
import re
import sys
from pathlib import Path

import pytest

import bayesrare as br

# Optimising compiled code takes longer than the tests run it for. Such code has its own cache.
COMPILED = Path(__file__).parents[1] / ".pytest_cache" / "compiled"
os.environ.setdefault("NUMBA_OPT", "1")
os.environ.setdefault("NUMBA_CACHE_DIR", str(COMPILED / "numba"))
os.environ.setdefault("PYTENSOR_FLAGS", f"base_compiledir={COMPILED},gcc__cxxflags=-O0")


def pytest_collection_finish():
    gc.freeze()  # or the collector keeps searching all that PyMC and the tests have imported
    gc.set_threshold(100_000)


@pytest.fixture(scope="session")
def shared_data():
    """The folder of reference records that cannot be distributed with the project."""
    folder = os.environ.get("BAYESRARE_TEST_DATA")
    if not folder:
        pytest.skip("BAYESRARE_TEST_DATA is unset, so the reference records are not available")
    return Path(folder)


@pytest.fixture(scope="session")
def rain_peaks():
    return br.peaks(br.datasets.load("rain"), threshold=30)


@pytest.fixture(scope="session")
def port_pirie():
    return br.maxima(br.datasets.load("portpirie"))


@pytest.fixture(scope="session")
def weld():
    return br.datasets.load("weld").to_numpy()


@pytest.fixture(scope="session")
def fremantle(shared_data):
    table = br.read_table(shared_data / "fremantle.csv")
    return br.maxima(table["sea_level_m"], covariates=table[["soi"]])


@pytest.fixture(scope="session")
def wave_surge(shared_data):
    return br.pairs(br.read_table(shared_data / "wavesurge.csv"), threshold=(6.08, 0.322))


@pytest.fixture(autouse=True)
def figures_closed():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share compiled code or fixtures share a worker: by default, those of one file.

    The groups that are named take longest, and so go first.
    """
    for item in items:
        if re.search("pdmp|heated_tank|fit_rates", item.nodeid) and "cluster" not in item.nodeid:
            item.add_marker(pytest.mark.xdist_group("pdmp"))
    items.sort(key=lambda item: item.get_closest_marker("xdist_group") is None)
    for item in items:
        if item.get_closest_marker("xdist_group") is None:
            item.add_marker(pytest.mark.xdist_group(f"{item.path.parent.name}.{item.path.stem}"))
