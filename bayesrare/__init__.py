"""Probabilities of rare events: Bayesian and classical tail models, with expert opinion."""

from bayesrare import plot, simulate
from bayesrare.analysis import other_reports  # noqa: F401 (registers the reports)
from bayesrare.analysis.along import fit_along
from bayesrare.analysis.calibrate import calibrate
from bayesrare.analysis.compare import compare
from bayesrare.analysis.comparison import Comparison
from bayesrare.analysis.failure import failure_probability, worst_case
from bayesrare.analysis.families import compare_families
from bayesrare.analysis.feedback import feedback
from bayesrare.analysis.fit import fit
from bayesrare.analysis.fit_rates import fit_rates
from bayesrare.analysis.model_table import compare_models
from bayesrare.analysis.own_models import from_draws, pymc_prior
from bayesrare.analysis.peaks import extremal_index, peaks
from bayesrare.analysis.region import extreme_region
from bayesrare.analysis.regularise import regularise
from bayesrare.analysis.saving import load
from bayesrare.analysis.several import pairs
from bayesrare.analysis.storms import max_stable
from bayesrare.analysis.study import run_study
from bayesrare.analysis.tail_test import tail_test
from bayesrare.bayes.gamma_mixture import GammaMixture
from bayesrare.bayes.prior import Prior
from bayesrare.data import datasets
from bayesrare.data.blocks import maxima
from bayesrare.data.counts import counts
from bayesrare.data.extremes import Maxima, Peaks, sample
from bayesrare.data.readers.files import read, read_table
from bayesrare.data.several import sites
from bayesrare.distributions.extreme import GEV, GPD, Gumbel
from bayesrare.distributions.gamcon import GamconII
from bayesrare.errors import FlagWarning, InputError
from bayesrare.expert.opinion import Opinion
from bayesrare.expert.pool import pool
from bayesrare.results.estimate import Estimate
from bayesrare.simulate.limit_state import Problem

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
