"""Every public function and method says what it takes and gives, with an example that runs."""

import doctest
import importlib
import inspect
import re
from pathlib import Path

import manual
import pytest
import reference

import bayesrare as br

ROOT = Path(br.__file__).parent
WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts)
    for path in sorted(ROOT.rglob("*.py"))
    if ">>> " in path.read_text("utf-8")
]


def routines():
    for name in reference.names():
        found = reference.resolved(name)
        if inspect.isfunction(found):
            yield name, found
        elif inspect.isclass(found):
            yield from ((f"{name}.{one}", getattr(found, one)) for one in reference.methods(found))


def faults_of(routine):
    sections = dict(
        re.findall(r"^(\w+)\n-+\n(.*?)(?=^\w+\n---|\Z)", inspect.getdoc(routine) or "", re.M | re.S)
    )
    described = re.findall(
        r"\w+", " ".join(re.findall(r"^\S.*", sections.get("Parameters", ""), re.M))
    )
    signature = inspect.signature(routine)
    yield from (name for name in signature.parameters if name not in ("self", *described))
    if signature.return_annotation is not None and "Returns" not in sections:
        yield "Returns"
    if ">>> " not in sections.get("Examples", ""):
        yield "Examples"


def test_no_parameter_result_or_example_is_missing():
    found = dict(routines())
    assert {"bayesrare.fit", "bayesrare.Posterior.return_level"} <= found.keys()
    assert not {name: faults for name, one in found.items() if (faults := list(faults_of(one)))}


def test_the_reference_has_every_public_name():
    for module in (br, br.plot, br.simulate):
        public = {f"{module.__name__}.{name}" for name in module.__all__}
        assert public - set(reference.names()) <= {
            "bayesrare.plot",
            "bayesrare.simulate",
            "bayesrare.datasets",
        } | {
            name for name in public if name.rpartition(".")[2] in ("LAWS", "PROBLEMS", "PROCESSES")
        }


class Checker(doctest.OutputChecker):
    def check_output(self, want, got, optionflags):
        return not manual.differences(got, want)


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_print_what_they_show(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(Checker())
    for example in doctest.DocTestFinder().find(importlib.import_module(module)):
        runner.run(example)
    assert runner.tries and not runner.failures


@pytest.mark.parametrize(
    ("printed", "differs"),
    [
        ("level 109 (82.7 to 197) in 1987, p 0.02", False),
        ("level 110 (83.1 to 203) in 1987, p 0.03", False),
        ("level 119 (82.7 to 197) in 1987, p 0.02", True),
        ("level 109 (-82.7 to 197) in 1987, p 0.02", True),
        ("level 109 (82.7 to 197) in 1988, p 0.02", True),
        ("level 109 (82.7 to 197) in 1987, p 2e-03", True),
        ("level 109 (82.7 to inf) in 1987, p 0.02", True),
    ],
)
def test_a_wrong_number_in_the_manual_would_be_seen(printed, differs):
    assert bool(manual.differences(printed, "level 109 (82.7 to 197) in 1987, p 0.02")) == differs
