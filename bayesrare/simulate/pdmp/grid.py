"""Failure probabilities from the backward equation, as a Markov chain on a mesh.

A time step is half a step of jumps, a step of flow, and half a step of jumps. Ends of the flow are
spread over the nodes around them. The error is of first order, so two meshes are extrapolated.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order
from scipy.sparse.linalg import spsolve

from bayesrare import checks
from bayesrare.errors import InputError
from bayesrare.flags import Flag
from bayesrare.numerics import Array, quiet
from bayesrare.simulate.pdmp.answers import Failures, failure_estimate
from bayesrare.simulate.pdmp.definition import Definition
from bayesrare.simulate.pdmp.engine import explained
from bayesrare.simulate.pdmp.moves import LOST, SCANNED, moves_from, narrow_branches, start_moves

KERNEL_CELLS = 32  # of u, for a random kernel on the coarse mesh
MOST_SCANNED = 100  # states at which it is searched for narrow branches
SEARCHES = 3
ROUNDING = 1e-6  # the least relative error
U_ROUNDING = 1e-15  # and the least error where u is read
LONG = 1e6  # a step of a chain that has no flow, for an endless horizon
MOST_STATES = 3_000_000
MOST_WORK = 2e12  # entries of the matrix times steps: about an hour
COARSE = 0.1  # relative error
NEGLIGIBLE = 1e-200  # flushed to zero, since numbers near underflow are slow


@dataclass(frozen=True)
class Mesh:
    """The nodes on which the method "grid" solves a PDMP. It suits up to three coordinates.

    Parameters
    ----------
    axes
        Rising nodes along each coordinate of x. Put nodes on the start and on every threshold.
    time_step
        The step in time.

    Examples
    --------
    >>> import numpy as np
    >>> from bayesrare import simulate as sim
    >>> mesh = sim.Mesh([np.linspace(0, 2, 41)], time_step=0.05)
    """

    axes: Sequence[Array]
    time_step: float

    def __post_init__(self) -> None:
        axes = tuple(checks.numbers("Each axis", axis) for axis in self.axes)
        if not axes or any(a.ndim != 1 or a.size < 2 or np.any(np.diff(a) <= 0) for a in axes):
            raise InputError("axes must be a list with two or more increasing nodes a coordinate.")
        object.__setattr__(self, "axes", axes)
        object.__setattr__(self, "time_step", checks.number("time_step", self.time_step, above=0))

    def refined(self) -> "Mesh":
        """Halve every step.

        Returns
        -------
        Mesh
            The finer one.

        Examples
        --------
        >>> from bayesrare import simulate as sim
        >>> sim.Mesh([[0, 1, 2]], time_step=0.5).refined().time_step
        0.25
        """
        halved = [np.sort([*axis, *(axis[1:] + axis[:-1]) / 2]) for axis in self.axes]
        return Mesh(halved, self.time_step / 2)


@dataclass(frozen=True)
class Chain:
    """On the states that can be reached. The first are the failures, and then the mass that is
    lost.
    """

    transitions: Any
    start: np.ndarray
    events: int
    time_step: float
    keys: np.ndarray

    def failed_by(self, horizons: np.ndarray) -> np.ndarray:
        """A row for each failure."""
        finite, found = np.isfinite(horizons), np.empty((self.events, horizons.size))
        if finite.any():
            found[:, finite] = self._marched(horizons[finite] / self.time_step)
        if not finite.all():
            found[:, ~finite] = self._ever()[:, None]
        return found

    def _marched(self, steps: np.ndarray) -> np.ndarray:
        last, forward = int(np.ceil(steps.max())), self.transitions.T.tocsr()
        if last * (forward.nnz + 1e4) > MOST_WORK:
            raise InputError(
                f"The horizon is {last:.3g} time steps, too many for this mesh. Use math.inf, a "
                "longer time_step, or method='importance'."
            )
        wanted = np.unique([np.floor(steps), np.ceil(steps)])
        mass = self.start
        kept: list[np.ndarray] = []
        for step in range(last + 1):
            if step == wanted[len(kept)]:
                kept.append(mass[: self.events].copy())
            mass = forward @ mass
            if step % 32 == 0:
                mass[mass < NEGLIGIBLE] = 0.0
        return np.array([np.interp(steps, wanted, row) for row in np.transpose(kept)])

    def _ever(self) -> np.ndarray:
        """The system is singular on states that are safe for ever, so those are left out."""
        backward = self.transitions.T.tocsr()
        doomed = [
            breadth_first_order(backward, event, return_predecessors=False)
            for event in range(self.events)
        ]
        live = np.setdiff1d(np.concatenate(doomed), np.arange(self.events))
        rows = self.transitions[live]
        system = (sparse.eye_array(live.size) - rows[:, live]).T.tocsc()
        visits = spsolve(system, self.start[live]) if live.size else np.empty(0)
        return self.start[: self.events] + visits @ rows[:, : self.events]


def _edges(model: Definition, cells: int, hints: np.ndarray) -> np.ndarray:
    """Even cells of u, and towards either end ones that shrink in proportion."""
    if not model.random_kernel:
        return np.array([0.0, 1.0])
    ends = np.geomspace(1e-14, 4 / cells, 2 * cells)
    inner = np.linspace(0, 1, cells + 1)[4:-4]
    return np.unique([0.0, *ends, *inner, *hints, *(1 - ends), 1.0])


def _searched(model: Definition, mesh: Mesh) -> tuple[Chain, np.ndarray]:
    """The chain, once a search of the kernel shows no more branches; and where those lie."""
    hints, dynamics = np.empty(0), model.dynamics
    chain = chain_of(model, mesh, _edges(model, KERNEL_CELLS, hints))
    for _ in range(SEARCHES if model.random_kernel and model.cuts is None else 0):
        live, nodes = chain.keys[chain.events :], np.prod([axis.size for axis in mesh.axes])
        of_modes = live[np.unique(live // nodes, return_index=True)[1]][:MOST_SCANNED]
        some = np.union1d(of_modes, live[:: -(-live.size // 20)])
        functions = dynamics.flow, dynamics.rates, dynamics.boundary, dynamics.kernel
        with explained():
            found = narrow_branches(*functions, tuple(mesh.axes), model.start, some)
        if np.isin(found, hints).all():
            break
        hints = np.union1d(hints, found)
        chain = chain_of(model, mesh, _edges(model, KERNEL_CELLS, hints))
    return chain, hints


def chain_of(model: Definition, mesh: Mesh, edges: np.ndarray) -> Chain:
    """A state's key is its mode times the number of nodes, plus its node."""
    if len(mesh.axes) != len(model.start):
        raise InputError(f"The mesh needs an axis for each of the {len(model.start)} coordinates.")
    axes, dynamics = tuple(mesh.axes), model.dynamics
    failed = np.append(model.absorbing, LOST) * np.prod([axis.size for axis in axes])
    place = dynamics.boundary, dynamics.kernel, axes, model.absorbing, model.start
    settings = model.by_cause, mesh.time_step, edges
    with explained():
        first, shares = start_moves(*place, model.mode)
        seen, found = dict.fromkeys(failed.tolist()), []
        frontier = first
        while (
            frontier := np.array([k for k in np.unique(frontier).tolist() if k not in seen])
        ).size:
            seen.update(dict.fromkeys(frontier.tolist()))
            if len(seen) > MOST_STATES:
                raise InputError(f"The mesh has over {MOST_STATES:,} states. Use a coarser one.")
            found.append(
                moves_from(dynamics.flow, dynamics.rates, model.cuts, *place, *settings, frontier)
            )
            frontier = found[-1][1]
    keys = np.array(list(seen))
    # In the order of their keys, neighbours lie together in memory.
    keys[failed.size :].sort()
    order, size = np.argsort(keys), keys.size
    sources, targets, weights, by_flow = (
        np.concatenate(column) for column in zip(*found, strict=True)
    )
    rows, columns, starts = (
        order[np.searchsorted(keys[order], k)] for k in (sources, targets, first)
    )

    def matrix(chosen: np.ndarray) -> Any:
        return sparse.csr_array((weights[chosen], (rows[chosen], columns[chosen])), (size, size))

    flow = matrix(by_flow) + sparse.diags_array((np.arange(size) < failed.size).astype(float))
    jumps = _exponential(matrix(~by_flow), mesh.time_step / 2)
    return Chain(
        jumps @ flow @ jumps, np.bincount(starts, shares, size), failed.size, mesh.time_step, keys
    )


