import json
import os
import shutil
from dataclasses import fields, is_dataclass
from pathlib import Path

import arviz as az
import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from samples import logistic_pairs
from scipy import stats

import bayesrare as br
from bayesrare.archive.kinds import KINDS
from bayesrare.bayes.engines import select
from bayesrare.families import parameters

STORED = Path(__file__).parent / "stored"
AS_RELEASED = json.loads((STORED / "as_released.json").read_text())
SEA, WELD = br.datasets.load("portpirie"), br.datasets.load("weld")
RAIN = br.datasets.load("rain")["1914":"1923"]
PEAKS = br.peaks(RAIN, 20, run="1D")
EXPERT = br.Opinion.return_level(
    100, between=(4.5, 5.2), source="Illustrative é\0", rationale="<why>"
)
ON_WELDS = br.Opinion.exceedance(3.2, between=(1e-3, 1e-2))
PAIRS = br.pairs(np.log(logistic_pairs(0.6, 300, 1)), k=40)
SITES = br.sites({"a/b": SEA[:30], "c": SEA[30:]})
FEW = {"draws": 200, "seed": 1}
SOME_DRAWS = np.random.default_rng(1).normal(size=(3, 2, 300)) * 0.01

FITS = {
    "expert": lambda: br.fit(
        SEA, prior=br.pool([EXPERT, br.Opinion.shape(between=(-0.2, 0.1))]), **FEW
    ),
    "own priors": lambda: br.fit(PEAKS, prior={"shape": stats.norm(0.1, 0.1)}, **FEW),
    "a law with no name": lambda: br.fit(
        PEAKS, prior={"shape": stats.Normal(mu=0.1, sigma=0.1)}, **FEW
    ),
    "gamma mixture": lambda: br.fit(PEAKS, prior=br.GammaMixture.empirical(PEAKS), **FEW),
    "no seed": lambda: br.fit(-SEA.to_numpy(), "gumbel", draws=200),
    "a generator": lambda: br.fit(
        br.maxima(SEA, tail="lower"), draws=200, seed=np.random.Generator(np.random.MT19937(1))
    ),
    "mle": lambda: br.fit(PEAKS, "pp", method="mle"),
    "bootstrap": lambda: br.fit(PEAKS, method="pwm", replicates=100),
    "empirical": lambda: br.fit(SEA, method="empirical"),
    "shao": lambda: br.fit(
        br.counts([1, 2, 3, 4], [900, 300, 80, 20], 10**5), method="shao2", replicates=100
    ),
    "average": lambda: br.fit(RAIN, "average", **FEW),
    "a member": lambda: br.fit(PEAKS, "average", **FEW).fits["weibull-tail"],
    "thresholds": lambda: br.fit(PEAKS, thresholds=np.array([20, 25]), **FEW),
    "history": lambda: br.fit(
        br.maxima(SEA, ranges={(1900, 1922): (None, 4.7)}, rounding=0.01), **FEW
    ),
    "r largest": lambda: br.fit(br.maxima(RAIN, r=3, run=2), **FEW),
    "trend": lambda: br.fit(SEA, loc="year", at={"year": 1990}, prior=EXPERT, **FEW),
    "design life": lambda: br.fit(
        br.maxima(SEA, covariates={"c": np.cos(SEA.index)}), loc=["c"], **FEW
    ).over(c=[0, 1]),
    "pairs": lambda: br.fit(PAIRS, **FEW),
    "pairs, mle": lambda: br.fit(PAIRS, method="mle", interval="delta"),
    "de Haan-Sinha": lambda: br.fit(PAIRS, method="de-haan-sinha", replicates=30),
    "sites": lambda: br.fit(SITES, prior={"c": EXPERT}, **FEW),
    "one site": lambda: br.fit(SITES, **FEW)["c"],
    "sites, mle": lambda: br.fit(SITES, method="mle", interval="delta"),
    "sites apart": lambda: br.fit(SITES, method="separate", **FEW),
    "Garrido": lambda: br.regularise(
        WELD, "weibull", ON_WELDS, rule="garrido", parameter="shape", **FEW
    ),
    "families": lambda: (
        br.compare_families(WELD, ON_WELDS, models=["normal", "gamma"], **FEW).average
    ),
    "a bound, in a logarithmic pool": lambda: br.fit(
        SEA, prior=br.pool([EXPERT, br.Opinion.bound(between=(5, 7))], kind="log"), **FEW
    ),
    "steps between levels": lambda: br.fit(
        SEA,
        prior=br.Opinion.level_differences([10, 100], medians=[4.3, 0.4], uppers=[4.5, 0.7]),
        **FEW,
    ),
    "hierarchical": lambda: br.fit(PEAKS, prior=br.GammaMixture.hierarchical(2, 1, 2, 1), **FEW),
    "exponential tail": lambda: br.fit(PEAKS, method="et"),
    "Garrido, on the scale": lambda: br.regularise(WELD, "normal", ON_WELDS, rule="garrido", **FEW),
    "own draws": lambda: br.from_draws(
        None,
        br.maxima(SEA, tail="lower"),
        loc=4 + SOME_DRAWS[0],
        scale=0.3 + SOME_DRAWS[1],
        shape=-0.1,
    ),
}


