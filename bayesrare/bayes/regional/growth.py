"""The hierarchy of growth curves, by quadrature.

A site has three coordinates: the image of its shape on the real line, the log of its dispersion,
and its size. The first two are normal about the region's. With the size integrated out, a site is a
table on those two, and a normal blurs a table by a matrix on each side.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, ndtr

from bayesrare.bayes.regional.quadrature import RegionalPrior, law_of
from bayesrare.distributions.marginal import Marginal, Spline
from bayesrare.numerics import Array, Params, Support, normal_logpdf, quiet
from bayesrare.priors.binding import BoundPrior
from bayesrare.priors.components import Independent
from bayesrare.priors.scalar import ScalarPrior

REACH, TABLE_NODES, SIZE_NODES = 6.5, 41, 19  # the first in a site's own standard deviations
CENTRE_CELLS = 40
FARTHEST_SHAPE = 7.0  # on the real line
FREEDOM, METROPOLIS_STEPS = 5, 12
_SPREAD_SCORES = 5 * np.linspace(0, 1, 21) ** 2  # edges, in standard deviations of the prior


class Site:
    """A site's likelihood, with its prior on its size and any expert. `draws` say where it is."""

    @quiet
    def __init__(self, prior: BoundPrior, draws: Params) -> None:
        assert isinstance(prior.base, Independent)
        self.prior, self.base, self.family = prior, prior.base, prior.family
        points = self.coordinates(draws)
        self.mean, self.covariance = points.mean(axis=1), np.cov(points)
        reach = REACH * np.sqrt(self.covariance.diagonal())[:2]
        ends = np.array([self.mean[:2] - reach, self.mean[:2] + reach])
        ends[:, 0] = ends[:, 0].clip(-FARTHEST_SHAPE, FARTHEST_SHAPE)
        self.nodes = np.linspace(ends[0], ends[1], TABLE_NODES).T
        shapes, dispersions, scores = np.ix_(*self.nodes, np.linspace(-7.5, 7.5, SIZE_NODES))
        precision = np.linalg.inv(self.covariance)[2]
        drift = precision[0] * (shapes - self.mean[0]) + precision[1] * (dispersions - self.mean[1])
        sizes = self.mean[2] - drift / precision[2] + scores / np.sqrt(precision[2])
        logs = logsumexp(self.log_density(*np.broadcast_arrays(shapes, dispersions, sizes)), axis=2)
        self.table = np.exp(logs - logs.max())

    def coordinates(self, params: Params) -> np.ndarray:
        """The size is one that the data fix whether the dispersion is small or large."""
        loc, scale, shape = params["loc"], params["scale"], params["shape"]
        rest = (
            (np.log(scale / loc), np.log(loc + scale))
            if self.base.relative
            else (np.log(scale), loc)
        )
        return np.array([self.family.shapes.to_real(shape)[0], *rest])

    def params(self, shape: Array, dispersion: Array, size: Array) -> Params:
        loc = np.exp(size - np.logaddexp(0, dispersion)) if self.base.relative else size
        scale = np.exp(dispersion) * (loc if self.base.relative else 1)
        return {"shape": self.family.shapes.from_real(shape)[0], "scale": scale, "loc": loc}

    def log_density(self, *point: Array) -> np.ndarray:
        params = self.family.fixed | self.params(*point)
        total = self.family.log_likelihood(params) + self.base.marginals["loc"].logpdf(
            params["loc"]
        )
        if self.base.relative:
            total = total + np.log(params["loc"])
        if self.prior.experts:
            total = total + self.prior.mixture.logpdf(params) - self.base.logpdf(params)
        return np.where(total < np.inf, total, -np.inf)

    @quiet
    def draw(self, centres: np.ndarray, spreads: np.ndarray, rng: np.random.Generator) -> Params:
        """Given each row of the region's centres and spreads, by independence Metropolis steps."""
        own = np.linalg.inv(self.covariance)
        pull = np.pad(spreads**-2.0, ((0, 0), (0, 1)))
        covariances = np.linalg.inv(own + pull[:, None] * np.eye(3))
        wanted = own @ self.mean + pull * np.pad(centres, ((0, 0), (0, 1)))
        means, roots = np.einsum("rij,rj->ri", covariances, wanted), np.linalg.cholesky(covariances)
        points, weights = means.copy(), np.full(len(means), -np.inf)
        for step in range(20 * METROPOLIS_STEPS):
            rows = np.flatnonzero(np.isneginf(weights) | (step < METROPOLIS_STEPS))
            if not rows.size:
                break
            z = rng.standard_normal((rows.size, 3))
            z *= 1.1 / np.sqrt(rng.chisquare(FREEDOM, (rows.size, 1)) / FREEDOM)
            new = means[rows] + np.einsum("rij,rj->ri", roots[rows], z)
            found = self.log_density(*new.T)
            found += normal_logpdf((new[:, :2] - centres[rows]) / spreads[rows]).sum(axis=1)
            found += (FREEDOM + 3) / 2 * np.log1p(np.sum((z / 1.1) ** 2, axis=1) / FREEDOM)
            taken = found - weights[rows] > -rng.standard_exponential(rows.size)
            points[rows[taken]], weights[rows[taken]] = new[taken], found[taken]
        return self.params(*points.T)


