"""The modules from which the first release gave its result classes. They still import."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, cast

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


class _Finder:
    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        package, _dot, former = name.partition(".")
        return (
            ModuleSpec(name, cast(Any, self))
            if package == "bayesrare" and former in HOMES
            else None
        )

    def create_module(self, spec: ModuleSpec) -> None:
        """Python makes a blank one, which is then replaced."""

    def exec_module(self, module: ModuleType) -> None:
        home = HOMES[module.__name__.removeprefix("bayesrare.")]
        sys.modules[module.__name__] = import_module(f"bayesrare.{home}")


def install() -> None:
    sys.meta_path.append(_Finder())
