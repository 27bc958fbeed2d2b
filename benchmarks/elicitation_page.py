"""How soon the page's band follows a keystroke, in Chromium, with one to three statements."""

import re
import shutil
import subprocess
import sys
import tempfile
import time

import numpy as np
from playwright.sync_api import sync_playwright

from bayesrare.text import table

STATEMENTS = [(10, 55, 85, 68), (100, 85, 160, 110), (1000, 120, 300, 170)]
LABELS = "once in how many years", "lowest that", "the highest", "best guess"
CHANGES = 20
REDRAWN = "before => document.querySelector('polygon')?.getAttribute('points') !== before"

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        command = [sys.executable, "-m", "bayesrare", "elicit", "--browser"]
        server = subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True)
        address = re.findall(r"http://\S+", "".join(server.stdout.readline() for _ in range(3)))[0]
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        page = driver.chromium.launch(
            executable_path=shutil.which("chromium"), args=quiet
        ).new_page()
        page.goto(address)
        page.get_by_label("measured").fill("rain")
        page.get_by_label("once a year").fill("40")
        page.get_by_text("Continue").click()
        page.get_by_label("name").fill("An illustrative expert")
        page.get_by_text("Begin").click()
        rows = []
        for count, numbers in enumerate(STATEMENTS, 1):
            if count > 1:
                page.get_by_text("Add a statement").click()
            page.get_by_label("how large").nth(count - 1).check()
            for label, number in zip(LABELS, numbers, strict=True):
                page.get_by_text("All answers kept").wait_for()
                page.get_by_label(label).last.fill(str(number))
            seconds = []
            for change in range(1, CHANGES + 1):
                page.get_by_text("All answers kept").wait_for()
                before, start = page.locator("polygon").get_attribute("points"), time.perf_counter()
                page.get_by_label(LABELS[-1]).last.fill(f"{numbers[-1] + change / 4}")
                while not page.evaluate(REDRAWN, before):
                    time.sleep(0.01)
                seconds.append(time.perf_counter() - start)
            rows.append([str(count), f"{np.median(seconds):.2f}", f"{max(seconds):.2f}"])
        server.kill()
    print(table(["statements", "median seconds", "longest"], rows))
