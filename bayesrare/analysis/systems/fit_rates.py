"""The rates of a PDMP from observed histories, and the failure probabilities that follow."""

import reprlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrare import checks, text
from bayesrare.bayes.engines.select import CHAINS
from bayesrare.bayes.rates import RateModel
from bayesrare.errors import InputError, warn_of
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Array
from bayesrare.parallel import Workers
from bayesrare.priors.conflict import Conflict
from bayesrare.results.estimate import Estimate, Interval, Tabular, figures, posterior_numbers
from bayesrare.results.output import WithModel
from bayesrare.results.table import Table

if TYPE_CHECKING:
    import pymc

    from bayesrare.bayes.backend.idata import InferenceData
    from bayesrare.simulate.pdmp.answers import Failures
    from bayesrare.simulate.pdmp.histories import Histories
    from bayesrare.simulate.pdmp.model import PDMP


@dataclass(frozen=True, repr=False, eq=False)
class FailurePosterior(Tabular, Mapping[str, Estimate]):
    """The posterior of each failure's probability, by name, and beside it the `plug_in` answer."""

    bayes: "Failures"
    plug_in: "Failures"

    def __getitem__(self, event: str) -> Estimate:
        return self.bayes[event]

    def __iter__(self) -> Iterator[str]:
        return iter(self.bayes)

    def __len__(self) -> int:
        return len(self.bayes)

    def records(self) -> list[dict[str, Any]]:
        both = ((event, part[event]) for event in self for part in (self.bayes, self.plug_in))
        return [{"event": event} | row for event, one in both for row in one.records()]

    def _table(self) -> Table:
        caption = (
            "The plug-in takes the rates' estimates as true; its interval is only the simulation's."
        )
        return Table.of(paired_rows(self), [caption])

    def __repr__(self) -> str:
        return self._table().to_text()

    def _repr_html_(self) -> str:
        return self._table().to_html()


def paired_rows(result: FailurePosterior) -> list[Estimate]:
    """Each Bayesian answer, followed by its plug-in one."""
    pairs = (zip(result[e].singly(), result.plug_in[e].singly(), strict=True) for e in result)
    return [one for event in pairs for pair in event for one in pair]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class RatePosterior(WithModel, text.Preformatted):
    """Made by `fit_rates`."""

    method: str
    flags: Flags
    _process: "PDMP"
    _rates: tuple[RateModel, ...]
    _draws: np.ndarray  # a column for each rate

    @property
    def params(self) -> dict[str, Estimate]:
        labels: dict[str, Any] = {"ci_prob": 0.95, "method": self.method, "flags": self.flags}
        return {
            rate.name: Estimate(
                **posterior_numbers(draws, 0.95),
                **labels,
                interval=Interval("credible"),
                question=rate.name,
                kind="parameter",
            )
            for rate, draws in zip(self._rates, self._draws.T, strict=True)
        }

    @property
    def conflict(self) -> dict[str, Conflict]:
        """The check of the experts on each rate that has an opinion."""
        return {rate.name: rate.conflict for rate in self._rates if rate.conflict}

    @cached_property
    def model(self) -> "pymc.Model":
        """The PyMC model: a variable for each rate, and a Poisson count of its jumps."""
        return self.fresh_model()

    def fresh_model(self) -> "pymc.Model":
        """Build a new copy of `model`, to extend.

        Returns
        -------
        pymc.Model
            The prior and the likelihood of the rates.

        Examples
        --------
        >>> import bayesrare as br
        >>> from bayesrare import simulate as sim
        >>> pump = sim.PDMP.markov_chain({("up", "down"): 0.01}, start="up", failures=["down"])
        >>> rates = br.fit_rates(pump, pump.histories(20, horizon=100, seed=1), seed=1)
        >>> model = rates.fresh_model()
        """
        from bayesrare.bayes.rates_model import rate_model

        return rate_model(self._rates)

    @cached_property
    def idata(self) -> "InferenceData":
        """The draws, their log prior and the log-likelihood of each count of jumps."""
        from scipy.stats import poisson

        from bayesrare.bayes.backend.idata import scalars_to_idata

        pairs = list(zip(self._rates, self._draws.T, strict=True))
        return scalars_to_idata(
            {rate.name: draws for rate, draws in pairs},
            CHAINS,
            {rate.count_name: rate.jumps for rate in self._rates},
            log_prior={rate.name: rate.prior.logpdf(draws) for rate, draws in pairs},
            log_likelihood={
                rate.count_name: poisson.logpmf(rate.jumps, draws * rate.exposure)
                for rate, draws in pairs
            },
        )

    def failure_probabilities(
        self,
        horizon: Array,
        *,
        paths: int = 100_000,
        ci_prob: float = 0.95,
        seed: checks.Seed = None,
        threads: int | None = None,
        client: Any = None,
    ) -> FailurePosterior:
        """Carry the uncertainty of the rates to the probability of each failure.

        One batch of paths is reweighted for each draw. The plug-in answer is at the
        maximum-likelihood rates, from the same paths.

        Parameters
        ----------
        horizon
            A time, a list of times, or `math.inf`.
        paths
            How many paths to simulate.
        ci_prob
            The probability that the interval holds the true value.
        seed
            A whole number or a NumPy Generator, to make the result repeatable.
        threads
            How many threads to use; by default, one for each core.
        client
            A `dask.distributed.Client` to run on, in place of this machine's cores.

        Returns
        -------
        FailurePosterior
            An `Estimate` for each failure, by name.

        Examples
        --------
        >>> import bayesrare as br
        >>> from bayesrare import simulate as sim
        >>> pump = sim.PDMP.markov_chain({("up", "down"): 0.01}, start="up", failures=["down"])
        >>> rates = br.fit_rates(pump, pump.histories(20, horizon=100, seed=1), seed=1)
        >>> round(rates.failure_probabilities(10, paths=5000, seed=1)["down"].value, 2)
        0.09
        """
        from bayesrare.simulate.pdmp.answers import horizons_of
        from bayesrare.simulate.pdmp.model import definition_of
        from bayesrare.simulate.pdmp.reweighting import reweighted

        estimates = np.array([r.jumps / r.exposure if r.jumps else 0.0 for r in self._rates])
        seed = checks.settled(seed)
        setup = {
            "process": self._process,
            "rates": self,
            "paths": f"{paths:,}",
            "seed": checks.noted(seed),
        }
        asked = (
            horizon,
            paths,
            checks.probability("ci_prob", ci_prob),
            seed,
            Workers.of(client, threads),
        )
        found = reweighted(
            definition_of(self._process), self._draws, estimates, self.method, self.flags, *asked
        )
        return FailurePosterior(*(part.noting(horizons_of(horizon), **setup) for part in found))

    def __repr__(self) -> str:
        rows = [
            (rate.name, str(rate.jumps), text.figure(rate.exposure), *figures(one.records()[0])[:2])
            for rate, one in zip(self._rates, self.params.values(), strict=True)
        ]
        lines = [text.table(("rate", "jumps", "exposure", "estimate", "95% interval"), rows)]
        lines += [text.wrapped(f"{name}: {one.describe()}") for name, one in self.conflict.items()]
        return text.with_flags("\n".join(lines), self.flags)