def _exponential(rates: Any, time: float) -> Any:
    """The transitions of a pure jump process over `time`; a series, since it must stay sparse."""
    leaving = rates.sum(axis=1)
    squarings = int(np.ceil(np.log2(max(4 * time * leaving.max(), 1.0))))
    generator = (rates - sparse.diags_array(leaving)) * (time / 2**squarings)
    total = term = sparse.eye_array(rates.shape[0], format="csr")
    for order in range(1, 16):
        term = term @ generator / order
        total = total + term
    for _ in range(squarings):
        total = total @ total
    return total


def _solutions(model: Definition, horizons: np.ndarray, mesh: Mesh) -> list[np.ndarray]:
    """On the mesh, and on one with every step halved."""
    coarse, hints = _searched(model, mesh)
    fine = chain_of(model, mesh.refined(), _edges(model, 2 * KERNEL_CELLS, hints))
    return [chain.failed_by(horizons) for chain in (coarse, fine)]


def _exact(model: Definition, horizons: np.ndarray) -> list[np.ndarray]:
    """With no flow, one step of any length has no error."""
    meshes = (Mesh([[0.0, 1.0]], time if time < np.inf else LONG) for time in horizons)
    pairs = zip(meshes, horizons[:, None], strict=True)
    return [np.hstack([_searched(model, mesh)[0].failed_by(time) for mesh, time in pairs])] * 2


