"""The levels that Shao (2016) gives for a probability near 0.01, against our simulator."""

import warnings

import numpy as np

import bayesrare as br
from bayesrare.text import table

PATHS = 10_000
LEVELS = {
    "P2": 4.87, "P4": 0.0181, "P8": 0.0085, "P9": 0.0086, "P11": 0.0231, "P12": 0.0230,
    "P13": 0.0234, "P14": 0.0432, "P15": 0.0434, "P16": 0.0174, "P17": 0.0177, "P18": 0.0425,
    "P19": 0.0426, "P20": 0.0388, "P21": 0.0393, "P22": 0.0435,
}  # fmt: skip
BY_EULER = ("P8", "P9", "P22")
RICE_LIMITS = {0.141: 1.875e-3, 0.144: 1.162e-3}  # of E1

if __name__ == "__main__":
    warnings.simplefilter("ignore", br.FlagWarning)
    rows = []
    for name, level in LEVELS.items():
        for scheme in (None, "euler") if name in BY_EULER else (None,):
            maxima = br.simulate.process(name, scheme=scheme).maxima(PATHS, seed=1)
            found = f"{np.quantile(maxima, 0.99):.3g}", f"{np.mean(maxima > level):.4f}"
            rows.append([name, maxima.scheme, f"{level:g}", *found])
    print(table(["process", "scheme", "published", "our 0.99 quantile", "share beyond"], rows))
    for level, limit in RICE_LIMITS.items():
        series = br.simulate.process("E1").rice_series(level, 5 * PATHS, seed=1)
        print(f"E1 at {level}: {series}; published limit {limit}")
