"""The PyMC model of several sites, and NUTS on it. Its graph does not grow with their number."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform
from pytensor.graph.basic import Variable

from bayesrare.bayes.binding import BoundPrior
from bayesrare.bayes.components import Component, Independent, Mixture
from bayesrare.bayes.elicited import Elicited
from bayesrare.bayes.engines import CHAINS
from bayesrare.bayes.groups import observed_name
from bayesrare.bayes.hierarchy import SPREAD_SD
from bayesrare.bayes.idata import convergence_flags
from bayesrare.bayes.lift import lift, stacked
from bayesrare.bayes.model import constant, observable
from bayesrare.bayes.nuts import compiled, run_chains
from bayesrare.bayes.scalar import ScalarPrior
from bayesrare.data.extremes import Maxima
from bayesrare.distributions.pymc import GEV, GPD
from bayesrare.errors import InputError
from bayesrare.expert.marginal import Normal
from bayesrare.families.chart import Chart
from bayesrare.numerics import Array, Params, Support

OWN = "site_parameters"


class GivenShapes(Transform):
    """Each site's chart, with its shape already known: the first input of the variable."""

    name = "chart"
    ndim_supp = 2

    def __init__(self, chart: Chart) -> None:
        self.chart = chart

    def _given(self, inputs: Sequence[Any]) -> Chart:
        return replace(
            self.chart, fixed=self.chart.fixed | {"shape": inputs[2]}
        )  # after rng and size

    def forward(self, value: Array, *inputs: Any) -> Array:
        return pt.stack(self._given(inputs).coordinates(_named(self.chart, value), pt))

    def backward(self, value: Array, *inputs: Any) -> Array:
        params = self._given(inputs).locate(_named(self.chart, value).values(), pt)[0]
        return pt.stack([params[name] for name in self.chart.names])

    def log_jac_det(self, value: Array, *inputs: Any) -> Array:
        return self._given(inputs).locate(_named(self.chart, value).values(), pt)[1].sum()


def _named(chart: Chart, matrix: Array) -> Params:
    return {name: matrix[i] for i, name in enumerate(chart.names)}


def _numbers(priors: Sequence[BoundPrior], law: ScalarPrior) -> tuple[Any, ...]:
    """All that the density depends on. An expert multiplies a site's default prior by a ratio."""
    families, bases = [prior.family for prior in priors], [prior.base for prior in priors]
    charts = [family.chart(with_rate=True) for family in families]
    charts = [replace(chart, names=chart.names[1:]) for chart in charts]
    rest = [
        replace(b, marginals={k: v for k, v in b.marginals.items() if k != "shape"})
        for b in bases
        if isinstance(b, Independent)
    ]
    try:
        chart, defaults, rates = stacked(charts), stacked(rest), stacked([f.rate for f in families])
    except ValueError:
        raise InputError(
            "The PyMC model needs records of one kind: all whole series, or all nothing but peaks."
        ) from None
    experts = {i: (replace(p.mixture, rate=None), p.base) for i, p in enumerate(priors) if p.voices}
    sites = np.repeat(np.arange(len(priors)), [family.values.size for family in families]) * 1.0
    return chart, defaults, rates, experts, law, np.concatenate([f.values for f in families]), sites


def pooled_model(
    names: Sequence[str],
    priors: Sequence[BoundPrior],
    law: ScalarPrior,
    hold: Callable[[Any], Array] = constant,
) -> pm.Model:
    chart, defaults, rates, experts, regional, values, sites = lift(_numbers(priors, law), hold)
    chart_inputs: list[Array] = []
    lift(chart, chart_inputs.append, leaves=Variable)
    family = priors[0].family

    def logp(matrix: Array, shapes: Array, *_: Any) -> Array:
        params = chart.fixed | _named(chart, matrix) | {"shape": shapes}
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
        return np.array([[site[name][0] for site in found] for name in chart.names])

    def start(rv: Any, size: Any, shapes: Array, *_: Any) -> Array:
        return GivenShapes(chart).backward(
            pt.zeros((len(chart.names), len(names))), None, None, shapes
        )

    with pm.Model(coords={"site": list(names), "parameter": chart.names}) as model:
        centre = pm.CustomDist(
            "regional_shape",
            constant(np.median(law.draw(np.random.default_rng(0), 101))),
            logp=lambda value, _: regional.logpdf(value, pt),
            random=lambda _, rng, size: law.draw(rng, size),
            support_point=lambda rv, size, point: point,
            default_transform=pm.distributions.transforms.Interval(lower=-1.0),
        )
        spread, offsets = pm.HalfNormal("spread", SPREAD_SD), pm.Normal("offset", dims="site")
        shapes = pm.Deterministic("shape", (1 + centre) * pt.exp(spread * offsets) - 1, dims="site")
        matrix = pm.CustomDist(
            OWN,
            shapes,
            pt.concatenate([number.ravel() for number in chart_inputs]),
            pt.zeros(len(chart.names)),
            logp=logp,
            random=draw,
            support_point=start,
            signature="(s),(c),(p)->(p,s)",
            default_transform=GivenShapes(chart),
            dims=("parameter", "site"),
        )
        params, at = chart.fixed | _named(chart, matrix), sites.astype("int64")
        for name in chart.names:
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
    law: ScalarPrior,
    rng: np.random.Generator,
    draws: int,
    progress: bool,
) -> tuple[Params, list[Params], dict[str, np.ndarray], tuple[str, ...]]:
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
