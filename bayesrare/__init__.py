"""Probabilities of rare events: Bayesian and classical tail models, with expert opinion."""

from bayesrare import former_modules, plot, simulate
from bayesrare.analysis.comparing.families import compare_families
from bayesrare.analysis.comparing.families_result import FamilyComparison
from bayesrare.analysis.comparing.methods import compare
from bayesrare.analysis.comparing.methods_result import Comparison
from bayesrare.analysis.comparing.models import ModelComparison, compare_models
from bayesrare.analysis.elicitation.feedback import Feedback, feedback
from bayesrare.analysis.extract.pairs import pairs
from bayesrare.analysis.extract.peaks import extremal_index, peaks
from bayesrare.analysis.fitting.batch import fit_along
from bayesrare.analysis.fitting.combine import combine
from bayesrare.analysis.fitting.external import from_draws
from bayesrare.analysis.fitting.fit import fit
from bayesrare.analysis.fitting.pymc_parts import pymc_opinion, pymc_prior
from bayesrare.analysis.fitting.regularise import regularise
from bayesrare.analysis.multivariate.extreme_region import ExtremeRegion, extreme_region
from bayesrare.analysis.multivariate.max_stable import StormFit, max_stable
from bayesrare.analysis.systems.comparison import MethodComparison
from bayesrare.analysis.systems.failure import failure_probability, worst_case
from bayesrare.analysis.systems.fit_rates import RatePosterior, fit_rates
from bayesrare.analysis.validation.calibrate import calibrate
from bayesrare.analysis.validation.calibration_result import Calibration
from bayesrare.analysis.validation.tail_test import tail_test
from bayesrare.analysis.validation.tail_test_result import TailTest
from bayesrare.archive import netcdf as _netcdf
from bayesrare.archive.netcdf import load
from bayesrare.bayes.model_average import Average
from bayesrare.bayes.posterior import Posterior
from bayesrare.classical.index_flood.fit import IndexFlood
from bayesrare.classical.parametric import ClassicalFit
from bayesrare.data import datasets
from bayesrare.data.blocks import maxima
from bayesrare.data.causes import Causes, causes
from bayesrare.data.counts import Counts, counts
from bayesrare.data.extremes import Maxima, Peaks, Sample
from bayesrare.data.multivariate import Pairs, Sites, sites
from bayesrare.data.readers.files import read, read_table
from bayesrare.data.samples import sample
from bayesrare.distributions.extreme import GEV, GPD, Gumbel
from bayesrare.distributions.gamcon import GamconII
from bayesrare.errors import FlagWarning, InputError
from bayesrare.expert.opinion import Opinion, Pool, pool
from bayesrare.expert.scoring import ExpertScores, score_experts
from bayesrare.flags import Flag
from bayesrare.priors.gamma_mixture import GammaMixture
from bayesrare.priors.prior import Prior
from bayesrare.reliability.result import CostedEstimate
from bayesrare.report.writers import WRITERS as _WRITERS
from bayesrare.results import output as _output
from bayesrare.results.aggregate import Aggregate
from bayesrare.results.combined import Combined
from bayesrare.results.estimate import Estimate
from bayesrare.results.fit import Fit
from bayesrare.results.joint import JointFit
from bayesrare.results.predictive import Predictive
from bayesrare.results.ratio import Ratio
from bayesrare.results.regional import RegionalFit
from bayesrare.simulate.limit_state import Problem
from bayesrare.study.run import run_study

__version__ = "0.1.0"
__all__ = [
    "GEV",
    "GPD",
    "Aggregate",
    "Average",
    "Calibration",
    "Causes",
    "ClassicalFit",
    "Combined",
    "Comparison",
    "CostedEstimate",
    "Counts",
    "Estimate",
    "ExpertScores",
    "ExtremeRegion",
    "FamilyComparison",
    "Feedback",
    "Fit",
    "Flag",
    "FlagWarning",
    "GamconII",
    "GammaMixture",
    "Gumbel",
    "IndexFlood",
    "InputError",
    "JointFit",
    "Maxima",
    "MethodComparison",
    "ModelComparison",
    "Opinion",
    "Pairs",
    "Peaks",
    "Pool",
    "Posterior",
    "Predictive",
    "Prior",
    "Problem",
    "RatePosterior",
    "Ratio",
    "RegionalFit",
    "Sample",
    "Sites",
    "StormFit",
    "TailTest",
    "calibrate",
    "causes",
    "combine",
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
    "pymc_opinion",
    "pymc_prior",
    "read",
    "read_table",
    "regularise",
    "run_study",
    "sample",
    "score_experts",
    "simulate",
    "sites",
    "tail_test",
    "worst_case",
]


_output.install(_netcdf.save, _WRITERS)
former_modules.install()
