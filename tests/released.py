"""The public surface of the package, as plain data. Run it on a release to print that release's."""

import importlib
import inspect
import json
from dataclasses import fields, is_dataclass

import typer

MODULES = ("bayesrare", "bayesrare.plot", "bayesrare.simulate", "bayesrare.distributions.pymc")
OTHER_NAMES = {"bayesrare.data.datasets": "load", "bayesrare.errors": "InputError FlagWarning"}
# The classes that public calls return, by the modules from which they were first released.
RETURNED = {
    "analysis.calibration": "Calibration",
    "analysis.comparison": "Comparison",
    "analysis.family_table": "FamilyComparison",
    "analysis.feedback": "Feedback",
    "analysis.fit_rates": "FailurePosterior RatePosterior",
    "analysis.method_table": "MethodComparison",
    "analysis.model_table": "ModelComparison",
    "analysis.own_models": "OwnPosterior",
    "analysis.region": "ExtremeRegion",
    "analysis.storms": "StormFit",
    "analysis.verdict": "TailTest",
    "bayes.average": "Average",
    "bayes.conflict": "Conflict",
    "bayes.gamma_mixture": "GammaMixture Hierarchy",
    "bayes.joint": "JointBefore JointPosterior",
    "bayes.pooled": "PooledPosterior",
    "bayes.posterior": "Posterior SampledFit",
    "bayes.prior": "Prior",
    "bayes.threshold_average": "ThresholdAverage",
    "classical.empirical": "EmpiricalFit",
    "classical.joint": "DeHaanSinha JointCounts JointLikelihoodFit",
    "classical.parametric": "ClassicalFit",
    "classical.shao": "ShaoFit",
    "data.conditions": "Conditions",
    "data.counts": "Counts",
    "data.extremes": "Maxima Peaks Sample",
    "data.several": "Pairs Sites",
    "expert.pool": "Pool",
    "expert.statement": "Statement",
    "reliability.calls": "LimitStateError",
    "reliability.result": "CostedEstimate",
    "results.predictive": "MixedPredictive Predictive",
    "results.regional": "RegionalFit",
    "simulate.pdmp.answers": "Failures",
    "simulate.pdmp.stopping": "Rule Stopping",
    "simulate.problems": "Benchmark",
    "simulate.processes.process": "PathMaxima",
    "simulate.processes.rice": "FirstOrder RiceSeries",
}


def arguments(function):
    """Each as it would be written, in order, with "*" before those that need their keyword."""
    words = []
    for one in inspect.signature(function).parameters.values():
        if one.name.startswith("_") or one.name in ("self", "cls"):
            continue
        if one.kind is one.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        words.append(str(one.replace(annotation=one.empty)).split(" at 0x")[0])
    return words


def attributes(kind, constructed):
    found = {name: [] for name in (f.name for f in fields(kind))} if is_dataclass(kind) else {}
    for base in reversed(kind.__mro__):
        for name in vars(base) if base.__module__.startswith("bayesrare") else ():
            member = getattr(kind, name, None)
            found[name] = (
                arguments(member) if inspect.isroutine(member) and callable(member) else []
            )
    found = {name: own for name, own in found.items() if not name.startswith("_")}
    if constructed and getattr(kind.__init__, "__module__", "").startswith("bayesrare"):
        found[""] = arguments(kind)
    return found


def surface():
    names = {module: importlib.import_module(module).__all__ for module in MODULES}
    names |= {module: own.split() for module, own in OTHER_NAMES.items()}
    returned = {f"bayesrare.{module}": own.split() for module, own in RETURNED.items()}
    found = {}
    for table in (names, returned):
        for module, own in table.items():
            for name in own:
                value, place = getattr(importlib.import_module(module), name), f"{module}.{name}"
                found[place] = arguments(value) if inspect.isfunction(value) else []
                if inspect.isclass(value):
                    for key, words in attributes(value, constructed=table is names).items():
                        found[f"{place}.{key}".rstrip(".")] = words
    app = typer.main.get_command(importlib.import_module("bayesrare.cli.app").app)
    for name, command in {"": app, **app.commands}.items():
        for one in command.params:
            for flag in (*one.opts, *one.secondary_opts):
                found[f"command {name} {flag}"] = [str(one.default)]
    return found


if __name__ == "__main__":
    rows = (f"{json.dumps(name)}: {json.dumps(words)}" for name, words in sorted(surface().items()))
    print("{\n" + ",\n".join(rows) + "\n}")
