"""The shared simulator: distributions, limit states, stochastic processes and PDMPs."""

from importlib import import_module
from typing import TYPE_CHECKING

# Loaded on demand, because most of them need numba.
_HOMES = {
    "laws": ("LAWS", "Law", "law"),
    "moments": ("by_moments",),
    "problems": ("PROBLEMS", "problem"),
    "processes.catalogue": ("PROCESSES", "process"),
    "processes.process": ("Process",),
    "processes.rice": ("rice_series",),
    "processes.signal": ("Signal",),
    "processes.envelopes": ("GammaEnvelope", "ParabolicEnvelope", "TrapezoidEnvelope"),
    "processes.noises": ("BoundedNoise", "DampedCosine", "KanaiTajimi", "Spectral", "WhiteNoise"),
    "processes.solvable": ("Harmonic", "RandomConstant", "Wiener"),
    "processes.oscillator": ("Oscillator",),
    "processes.restoring": ("BoucWen", "Duffing", "Elastoplastic", "Friction", "Stops"),
    "processes.sde": ("SDE",),
    "pdmp.model": ("PDMP",),
    "pdmp.grid": ("Mesh",),
    "pdmp.histories": ("Histories",),
    "pdmp.bounds": ("Regularity",),
    "pdmp.tank": ("HeatedTank",),
    "pdmp.wear": ("StoppingExample",),
}
_MODULES = {name: module for module, names in _HOMES.items() for name in names}
__all__ = sorted(_MODULES)


if TYPE_CHECKING:
    from bayesrare.simulate.laws import LAWS as LAWS
    from bayesrare.simulate.laws import Law as Law
    from bayesrare.simulate.laws import law as law
    from bayesrare.simulate.moments import by_moments as by_moments
    from bayesrare.simulate.pdmp.bounds import Regularity as Regularity
    from bayesrare.simulate.pdmp.grid import Mesh as Mesh
    from bayesrare.simulate.pdmp.histories import Histories as Histories
    from bayesrare.simulate.pdmp.model import PDMP as PDMP
    from bayesrare.simulate.pdmp.tank import HeatedTank as HeatedTank
    from bayesrare.simulate.pdmp.wear import StoppingExample as StoppingExample
    from bayesrare.simulate.problems import PROBLEMS as PROBLEMS
    from bayesrare.simulate.problems import problem as problem
    from bayesrare.simulate.processes.catalogue import PROCESSES as PROCESSES
    from bayesrare.simulate.processes.catalogue import process as process
    from bayesrare.simulate.processes.envelopes import GammaEnvelope as GammaEnvelope
    from bayesrare.simulate.processes.envelopes import ParabolicEnvelope as ParabolicEnvelope
    from bayesrare.simulate.processes.envelopes import TrapezoidEnvelope as TrapezoidEnvelope
    from bayesrare.simulate.processes.noises import BoundedNoise as BoundedNoise
    from bayesrare.simulate.processes.noises import DampedCosine as DampedCosine
    from bayesrare.simulate.processes.noises import KanaiTajimi as KanaiTajimi
    from bayesrare.simulate.processes.noises import Spectral as Spectral
    from bayesrare.simulate.processes.noises import WhiteNoise as WhiteNoise
    from bayesrare.simulate.processes.oscillator import Oscillator as Oscillator
    from bayesrare.simulate.processes.process import Process as Process
    from bayesrare.simulate.processes.restoring import BoucWen as BoucWen
    from bayesrare.simulate.processes.restoring import Duffing as Duffing
    from bayesrare.simulate.processes.restoring import Elastoplastic as Elastoplastic
    from bayesrare.simulate.processes.restoring import Friction as Friction
    from bayesrare.simulate.processes.restoring import Stops as Stops
    from bayesrare.simulate.processes.rice import rice_series as rice_series
    from bayesrare.simulate.processes.sde import SDE as SDE
    from bayesrare.simulate.processes.signal import Signal as Signal
    from bayesrare.simulate.processes.solvable import Harmonic as Harmonic
    from bayesrare.simulate.processes.solvable import RandomConstant as RandomConstant
    from bayesrare.simulate.processes.solvable import Wiener as Wiener
else:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'bayesrare.simulate' has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
