"""Probabilities of rare events: Bayesian and classical tail models, with expert opinion."""

from bayesrare.data import datasets
from bayesrare.data.extremes import Maxima, Peaks, maxima, peaks
from bayesrare.distributions.extreme import GEV, GPD, Gumbel
from bayesrare.errors import FlagWarning, InputError

__all__ = [
    "GEV",
    "GPD",
    "FlagWarning",
    "Gumbel",
    "InputError",
    "Maxima",
    "Peaks",
    "datasets",
    "maxima",
    "peaks",
]
