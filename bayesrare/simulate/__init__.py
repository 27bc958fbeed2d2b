"""The shared simulator: laws, limit states, stochastic processes and PDMPs."""

from importlib import import_module
from typing import Any

# Loaded on demand, because most of them need numba.
_HOMES = {
    "laws": ("LAWS", "Law", "law"),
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


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'bayesrare.simulate' has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
