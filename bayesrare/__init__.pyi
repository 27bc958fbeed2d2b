# The public names. Each is imported when it is first used.

from . import plot, simulate
from .analysis.comparing.families import compare_families
from .analysis.comparing.families_result import FamilyComparison
from .analysis.comparing.methods import compare
from .analysis.comparing.methods_result import Comparison
from .analysis.comparing.models import ModelComparison, compare_models
from .analysis.elicitation.feedback import Feedback, feedback
from .analysis.extract.pairs import pairs
from .analysis.extract.peaks import extremal_index, peaks
from .analysis.fitting.batch import fit_along
from .analysis.fitting.combine import combine
from .analysis.fitting.external import from_draws
from .analysis.fitting.fit import fit
from .analysis.fitting.pymc_parts import pymc_opinion, pymc_prior
from .analysis.fitting.regularise import regularise
from .analysis.multivariate.extreme_region import ExtremeRegion, extreme_region
from .analysis.multivariate.max_stable import StormFit, max_stable
from .analysis.systems.comparison import MethodComparison
from .analysis.systems.failure import failure_probability, worst_case
from .analysis.systems.fit_rates import RatePosterior, fit_rates
from .analysis.validation.calibrate import calibrate
from .analysis.validation.calibration_result import Calibration
from .analysis.validation.tail_test import tail_test
from .analysis.validation.tail_test_result import TailTest
from .archive.netcdf import load
from .bayes.model_average import Average
from .bayes.posterior import Posterior
from .classical.index_flood.fit import IndexFlood
from .classical.parametric import ClassicalFit
from .data import datasets
from .data.blocks import maxima
from .data.causes import Causes, causes
from .data.counts import Counts, counts
from .data.extremes import Maxima, Peaks, Sample
from .data.multivariate import Pairs, Sites, sites
from .data.readers.files import read, read_table
from .data.samples import sample
from .distributions.extreme import GEV, GPD, Gumbel
from .distributions.gamcon import GamconII
from .errors import FlagWarning, InputError
from .expert.opinion import Opinion, Pool, pool
from .expert.scoring import ExpertScores, score_experts
from .flags import Flag
from .priors.gamma_mixture import GammaMixture
from .priors.prior import Prior
from .reliability.result import CostedEstimate
from .results.aggregate import Aggregate
from .results.combined import Combined
from .results.estimate import Estimate
from .results.fit import Fit
from .results.joint import JointFit
from .results.predictive import Predictive
from .results.ratio import Ratio
from .results.regional import RegionalFit
from .simulate.limit_state import Problem
from .study.run import run_study

__version__: str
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
