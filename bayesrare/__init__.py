"""Probabilities of rare events: Bayesian and classical tail models, with expert opinion."""

from bayesrare import simulate
from bayesrare.analysis.compare import compare
from bayesrare.analysis.comparison import Comparison
from bayesrare.analysis.failure import failure_probability, worst_case
from bayesrare.analysis.families import compare_families
from bayesrare.analysis.feedback import feedback
from bayesrare.analysis.fit import fit
from bayesrare.analysis.fit_rates import fit_rates
from bayesrare.analysis.regularise import regularise
from bayesrare.analysis.tail_test import tail_test
from bayesrare.bayes.gamma_mixture import GammaMixture
from bayesrare.bayes.prior import Prior
from bayesrare.data import datasets
from bayesrare.data.counts import counts
from bayesrare.data.extremes import Maxima, Peaks, maxima, peaks, sample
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
    "compare",
    "compare_families",
    "counts",
    "datasets",
    "failure_probability",
    "feedback",
    "fit",
    "fit_rates",
    "maxima",
    "peaks",
    "pool",
    "regularise",
    "sample",
    "simulate",
    "tail_test",
    "worst_case",
]
