"""The parent distributions that come with the package."""

from functools import partial
from types import MappingProxyType

from bayesrare.distributions import central as laws
from bayesrare.families.central import POSITIVE_SCALE, POSITIVE_SHAPE, TAPER, CentralFamily
from bayesrare.families.estimators import central
from bayesrare.families.parameters import LOC, SCALE
from bayesrare.numerics import Array, Params


class NormalFamily(CentralFamily):
    name = "normal"
    law = laws.Normal
    parameters = (SCALE, LOC)
    estimators = MappingProxyType(
        {"mle": partial(central.normal_moments, ddof=0), "moments": central.normal_moments}
    )
    tested_by = "moments"


class LognormalFamily(CentralFamily):
    name = "lognormal"
    law = laws.Lognormal
    estimators = MappingProxyType(
        {"mle": partial(central.log_moments, ddof=0), "moments": central.log_moments}
    )
    tested_by = "moments"


class ExponentialFamily(CentralFamily):
    name = "exponential"
    law = laws.Exponential
    parameters = (POSITIVE_SCALE,)
    estimators = MappingProxyType(dict.fromkeys(("mle", "moments"), central.exponential_mean))
    centred_on_mean = True


class GammaFamily(CentralFamily):
    name = "gamma"
    law = laws.Gamma
    estimators = MappingProxyType(
        {"mle": central.gamma_likelihood, "moments": central.gamma_moments}
    )
    centred_on_mean = True


class WeibullFamily(CentralFamily):
    name = "weibull"
    law = laws.Weibull
    estimators = MappingProxyType(
        {"mle": central.weibull_likelihood, "moments": central.weibull_moments}
    )


class LogLogisticFamily(CentralFamily):
    name = "loglogistic"
    law = laws.LogLogistic
    estimators = MappingProxyType(
        {"mle": central.loglogistic_likelihood, "moments": central.log_moments}
    )

    def tail_index(self, params: Params) -> Array:
        return 1 / params["shape"] if self.data.sign > 0 else 0.0


class KumaraswamyFamily(CentralFamily):
    name = "kumaraswamy"
    law = laws.Kumaraswamy
    parameters = (POSITIVE_SHAPE, TAPER, POSITIVE_SCALE)
    irregular = "its bound runs to the largest value or to infinity"
