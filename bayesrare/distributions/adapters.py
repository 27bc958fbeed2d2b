"""Users' SciPy and PreliZ distributions, under one set of method names."""

import reprlib
from typing import Any

import numpy as np

from bayesrare.errors import InputError


def scipy_like(given: Any, subject: str) -> Any:
    """A continuous distribution with the methods of a frozen SciPy distribution."""
    law = given
    if hasattr(given, "icdf") and hasattr(given, "iccdf"):
        law = _RandomVariable(given)
    elif type(given).__module__.startswith("preliz") and getattr(given, "is_frozen", False):
        law = _Preliz(given) if given.kind == "continuous" else None
    try:
        usable = np.ndim(law.ppf(0.5)) == 0 and np.isfinite(law.logpdf(law.ppf(0.6)))
    except (AttributeError, TypeError, ValueError):
        usable = False
    if not usable:
        raise InputError(
            f"The distribution for {subject} must be a continuous SciPy or PreliZ distribution "
            f"with valid parameters, such as norm(0, 0.2); got {reprlib.repr(given)}."
        )
    return law


def discrete_like(given: Any) -> Any:
    """A discrete distribution with SciPy's `ppf` and `support`; None if it is not one."""
    if type(given).__module__.startswith("preliz"):
        usable = getattr(given, "is_frozen", False) and given.kind == "discrete"
        return _Preliz(given) if usable else None
    if hasattr(given, "icdf"):
        names = {kind.__name__ for kind in type(given).__mro__}
        return _RandomVariable(given) if "DiscreteDistribution" in names else None
    try:
        return given if np.isfinite(given.logpmf(given.ppf(0.5))) else None
    except (AttributeError, TypeError, ValueError):
        return None


class _RandomVariable:
    """SciPy's newer random variables, under the names of its frozen distributions."""

    def __init__(self, law: Any) -> None:
        self.cdf, self.sf, self.ppf, self.isf = law.cdf, law.ccdf, law.icdf, law.iccdf
        self.logpdf, self.support = law.logpdf, law.support


class _Preliz:
    """A PreliZ distribution, under SciPy's names."""

    def __init__(self, law: Any) -> None:
        self._law, self.ppf, self.logpdf = law, law.ppf, law.logpdf

    def support(self) -> tuple[float, float]:
        # PreliZ marks a positive variable by a lower end of one machine epsilon.
        lower, upper = map(float, self._law.support)
        return (0.0 if 0 < lower <= np.finfo(float).eps else lower), upper

    def cdf(self, x: float) -> float:
        lower, upper = self.support()
        return float(self._law.cdf(x)) if lower < x < upper else float(x >= upper)

    def sf(self, x: float) -> float:
        lower, upper = self.support()
        if not (lower < x < upper and hasattr(self._law, "sf")):  # older releases have none
            return 1 - self.cdf(x)
        return float(self._law.sf(x))

    def isf(self, probability: np.ndarray) -> np.ndarray:
        # Past this, 1 - p has too few digits left to mark a quantile.
        return np.where(probability > 1e-11, self.ppf(1 - probability), np.nan)