@dataclass(frozen=True)
class Axis:
    """The cells of the region's centre and of its spread, along one coordinate."""

    centre_edges: np.ndarray
    spread_edges: np.ndarray
    support: Support

    @classmethod
    def around(
        cls, centre: float, unit: float, reach: float, sd: float, support: Support
    ) -> "Axis":
        steps = np.linspace(-1, 1, CENTRE_CELLS + 1) * np.arcsinh(reach / unit)
        return cls(centre + unit * np.sinh(steps), sd * _SPREAD_SCORES, support)

    @property
    def cells(self) -> tuple[np.ndarray, np.ndarray]:
        """The middles of the spreads, as a column, and those of the centres."""
        spreads, centres = ((e[1:] + e[:-1]) / 2 for e in (self.spread_edges, self.centre_edges))
        return spreads[:, None], centres

    @quiet
    def prior(self, law: Marginal | ScalarPrior) -> np.ndarray:
        """The log probability of each pair of a spread and a centre, flattened."""
        values, log_slope = self.support.from_real(self.cells[1])
        of_centres = law.logpdf(values) + log_slope + np.log(np.diff(self.centre_edges))
        return (np.log(np.diff(ndtr(_SPREAD_SCORES)))[:, None] + of_centres).ravel()

    def blur(self, nodes: np.ndarray) -> np.ndarray:
        """For each such pair, the weights of its normal on a function that is straight between
        nodes.
        """
        (spreads, centres), step = self.cells, nodes[1] - nodes[0]
        corners = np.concatenate([nodes[:1] - step, nodes, nodes[-1:] + step])
        z = (corners - centres[:, None]) / spreads[..., None]
        # The integral of the normal's distribution function, less a ramp that would round it away.
        curved = spreads[..., None] * (np.exp(normal_logpdf(z)) - np.abs(z) * ndtr(-np.abs(z)))
        hats = np.maximum(1 - np.abs(nodes - centres[:, None]) / step, 0)
        return np.maximum(hats + np.diff(curved, 2) / step, 0).reshape(-1, nodes.size)

    def draw(self, cells: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        spread, centre = np.divmod(cells, CENTRE_CELLS)
        return (
            rng.uniform(self.centre_edges[centre], self.centre_edges[centre + 1]),
            rng.uniform(self.spread_edges[spread], self.spread_edges[spread + 1]),
        )

    def new_site(self, masses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Images, and the chance that another site's lies below each, given that of each pair."""
        (spreads, centres), masses = self.cells, masses.reshape(-1, CENTRE_CELLS)
        widths = np.hypot(spreads, np.diff(self.centre_edges) / np.sqrt(12))
        edges = np.interp(
            np.arange(0, CENTRE_CELLS + 0.1, 0.2), range(CENTRE_CELLS + 1), self.centre_edges
        )
        below = np.einsum("sc,esc->e", masses, ndtr((edges[:, None, None] - centres) / widths))
        return edges, below / masses.sum()


class GrowthQuadrature:
    """The region's posterior: a row for each cell of the shape, a column for the dispersion."""

    @quiet
    def __init__(self, sites: Sequence[Site], prior: RegionalPrior) -> None:
        assert prior.dispersion is not None
        self.sites, self.prior = sites, prior
        means = np.array([site.mean[:2] for site in sites])
        precisions = 1 / np.array([site.covariance.diagonal()[:2] for site in sites])
        centres, units = np.average(means, 0, precisions), precisions.sum(axis=0) ** -0.5
        sds = prior.spread_sd, prior.dispersion_spread_sd
        reaches = np.abs(means - centres).max(axis=0) + 5 * (units + sds)
        for _ in range(2):  # the second is centred on what the first finds
            settings = zip(centres, units, reaches, sds, (prior.shapes, Support(0.0)), strict=True)
            self.axes = [Axis.around(*setting) for setting in settings]
            self._likelihood = sum(map(self._of_site, sites)) + self.axes[1].prior(prior.dispersion)
            found, _ = self.draw(np.random.default_rng(0), 2000)
            low, centres, high = np.quantile(found, [0.25, 0.5, 0.75], axis=0)
            units = high - low

    def _of_site(self, site: Site) -> np.ndarray:
        left, right = (axis.blur(own) for axis, own in zip(self.axes, site.nodes, strict=True))
        return np.log(left @ site.table @ right.T + 1e-300)

    def _logs(self, law: Marginal | None = None) -> np.ndarray:
        return self._likelihood + self.axes[0].prior(law or self.prior.shape)[:, None]

    def log_evidence(self, law: Marginal) -> float:
        """Up to a constant, had the region's shape this prior."""
        return float(logsumexp(self._logs(law)))

    def draw(
        self, rng: np.random.Generator, size: int, law: Marginal | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The centres and the spreads, each with a column for the shape and the dispersion."""
        logs = self._logs(law)
        masses = np.exp(logs - logs.max()).ravel()
        cells = np.unravel_index(rng.choice(masses.size, size, p=masses / masses.sum()), logs.shape)
        centres, spreads = zip(
            *(a.draw(c, rng) for a, c in zip(self.axes, cells, strict=True)), strict=True
        )
        return np.column_stack(centres), np.column_stack(spreads)

    def from_others(self, site: Site) -> list[Spline]:
        """The distributions of a site's shape and of its dispersion, given all the other sites."""
        logs = self._logs() - self._of_site(site)
        masses = np.exp(logs - logs.max())
        return [
            law_of(*axis.new_site(masses.sum(axis=1 - at)), axis.support)
            for at, axis in enumerate(self.axes)
        ]
