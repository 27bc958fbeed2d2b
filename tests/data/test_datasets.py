import numpy as np
import pandas as pd
import pytest

import bayesrare as br


def test_rain_has_the_exceedances_that_coles_counts(rain_peaks):
    assert (len(rain_peaks), rain_peaks.n_observations) == (152, 17531)
    assert rain_peaks.years == pytest.approx(48, abs=0.01)


@pytest.mark.parametrize("name", ["rain", "portpirie", "nidd", "danish"])
def test_bundled_records_match_the_reference_files(name, shared_data):
    reference = pd.read_csv(shared_data / f"{name}.csv").iloc[:, -1]
    np.testing.assert_allclose(br.datasets.load(name), reference, rtol=1e-6)


def test_a_changed_record_does_not_affect_the_next_load():
    weld = br.datasets.load("weld")
    weld[:] = 0
    assert (br.datasets.load("weld") > 0).sum() == 11


def test_an_unknown_name_gets_the_nearest():
    with pytest.raises(br.InputError, match="Did you mean 'portpirie'"):
        br.datasets.load("port_pirie")
