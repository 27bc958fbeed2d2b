"""Maximum likelihood on real records, against fits by R's evd and root-found profile limits."""

import pandas as pd
import pytest

import bayesrare as br

# file, column, and for peaks the threshold and observations a year
RECORDS = {
    "portpirie": ("portpirie.csv", "sea_level_m"),
    "fremantle": ("fremantle.csv", "sea_level_m"),
    "oxford": ("oxford.csv", "tmax_f"),
    "venice": ("venice.csv", "r1"),
    "wabash": ("usgs_03335500_peaks.rdb", "peak_va"),
    "rain": ("rain.csv", "rain_mm", 30, 365),
    "evdbayes": ("rainfall_evdbayes.csv", "rain_mm", 40, 364.2),
    "danish": ("danish.csv", "loss_mdkk", 10, 197),
    "gom": ("gom.csv", "hs_m", 3.6545, 3),
    "nidd65": ("nidd.csv", "flow_m3s", 65, 4.4),
    "nidd100": ("nidd.csv", "flow_m3s", 100, 4.4),
}
# loc and scale with standard errors; shape with its error and profile limits; -log-likelihood
FITS = {
    "portpirie": ((3.8747, 0.02793), (0.19804, 0.02025), (-0.0501, 0.0983, -0.218, 0.170), -4.3391),
    "fremantle": ((1.4823, 0.01673), (0.14127, 0.0115), (-0.2174, 0.0638, -0.334, -0.08), -43.5666),
    "oxford": ((83.839, 0.5231), (4.2601, 0.3659), (-0.2873, 0.0683, -0.415, -0.139), 228.8965),
    "venice": ((111.10, 2.628), (17.176, 1.804), (-0.0767, 0.0735, -0.197, 0.098), 222.7145),
    "wabash": ((42846, 1760), (17401, 1232), (-0.0005, 0.0456, -0.074, 0.106), 1313.8003),
    "rain": (None, (7.4403, 0.9585), (0.1845, 0.1012, 0.014, 0.415), 485.0937),
    "evdbayes": (None, (7.8870, 1.251), (0.1530, 0.1175, -0.028, 0.444), 276.7639),
    "danish": (None, (6.9755, 1.113), (0.4970, 0.1363, 0.275, 0.819), 374.8930),
    "gom": (None, (1.7511, 0.2454), (0.1012, 0.1032, -0.068, 0.345), 182.7552),
    "nidd65": (None, (26.255, 3.173), (0.2020, 0.0915, 0.045, 0.409), 688.3583),
    "nidd100": (None, (50.620, 13.51), (0.0033, 0.2135, -0.339, 0.549), 192.1794),
}
# the 10- and 100-year levels: value, standard error, profile limits
LEVELS = {
    "portpirie": ((4.2962, 0.0550, 4.205, 4.445), (4.6884, 0.159, 4.490, 5.261)),
    "fremantle": ((1.7338, 0.0224, 1.693, 1.786), (1.8931, 0.0423, 1.834, 2.022)),
    "oxford": ((90.899, 0.594, 89.80, 92.28), (94.712, 1.00, 93.34, 97.92)),
    "venice": ((146.60, 4.84, 138.4, 159.1), (177.67, 11.0, 163.0, 215.8)),
    "wabash": ((81984, 3840, 75269, 90899), (122805, 9570, 108509, 149880)),
    "rain": ((65.952, 5.12, 58.50, 81.30), (106.33, 20.8, 80.86, 185.0)),
    "evdbayes": ((67.180, 3.90, 61.19, 78.88), (100.43, 16.1, 81.45, 169.9)),
    "danish": ((133.76, 44.9, 80.94, 324.8), (428.69, 262, 173.4, 2094)),
    "gom": ((8.2980, 0.508, 7.450, 9.596), (14.056, 2.03, 11.43, 21.37)),
    "nidd65": ((214.17, 22.9, 181.1, 282.7), (379.49, 87.1, 271.0, 700.5)),
    "nidd100": ((222.53, 20.4, 190.6, 298.6), (340.47, 80.0, 263.8, 916.1)),
}


@pytest.mark.parametrize("name", RECORDS)
def test_fit_intervals_and_return_levels(name, shared_data):
    file, column, *cut = RECORDS[name]
    native = file.endswith(".rdb")
    values = pd.read_csv(shared_data / file, sep="\t" if native else ",", comment="#")[column]
    values = values[int(native) :].astype(float)
    data = br.peaks(values, cut[0], per_year=cut[1]) if cut else br.maxima(values)
    fit = br.fit(data, method="mle")
    loc, scale, shape, negative_log_likelihood = FITS[name]
    assert -fit.log_likelihood == pytest.approx(negative_log_likelihood, abs=1e-4)
    for parameter, expected in (("loc", loc), ("scale", scale)):
        if expected:
            assert fit.params[parameter].value == pytest.approx(expected[0], rel=1e-4)
            assert fit.params[parameter].standard_error == pytest.approx(expected[1], rel=2e-3)
    found = fit.params["shape"]
    assert (found.value, found.standard_error) == pytest.approx(shape[:2], abs=1e-4)
    assert (found.lower, found.upper) == pytest.approx(shape[2:], abs=6e-4)
    for period, (value, error, lower, upper) in zip((10, 100), LEVELS[name], strict=True):
        level = fit.return_level(period)
        assert (level.value, level.lower, level.upper) == pytest.approx((value, lower, upper), 4e-4)
        assert level.standard_error == pytest.approx(error, rel=5e-3)


def test_port_pirie_gumbel_and_delta_interval(port_pirie):
    gumbel = br.fit(port_pirie, "gumbel", method="mle")
    assert gumbel.log_likelihood == pytest.approx(4.2177, abs=1e-4)
    for name, expected in (("loc", (3.86944, 0.02549)), ("scale", (0.19489, 0.01885))):
        found = gumbel.params[name]
        assert (found.value, found.standard_error) == pytest.approx(expected, abs=2e-5)
    level = br.fit(port_pirie, method="mle", interval="delta").return_level(10)
    assert (level.lower, level.upper) == pytest.approx((4.188, 4.404), abs=6e-4)


def test_exponential_tail_quantiles_of_the_welds():
    fit = br.fit(br.peaks(br.datasets.load("weld"), k=4), "gpd", method="et")
    levels = fit.quantile(exceedance=[1e-2, 1e-3, 1e-4]).value
    assert levels == pytest.approx([3.1882, 3.8214, 4.4547], abs=2e-4)
