"""The page in a real browser. BAYESRARE_SCREENS names a folder for a picture of each screen."""

import json
import os
import shutil
from pathlib import Path

import pytest

import bayesrare as br
from bayesrare.cli.app import main

MARKUP = "<img src=x onerror=alert(1)> & B"
QUESTIONS = {"Wettest day at the next gauge (mm)?": 96, "Wet days in a year?": 190}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture
def page():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("there is no chromium on the PATH")
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=QUIET)
        tablet = browser.new_page(viewport={"width": 820, "height": 1100})
        tablet.set_default_timeout(60_000)
        yield tablet
        browser.close()


def settle(page):
    page.get_by_text("All answers kept").wait_for()


def press(page, name):
    """By keyboard, as everything is here."""
    page.get_by_role("button", name=name).press("Enter")
    settle(page)


def fill(page, *answers):
    for label, words in answers:
        page.get_by_label(label).last.fill(words)
    settle(page)


def look(page, name):
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    if folder := os.environ.get("BAYESRARE_SCREENS"):
        page.screenshot(path=Path(folder) / f"{name}.png", full_page=True)
    return page.inner_text("body")


def begin(page, name, answers):
    fill(page, ("expert's name", name))
    press(page, "Begin")
    page.get_by_label("Lowest").first.focus()
    for words in answers.split():
        page.keyboard.type(words)
        page.keyboard.press("Tab")
    settle(page)
    look(page, "calibration")
    press(page, "Continue")


def test_two_experts_go_from_an_empty_page_to_a_file_that_fit_reads(page, start, tmp_path, capsys):
    br.datasets.load("rain").to_csv(tmp_path / "rain.csv")
    rows = "".join(f"{question},{truth}\n" for question, truth in QUESTIONS.items())
    (tmp_path / "seeds.csv").write_text(f"question,truth\n{rows}")
    options = ["--data", "rain.csv", "--threshold", "30", "--calibration", "seeds.csv"]
    server, dialogs, faults, hosts = start(tmp_path, *options), [], [], set()
    page.on("dialog", lambda dialog: (dialogs.append(dialog.type), dialog.accept()))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: hosts.add(request.url.split("/")[2].split(":")[0]))
    page.goto(server.address)
    fill(page, ("What is measured", "daily rain (mm)"), ("once a year", "40"))
    look(page, "basics")
    press(page, "Continue")

    begin(page, "Forecaster", "70 130 90 150 220 180")
    fill(page, ("Which level", "120"), ("most often", "100"), ("most seldom", "50"))
    described = page.get_by_label("most seldom").get_attribute("aria-describedby")
    assert "must be above 100" in page.inner_text(f"#{described}")
    look(page, "error")
    fill(page, ("most seldom", "1000"), ("best guess", "300"), ("based on", "Nearby storms."))
    assert "The 100-year level is about" in look(page, "ranges")
    band = page.locator("polygon").get_attribute("points")
    fill(page, ("best guess", "150"))
    assert page.locator("polygon").get_attribute("points") != band
    press(page, "This is what I believe")
    assert "120" not in look(page, "roster")

    begin(page, MARKUP, "80 85 82 185 200 192")
    assert "Nearby storms" not in page.content()
    page.get_by_label("how large the event").press("Space")
    page.get_by_label("placing chips").press("Space")
    fill(page, ("lowest that", "80"), ("And the highest", "180"))
    for at, count in enumerate([1, 3, 6, 5, 3, 2]):
        for _ in range(count):
            page.get_by_role("button", name="Add a chip").nth(at).press("Enter")
    settle(page)
    server.stop()
    page.goto(start(tmp_path, *options).address)
    fill(page, ("based on", "A regional study."))
    assert look(page, "chips").count("●") == 20
    press(page, "This is what I believe")

    press(page, "Show the opinions together")
    shown = look(page, "together")
    assert MARKUP in shown and "the pool" in shown and "152 peaks" not in shown
    press(page, "Let Forecaster revise")
    fill(page, ("best guess", "400"))
    page.reload()
    press(page, "This is what I believe")
    assert not (tmp_path / "panel.toml").exists()
    press(page, "Save the opinion")
    shown = look(page, "saved")
    assert "152 peaks" in shown and "both, guarded" in shown and "revise" not in shown.split()
    downloads = []
    for name in ("opinion file", "report"):
        with page.expect_download() as download:
            page.get_by_role("link", name=name).press("Enter")
        downloads.append(Path(download.value.path()).read_text("utf-8"))
    assert downloads[0] == (tmp_path / "panel.toml").read_text("utf-8")
    assert "Guarded, the 100-year level" in downloads[1] and MARKUP not in downloads[1]
    assert (dialogs, faults, hosts) == (["confirm"], [], {"127.0.0.1"})

    first, second = br.Opinion.load(tmp_path / "panel.toml").opinions
    assert first.statements[0].belief.values[1] == pytest.approx(1 / 400, rel=0.01)
    assert second.source == MARKUP
    assert second.statements[0].belief.values == pytest.approx((90, 110, 135))
    assert second.statements[0].discount > first.statements[0].discount > 0
    written = {"rain.csv", "seeds.csv", "panel.toml", "panel.toml.answers"}
    assert {path.name for path in tmp_path.iterdir()} == written
    fit = ["fit", str(tmp_path / "rain.csv"), "--threshold", "30", "--method", "bayes", "--json"]
    assert main([*fit, "--opinion", str(tmp_path / "panel.toml")]) == 0
    experts = json.loads(capsys.readouterr().out)["experts"]
    assert [expert["expert"] for expert in experts] == ["no expert", "Forecaster", MARKUP]
