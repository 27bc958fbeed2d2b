"""The modules from which the first release gave its result classes. They still import."""

import sys
from importlib import import_module

# Each former name, and the module that now holds its classes.
HOMES = {
    "analysis.calibration": "analysis.validation.calibration_result",
    "analysis.comparison": "analysis.comparing.methods_result",
    "analysis.family_table": "analysis.comparing.families_result",
    "analysis.feedback": "analysis.elicitation.feedback",
    "analysis.fit_rates": "analysis.systems.fit_rates",
    "analysis.method_table": "analysis.systems.comparison",
    "analysis.model_table": "analysis.comparing.models",
    "analysis.own_models": "analysis.fitting.external",
    "analysis.region": "analysis.multivariate.extreme_region",
    "analysis.storms": "analysis.multivariate.max_stable",
    "analysis.verdict": "analysis.validation.tail_test_result",
    "bayes.average": "bayes.model_average",
    "bayes.conflict": "priors.conflict",
    "bayes.gamma_mixture": "priors.gamma_mixture",
    "bayes.pooled": "bayes.regional.fit",
    "bayes.prior": "priors.prior",
    "data.several": "data.multivariate",
    "expert.pool": "expert.opinion",
}


def install() -> None:
    for former, home in HOMES.items():
        module = sys.modules[f"bayesrare.{former}"] = import_module(f"bayesrare.{home}")
        package, name = former.split(".")
        setattr(import_module(f"bayesrare.{package}"), name, module)
