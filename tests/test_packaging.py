import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def python(*arguments, **options):
    done = subprocess.run(
        [sys.executable, *map(str, arguments)], capture_output=True, text=True, **options
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("route", ["wheel", pytest.param("git", marks=pytest.mark.slow)])
def test_it_installs_and_runs_outside_the_checkout(route, tmp_path):
    source, target = tmp_path / "source", tmp_path / "installed"
    shutil.copytree(ROOT / "bayesrare", source / "bayesrare")
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, source)
    if route == "wheel":
        python("-m", "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, source)
        (package,) = tmp_path.glob("*.whl")
    else:
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
        for command in (["init"], ["add", "."], [*identity, "commit", "-m", "Copy"]):
            subprocess.run(["git", *command], cwd=source, check=True, capture_output=True)
        package = f"git+{source.as_uri()}"
    python("-m", "pip", "install", "--no-deps", "--target", target, package)
    outside = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(target)}}
    assert str(target) in python("-c", "import bayesrare; print(bayesrare.__file__)", **outside)
    assert (
        len(json.loads(python(target / "bin/bayesrare", "demo", "--json", **outside))["rows"]) == 8
    )


def test_a_comparison_loads_no_heavy_library():
    script = (
        "import sys, bayesrare as br; br.compare(br.datasets.load('portpirie'), exceed=4.5);"
        "br.simulate.law('normal'); print(*sys.modules)"
    )
    heavy = {"pymc", "pytensor", "arviz", "numba", "matplotlib", "sklearn"}
    assert not heavy & set(python("-c", script).split())


def test_the_import_and_the_help_load_no_numerical_library():
    script = "import sys; from bayesrare.cli.app import main; main(['--help']); print(*sys.modules)"
    assert not {"numpy", "scipy", "pandas"} & set(python("-c", script).split())
