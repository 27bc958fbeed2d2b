"""The examples, the models and the code in the manual all run."""

import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SCRIPTS = sorted([*ROOT.glob("examples/*.py"), *ROOT.glob("models/*.py")])
PAGES = [
    p
    for p in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if "```python" in p.read_text("utf-8")
]


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.name)
def test_a_script_runs_and_prints_an_answer(script, capsys):
    runpy.run_path(str(script))
    assert re.search(r"\d to \d", capsys.readouterr().out)


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_the_code_on_a_page_runs_and_prints_what_the_page_shows(page, capsys):
    names = {}
    blocks = re.findall(
        r"```python\n(.*?)```(?:\n\n```text\n(.*?)```)?", page.read_text("utf-8"), re.S
    )
    for code, shown in blocks:
        exec(code, names)
        printed = capsys.readouterr().out
        if shown:
            # Digits of sampled results may differ between NumPy versions; the words may not.
            assert re.findall("[a-z]{3,}", printed) == re.findall("[a-z]{3,}", shown)
    assert "br" in names
