"""`bayesrare demo`."""

from bayesrare.analysis.comparing.methods import compare
from bayesrare.analysis.extract.peaks import peaks
from bayesrare.cli.output import AsJson, Csv, Plot, Report, show
from bayesrare.data import datasets
from bayesrare.expert.opinion import Opinion


def demo(
    as_json: AsJson = False, plot: Plot = None, report: Report = None, csv: Csv = None
) -> None:
    """Compare the methods on a bundled rainfall record, with an illustrative expert."""
    comparison = compare(
        peaks(datasets.load("rain"), threshold=30),
        exceed=120,
        years=50,
        return_period=100,
        prior=Opinion.exceedance(120, between=(1e-3, 1e-2), years=1),
        methods=("bayes", "mle", "pwm"),
        draws=40_000,
        seed=1,
    )
    if not as_json:
        print("Daily rainfall in south-west England. The expert's opinion is illustrative.")
    show(comparison, as_json, plot, report, csv)
