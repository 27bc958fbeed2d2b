import base64
import csv
import io
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure
from samples import logistic_pairs
from scipy import stats

import bayesrare as br
from bayesrare.diagnostics.predictive import Agreement
from bayesrare.report.plain import sentence

MARKUP = "<script>alert(1)</script> $x^$"
SEA = br.datasets.load("portpirie")


class Reader(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.parts = set(), [], []
        self.feed(path.read_text("utf-8"))
        self.text = " ".join("".join(self.parts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "srcset", "href")]

    def handle_data(self, data):
        self.parts += [data] * (self.lasttag not in ("style", "title"))


@pytest.fixture(scope="module")
def table():
    peaks = br.peaks(br.datasets.load("rain").rename(MARKUP), 30)
    expert = br.Opinion.exceedance(
        120, between=(1e-3, 1e-2), years=1, source="=1+1", rationale="<b>{{ 7 * 7 }}</b>"
    )
    return br.compare(peaks, exceed=120, years=1, prior=expert, methods=["bayes", "mle"], seed=1)


@pytest.fixture(scope="module")
def page(table, tmp_path_factory):
    return Reader(table.report(tmp_path_factory.mktemp("report") / "report.html"))


def test_it_opens_with_the_answer_and_has_every_part(table, page):
    answer = re.search(
        r"exceeds 120 is about 1 in (\d+) a year; between 1 in (\d+) and 1 in ([\d,]+)", page.text
    )
    row = table.records()[1]
    assert [float(n.replace(",", "")) for n in answer.groups()] == pytest.approx(
        [1 / row[k] for k in ("value", "upper", "lower")], rel=0.05
    )
    order = [
        "side by side",
        "Return levels",
        "The expert's opinion",
        "Without the expert, the chance",
        "Does the model fit",
        "threshold been set",
        "Sampling",
        "seed=1",
    ]
    places = [answer.start(), *(page.text.index(words) for words in order)]
    assert places == sorted(places)


def test_tables_are_laid_out_as_tables(page):
    assert {"table", "th", "td"} <= page.tags and "header=" not in page.text


def test_it_needs_no_network_and_markup_stays_text(page):
    assert MARKUP in page.text and "<b>{{ 7 * 7 }}</b>" in page.text
    assert not page.tags & {"script", "b"}
    assert all(address.startswith("data:") for address in page.addresses)
    pictures = [
        ElementTree.fromstring(base64.b64decode(a.partition(",")[2])) for a in page.addresses[1:]
    ]
    assert len(pictures) == 2 * 5
    assert any("<script>" in "".join(picture.itertext()) for picture in pictures)


def test_a_formula_stays_text_in_csv(tmp_path):
    region = br.sites({"=HYPERLINK(1)": -SEA[:30], " @x\r": -SEA[30:]})
    written = br.compare(region, methods="mle").to_csv(tmp_path / "rows.csv")
    rows = list(csv.DictReader(io.StringIO(written)))
    assert [row["question"][:4] for row in rows] == ["'=HY", "' @x"]
    assert float(rows[0]["value"]) < 0 and (tmp_path / "rows.csv").read_text() == written


@pytest.mark.parametrize(
    ("numbers", "per", "expected"),
    [
        (
            (1 / 141.3, 1 / 903, 1 / 40.2),
            " a year",
            "about 1 in 140 a year; between 1 in 40 and 1 in 900 with",
        ),
        ((0.164, 0.0573, 0.414), "", "about 16%; between 5.7% and 41%"),
        ((4.1e-7, 0, 2e-4), "", "about 1 in 2.4 million; between 1 in 5,000 and zero"),
        ((0.99999, 0.9951, 1), "", "is over 99.99%; between 99.5% and over 99.99%"),
        ((0, 0, 1e-3), " a year", "is zero; between 1 in 1,000 and zero"),
        ((108.73, 82.66, 197.2), None, "about 109; between 83 and 200"),
        (
            (1000.1234, 1000.1101, 1000.1399),
            None,
            "about 1,000.123; between 1,000.110 and 1,000.140",
        ),
        ((-58.04, -np.inf, -41.4), None, "about -58; at most -41, with no lower limit"),
        ((np.inf, 41.4, np.inf), None, "has no finite value"),
        ((3e-4, np.nan, np.nan), "", "about 1 in 3,300; this method gives no range"),
        ((np.nan,) * 3, None, "could not be estimated"),
    ],
)
def test_the_digits_of_a_sentence_follow_its_interval(numbers, per, expected):
    value, lower, upper = numbers
    estimate = br.Estimate(
        value=value,
        lower=lower,
        upper=upper,
        ci_prob=0.95,
        method="",
        interval="credible interval",
        question="",
    )
    assert expected in sentence("it", per, estimate)


def test_flags_open_the_report_of_a_fit(tmp_path):
    values = np.append(br.GEV(0, 1, 0).rvs(100, seed=1), np.linspace(9, 9.2, 40))
    text = Reader(br.fit(values, "gumbel", seed=1).report(tmp_path / "r.html", title="Weir")).text
    assert text.index("Weir") < text.index("fits the record poorly") < text.index("side by side")


def test_the_checks_pass_records_from_the_model():
    found = [
        Agreement.of(br.fit(br.GEV(0, 1, 0.1).rvs(50, seed=s), draws=400, seed=s))
        for s in range(20)
    ]
    assert min(min(one.overall, one.extreme) for one in found) > 0.02


RESULTS = {
    "a limit state": (
        lambda: br.compare(br.simulate.problem("rp22"), methods=["form", "mc"], seed=7),
        "reliability index is 2.500",
    ),
    "one method": (
        lambda: br.failure_probability(br.Problem([stats.norm()], lambda x: 3 - x[:, 0]), "form"),
        "about 1 in 740",
    ),
    "a worst case": (
        lambda: br.worst_case(
            br.Problem([stats.uniform()], lambda x: x[:, 0] + 5), "sample", seed=7
        ),
        "is about 5.0",
    ),
    "pairs": (
        lambda: br.compare(
            br.pairs(logistic_pairs(0.6, 300, 1), k=40), exceed=(50, 50), methods="empirical"
        ),
        "exceeds 50 at once",
    ),
    "sites": (
        lambda: br.fit(
            br.sites({"a": SEA[:30], "b": SEA[30:]}),
            prior=br.Opinion.shape(between=(-0.2, 0.1)),
            draws=400,
        ),
        "At b, the 100-year",
    ),
    "families": (
        lambda: br.compare_families(br.datasets.load("weld"), models=["normal", "gamma"], seed=7),
        "Do the distributions fit",
    ),
    "Garrido's rule": (
        lambda: br.regularise(
            br.datasets.load("weld"),
            "normal",
            br.Opinion.exceedance(3.2, (1e-3, 1e-2)),
            rule="garrido",
        ),
        "br.regularise(data, model='normal'",
    ),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_other_results_have_reports(kind, tmp_path):
    make, words = RESULTS[kind]
    assert words in Reader(make().report(tmp_path / "report.html")).text


def test_each_plot_draws_on_the_axes_that_it_is_given(table):
    fit = table.fits["bayes"]
    plots = br.plot
    for plot, subject in [
        (plots.return_levels, fit),
        (plots.quantiles, fit),
        (plots.intervals, table),
        (plots.intervals, fit.return_level([10, 100])),
        (plots.prior_posterior, table),
        (plots.threshold_sensitivity, table),
    ]:
        ax = Figure().subplots()
        assert plot(subject, ax=ax) is ax and ax.lines and ax.get_xlabel()
        ax.figure.draw_without_rendering()


def test_the_curve_of_the_expert_is_the_stated_law():
    law = stats.norm(4.9, 0.15)
    table = br.compare(
        SEA, prior=br.Opinion.return_level(100, distribution=law), methods="bayes", seed=1
    )
    levels, density = br.plot.prior_posterior(table).lines[0].get_data()
    assert density == pytest.approx(law.pdf(levels), abs=0.06)  # it is smoothed


def test_the_quantile_plot_pairs_the_values_with_the_fitted_quantiles():
    fit = br.fit(SEA, method="mle")
    expected, seen = br.plot.quantiles(fit).lines[1].get_data()
    assert list(seen) == sorted(SEA, reverse=True)
    assert expected == pytest.approx(fit.predictive.isf(np.arange(1, 66) / 66))