def fit_rates(
    process: "PDMP",
    histories: "Histories",
    *,
    prior: Mapping[str, Any] | None = None,
    draws: int = 2000,
    seed: checks.Seed = None,
) -> RatePosterior:
    """Learn a PDMP's constant rates, which are its `factors`, from observed lives.

    Parameters
    ----------
    process
        The PDMP.
    histories
        From its `observed` or `histories`.
    prior
        A dict from a factor's name to an `Opinion.rate`, a linear pool of them, or a SciPy or
        PreliZ distribution. By default a rate is lognormal around the process's own value, with a
        factor of 10 for one standard deviation.
    draws
        How many draws of the posterior to take.
    seed
        A whole number or a NumPy Generator, to make the result repeatable.

    Returns
    -------
    RatePosterior
        The rates in `params`, and the `failure_probabilities` that follow.

    Examples
    --------
    >>> import bayesrare as br
    >>> from bayesrare import simulate as sim
    >>> pump = sim.PDMP.markov_chain({("up", "down"): 0.01}, start="up", failures=["down"])
    >>> rates = br.fit_rates(pump, pump.histories(20, horizon=100, seed=1), seed=1)
    >>> print(rates.params["up -> down"])
    up -> down: 0.00971  (bayes; 95% credible interval 0.00528 to 0.0162; mean 0.0100)
    """
    from bayesrare.simulate.pdmp.definition import known
    from bayesrare.simulate.pdmp.histories import Histories
    from bayesrare.simulate.pdmp.model import PDMP

    if not isinstance(process, PDMP) or not isinstance(histories, Histories):
        raise InputError("fit_rates takes a PDMP, and then Histories from its observed method.")
    if not isinstance(prior, Mapping | None):
        raise InputError(f"prior must map names of rates to priors; got {reprlib.repr(prior)}.")
    for name in (*histories.jumps, *(prior or {})):
        known(name, process.factors, "factor")
    rates = tuple(
        RateModel.of(
            name,
            histories.jumps.get(name, 0),
            histories.exposure.get(name, 0.0),
            nominal,
            (prior or {}).get(name),
        )
        for name, nominal in process.factors.items()
    )
    rng, size = (
        checks.generator(seed),
        -(-checks.count("draws", draws, least=100) // CHAINS) * CHAINS,
    )
    sampled = [rate.draw(rng, size) for rate in rates]
    flags = tuple(
        f for rate, values in zip(rates, sampled, strict=True) for f in rate.flags(values)
    )
    flags += tuple(
        Flag(
            "prior-decides",
            f"No jump of {rate.name!r} was seen and it has no prior, so the default prior, around "
            "the model's own value, decides how small it may be.",
        )
        for rate in rates
        if not rate.jumps and rate.name not in (prior or {})
    )
    warn_of(flags)
    method = "bayes+expert" if any(rate.prior.experts for rate in rates) else "bayes"
    return RatePosterior(
        method=method, flags=flags, _process=process, _rates=rates, _draws=np.transpose(sampled)
    )
