"""An opinion as a prior, by a change of variables.

The quantity that the expert spoke of takes the place of one parameter: the location where it is
free, and otherwise the scale. It gets exactly the stated law; the others keep their own priors.
"""

from dataclasses import dataclass, replace

import numpy as np

from bayesrare.bayes.components import Independent, gather
from bayesrare.bayes.quantities import Quantity, quantity_of
from bayesrare.distributions.formulas import unreduced
from bayesrare.errors import InputError
from bayesrare.expert.opinion import Opinion
from bayesrare.families.tail import Family
from bayesrare.numerics import Array, Namespace, Params, Support, quiet

TRIAL_DRAWS = 1024
LEAST_FEASIBLE = 0.9


@dataclass(frozen=True)
class Elicited:
    quantity: Quantity
    replaced: str
    kept: Independent
    log_feasible: Array  # the share of the stated law that some parameters can meet

    @classmethod
    def of(cls, opinion: Opinion, family: Family, base: Independent) -> "Elicited":
        (statement,) = opinion.statements
        replaced = "loc" if "loc" in family.free else "scale"
        kept = {name: law for name, law in base.marginals.items() if name != replaced}
        draft = cls(quantity_of(statement, family), replaced, replace(base, marginals=kept), 0.0)
        feasible = draft._attempt(family, np.random.default_rng(0), TRIAL_DRAWS)[1].mean()
        if feasible < LEAST_FEASIBLE:
            raise InputError(
                f"The opinion that {statement} is too close to the threshold: {1 - feasible:.0%} "
                "of it falls outside the tail model. Move the threshold."
            )
        return replace(draft, log_feasible=float(np.log(feasible)))

    @property
    def shapes(self) -> Support:
        return self.kept.shapes

    @property
    def uses_rate(self) -> bool:
        return self.quantity.uses_rate

    def logpdf(self, params: Params, xp: Namespace = np) -> Array:
        reading = self.quantity.read(params, xp)
        total = self.quantity.law.logpdf(reading.value, xp) + reading.log_gain
        if self.replaced == "scale":
            reach = unreduced(reading.depth, params["shape"], xp)
            total = total + xp.log(xp.maximum(reach, 1e-300))
        return total + self.kept.logpdf(params, xp) - self.log_feasible

    @quiet
    def _attempt(self, family: Family, rng: np.random.Generator, size: int) -> tuple[Params, Array]:
        params = family.fixed | self.kept.draw(family, rng, size)
        value = self.quantity.law.at_score(rng.standard_normal(size))
        level, depth = self.quantity.point(value, params)
        reach = unreduced(depth, params["shape"])
        if self.replaced == "loc":
            params["loc"] = level - params["scale"] * reach
        else:
            params["scale"] = (level - params["loc"]) / reach
        return params, (params["scale"] > 0) & np.isfinite(params["loc"] + params["scale"])

    def draw(self, family: Family, rng: np.random.Generator, size: int) -> Params:
        parts, found = [], 0
        while found < size:
            params, met = self._attempt(family, rng, int(1.2 * (size - found)) + 8)
            parts.append({name: params[name][met] for name in family.names})
            found += int(met.sum())
        return gather(parts, family.names, slice(size))
