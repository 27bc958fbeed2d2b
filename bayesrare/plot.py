"""Plots. Each draws on the Matplotlib axes `ax`, or on new ones, and returns them."""

from bayesrare.report.dependence import chi, chi_bar
from bayesrare.report.thresholds import hill, mean_excess, stability

__all__ = ["chi", "chi_bar", "hill", "mean_excess", "stability"]
