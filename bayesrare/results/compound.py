"""The distribution of a sum of claims, from its Laplace transform by FFT.

With Λ(y) claims expected beyond y, the log of the transform of a compound Poisson sum is
-s ∫ Λ(y) exp(-s y) dy. That is linear in Λ, so one product of matrices gives it for every draw of
the parameters. The transforms are then averaged, which keeps one draw for all the claims of a sum.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesrare.families.frequency import DISPERSION, gamma_shape
from bayesrare.numerics import Params, batches, columns, quiet
from bayesrare.results.losses import Claims

CELLS = 2048  # of a period, of which the first half is kept
DAMPING = 18.0  # over a period; what wraps round is multiplied by exp(-18)
BLUR = 2.5  # cells; the normal that rounds off each jump, so that the series converges
MARGIN = 20  # cells before the least total
SMALL_NODES = 1200
DEVIATIONS = 10.0  # below the mean, where no total lies


@dataclass(frozen=True)
class Stream:
    """One model's claims in a layer, over some years, under each of its draws."""

    claims: Claims
    params: Params
    shares: np.ndarray  # of the draws, in the whole mixture
    lower: float
    upper: float
    years: float

    @property
    def _start(self) -> float:
        """The size that every modelled claim reaches in the layer."""
        return float(np.clip(self.claims.start, self.lower, self.upper) - self.lower)

    @cached_property
    def _small(self) -> tuple[np.ndarray, np.ndarray]:
        """The sizes of the record's own claims, and how many have each. Many are grouped."""
        losses = self.claims.small_losses(self.lower, self.upper)
        sizes, counts = np.unique(losses[losses > 0], return_counts=True)
        if sizes.size > SMALL_NODES:
            groups = (np.sqrt(sizes / sizes[-1]) * SMALL_NODES).astype(int)
            totals, counts = np.bincount(groups, sizes * counts), np.bincount(groups, counts)
            sizes, counts = totals[counts > 0] / counts[counts > 0], counts[counts > 0]
        return sizes, counts

    @cached_property
    def _small_rates(self) -> np.ndarray:
        return np.broadcast_to(self.claims.small_rate(self.params), self.shares.shape)

    def rates(self, sizes: np.ndarray, params: Params | None = None) -> np.ndarray:
        """Of the modelled claims beyond these sizes, a row for each draw."""
        levels = np.maximum(self.lower + sizes, self.claims.start)
        return np.exp(self.claims.log_rate(columns(params or self.params), levels))

    @cached_property
    @quiet
    def typical_sizes(self) -> np.ndarray:
        """Quantiles of a claim in the layer, under the draw with the median rate."""
        rates = self.rates(np.zeros(1))[:, 0]
        middle = np.argsort(rates)[(np.sum(rates == 0) + rates.size) // 2 % rates.size]
        params = {name: np.broadcast_to(v, rates.shape)[middle] for name, v in self.params.items()}
        levels = self.claims.level(
            params, np.log(rates[middle]) - 12 * np.linspace(0.02, 1, 150) ** 2
        )
        return np.nan_to_num(np.clip(levels, self.lower, self.upper) - self.lower, posinf=0)

    @quiet
    def nodes(self, reach: float) -> np.ndarray:
        """Sizes between which the rate is nearly straight. Claims are cut off at the last."""
        top = min(reach, self.upper - self.lower)
        least = min(top / 100, max(self.typical_sizes[10] - self._start, 1e-6 * top))
        spaced = self._start + np.geomspace(least, top, 250)
        return np.unique(np.minimum([0, self._start, *self.typical_sizes, *spaced, top], top))

    @quiet
    def moments(self, reach: float) -> tuple[np.ndarray, np.ndarray]:
        """The total's mean and variance under each draw, with claims cut off at `reach`."""
        sizes, (small, counts) = self.nodes(reach), self._small
        rates = self.rates(sizes)
        mean = np.trapezoid(rates, sizes) + self._small_rates * (counts @ small)
        variance = np.trapezoid(2 * sizes * rates, sizes) + self._small_rates * (counts @ small**2)
        if DISPERSION in self.params:
            variance += mean**2 / gamma_shape(self.params)
        return self.years * mean, self.years * variance

    def mean(self, reach: float) -> float:
        """As the transform with that reach has it, and with all that lies beyond."""
        top = np.array([max(self.lower + self.nodes(reach)[-1], self.claims.start)])
        beyond = self.claims.modelled_loss(columns(self.params), top, np.maximum(top, self.upper))
        return float(self.shares @ (self.moments(reach)[0] + self.years * beyond[:, 0]))

    def _mixed(self, log_yearly: np.ndarray, rows: slice) -> np.ndarray:
        """Over the years, each of which may have a rate of its own."""
        if DISPERSION not in self.params:
            return self.years * log_yearly
        size = np.broadcast_to(gamma_shape(self.params), self.shares.shape)[rows, None]
        return -self.years * size * np.log(1 - log_yearly / size)

    @quiet
    def chance_of_none(self) -> float:
        rate = self.rates(np.zeros(1)) + self._small_rates[:, None] * self._small[1].sum()
        return float(self.shares @ np.exp(self._mixed(-rate, slice(None)))[:, 0])

    @quiet
    def transform(self, s: np.ndarray, origin: float, reach: float) -> np.ndarray:
        """That of the total less `origin`, summed over the draws by their shares."""
        sizes, (small, counts) = self.nodes(reach), self._small
        # By parts, each straight piece of the rate gives a difference of the mean of exp(-s y).
        widths = np.diff(sizes)[:, None] * s
        means = np.exp(-sizes[:-1, None] * s) * -np.expm1(-widths) / widths
        weights = np.diff(np.vstack([np.ones(s.size), means, np.exp(-sizes[-1] * s)]), axis=0)
        of_small, total, done = counts @ np.expm1(-small[:, None] * s), 0.0, 0
        rates = self.rates(sizes)
        for size in batches(self.shares.size, s.size):
            rows, done = slice(done, done + size), done + size
            logs = (rates[rows] @ weights.view(float)).view(complex)
            logs += self._small_rates[rows, None] * of_small
            total = total + self.shares[rows] @ np.exp(self._mixed(logs, rows) + s * origin)
        return np.asarray(total)


@dataclass(frozen=True)
class Table:
    """The distribution function of a total, from just short of its least value up to `reach`."""

    totals: np.ndarray
    below: np.ndarray  # the chance of a total above 0 and up to each
    reach: float

    @classmethod
    def of(cls, streams: Sequence[Stream], least: float, width: float) -> "Table":
        step = width / (CELLS // 2 - MARGIN)
        origin, cells = least - MARGIN * step, np.arange(CELLS // 2 + 1)
        s = (DAMPING + 2j * np.pi * cells) / (CELLS * step)
        reach = least + 1.05 * width
        transform = sum(stream.transform(s, origin, reach) for stream in streams)
        if least == 0:
            transform -= sum(stream.chance_of_none() for stream in streams) * np.exp(s * origin)
        damped = np.fft.irfft(transform * np.exp((BLUR * step * s) ** 2 / 2) / s, CELLS) / step
        below = damped[cells] * np.exp(DAMPING * cells / CELLS)
        return cls(
            origin + step * cells, np.maximum.accumulate(np.maximum(below - below[0], 0)), reach
        )

    @property
    def step(self) -> float:
        return float(self.totals[1] - self.totals[0])


@quiet
def first_span(streams: Sequence[Stream]) -> tuple[float, float]:
    """A total that is never undercut, and a width from there that holds most totals."""
    reach = max(stream.typical_sizes[100] for stream in streams) or streams[0].lower
    means, variances = np.hstack([stream.moments(reach) for stream in streams])
    least = max(float(np.min(means - DEVIATIONS * np.sqrt(variances))), 0.0)
    width = np.quantile(means + 6 * np.sqrt(variances), 0.9) - least
    return least, float(max(width, 1.1 * reach if least == 0 else 0.0))
