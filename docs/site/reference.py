"""The pages of the generated reference: one for each public function or class."""

import inspect
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import bayesrare as br


def _within(module: str, names: str) -> list[str]:
    return [f"bayesrare.{module}{name}" for name in names.split()]


GROUPS = {
    "Records": _within(
        "",
        "read read_table datasets.load maxima peaks sample counts pairs sites causes "
        "extremal_index Maxima Peaks Sample Counts Pairs Sites Causes",
    ),
    "Fitting": _within(
        "",
        "fit compare fit_along combine regularise compare_models compare_families calibrate "
        "tail_test extreme_region max_stable load run_study pymc_prior pymc_opinion from_draws",
    ),
    "Fits and answers": _within(
        "",
        "Fit Posterior ClassicalFit Average Combined JointFit RegionalFit IndexFlood Estimate "
        "Ratio Aggregate Predictive Flag Comparison ModelComparison FamilyComparison Calibration "
        "TailTest ExtremeRegion StormFit classical.joint.EventFit InputError FlagWarning",
    ),
    "Opinions and priors": _within(
        "",
        "Opinion pool Pool feedback Feedback score_experts ExpertScores Prior GammaMixture "
        "priors.conflict.Conflict",
    ),
    "Systems": _within(
        "",
        "Problem failure_probability worst_case CostedEstimate MethodComparison fit_rates "
        "RatePosterior simulate.pdmp.stopping.Stopping",
    ),
    "Simulators": _within(
        "simulate.",
        " ".join(n for n in br.simulate.__all__ if n not in ("LAWS", "PROBLEMS", "PROCESSES")),
    ),
    "Plots": _within("plot.", " ".join(br.plot.__all__)),
    "Distributions": _within("", "GEV GPD Gumbel GamconII"),
}
# Without an underscore, since other modules of the package call them, but of no use to its users.
MACHINERY = {
    *("of", "noting", "require_plain", "beyond_quantile", "after", "with_remedy", "terms"),
    *("scaled_by", "over_models"),
}


def names() -> list[str]:
    return [name for group in GROUPS.values() for name in group]


def resolved(name: str) -> Any:
    module, _, last = name.rpartition(".")
    return getattr(br.datasets if module == "bayesrare.datasets" else import_module(module), last)


def _members(kind: type) -> Iterator[tuple[str, Any]]:
    own = (
        name
        for base in kind.__mro__
        if base.__module__.startswith("bayesrare")
        for name in vars(base)
    )
    for name in dict.fromkeys(own):
        if not name.startswith("_") and name not in MACHINERY:
            yield name, inspect.getattr_static(kind, name)


def methods(kind: type) -> list[str]:
    """Those that only refuse, as a fit to sites does `at`, are left out."""
    found = ((name, getattr(member, "__func__", member)) for name, member in _members(kind))
    return [
        name
        for name, member in found
        if inspect.isfunction(member)
        and "NoReturn" not in str(member.__annotations__.get("return"))
    ]


def _properties(kind: type) -> list[str]:
    """Those that have a description."""
    return [
        name
        for name, member in _members(kind)
        if type(member).__name__ in ("property", "cached_property") and member.__doc__
    ]


def _page(name: str) -> str:
    found, title = resolved(name), name.removeprefix("bayesrare.")
    if title.count(".") > 1 or title.startswith(("classical", "priors")):
        title = title.rpartition(".")[2]
    head = f"{title}\n{'=' * len(title)}\n\n"
    if not inspect.isclass(found):
        return f"{head}.. autofunction:: {name.replace('.datasets', '.data.datasets')}\n"
    # A result is not made by calling its class, so its signature is left out.
    signature = "" if "Parameters\n" in inspect.getdoc(found) else "()"
    members = ", ".join(sorted(_properties(found)) + sorted(methods(found)))
    listed = f"   :members: {members}\n   :inherited-members:\n" if members else ""
    return f"{head}.. autoclass:: {name}{signature}\n{listed}"


def write(folder: Path) -> list[str]:
    """Return the names of the pages that list the groups."""
    folder.mkdir()
    pages = []
    for title, group in GROUPS.items():
        rows = []
        for name in group:
            (folder / f"{_file(name)}.rst").write_text(_page(name), "utf-8")
            summary = " ".join(inspect.getdoc(resolved(name)).split("\n\n")[0].split())
            rows.append(f"   * - :doc:`{_file(name)}`\n     - {summary}\n")
        pages.append(title.lower().replace(" ", "-"))
        (folder / f"{pages[-1]}.rst").write_text(
            f"{title}\n{'=' * len(title)}\n\n.. list-table::\n\n{''.join(rows)}\n"
            ".. toctree::\n   :hidden:\n\n" + "".join(f"   {_file(name)}\n" for name in group),
            "utf-8",
        )
    return [f"{folder.name}/{page}" for page in pages]


def _file(name: str) -> str:
    """Some file systems take `peaks` and `Peaks` for one name."""
    return f"{name}-class" if inspect.isclass(resolved(name)) else name
