"""The PyMC model of several sites, and NUTS on it. Its graph does not grow with their number."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob import transforms
from pytensor.graph.basic import Variable

from bayesrare.bayes.backend.groups import observed_name
from bayesrare.bayes.backend.idata import convergence_flags
from bayesrare.bayes.backend.model import constant, observable
from bayesrare.bayes.backend.nuts import compiled, run_chains
from bayesrare.bayes.backend.pytree import map_numbers, stacked
from bayesrare.bayes.engines.select import CHAINS
from bayesrare.bayes.regional.quadrature import RegionalPrior
from bayesrare.data.extremes import Maxima
from bayesrare.distributions.marginal import Normal
from bayesrare.distributions.pymc import GEV, GPD
from bayesrare.errors import InputError
from bayesrare.families.transforms import Transform
from bayesrare.flags import Flags
from bayesrare.numerics import Array, Params, Support
from bayesrare.priors.binding import BoundPrior
from bayesrare.priors.components import Component, Independent, Mixture
from bayesrare.priors.elicited import Elicited

OWN = "site_parameters"


class GivenShapes(transforms.Transform):
    """Each site's transform, with its shape already known: the first input of the variable."""

    name = "chart"
    ndim_supp = 2

    def __init__(self, transform: Transform) -> None:
        self.transform = transform

    def _given(self, inputs: Sequence[Any]) -> Transform:
        return replace(
            self.transform, fixed=self.transform.fixed | {"shape": inputs[2]}
        )  # after rng and size

    def forward(self, value: Array, *inputs: Any) -> Array:
        return pt.stack(self._given(inputs).coordinates(_named(self.transform, value), pt))

    def backward(self, value: Array, *inputs: Any) -> Array:
        params = self._given(inputs).locate(_named(self.transform, value).values(), pt)[0]
        return pt.stack([params[name] for name in self.transform.names])

    def log_jac_det(self, value: Array, *inputs: Any) -> Array:
        return self._given(inputs).locate(_named(self.transform, value).values(), pt)[1].sum()


def _named(transform: Transform, matrix: Array) -> Params:
    return {name: matrix[i] for i, name in enumerate(transform.names)}


def _numbers(priors: Sequence[BoundPrior], law: RegionalPrior) -> tuple[Any, ...]:
    """All that the density depends on. An expert multiplies a site's default prior by a ratio."""
    families, bases = [prior.family for prior in priors], [prior.base for prior in priors]
    site_transforms = [family.transform(with_rate=True) for family in families]
    site_transforms = [
        replace(transform, names=transform.names[1:]) for transform in site_transforms
    ]
    rest = [
        replace(b, marginals={k: v for k, v in b.marginals.items() if k != "shape"})
        for b in bases
        if isinstance(b, Independent)
    ]
    try:
        transform, defaults, rates = (
            stacked(site_transforms),
            stacked(rest),
            stacked([f.rate for f in families]),
        )
    except ValueError:
        raise InputError(
            "The PyMC model needs records of one kind: all whole series, or all nothing but peaks."
        ) from None
    experts = {
        i: (replace(p.mixture, rate=None), p.base) for i, p in enumerate(priors) if p.experts
    }
    sites = np.repeat(np.arange(len(priors)), [family.values.size for family in families]) * 1.0
    return (
        transform,
        defaults,
        rates,
        experts,
        law,
        np.concatenate([f.values for f in families]),
        sites,
    )


