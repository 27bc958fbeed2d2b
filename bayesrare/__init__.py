"""Probabilities of rare events: Bayesian and classical tail models, with expert opinion."""

from bayesrare.analysis.fit import fit
from bayesrare.bayes.prior import Prior
from bayesrare.data import datasets
from bayesrare.data.extremes import Maxima, Peaks, maxima, peaks
from bayesrare.distributions.extreme import GEV, GPD, Gumbel
from bayesrare.errors import FlagWarning, InputError
from bayesrare.expert.opinion import Opinion
from bayesrare.results.estimate import Estimate

__all__ = [
    "GEV",
    "GPD",
    "Estimate",
    "FlagWarning",
    "Gumbel",
    "InputError",
    "Maxima",
    "Opinion",
    "Peaks",
    "Prior",
    "datasets",
    "fit",
    "maxima",
    "peaks",
]
