"""The choice among the engines, and the checks of what each returns."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayesrare import checks
from bayesrare.bayes.engines import from_prior, pmc, rejection
from bayesrare.bayes.engines.compiled.single import Sampler
from bayesrare.bayes.engines.grid import Grid, IntegrationError, integrate
from bayesrare.errors import InputError
from bayesrare.families.many import KERNELS, Records, has_kernel
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Params, quiet
from bayesrare.priors.binding import BoundPrior
from bayesrare.priors.components import Independent, gather
from bayesrare.priors.conflict import posterior_weights
from bayesrare.priors.conjugate import Conjugate
from bayesrare.priors.garrido import GammaOnPower

CHAINS = 4
CHECK_DRAWS = 1000
GIBBS_THINNINGS = 25, 250  # the second is for chains that the first leaves unconverged
NEGLIGIBLE_WEIGHT = 1e-9
WEIGHT_TOLERANCE = 0.1  # between a component's share of Markov draws and its integral


@dataclass(frozen=True)
class Chains:
    engine: str
    draws: Params  # chains laid end to end
    statistics: dict[str, np.ndarray] = field(default_factory=dict)
    flags: Flags = ()


class MarginalLikelihoods:
    """The posterior under each component of a prior, integrated when first needed."""

    def __init__(self, prior: BoundPrior, log_evidence: np.ndarray | None = None) -> None:
        """`log_evidence` is given for a fit that was saved."""
        self.prior, self._stored = prior, log_evidence
        self._alone: dict[tuple[int, int], Params | None] = {}
        self.targets = [rejection.Target.of(prior.family, part) for part in prior.components]

    @cached_property
    def grids(self) -> list[Any]:
        """For each component: a `Grid`, a `StudentMixture`, or the `IntegrationError` met."""

        def attempt(target: rejection.Target) -> Any:
            if not target.family.scattered:
                with suppress(IntegrationError):
                    return target.integrate(integrate)
            try:
                return target.integrate(pmc.integrate)
            except IntegrationError as failure:
                return failure

        return [attempt(target) for target in self.targets]

    @property
    def log_evidence(self) -> np.ndarray:
        if self._stored is not None:
            return self._stored
        return np.array([getattr(grid, "log_integral", np.nan) for grid in self.grids])

    def nodes(self) -> tuple[Params, np.ndarray] | None:
        """Quadrature nodes and weights of a posterior on one parameter, out to its far tails."""
        shares, parts, weights = posterior_weights(self.prior.weights, self.log_evidence), [], []
        if len(self.prior.family.names) > 1:
            return None
        for share, target, grid in zip(shares, self.targets, self.grids, strict=True):
            if share == 0:
                continue
            if not isinstance(grid, Grid) or np.isnan(share):
                return None
            fine = Grid.evaluate(
                target, grid.centre, grid.root, grid.half_width + 3, 12 * grid.fineness
            )
            parts.append(target.evaluate(fine.points)[0])
            weights.append(share * fine.weights)
        kept = np.flatnonzero(np.concatenate(weights) > 1e-100)
        return gather(parts, self.prior.family.names, kept), np.concatenate(weights)[kept]

    def without_expert(self, size: int = CHECK_DRAWS, seed: int = 0) -> Params | None:
        """Draws of the posterior under the first component; None if they cannot be had."""
        if (size, seed) not in self._alone:
            try:
                draws = self.sample([0], np.random.default_rng(seed), size, np.ones(1))
            except IntegrationError:
                return None
            self._alone[size, seed] = self.prior.family.fixed | draws
        return self._alone[size, seed]

    def sample_compiled(self, rng: np.random.Generator, size: int) -> Params:
        """It also finds the evidence, and the draws that an expert is checked against."""
        family, weights = self.prior.family, self.prior.weights
        records = Records.of(family, family.values[None])
        samplers = [Sampler.of(target, records) for target in self.targets]
        log_evidence = np.array([sampler.log_evidence for sampler in samplers])
        counts = rng.multinomial(size, posterior_weights(weights, log_evidence))
        parts = [one.draw(rng, count) for one, count in zip(samplers, counts, strict=True) if count]
        if self.prior.experts:
            alone = samplers[0].draw(np.random.default_rng(0), CHECK_DRAWS)
            self._alone[CHECK_DRAWS, 0], self._stored = family.fixed | alone, log_evidence
        return gather(parts, family.names, rng.permutation(size) if parts[1:] else slice(None))

    def sample(
        self, parts: list[int], rng: np.random.Generator, size: int, weights: np.ndarray
    ) -> Params:
        grids = []
        for grid in (self.grids[i] for i in parts):
            if isinstance(grid, IntegrationError):
                raise grid
            grids.append(grid)
        targets = [self.targets[i] for i in parts]
        if all(isinstance(grid, Grid) for grid in grids):
            with suppress(IntegrationError):
                return rejection.sample(targets, grids, np.log(weights), rng, size)
        counts = rng.multinomial(
            size, posterior_weights(weights / weights.sum(), self.log_evidence[parts])
        )
        found = [
            _by_any_proposal(target, fitted, rng, count)
            for target, fitted, count in zip(targets, grids, counts, strict=True)
            if count
        ]
        return gather(found, self.prior.family.names, rng.permutation(size))


def _by_any_proposal(
    target: rejection.Target,
    fitted: Grid | pmc.StudentMixture,
    rng: np.random.Generator,
    draws: int,
) -> Params:
    try:
        if isinstance(fitted, Grid):
            fitted = pmc.integrate(target, fitted.centre, fitted.root)
        return pmc.sample(target, fitted, rng, draws)
    except IntegrationError:
        return from_prior.sample(target, rng, draws)


def per_chain(draws: int) -> int:
    """Rounded up, so that the draws divide into chains for ArviZ."""
    return -(-checks.count("draws", draws, least=100) // CHAINS)


@dataclass(frozen=True)
class Engine:
    """`sample` takes the draws for each chain, and whether to show progress."""

    sample: Callable[[MarginalLikelihoods, np.random.Generator, int, bool], Chains]
    supports: Callable[[BoundPrior], bool] = lambda prior: True
    scope: str = ""  # in words, what it supports


def run(
    integrals: MarginalLikelihoods, name: str, rng: np.random.Generator, draws: int, progress: bool
) -> Chains:
    engine = ENGINES[checks.choice("engine", name, ENGINES)]
    if not engine.supports(integrals.prior):
        raise InputError(f"engine={name!r} samples {engine.scope} only.")
    return engine.sample(integrals, rng, per_chain(draws), progress)


def _direct_or_nuts(
    integrals: MarginalLikelihoods, rng: np.random.Generator, draws: int, progress: bool
) -> Chains:
    try:
        return _direct(integrals, rng, draws)
    except IntegrationError as failure:
        # Not a FlagWarning, which callers that pass flags on would hold back until the end.
        warnings.warn(
            f"The direct engine gives way to NUTS, because {failure}. Compiling it may take some "
            "minutes.",
            stacklevel=2,
        )
        chains = _nuts(integrals, rng, draws, progress)
        flag = Flag("engine-fallback", f"The direct engine gave way to NUTS, because {failure}.")
        return replace(chains, flags=(flag, *chains.flags))


def _direct(integrals: MarginalLikelihoods, rng: np.random.Generator, draws: int) -> Chains:
    weights = integrals.prior.weights
    slight = posterior_weights(weights, integrals.log_evidence) < NEGLIGIBLE_WEIGHT
    used = np.flatnonzero((weights > 0) & ~slight).tolist()
    only, *others = (integrals.prior.components[i] for i in used)
    if isinstance(only, GammaOnPower) and not others:
        return Chains("direct", only.draw_posterior(rng, draws * CHAINS))
    return Chains("direct", integrals.sample(used, rng, draws * CHAINS, weights[used]))


def _compiled(
    integrals: MarginalLikelihoods, rng: np.random.Generator, draws: int, progress: bool
) -> Chains:
    """A record with details, or a posterior that it cannot vouch for, goes to the direct engine."""
    if has_kernel(integrals.prior.family) and isinstance(integrals.prior.base, Independent):
        with suppress(IntegrationError):
            return Chains("compiled", integrals.sample_compiled(rng, draws * CHAINS))
    return _direct_or_nuts(integrals, rng, draws, progress)


def _nuts(
    integrals: MarginalLikelihoods, rng: np.random.Generator, draws: int, progress: bool
) -> Chains:
    from bayesrare.bayes.backend.idata import convergence_flags  # first, to load ArviZ quietly
    from bayesrare.bayes.backend.nuts import sample

    prior = integrals.prior
    sampled, statistics = sample(prior.family, prior.mixture, rng, CHAINS, draws, progress)
    flags = convergence_flags(sampled, CHAINS, statistics) + _missed_modes(integrals, sampled)
    return Chains("nuts", sampled, statistics, flags)


@quiet
def _missed_modes(integrals: MarginalLikelihoods, draws: Params) -> Flags:
    """Chains that all stay with one expert agree with each other, so R-hat cannot see it."""
    prior = integrals.prior
    if len(prior.mixture.components) == 1:
        return ()
    terms = np.array(prior.mixture.weighted_logpdfs(prior.family.fixed | draws))
    found = np.exp(terms - np.logaddexp.reduce(terms)).mean(axis=1)
    expected = posterior_weights(prior.weights, integrals.log_evidence)[prior.weights > 0]
    if not np.abs(found - expected).max() > WEIGHT_TOLERANCE:
        return ()
    return (
        Flag(
            "missed-modes",
            "NUTS did not visit the parts of the prior in their right proportions, so the "
            "numbers are unreliable. Use engine='direct'.",
        ),
    )


def _is_conjugate(prior: BoundPrior) -> bool:
    component, *others = prior.mixture.components
    return isinstance(component, Conjugate) and not others


def _gibbs(
    integrals: MarginalLikelihoods, rng: np.random.Generator, draws: int, progress: bool
) -> Chains:
    prior = integrals.prior
    (component,) = prior.mixture.components
    assert isinstance(component, Conjugate)
    from bayesrare.bayes.backend.idata import convergence_flags
    from bayesrare.bayes.engines.gibbs import sample

    for thinning in GIBBS_THINNINGS:
        sampled = sample(prior.family, component, rng, CHAINS, draws, thinning)
        if not (flags := convergence_flags(sampled, CHAINS, {})):
            break
    return Chains("gibbs", sampled, flags=flags)


ENGINES = {
    "auto": Engine(_direct_or_nuts),
    "direct": Engine(_direct_or_nuts),
    "compiled": Engine(
        _compiled, lambda prior: prior.family.name in KERNELS, f"the models {', '.join(KERNELS)}"
    ),
    "nuts": Engine(_nuts),
    "gibbs": Engine(_gibbs, _is_conjugate, "the 'gpd' model under a GammaMixture prior"),
}
