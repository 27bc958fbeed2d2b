# The public names. Each is imported when it is first used, since most of them need numba.

from .laws import LAWS, Law, law
from .moments import by_moments
from .pdmp.bounds import Regularity
from .pdmp.grid import Mesh
from .pdmp.histories import Histories
from .pdmp.model import PDMP
from .pdmp.tank import HeatedTank
from .pdmp.wear import StoppingExample
from .problems import PROBLEMS, problem
from .processes.catalogue import PROCESSES, process
from .processes.envelopes import GammaEnvelope, ParabolicEnvelope, TrapezoidEnvelope
from .processes.noises import BoundedNoise, DampedCosine, KanaiTajimi, Spectral, WhiteNoise
from .processes.oscillator import Oscillator
from .processes.process import Process
from .processes.restoring import BoucWen, Duffing, Elastoplastic, Friction, Stops
from .processes.rice import rice_series
from .processes.sde import SDE
from .processes.signal import Signal
from .processes.solvable import Harmonic, RandomConstant, Wiener

__all__ = [
    "LAWS",
    "PDMP",
    "PROBLEMS",
    "PROCESSES",
    "SDE",
    "BoucWen",
    "BoundedNoise",
    "DampedCosine",
    "Duffing",
    "Elastoplastic",
    "Friction",
    "GammaEnvelope",
    "Harmonic",
    "HeatedTank",
    "Histories",
    "KanaiTajimi",
    "Law",
    "Mesh",
    "Oscillator",
    "ParabolicEnvelope",
    "Process",
    "RandomConstant",
    "Regularity",
    "Signal",
    "Spectral",
    "StoppingExample",
    "Stops",
    "TrapezoidEnvelope",
    "WhiteNoise",
    "Wiener",
    "by_moments",
    "law",
    "problem",
    "process",
    "rice_series",
]
