import numpy as np

import bayesrare as br
from bayesrare.analysis.comparing.methods import compare


def test_the_table_fits_a_terminal_and_states_each_flag_once():
    rain = br.datasets.load("rain")
    rain.iloc[0] = np.nan
    table = compare(br.peaks(rain, 30), exceed=[120, 5000], return_period=1e7, seed=1)
    assert max(map(len, repr(table).splitlines())) <= 100
    words = " ".join(repr(table).split())
    flags = {flag for row in table.records() for flag in row["flags"]}
    assert len(flags) > 2
    assert all(words.count(flag) == 1 for flag in flags)
    assert "predictive mean" in words


def test_a_name_stays_text():
    levels = br.datasets.load("portpirie").rename("<b>\x1b[2J")
    table = compare(levels, methods="pwm")
    assert "\x1b" not in repr(table)
    assert "&lt;b&gt;" in table._repr_html_() and "<b>" not in table._repr_html_()
