"""The hierarchy of shapes, by quadrature.

The image of each site's shape on the real line, which for a GEV is log(1 + shape), is normal about
that of the region. With its location and scale
integrated out, a site is a likelihood on that one axis, so the rest is convolutions along it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import ndtr, ndtri

from bayesrare.bayes.engines.grid import Grid
from bayesrare.bayes.engines.select import NEGLIGIBLE_WEIGHT, MarginalLikelihoods
from bayesrare.distributions.marginal import Marginal, Spline
from bayesrare.errors import InputError
from bayesrare.families.tail import REGULAR_SHAPES
from bayesrare.numerics import Array, Namespace, Params, Support, columns, normal_logpdf, quiet
from bayesrare.priors.conflict import posterior_weights
from bayesrare.priors.scalar import ScalarPrior

NODES = 1400
_SPREAD_SCORES = 5 * np.linspace(0, 1, 41) ** 2  # edges, in standard deviations of the prior
_LENGTH = 4096  # of a Fourier transform, with room for the widest normal not to wrap round
_ROUNDING = 1e-14  # of such a transform


@quiet
def own_posterior(integrals: MarginalLikelihoods, nodes: np.ndarray) -> np.ndarray:
    """A site's posterior probability of each node, from its own record and its own experts."""
    total = np.zeros(nodes.size)
    shares = posterior_weights(integrals.prior.weights, integrals.log_evidence)
    for share, target, grid in zip(shares, integrals.targets, integrals.grids, strict=True):
        if share < NEGLIGIBLE_WEIGHT:
            continue
        if not isinstance(grid, Grid) or np.isnan(share):
            raise InputError(
                "Its posterior could not be integrated. Leave it out, or widen its opinion."
            )
        fine = Grid.evaluate(
            target, grid.centre, grid.root, grid.half_width + 1, max(grid.fineness, 3)
        )
        along = fine.points[0].ravel()  # the shape is the first coordinate, and has its own axis
        logs = np.log(fine.weights.reshape(along.size, -1).sum(axis=1) / np.gradient(along))
        known = logs > logs.max() - 60
        density = np.nan_to_num(
            np.exp(CubicSpline(along[known], logs[known], extrapolate=False)(nodes))
        )
        total += share * density / density.sum()
    return total


def _blurred(rows: np.ndarray, spreads: np.ndarray) -> np.ndarray:
    """Along the last axis, by a normal of each spread, in steps between nodes."""
    frequencies = 2 * np.pi * np.fft.rfftfreq(_LENGTH)
    gains = np.exp(-((spreads[:, None] * frequencies) ** 2) / 2)
    found = np.fft.irfft(np.fft.rfft(rows, _LENGTH) * gains)[:, :NODES]
    return np.maximum(found, _ROUNDING * rows.max())


