"""`bayesrare demo`."""

from bayesrare import text
from bayesrare.analysis.compare import compare
from bayesrare.cli.output import JsonOption, PlotOption, show
from bayesrare.data import datasets
from bayesrare.data.extremes import peaks
from bayesrare.expert.opinion import Opinion


def demo(as_json: JsonOption = False, plot: PlotOption = None) -> None:
    """Compare Bayesian and classical answers on the bundled rainfall record."""
    expert = Opinion.exceedance(120, between=(1e-3, 1e-2), years=1)
    comparison = compare(
        peaks(datasets.load("rain"), threshold=30),
        exceed=120,
        years=50,
        return_period=100,
        prior=expert,
        methods=("bayes", "mle", "pwm"),
        seed=1,
    )
    show(comparison, as_json, plot)
    if not as_json:
        print()
        print(text.note("Data:", "daily rainfall in south-west England (Coles and Tawn 1996)."))
        print(text.note("Expert (illustrative):", f"{expert}."))
        key = (
            "mle is maximum likelihood and pwm weighted moments. A Bayesian estimate is the "
            "posterior median; the predictive probability is the posterior mean."
        )
        print(text.note("Key:", key))
