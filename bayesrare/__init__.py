"""Probabilities of rare events: Bayesian and classical tail models, with expert opinion."""

from bayesrare import former_modules, plot, simulate
from bayesrare.analysis.comparing.families import compare_families
from bayesrare.analysis.comparing.methods import compare
from bayesrare.analysis.comparing.methods_result import Comparison
from bayesrare.analysis.comparing.models import compare_models
from bayesrare.analysis.elicitation.feedback import feedback
from bayesrare.analysis.extract.pairs import pairs
from bayesrare.analysis.extract.peaks import extremal_index, peaks
from bayesrare.analysis.fitting.batch import fit_along
from bayesrare.analysis.fitting.external import from_draws, pymc_prior
from bayesrare.analysis.fitting.fit import fit
from bayesrare.analysis.fitting.regularise import regularise
from bayesrare.analysis.multivariate.extreme_region import extreme_region
from bayesrare.analysis.multivariate.max_stable import max_stable
from bayesrare.analysis.systems.failure import failure_probability, worst_case
from bayesrare.analysis.systems.fit_rates import fit_rates
from bayesrare.analysis.validation.calibrate import calibrate
from bayesrare.analysis.validation.tail_test import tail_test
from bayesrare.archive.netcdf import load
from bayesrare.data import datasets
from bayesrare.data.blocks import maxima
from bayesrare.data.counts import counts
from bayesrare.data.extremes import Maxima, Peaks
from bayesrare.data.multivariate import sites
from bayesrare.data.readers.files import read, read_table
from bayesrare.data.samples import sample
from bayesrare.distributions.extreme import GEV, GPD, Gumbel
from bayesrare.distributions.gamcon import GamconII
from bayesrare.errors import FlagWarning, InputError
from bayesrare.expert.opinion import Opinion, pool
from bayesrare.priors.gamma_mixture import GammaMixture
from bayesrare.priors.prior import Prior
from bayesrare.report import systems  # noqa: F401 (registers the reports)
from bayesrare.results.estimate import Estimate
from bayesrare.simulate.limit_state import Problem
from bayesrare.study.run import run_study

__all__ = [
    "GEV",
    "GPD",
    "Comparison",
    "Estimate",
    "FlagWarning",
    "GamconII",
    "GammaMixture",
    "Gumbel",
    "InputError",
    "Maxima",
    "Opinion",
    "Peaks",
    "Prior",
    "Problem",
    "calibrate",
    "compare",
    "compare_families",
    "compare_models",
    "counts",
    "datasets",
    "extremal_index",
    "extreme_region",
    "failure_probability",
    "feedback",
    "fit",
    "fit_along",
    "fit_rates",
    "from_draws",
    "load",
    "max_stable",
    "maxima",
    "pairs",
    "peaks",
    "plot",
    "pool",
    "pymc_prior",
    "read",
    "read_table",
    "regularise",
    "run_study",
    "sample",
    "simulate",
    "sites",
    "tail_test",
    "worst_case",
]


former_modules.install()
