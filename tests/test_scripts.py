"""The examples, the models and the code in the manual all run."""

import re
import runpy
from pathlib import Path

import manual
import numpy as np
import pymc as pm
import pytensor
import pytest
import xarray as xr
from pytensor.compile import Mode

import bayesrare as br
from bayesrare.bayes.backend import opinion
from bayesrare.cli.app import main

ROOT = Path(__file__).parents[1]
PYMC_MODELS = sorted(ROOT.glob("models/*.py"))
FILES = sorted([*ROOT.glob("examples/*.*"), *ROOT.glob("models/*.toml")])
PAGES = [
    p
    for p in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if "```python" in p.read_text("utf-8")
]


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
@pytest.mark.slow
def test_a_script_or_a_study_runs_and_prints_an_answer(path, capsys):
    if path.suffix == ".toml":
        words = path.read_text("utf-8").replace("paths = 10_000", "paths = 2_000")
        Path(path.name).write_text(words, "utf-8")
        assert main(["run", path.name]) == 0
    else:
        runpy.run_path(str(path))
    printed = capsys.readouterr().out
    assert re.search(r"\d to \d", printed) and "may not have converged" not in printed


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("path", PYMC_MODELS, ids=lambda path: path.name)
def test_a_pymc_model_runs_with_prior_draws_for_a_trace(path, monkeypatch, capsys):
    """Sampling takes minutes, and is in benchmarks/own_models.py."""

    def forward():
        assert np.isfinite(list(pm.modelcontext(None).point_logps().values())).all()
        return {"posterior": pm.sample_prior_predictive(200, random_seed=1)["prior"]}

    monkeypatch.setattr(pm, "sample", lambda *_, **__: xr.DataTree.from_dict(forward()))
    monkeypatch.setattr(opinion, "BATCH", 1000)
    monkeypatch.setattr(opinion, "WANTED_NEAR", 500)
    with pytensor.config.change_flags(mode=Mode(linker="py", optimizer="merge")):
        runpy.run_path(str(path))
    assert re.search(r"\d to \S*\d", capsys.readouterr().out)


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_the_code_on_a_page_runs_and_prints_what_the_page_shows(page):
    names, text = {}, page.read_text("utf-8")
    for code, shown in manual.BLOCK.findall(text):
        printed = manual.output_of(code, names)
        assert not shown or not manual.differences(printed, shown), code
    assert "br" in names


def test_each_number_that_the_tutorial_reads_aloud_is_in_the_output_before_it():
    read = 0
    for step in (ROOT / "docs/tutorial.md").read_text("utf-8").split("\n## "):
        shown = manual.numbers_in(" ".join(output for _, output in manual.BLOCK.findall(step)))
        bold = manual.numbers_in(" ".join(re.findall(r"\*\*(.*?)\*\*", step)))
        assert set(bold) <= set(shown), step
        read += len(bold)
    assert read > 20


def test_the_readme_lists_every_page():
    listed = set(
        re.findall(r"^\| \[.*?\]\(docs/(.*?)\)", (ROOT / "README.md").read_text("utf-8"), re.M)
    )
    assert listed == {page.name for page in ROOT.glob("docs/*.md")}


def test_the_reference_lists_every_public_name():
    pages = "".join(
        (ROOT / "docs" / name).read_text("utf-8") for name in ("reference.md", "reporting.md")
    )
    assert not {*br.__all__, *br.plot.__all__} - set(re.findall(r"`(\w+)", pages))


@pytest.mark.parametrize(
    "page", sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]), ids=lambda path: path.name
)
def test_the_links_of_a_page_lead_somewhere(page):
    for file, heading in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / (file or page.name)
        assert target.exists(), file
        if heading:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert heading in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]


def test_the_study_in_the_manual_runs():
    flow = 10 * br.datasets.load("rain").rename("flow")
    flow.to_csv("flow.csv")
    br.Opinion.return_level(100, between=(800, 1500)).save("hydrologist.toml")
    Path("study.toml").write_text(
        re.search(r"```toml\n(.*?)```", (ROOT / "docs/studies.md").read_text("utf-8"), re.S)[1],
        "utf-8",
    )
    assert "bayes+expert" in br.run_study("study.toml").fits