def answer(fit):
    return (
        fit.both((4, 4))
        if hasattr(fit, "both")
        else fit.quantile(exceedance=[1e-3, 5e-4] if fit.method != "empirical" else 0.1)
    )


@pytest.mark.parametrize("kind", FITS)
def test_a_fit_opens_with_the_same_answers_and_can_be_saved_again(kind, tmp_path):
    fit, path = FITS[kind](), tmp_path / "fit.nc"
    fit.save(path)
    br.load(path).save(path)
    loaded = br.load(path)
    pd.testing.assert_frame_equal(
        answer(loaded).to_frame(), answer(fit).to_frame(), check_exact=True
    )
    assert (type(loaded), repr(loaded), loaded.seed) == (type(fit), repr(fit), fit.seed)
    assert az.from_netcdf(path)["observed_data"].data_vars


def test_the_data_the_prior_and_the_draws_come_back_whole(tmp_path):
    expert = br.Opinion.exceedance(100, between=(1e-3, 1e-2), years=1, source="Illustrative")
    fit = br.fit(PEAKS, prior=expert, draws=200)
    fit.save(tmp_path / "fit.nc")
    loaded = br.load(tmp_path / "fit.nc")
    pd.testing.assert_series_equal(loaded.data.to_series(), fit.data.to_series(), check_freq=False)
    assert loaded.conflict.weight == fit.conflict.weight
    assert loaded.prior.return_level(100).value == fit.prior.return_level(100).value
    again = br.fit(loaded.data, prior=expert, draws=200, seed=loaded.seed)
    stored = az.from_netcdf(tmp_path / "fit.nc")["posterior"]["shape"]
    assert np.array_equal(stored.to_numpy().ravel(), again.params["shape"].draws)
    assert (
        np.__version__ in xr.load_dataset(tmp_path / "fit.nc", engine="h5netcdf").attrs["versions"]
    )


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("trend", 5.13822296724),
        ("sites", 5.18503486454),
        ("pairs", 0.00609890781653),
        ("gamma_mixture", 42.9760840847),
        ("history", 4.96927164085),
    ],
)
def test_files_of_version_1_still_open(name, expected):
    assert np.ravel(answer(br.load(STORED / f"{name}_version_1.nc")).value)[0] == pytest.approx(
        expected, rel=1e-9
    )


@pytest.fixture
def other_defaults(monkeypatch):
    before = br.fit(SEA, **FEW).log_evidence
    for name in ("SHAPE_SD", "LOC_SD", "LOG_SCALE_SD"):
        monkeypatch.setattr(parameters, name, 0.3 * getattr(parameters, name))
    assert abs(br.fit(SEA, **FEW).log_evidence - before) > 0.5


@pytest.mark.usefixtures("other_defaults")
@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("name", AS_RELEASED)
def test_a_stored_fit_keeps_its_prior_and_evidence_when_the_defaults_change(name, version):
    fit = br.load(STORED / f"{name}_version_{version}.nc")
    fit = next(iter(fit.values())) if name == "sites" else fit
    assert repr(fit) == AS_RELEASED[name]["printed"]
    assert fit.log_evidence == pytest.approx(AS_RELEASED[name]["log_evidence"], abs=1e-6)


