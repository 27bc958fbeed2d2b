import numpy as np
import pytest
from matplotlib.figure import Figure
from samples import grid
from scipy import stats

import bayesrare as br
from bayesrare.analysis.comparing.methods import compare


@pytest.mark.parametrize(("tail", "sign"), [("upper", 1), ("lower", -1)])
@pytest.mark.parametrize("per_year", [None, 50])
def test_points_and_curves_follow_the_true_law(tail, sign, per_year):
    data = br.peaks(sign * grid(stats.expon(), 5000), k=500, per_year=per_year, tail=tail)
    options = {"exceed": sign * 9, "methods": ["bayes", "mle"], "seed": 1}
    ax = compare(data, **options).plot(Figure().subplots())
    lines = {line.get_label(): line.get_data() for line in ax.lines}
    for label in ("data", "bayes", "mle"):
        periods, levels = lines[label]
        truth = np.log(periods * (per_year or 1))
        assert sign * levels[truth < 7] == pytest.approx(truth[truth < 7], abs=0.13)
    assert ("years" if per_year else "observations") in ax.get_xlabel()
    assert sum("95%" in label for label in ax.get_legend_handles_labels()[1]) == 2


def test_maxima_sit_at_weibull_positions_and_a_name_is_not_typeset():
    figure = Figure()
    levels = br.datasets.load("portpirie").rename(r"$\oops$")
    ax = compare(levels, return_period=1e4, methods="pwm").plot(figure.subplots())
    figure.draw_without_rendering()
    assert tuple(ax.lines[0].get_xydata()[0]) == (66, 4.69)
    assert ax.get_xlim()[1] == pytest.approx(1e4)
