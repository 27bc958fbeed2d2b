"""Every fit has what the reference says that it has, or refuses by name."""

import numpy as np
import pytest
from samples import logistic_pairs

import bayesrare as br

SEA = br.datasets.load("portpirie")
PEAKS = br.peaks(br.datasets.load("rain")[:4000], 20)
SITES = br.sites({"a": SEA[:30], "b": SEA[30:]})
FEW = {"draws": 200, "seed": 1}
SOME = np.random.default_rng(1).normal(size=(2, 300)) * 0.01
OF_EVERY_FIT = "exceedance return_level quantile expected_shortfall params parameter at over data"
OF_A_POSTERIOR = "predictive prior plug_in conflict sensitivity log_evidence engine model idata"
FITS = {
    "average": lambda: br.fit(PEAKS, "average", **FEW),
    "thresholds": lambda: br.fit(PEAKS, thresholds=[20, 25], **FEW),
    "pooled": lambda: br.fit(SITES, **FEW),
    "separate": lambda: br.fit(SITES, method="separate", **FEW),
    "common shape": lambda: br.fit(SITES, method="mle", interval="delta"),
    "own draws": lambda: br.from_draws(None, SEA, loc=4 + SOME[0], scale=0.2 + SOME[1], shape=0),
    "mle": lambda: br.fit(SEA, method="mle"),
    "empirical": lambda: br.fit(SEA, method="empirical"),
    "pairs": lambda: br.fit(br.pairs(logistic_pairs(0.6, 300, 1), k=40), method="empirical"),
}


@pytest.mark.parametrize("kind", FITS)
def test_a_fit_has_each_name_or_says_why_not(kind):
    fit = FITS[kind]()
    assert isinstance(fit, br.Fit | br.RegionalFit)
    for name in [*OF_EVERY_FIT.split(), "method", "flags", "seed", "save", "report"]:
        assert hasattr(fit, name)
    for name in OF_A_POSTERIOR.split():
        if not hasattr(type(fit), name) and not hasattr(fit, name):
            with pytest.raises(br.InputError, match=name):
                getattr(fit, name)


def test_the_evidence_of_an_average_gives_back_its_weights():
    fit = FITS["average"]()
    shares = [np.exp(member.log_evidence - fit.log_evidence) for member in fit.members]
    assert np.array([0.65, 0.3, 0.05]) * shares == pytest.approx(fit.weights.to_numpy())
    with pytest.raises(br.InputError, match="no one log_evidence"):
        print(FITS["thresholds"]().log_evidence)


def test_the_draws_are_in_the_records_units_and_cannot_be_changed():
    fit = br.fit(br.maxima(SEA, tail="lower"), **FEW)
    assert np.array_equal(fit.draws["loc"], fit.params["loc"].draws)
    with pytest.raises(ValueError, match="read-only"):
        fit.draws["shape"][0] = 1
    with pytest.raises(AttributeError):
        fit.family = None
