import re

import numpy as np
import pytest

import bayesrare as br

WAVES = np.round(np.random.default_rng(1).weibull(2, 2000) * 1.5, 2)


def code_flags(values):
    return [flag for flag in br.sample(values).flags if "was taken as a value" in flag]


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize(
    "code",
    [99, 99.9, 999, 9.999, -99, -9, -1, -99.9999, -888, 4242, -32767, 65535, 1e20, 9.96921e36],
)
def test_a_code_is_flagged_with_the_option_that_removes_it(tmp_path, code, dtype):
    values = np.append(WAVES, [code] * 3).astype(dtype)
    (flag,) = code_flags(values)
    np.savetxt(tmp_path / "x.txt", values)
    advised = re.search(r"missing=(\S+),", flag)[1]
    assert br.read(tmp_path / "x.txt", missing=advised).isna().sum() == 3


def test_one_code_does_not_hide_another():
    assert len(code_flags(np.append(WAVES, [99, 9999]))) == 2


@pytest.mark.parametrize("size", [30, 3000])
@pytest.mark.parametrize(
    "draw",
    [
        lambda rng, n: rng.gumbel(60, 15, n),
        lambda rng, n: rng.lognormal(6, 1, n),
        lambda rng, n: rng.normal(5, 6, n),
        lambda rng, n: np.minimum(rng.normal(85, 12, n), 100),
        lambda rng, n: rng.gamma(0.4, 20, n),
    ],
)
def test_real_values_that_look_like_codes_are_seldom_flagged(draw, size):
    records = (np.round(draw(np.random.default_rng(seed), size)) for seed in range(100))
    assert sum(bool(code_flags(record)) for record in records) <= 1


@pytest.mark.parametrize("limit", [1e4, 1e5, 1e7, 1e8])
def test_a_round_amount_is_not_taken_for_a_code(limit):
    claims = np.r_[np.random.default_rng(0).uniform(0.1, 0.9, 50) * limit, [limit] * 5]
    assert br.sample(claims).flags == ()
