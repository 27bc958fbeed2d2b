"""Which function writes the report on each kind of result."""

from collections.abc import Callable
from pathlib import Path

from bayesrare.analysis.comparing.families_result import FamilyComparison
from bayesrare.analysis.comparing.methods_result import Comparison
from bayesrare.analysis.systems.comparison import MethodComparison
from bayesrare.analysis.systems.fit_rates import FailurePosterior
from bayesrare.reliability.result import CostedEstimate
from bayesrare.report import fits, systems
from bayesrare.results.output import Reproducible
from bayesrare.simulate.pdmp.answers import Failures

WRITERS: dict[type, Callable[..., Path]] = {
    Reproducible: fits.on_fit,
    Comparison: fits.on_comparison,
    FamilyComparison: systems.on_families,
    CostedEstimate: systems.on_estimate,
    MethodComparison: systems.on_methods,
    Failures: systems.on_failures,
    FailurePosterior: systems.on_posterior,
}