def test_a_loaded_fit_is_refitted_under_its_own_prior(tmp_path, request):
    fit = FITS["trend"]()
    fit.save(tmp_path / "fit.nc")
    expected = fit.sensitivity(trust=[0.5]), fit.prior.return_level(100).upper
    request.getfixturevalue("other_defaults")
    loaded = br.load(tmp_path / "fit.nc")
    pd.testing.assert_frame_equal(loaded.sensitivity(trust=[0.5]), expected[0])
    assert loaded.prior.return_level(100).upper == expected[1]


def test_loading_samples_and_integrates_nothing(monkeypatch):
    monkeypatch.setattr(select, "ENGINES", {})
    monkeypatch.setattr(select.MarginalLikelihoods, "grids", None)
    fit = br.load(STORED / "trend_version_2.nc")
    assert np.isfinite(fit.log_evidence + fit.conflict.weight + fit.draws["shape"]).all()


def test_the_format_holds_every_field():
    left_out = {
        (name, field.name)
        for name, kind in KINDS.items()
        if is_dataclass(kind.build)
        for field in fields(kind.build)
        if field.name.lstrip("_") not in kind.keys.split()
    }
    never_set = {(name, "probabilities") for name in ("borrowed", "relative", "regional skew")}
    assert left_out == {("expert", "spoken"), *never_set}


GRID = pd.DataFrame(np.log(logistic_pairs(0.6, 60, 2)), columns=["x", "y"])
OTHERS = {
    "comparison": lambda: br.compare(
        PEAKS, prior=br.Opinion.shape(between=(0, 0.3)), exceed=60, years=[1, 10], **FEW
    ),
    "comparison from a generator": lambda: br.compare(
        SEA, loc="year", over={"year": range(1990, 2000)}, draws=200, seed=np.random.default_rng(1)
    ),
    "comparison of sites": lambda: br.compare(SITES, methods="bayes", **FEW),
    "methods for a limit state": lambda: br.compare(
        br.simulate.problem("rp22"), methods=["form", "mc"], budget=2000, seed=1
    ),
    "region": lambda: br.extreme_region(GRID, 0.01, seed=1),
    "storms": lambda: br.max_stable(GRID, {"x": 0, "y": 1}, replicates=20, seed=1),
}


@pytest.mark.parametrize("kind", OTHERS)
def test_other_results_open_as_they_were(kind, tmp_path):
    result = OTHERS[kind]()
    result.save(tmp_path / "result.nc")
    loaded = br.load(tmp_path / "result.nc")
    assert (type(loaded), repr(loaded)) == (type(result), repr(result))
    lines = [[line.get_xydata() for line in one.plot().lines] for one in (loaded, result)]
    np.testing.assert_equal(*lines)


def truncated(path):
    path.write_bytes(path.read_bytes()[:9000])


def edited(change):
    def edit(path):
        with h5py.File(path, "r+") as file:
            change(file)

    return edit


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (truncated, "truncated or damaged"),
        (lambda path: path.write_bytes(b""), "it is empty"),
        (lambda path: path.write_bytes(b"\x80\x04pickle"), "not netCDF-4"),
        (lambda path: path.unlink(), "Cannot read"),
        (
            lambda path: xr.Dataset({"x": 1}).to_netcdf(path, engine="h5netcdf"),
            "netCDF, but not a saved fit",
        ),
        (edited(lambda file: file.attrs.modify("version", 3)), "version 3.*Upgrade"),
        (
            edited(lambda file: file["bayesrare/array_0"].write_direct(np.ones(1), dest_sel=0)),
            "checksum",
        ),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused(tmp_path, spoil, cause):
    path = Path(shutil.copy(STORED / "trend_version_1.nc", tmp_path))
    spoil(path)
    with pytest.raises(br.InputError, match=cause):
        br.load(path)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "fit.nc"
    path.write_text("old")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(br.InputError, match="No space left"):
        FITS["mle"]().save(path)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")
