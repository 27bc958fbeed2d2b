"""The direct engine where a grid would be too large: rejection from a fitted Student t mixture.

The mixture is moved onto the posterior by tempered importance sampling (Cappé et al. 2008), which
also gives the integral. Proposals are then judged against the posterior itself. The few that lie
above the envelope are copied in proportion, so that no part of the posterior is cut off.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaln, logsumexp

from bayesrare.bayes.engines.grid import IntegrationError
from bayesrare.bayes.engines.rejection import Target
from bayesrare.numerics import Params, quiet
from bayesrare.priors.components import gather

DEGREES = 8.0
POINTS = 3000  # in a pass
PARTS = 4
WIDE_SHARE, WIDENING = 0.15, 1.5  # of the part that guards the tails
LEAST_EFFECTIVE = 0.08  # of the points; the target is tempered until that many count
MOST_PASSES, SETTLING_PASSES = 60, 4
LEAST_ACCEPTANCE = 0.004
MOST_COPIED = 0.02  # added by copies to the variance of an average
LARGEST_BATCH = 50_000


@dataclass(frozen=True)
class StudentMixture:
    """A mixture of t distributions; the first is the wide one."""

    shares: np.ndarray
    centres: np.ndarray
    roots: np.ndarray
    log_integral: float = np.nan

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        parts = rng.choice(self.shares.size, size, p=self.shares)
        normals = rng.standard_normal((size, self.centres.shape[1]))
        offsets = np.einsum("nij,nj->ni", self.roots[parts], normals)
        return self.centres[parts] + offsets / np.sqrt(rng.chisquare(DEGREES, (size, 1)) / DEGREES)

    def log_parts(self, points: np.ndarray) -> np.ndarray:
        """The weighted log density of each part, a row for each."""
        size = self.centres.shape[1]
        z = (points - self.centres[:, None]) @ np.linalg.inv(self.roots).transpose(0, 2, 1)
        constant = (
            gammaln((DEGREES + size) / 2)
            - gammaln(DEGREES / 2)
            - size / 2 * np.log(DEGREES * np.pi)
        )
        heights = constant + np.log(self.shares) - np.linalg.slogdet(self.roots)[1]
        return heights[:, None] - (DEGREES + size) / 2 * np.log1p(np.sum(z * z, axis=-1) / DEGREES)

    def propose(
        self, target: Target, rng: np.random.Generator, size: int
    ) -> tuple[np.ndarray, Params, np.ndarray]:
        """Points, their parameters, and the log ratio of target to mixture."""
        points = self.draw(rng, size)
        params, log_density = target.evaluate(points.T)
        return points, params, log_density - logsumexp(self.log_parts(points), axis=0)

    def refitted(self, points: np.ndarray, weights: np.ndarray, split: bool) -> "StudentMixture":
        """To weighted points, by a few steps of EM. Each part is shrunk towards the whole."""
        centre, pseudo = weights @ points, (points.shape[1] + 2) * np.sum(weights**2)
        deviations = points - centre
        whole = deviations.T * weights @ deviations + pseudo * self.roots[0] @ self.roots[0].T / 20
        root = np.linalg.cholesky(whole)
        if not split:
            return StudentMixture(np.ones(1), centre[None], root[None])
        if self.shares.size > 1:
            proposal = StudentMixture(self.shares[1:], self.centres[1:], self.roots[1:])
        else:
            seeds = np.random.default_rng(0).choice(weights.size, PARTS, p=weights, replace=False)
            proposal = StudentMixture(
                np.ones(PARTS), centre + deviations[seeds] / 2, np.array([root] * PARTS)
            )
        for _ in range(6):
            logs = proposal.log_parts(points)
            owned = weights * np.exp(logs - logsumexp(logs, axis=0))
            masses = owned.sum(axis=1) + pseudo
            centres = (owned @ points + pseudo * centre) / masses[:, None]
            offsets = points - centres[:, None]
            scatter = (owned[..., None] * offsets).transpose(0, 2, 1) @ offsets + pseudo * whole
            proposal = StudentMixture(
                masses / masses.sum(), centres, np.linalg.cholesky(scatter / masses[:, None, None])
            )
        return StudentMixture(
            np.append(WIDE_SHARE, (1 - WIDE_SHARE) * proposal.shares),
            np.vstack([centre, proposal.centres]),
            np.concatenate([WIDENING * root[None], proposal.roots]),
        )


@quiet
def integrate(target: Target, centre: np.ndarray, root: np.ndarray) -> StudentMixture:
    rng, proposal, settled = (
        np.random.default_rng(0),
        StudentMixture(np.ones(1), centre[None], root[None]),
        0,
    )
    for done in range(MOST_PASSES):
        points, _, log_ratios = proposal.propose(target, rng, POINTS)
        weights, tempered = _tempered(log_ratios)
        settled = 0 if tempered else settled + 1
        if settled == SETTLING_PASSES:
            return replace(proposal, log_integral=float(logsumexp(log_ratios) - np.log(POINTS)))
        proposal = proposal.refitted(
            points, weights, split=settled > 1 or done > 12 or proposal.shares.size > 1
        )
    raise IntegrationError("its proposals did not settle")


def _tempered(log_ratios: np.ndarray) -> tuple[np.ndarray, bool]:
    """Weights, flattened if need be so that enough points count; and whether they were."""
    finite = np.isfinite(log_ratios)
    if finite.sum() < 50:
        raise IntegrationError("hardly any proposal has a positive posterior density")
    wanted, logs = min(LEAST_EFFECTIVE * POINTS, finite.sum() / 2), log_ratios - log_ratios.max()
    for power in 0.8 ** np.arange(150):
        weights = np.exp(power * logs)
        weights /= weights.sum()
        if 1 / np.sum(weights**2) >= wanted:
            break
    return weights, bool(power < 1 or wanted < LEAST_EFFECTIVE * POINTS)


@quiet
def sample(
    target: Target, proposal: StudentMixture, rng: np.random.Generator, draws: int
) -> Params:
    """Draws of every parameter, in random order."""
    batches, ratios, uniforms = [], np.empty(0), np.empty(0)
    acceptance, accepted = 0.3, np.empty(0, dtype=int)
    while accepted.size < draws:
        if not acceptance > LEAST_ACCEPTANCE:
            raise IntegrationError("the posterior is too bent for its proposals")
        size = int(np.clip((draws - accepted.size) / acceptance, POINTS, LARGEST_BATCH))
        _, params, log_ratios = proposal.propose(target, rng, size)
        batches.append(params)
        ratios = np.append(ratios, np.exp(log_ratios - proposal.log_integral))
        uniforms = np.append(uniforms, rng.random(size))
        accepted = np.repeat(
            np.arange(ratios.size), (ratios / _ceiling(ratios) + uniforms).astype(int)
        )
        acceptance = accepted.size / ratios.size / 1.1
    if abs(np.log(ratios.mean())) > 0.3:
        raise IntegrationError("two of its integrals disagree")
    found = gather(batches, target.transform.names, rng.permutation(accepted)[:draws])
    rate = target.family.rate
    return {"rate": rate.draw(rng, draws)} | found if rate else found


def _ceiling(ratios: np.ndarray) -> float:
    """The least multiple of the mixture at which the copies cost no more than they may."""
    descending = np.sort(ratios)[::-1]
    surplus = np.cumsum(descending**2) / descending - np.cumsum(descending)
    return float(descending[np.count_nonzero(surplus <= MOST_COPIED * ratios.sum()) - 1])
