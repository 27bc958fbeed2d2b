import json

import pytest

import bayesrare as br
from bayesrare.cli.app import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    br.datasets.load("rain").to_csv("rain.csv")
    br.datasets.load("nidd").to_csv("nidd.csv", index=False)

    def run(line):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        return stop.value.code, *capsys.readouterr()

    return run


def test_the_demo_has_two_questions_by_four_methods(run):
    status, output, errors = run("demo --json")
    rows = json.loads(output)["rows"]
    assert (status, errors) == (0, "")
    assert [row["method"] for row in rows] == ["bayes", "bayes+expert", "mle", "pwm"] * 2
    assert all(row["lower"] < row["value"] < row["upper"] and not row["flags"] for row in rows)
    assert "illustrative" in run("demo")[1]


def test_fit_prints_json_and_saves_a_plot(run, tmp_path):
    line = "fit rain.csv --column rain_mm --model gpd --threshold 30 --return-period 100"
    result = json.loads(run(f"{line} --json --plot levels.png")[1])
    assert result["n"] == 17531
    assert result["rows"][1]["value"] == pytest.approx(106.33, abs=0.05)
    assert (tmp_path / "levels.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("fit absent.csv", "Cannot read"),
        ("fit rain.csv --column snow", "no single column 'snow'"),
        ("fit rain.csv --threshold 500", "Too few exceedances"),
        ("fit rain.csv --threshold high", "--threshold"),
        ("fit rain.csv --model gev --threshold 30", "does not apply"),
        ("fit rain.csv --method hill", "not to maxima"),
        ("fit nidd.csv --threshold 65", "--observed-years"),
        ("fot", "fot"),
    ],
)
def test_an_error_is_one_line_and_a_failing_status(run, line, cause):
    status, output, errors = run(line)
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert cause in errors
