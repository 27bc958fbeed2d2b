"""Sources of data whose true probabilities are known."""

from bayesrare.simulate.laws import LAWS, Law, law

__all__ = ["LAWS", "Law", "law"]