@dataclass(frozen=True)
class RegionalPrior:
    shape: ScalarPrior
    spread_sd: float  # of the half-normal prior on the spread between sites
    shapes: Support = REGULAR_SHAPES
    # Where the growth curve is shared: the priors on the region's dispersion and on its spread.
    dispersion: Marginal | None = None
    dispersion_spread_sd: float = 0.0

    @property
    def nodes(self) -> np.ndarray:
        return np.linspace(*((-4.0, 1.596) if self.shapes.upper is None else (-7.0, 7.0)), NODES)

    @quiet
    def on_axis(self, law: Marginal | ScalarPrior, images: np.ndarray) -> np.ndarray:
        """The log density of the image of a shape."""
        shapes, log_slope = self.shapes.from_real(images)
        return law.logpdf(shapes) + log_slope

    def site_shapes(self, params: Params, xp: Namespace = np) -> Array:
        """Each site's image lies its offset, in spreads, from the region's."""
        region = columns({name: params[name] for name in ("regional_shape", "spread")}, xp)
        centre = self.shapes.to_real(region["regional_shape"], xp)[0]
        return self.shapes.from_real(centre + region["spread"] * params["offset"], xp)[0]

    @quiet
    def redrawn(
        self, centres: np.ndarray, spreads: np.ndarray, sites: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """After Metropolis steps given each row of the sites' images.

        Proposals come from the likelihood, so the prior decides.
        """
        size, count = sites.shape
        for _ in range(3):
            squares = np.sum((sites - centres[:, None]) ** 2, axis=1)
            new = np.sqrt(squares / rng.chisquare(count, size))
            gain = np.log(new / spreads) - (new**2 - spreads**2) / (2 * self.spread_sd**2)
            spreads = np.where(gain > -rng.standard_exponential(size), new, spreads)
            new = rng.normal(sites.mean(axis=1), spreads / np.sqrt(count))
            gain = self.on_axis(self.shape, new) - self.on_axis(self.shape, centres)
            centres = np.where(gain > -rng.standard_exponential(size), new, centres)
        return centres, spreads


class RegionalQuadrature:
    """The posterior of the region's shape (columns) and of the spread about it (rows)."""

    def __init__(self, likelihoods: np.ndarray, prior: RegionalPrior) -> None:
        """`likelihoods` has a row on the prior's `nodes` for each site."""
        self._prior, self._nodes = prior, prior.nodes
        self._step = self._nodes[1] - self._nodes[0]
        self.likelihoods = likelihoods / likelihoods.max(axis=1, keepdims=True)
        self._edges = prior.spread_sd * _SPREAD_SCORES
        self._spreads = (self._edges[1:] + self._edges[:-1]) / 2 / self._step
        self._log_spreads = np.log(np.diff(ndtr(_SPREAD_SCORES)))[:, None]
        self._log_sites = sum(np.log(_blurred(row, self._spreads)) for row in self.likelihoods)
        self._log_prior = self._log_prior_by(prior.shape)

    def _log_prior_by(self, law: Marginal | ScalarPrior) -> np.ndarray:
        return self._prior.on_axis(law, self._nodes) + self._log_spreads

    def log_evidence(self, law: Marginal) -> float:
        """Up to a constant, had the region's shape this prior."""
        return float(np.logaddexp.reduce(self._log_sites + self._log_prior_by(law), axis=None))

    def from_others(self, site: int) -> Spline:
        """The distribution of this site's shape, given all the other sites."""
        logs = (
            self._log_prior
            + self._log_sites
            - np.log(_blurred(self.likelihoods[site], self._spreads))
        )
        masses = _blurred(np.exp(logs - logs.max()), self._spreads).sum(axis=0)
        below = np.cumsum(masses) / masses.sum()
        return law_of(self._nodes + self._step / 2, below, self._prior.shapes)

    def draw(
        self, rng: np.random.Generator, size: int, law: Marginal | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The image of the region's shape, and the spread; under another prior, if one is given."""
        logs = self._log_sites + (self._log_prior if law is None else self._log_prior_by(law))
        masses = np.exp(logs - logs.max())
        rows, at = np.unravel_index(
            rng.choice(masses.size, size, p=masses.ravel() / masses.sum()), masses.shape
        )
        return self._nodes[at] + self._step * rng.uniform(-0.5, 0.5, size), rng.uniform(
            self._edges[rows], self._edges[rows + 1]
        )

    def draw_site(
        self, site: int, centres: np.ndarray, spreads: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """A site's image, given each draw of the region's."""
        scores, width = np.linspace(-6, 6, 97, retstep=True)
        values = centres[:, None] + spreads[:, None] * scores
        below = np.cumsum(
            np.interp(values, self._nodes, self.likelihoods[site]) * np.exp(normal_logpdf(scores)),
            axis=1,
        )
        chosen = np.sum(below < rng.random((centres.size, 1)) * below[:, -1:], axis=1)
        return centres + spreads * (scores[chosen] + width * rng.uniform(-0.5, 0.5, centres.size))


def law_of(images: np.ndarray, below: np.ndarray, support: Support) -> Spline:
    """The distribution whose image on the real line lies below each of these with its chance."""
    scores = np.linspace(-5, 5, 31)
    reached = np.maximum.accumulate(ndtri(np.clip(below, 1e-12, 1 - 1e-12)))
    values, first = np.unique(np.interp(scores, reached, images), return_index=True)
    return Spline.through(support.from_real(values)[0], scores[first], support)