def pooled_model(
    names: Sequence[str],
    priors: Sequence[BoundPrior],
    law: RegionalPrior,
    hold: Callable[[Any], Array] = constant,
) -> pm.Model:
    transform, defaults, rates, experts, regional, values, sites = map_numbers(
        _numbers(priors, law), hold
    )
    transform_inputs: list[Array] = []
    map_numbers(transform, transform_inputs.append, leaves=Variable)
    family = priors[0].family

    def logp(matrix: Array, shapes: Array, *_: Any) -> Array:
        params = transform.fixed | _named(transform, matrix) | {"shape": shapes}
        total = pt.sum(
            defaults.logpdf(params, pt) + (rates.logpdf(params["rate"], pt) if rates else 0.0)
        )
        for site, (mixture, base) in experts.items():
            own = {name: value[site] for name, value in params.items()}
            total = total + mixture.logpdf(own, pt) - base.logpdf(own, pt)
        return total

    def draw(shapes: np.ndarray, *_: Any, rng: np.random.Generator, size: Any) -> np.ndarray:
        found = [
            _at_shape(p.mixture, shape).draw(p.family, rng, 1)
            for p, shape in zip(priors, shapes, strict=True)
        ]
        return np.array([[site[name][0] for site in found] for name in transform.names])

    def start(rv: Any, size: Any, shapes: Array, *_: Any) -> Array:
        return GivenShapes(transform).backward(
            pt.zeros((len(transform.names), len(names))), None, None, shapes
        )

    with pm.Model(coords={"site": list(names), "parameter": transform.names}) as model:
        centre = pm.CustomDist(
            "regional_shape",
            constant(np.median(law.shape.draw(np.random.default_rng(0), 101))),
            logp=lambda value, _: regional.shape.logpdf(value, pt),
            random=lambda _, rng, size: law.shape.draw(rng, size),
            support_point=lambda rv, size, point: point,
            default_transform=pm.distributions.transforms.Interval(lower=-1.0),
        )
        spread, offsets = (
            pm.HalfNormal("spread", regional.spread_sd),
            pm.Normal("offset", dims="site"),
        )
        shapes = pm.Deterministic("shape", (1 + centre) * pt.exp(spread * offsets) - 1, dims="site")
        matrix = pm.CustomDist(
            OWN,
            shapes,
            pt.concatenate([number.ravel() for number in transform_inputs]),
            pt.zeros(len(transform.names)),
            logp=logp,
            random=draw,
            support_point=start,
            signature="(s),(c),(p)->(p,s)",
            default_transform=GivenShapes(transform),
            dims=("parameter", "site"),
        )
        params, at = transform.fixed | _named(transform, matrix), sites.astype("int64")
        for name in transform.names:
            pm.Deterministic(
                name, params[name] * (family.data.sign if name == "loc" else 1), dims="site"
            )
        distribution = GEV if family.takes is Maxima else GPD
        distribution(
            observed_name(family),
            params["loc"][at],
            params["scale"][at],
            shapes[at],
            observed=observable(values),
        )
    return model


def _at_shape(mixture: Mixture, shape: float) -> Mixture:
    def held(part: Component) -> Component:
        if isinstance(part, Elicited):
            return replace(part, kept=held(part.kept))  # type: ignore[arg-type]
        assert isinstance(part, Independent)
        return replace(part, marginals=part.marginals | {"shape": Normal(shape, 0.0, Support())})

    return replace(mixture, components=tuple(map(held, mixture.components)))


def sample_pooled(
    names: Sequence[str],
    priors: Sequence[BoundPrior],
    law: RegionalPrior,
    rng: np.random.Generator,
    draws: int,
    progress: bool,
) -> tuple[Params, list[Params], dict[str, np.ndarray], Flags]:
    """The region's draws, each site's, the sampler's statistics and any flags."""
    family, kept = priors[0].family, ["regional_shape", "spread", "shape", OWN]
    key = family.name, family.data.tail, len(names)
    model = compiled(
        key, _numbers(priors, law), lambda hold: pooled_model(names, priors, law, hold), kept
    )
    starts = 0.2 * rng.standard_normal((100, model.n_dim))
    found, statistics = run_chains(model, starts, kept, rng, CHAINS, draws, progress)
    sites = [
        {"shape": found["shape"][:, site]}
        | dict(zip(family.names[1:], found[OWN][:, :, site].T, strict=True))
        for site in range(len(names))
    ]
    regional = {"shape": found["regional_shape"], "spread": found["spread"]}
    every = regional | {
        f"{name} {site}": v for site, own in enumerate(sites) for name, v in own.items()
    }
    return regional, sites, statistics, convergence_flags(every, CHAINS, statistics)
