"""A program written against a release keeps working, and an editor can follow it."""

import inspect
import json
import re
from pathlib import Path
from typing import Any

import pytest
from mypy import api
from released import surface

import bayesrare as br

ROOT = Path(__file__).parents[1]
RELEASED = json.loads(Path(__file__).with_name("released_2945f36.json").read_text())


def still_takes(old, new):
    """Whether every call that suited the old arguments means the same to the new ones."""

    def parts(words):
        starred = (i for i, word in enumerate(words) if word == "*" or word.startswith("**"))
        at = next(starred, len(words))
        return words[:at], set(words[at:]) - {"*"}

    # An argument that had to be given may gain a default.
    new = [name if (name := word.partition("=")[0]) in old else word for word in new]
    (old_leading, old_keywords), (leading, keywords) = parts(old), parts(new)
    added = {*leading, *keywords} - {*old}
    return (
        leading[: len(old_leading)] == old_leading
        and old_keywords <= {*leading, *keywords}
        and all("=" in word or word.startswith("*") for word in added)
    )


def test_every_released_name_argument_default_and_flag_stands():
    today = surface()
    assert [name for name in RELEASED if name not in today] == []
    changed = {
        name: today[name] for name, old in RELEASED.items() if not still_takes(old, today[name])
    }
    assert changed == {}


@pytest.mark.parametrize(
    "new", [["b", "a", "*", "c=1"], ["a", "b", "*", "c=2"], ["a", "b", "*", "c=1", "d"], ["a", "b"]]
)
def test_a_break_would_be_seen(new):
    assert still_takes(["a", "b", "*", "c=1"], ["a", "b", "e=0", "*", "c=1", "d=0"])
    assert still_takes(["a", "*", "b"], ["a=0", "*", "b=1"])
    assert not still_takes(["a=0"], ["a"])
    assert not still_takes(["a", "b", "*", "c=1"], new)


def public_functions():
    for module in (br, br.simulate, br.plot):
        for value in (getattr(module, name) for name in module.__all__):
            names = [n for n in dir(value) if n[0] != "_"] if inspect.isclass(value) else []
            for member in [value, *(inspect.getattr_static(value, name) for name in names)]:
                inner = (getattr(member, key, None) for key in ("fget", "func", "__func__"))
                function = next(filter(None, inner), member)
                if inspect.isfunction(function) and function.__module__.startswith("bayesrare"):
                    yield function


def test_no_public_function_returns_any():
    returns = {f.__qualname__: f.__annotations__.get("return", Any) for f in public_functions()}
    assert len(returns) > 100
    assert [name for name, kind in returns.items() if kind is Any] == []


SCRIPT = """\
import bayesrare as br

peaks = br.peaks([1.0, 5.0, 7.0], threshold=2)
region = br.sites({})
br.fit(peaks).predictive.sf(3.0)
br.fit(peaks).return_level(100).flags[0].code
br.fit(peaks, method="mle").log_likelihood
br.fit(peaks, "average").weights
br.fit(peaks, thresholds="auto").weights
br.fit(region)["a"].return_level(100)
br.fit(br.pairs({})).both((1, 2))
br.compare(peaks).fits
br.compare(br.simulate.problem("rp22")).estimates
br.simulate.process("P7").maxima(100)
br.fit(peaks).retrun_level(100)  # wrong
br.fit(peaks, method="mle").predictive  # wrong
br.fit(peaks).return_level(100).uper  # wrong
br.simulate.process("P7").maxmia(100)  # wrong
br.simulate.proces("P7")  # wrong
"""


@pytest.mark.slow
def test_a_type_checker_finds_the_mistakes_in_a_users_script(tmp_path, monkeypatch):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    monkeypatch.chdir(ROOT)  # for the project's settings, and its cache
    printed = api.run(["--follow-imports=silent", str(script)])[0]
    found = {int(line) for line in re.findall(r"script.py:(\d+): error", printed)}
    wrong = {at for at, line in enumerate(SCRIPT.splitlines(), 1) if line.endswith("# wrong")}
    assert found == wrong, printed
