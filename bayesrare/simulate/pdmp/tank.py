"""The heated tank of Gonzalez (2010): two inlets and an outlet, each of which can stick.

x is the level in metres and the temperature in degrees Celsius; time is in hours. A mode holds two
bits for each unit: whether it is closed, and whether it is stuck.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from bayesrare import checks
from bayesrare.errors import InputError
from bayesrare.simulate.compiling import cached_kernel
from bayesrare.simulate.pdmp.engine import BOUNDARY, State
from bayesrare.simulate.pdmp.grid import Mesh
from bayesrare.simulate.pdmp.model import PDMP

SPEED, INLET_TEMPERATURE, HEATING = 1.5, 15.0, 23.88915
RESTING = INLET_TEMPERATURE + HEATING / SPEED  # with one inlet open
NOMINAL_RATES = {"inlet 1": 2.2831e-3, "inlet 2": 2.8571e-3, "outlet": 1.5625e-3}
POSITIONS = ("open", "closed", "stuck open", "stuck closed")
CLOSED, STUCK = 1, 2
DRY_OUT, OVERFLOW, OVERHEATING = 64, 65, 66
COLD_SHARE = 0.7578 / (3.0295 + 0.7578)  # of the failure rate at 20 degrees
MESH_CELLS = 138  # from the resting temperature to boiling


@cached_kernel
def _unit(mode: int, index: int) -> int:
    return (mode >> (2 * index)) & 3


@cached_kernel
def _with_unit(mode: int, index: int, position: int) -> int:
    return mode + ((position - _unit(mode, index)) << (2 * index))


@cached_kernel
def _open(mode: int) -> tuple[int, int]:
    """How many inlets and how many outlets are open."""
    closed = _unit(mode, 0) & CLOSED, _unit(mode, 1) & CLOSED, _unit(mode, 2) & CLOSED
    return 2 - closed[0] - closed[1], 1 - closed[2]


@cached_kernel
def flow(x: State, mode: int, t: float) -> State:
    (start, heat), (inlets, outlets) = x, _open(mode)
    level = start + (inlets - outlets) * SPEED * t
    if inlets == 0:
        return level, heat + (
            -HEATING / SPEED * math.log(level / start) if outlets else HEATING * t / start
        )
    settled = INLET_TEMPERATURE + HEATING / (inlets * SPEED)
    if inlets == outlets:
        left = math.exp(-SPEED * t / start)
    else:
        left = (start / level) ** 2 if outlets else start / level
    return level, settled + (heat - settled) * left


@cached_kernel
def rates(x: State, mode: int) -> State:
    """A working unit sticks open and closed at the same rate, which is least at 20 degrees."""
    return _by_cause(_heat_stress(x[1]) + COLD_SHARE * math.exp(0.2301 * (20 - x[1])), mode)


@cached_kernel
def _heat_stress(temperature: float) -> float:
    return (1 - COLD_SHARE) * math.exp(0.05756 * (temperature - 20))


@cached_kernel
def _by_cause(stress: float, mode: int) -> State:
    first = stress * (_unit(mode, 0) < STUCK)
    second = stress * (_unit(mode, 1) < STUCK)
    third = stress * (_unit(mode, 2) < STUCK)
    return first, first, second, second, third, third


@lru_cache(maxsize=16)
def _controlled(
    empty: float, low: float, high: float, full: float, boiling: float
) -> dict[str, Any]:
    """The functions that depend on the thresholds."""

    @cached_kernel
    def bound(x: State, mode: int, t: float) -> State:
        """Cheaper than the rates at both ends, and hardly looser."""
        (level, heat), (inlets, outlets) = x, _open(mode)
        if inlets:
            hottest = max(heat, RESTING)
        else:
            hottest = min(heat + HEATING * t / (level - outlets * SPEED * t), boiling)
        return _by_cause(_heat_stress(hottest) + COLD_SHARE * (1.0 if heat > 20 else 3.2), mode)

    @cached_kernel
    def boundary(x: State, mode: int) -> float:
        (level, heat), (inlets, outlets) = x, _open(mode)
        if heat >= boiling or not empty < level < full:
            return 0.0
        if inlets > outlets:
            return ((high if level < high else full) - level) / ((inlets - outlets) * SPEED)
        if inlets:
            return math.inf
        if not outlets:
            return level * (boiling - heat) / HEATING
        to_boil = level * (1 - math.exp(SPEED * (heat - boiling) / HEATING))
        return min(level - (low if level > low else empty), to_boil) / SPEED

    @cached_kernel
    def kernel(x: State, mode: int, cause: int, u: float) -> tuple[State, int]:
        if cause != BOUNDARY:
            return x, _with_unit(mode, cause // 2, STUCK + cause % 2)
        if x[1] > boiling - 1e-9:
            return x, OVERHEATING
        level = empty  # the nearest threshold, or rounding could set off the control again
        for threshold in (low, high, full):
            level = threshold if abs(x[0] - threshold) < abs(x[0] - level) else level
        if not empty < level < full:
            return x, DRY_OUT if level <= empty else OVERFLOW
        for index in range(3):
            if _unit(mode, index) < STUCK:
                # A low level opens the inlets and closes the outlet; a high one does the reverse.
                mode = _with_unit(mode, index, int((index == 2) == (level == low)))
        return (level, x[1]), mode

    return {"bound": bound, "boundary": boundary, "kernel": kernel}


class HeatedTank(PDMP):
    """The heated tank: a PDMP with the failures "dry_out", "overflow" and "overheating".

    Its factors are the rates an hour of "inlet 1", "inlet 2" and "outlet". Each has the causes "...
    sticks open" and "... sticks closed".

    Parameters
    ----------
    rate_factor
        Multiplies all three rates.
    level, temperature, units
        The start; by default, at rest. Each of the three units is "open", "closed", "stuck open" or
        "stuck closed".
    low, high
        The levels at which the control acts.
    empty, full, boiling
        The two levels and the temperature at which the tank fails.

    References
    ----------
    Gonzalez, K. (2010). *Contribution à l'étude des processus markoviens déterministes par
    morceaux*. PhD thesis, Bordeaux I.

    Examples
    --------
    >>> from bayesrare import simulate as sim
    >>> tank = sim.HeatedTank(rate_factor=0.01)
    """

    def __init__(
        self,
        rate_factor: float = 1.0,
        *,
        level: float = 7.0,
        temperature: float = RESTING,
        units: Sequence[str] = ("open", "closed", "open"),
        empty: float = 4.0,
        low: float = 6.0,
        high: float = 8.0,
        full: float = 10.0,
        boiling: float = 100.0,
    ) -> None:
        levels = checks.numbers("empty, low, high and full", [empty, low, high, full], above=0)
        if np.any(np.diff(levels) <= 0):
            raise InputError("The levels empty, low, high and full must rise in that order.")
        boiling = checks.number("boiling", boiling, above=RESTING)
        factor, coldest = checks.number("rate_factor", rate_factor, above=0), INLET_TEMPERATURE
        level = checks.number("level", level, above=empty, below=full)
        temperature = checks.number("temperature", temperature, above=coldest, below=boiling)
        if len(units) != len(NOMINAL_RATES):
            raise InputError(f"units needs a position for each of {', '.join(NOMINAL_RATES)}.")
        positions = [POSITIONS.index(checks.choice("Each unit", unit, POSITIONS)) for unit in units]
        cell = (boiling - RESTING) / MESH_CELLS
        temperatures = boiling - cell * np.arange(np.ceil((boiling - coldest) / cell), -1, -1)
        super().__init__(
            flow,
            rates,
            **_controlled(*levels.tolist(), boiling),
            start=(level, temperature),
            mode=sum(position << (2 * index) for index, position in enumerate(positions)),
            failures={"dry_out": DRY_OUT, "overflow": OVERFLOW, "overheating": OVERHEATING},
            causes={
                f"{unit} sticks {how}": unit for unit in NOMINAL_RATES for how in POSITIONS[:2]
            },
            factors={unit: factor * rate for unit, rate in NOMINAL_RATES.items()},
            # In one time step the level moves by whole cells.
            mesh=Mesh(
                [np.union1d(np.arange(empty, full, 0.25).round(9), levels), temperatures],
                0.25 / SPEED,
            ),
        )