def _doubts(
    model: Definition, event: str, value: np.ndarray, error: np.ndarray, lost: np.ndarray
) -> list[Flag]:
    flags, searched = [], model.random_kernel and model.cuts is None
    if np.any(lost > COARSE * value):
        words = (
            f"Rare jumps leave the mesh, with probability {lost.max():.2g}, and may end in "
            f"{event}. Widen its axes."
        )
        flags.append(Flag("off-mesh", words))
    elif np.any(error > COARSE * value):
        words = (
            f"The two meshes differ by over {COARSE:.0%} on {event}, so the error is only roughly "
            "known. Pass mesh=mesh.refined(), with the mesh that was used."
        )
        flags.append(Flag("meshes-disagree", words))
    if searched and np.any(value < 1 / SCANNED):
        words = (
            f"The kernel's branches were found by a search, which can miss one narrower than "
            f"{1 / SCANNED:.1g}, and {event} is rarer than that. Declare them with branches=."
        )
        flags.append(Flag("undeclared-branches", words))
    elif not model.stateless and not value.all():
        words = (
            f"On this mesh nothing leads to {event} in that time. If it can happen, the mesh "
            "misses how: refine it, or use method='importance'."
        )
        flags.append(Flag("no-failure-found", words))
    return flags


@quiet
def by_grid(model: Definition, horizons: np.ndarray, mesh: Mesh | None, ci_prob: float) -> Failures:
    """A model with no state needs no mesh."""
    times = horizons.ravel()
    coarse, fine = _exact(model, times) if mesh is None else _solutions(model, times, mesh)
    found, lost = Failures(), np.maximum(coarse[-1], fine[-1])
    for event, rough, better in zip(model.failures, coarse, fine, strict=False):
        value, error = np.clip(2 * better - rough, 0, 1), np.abs(better - rough) + ROUNDING * better
        error += U_ROUNDING * (value > 0) * model.random_kernel
        flags = _doubts(model, event, value, error, lost)
        unknown = (value + error == 0) & bool(flags)
        numbers = {"value": value, "lower": np.maximum(value - error, 0)}
        numbers["upper"] = np.where(unknown, 1.0, np.minimum(value + error + lost, 1))
        numbers["standard_error"] = np.where(unknown, np.nan, error + lost)
        labels = {"ci_prob": ci_prob, "method": "grid", "interval": "range of the mesh error"}
        found[event] = failure_estimate(event, horizons, flags, numbers, (), **labels)
    return found
