"""Failure probabilities by event, as estimates."""

from typing import Any

import numpy as np

from bayesrare import checks, text
from bayesrare.errors import InputError, warn_of
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Array
from bayesrare.results.estimate import Estimate, Tabular
from bayesrare.results.output import facts


class Failures(Tabular, text.Preformatted, dict[str, Estimate]):
    """An `Estimate` for each failure, by name."""

    _horizons: np.ndarray = np.empty(0)

    def noting(self, horizons: np.ndarray, **setup: object) -> "Failures":
        self._horizons, self._setup = horizons, facts(**setup)
        return self

    def records(self) -> list[dict[str, Any]]:
        return [{"event": k} | row for k, v in self.items() for row in v.records()]

    def __repr__(self) -> str:
        return "\n".join(map(repr, self.values()))


def horizons_in(failures: Failures) -> np.ndarray:
    return failures._horizons  # noqa: SLF001


def horizons_of(given: Array) -> np.ndarray:
    """Positive times, of which some may be infinite."""
    try:
        endless = np.asarray(given, dtype=float) == np.inf
    except (TypeError, ValueError):
        raise InputError(
            f"horizon must be a time, a list of them, or math.inf; got {given!r}."
        ) from None
    return np.where(
        endless, np.inf, checks.numbers("horizon", np.where(endless, 1, given), above=0)
    )


def when(horizons: np.ndarray, worst: Any) -> str:
    """The words for one of the flattened horizons."""
    time = horizons.flat[worst]
    return "ever" if time == np.inf else f"by time {time:g}"


def failure_estimate(
    event: str,
    horizons: np.ndarray,
    flags: list[Flag],
    numbers: dict[str, Array],
    inherited: Flags = (),
    **labels: Any,
) -> Estimate:
    """Each of `numbers` has a last axis over the flattened horizons. Only `flags` are warned of."""
    questions = tuple(f"P({event} {when(horizons, at)})" for at in range(horizons.size))
    warn_of(flags)
    shaped: dict[str, Any] = {
        name: np.reshape(v, (*np.shape(v)[:-1], *horizons.shape)) for name, v in numbers.items()
    }
    question = questions if horizons.ndim else questions[0]
    return Estimate(
        question=question, kind="probability", flags=(*inherited, *flags), **shaped, **labels
    )
