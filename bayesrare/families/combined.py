"""Independent causes as one model. Intensities add, so annual distributions multiply."""

from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy.optimize.elementwise import find_root

from bayesrare.data.causes import Causes
from bayesrare.data.extremes import Peaks
from bayesrare.families.base import Family
from bayesrare.families.curve import Curve
from bayesrare.families.parameters import Parameter, Role
from bayesrare.numerics import Array, Params, Support

ROW = "row"  # the one parameter: which of the causes' sets of parameters is meant


@dataclass(frozen=True)
class Cause:
    """One model or, for an average, several. Each has a row of parameters for every set."""

    models: tuple[tuple[Family, Params], ...]
    chosen: np.ndarray  # the model of each row

    def ask(self, method: str, rows: np.ndarray, argument: Array) -> Array:
        each = [
            getattr(family.curve, method)({k: v[rows] for k, v in params.items()}, argument)
            for family, params in self.models
        ]
        return np.choose(self.chosen[rows], each) if each[1:] else each[0]

    @property
    def threshold(self) -> float:
        return self.models[0][0].threshold

    def log_intensity(self, rows: np.ndarray, level: Array) -> Array:
        """It has no events short of its threshold."""
        return self.ask("log_intensity", rows, np.maximum(level, self.threshold))


@dataclass(frozen=True)
class SummedCurve(Curve):
    causes: tuple[Cause, ...]

    def log_intensity(self, params: Params, level: Array) -> Array:
        rows = np.asarray(params[ROW]).astype(int)
        return reduce(np.logaddexp, (cause.log_intensity(rows, level) for cause in self.causes))

    def log_density(self, params: Params, level: Array) -> Array:
        rows = np.asarray(params[ROW]).astype(int)
        each = (
            np.where(level < cause.threshold, -np.inf, cause.ask("log_density", rows, level))
            for cause in self.causes
        )
        return reduce(np.logaddexp, each)

    def level_at(self, params: Params, log_intensity: Array) -> Array:
        """It lies beyond each cause's own level, and short of one at which each has its share."""
        rows = np.asarray(params[ROW]).astype(int)
        low = high = np.array(min(cause.threshold for cause in self.causes))
        for cause in self.causes:
            own, shared = (
                cause.ask("level_at", rows, log_intensity - np.log(n))
                for n in (1, len(self.causes))
            )
            low = np.fmax(low, np.where(own < cause.threshold, -np.inf, own))
            high = np.fmax(high, np.fmax(shared, cause.threshold))

        def gap(level: np.ndarray, row: np.ndarray, wanted: np.ndarray) -> np.ndarray:
            return np.clip(self.log_intensity({ROW: row}, level) - wanted, -50, 50)

        root = find_root(gap, (low, high), args=(rows, log_intensity), tolerances={"xrtol": 1e-10})
        # It fails where the answer is at one end.
        return np.where(
            root.success, root.x, np.where(gap(low, rows, log_intensity) > 1e-6, high, low)
        )


class CombinedFamily(Family):
    """It poses questions. Only with a `SummedCurve` can it answer them."""

    name = "combined"
    title = "Causes combined"
    takes = Causes
    parameters = (Parameter(ROW, Role.SHAPE, Support()),)
    data: Causes

    def __init__(self, data: Causes) -> None:
        self.data, self.values, self.flags, self.fixed = data, data.oriented, (), {}
        self.thresholds = {
            name: data.sign * record.threshold if isinstance(record, Peaks) else -np.inf
            for name, record in data.records.items()
        }
        self.threshold = min(self.thresholds.values())
        self.pivot, self.unit = float(np.median(self.values)), float(self.values.std())

    @property
    def annual_maximum_convention(self) -> bool:
        return bool(np.isneginf(self.threshold))

    def tail_index(self, params: Params) -> Array:
        assert isinstance(self.curve, SummedCurve)
        rows, largest = np.asarray(params[ROW]).astype(int), 0.0
        for cause in self.curve.causes:
            each = [f.tail_index({k: v[rows] for k, v in own.items()}) for f, own in cause.models]
            largest = np.maximum(largest, np.choose(cause.chosen[rows], each))
        return largest
