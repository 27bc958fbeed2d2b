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
from bayesrare.simulate.pdmp.moves import moves_from, start_moves

KERNEL_POINTS = 32  # values of u at which a random kernel is read, on the coarse mesh
MOST_STATES = 3_000_000
MOST_WORK = 2e12  # entries of the matrix times steps: about an hour
COARSE = 0.1  # relative error
NEGLIGIBLE = 1e-200  # flushed to zero, since numbers near underflow are slow


@dataclass(frozen=True)
class Mesh:
    """Increasing nodes along each coordinate of x, and a time step.

    Put nodes on the start and on every threshold. It suits up to three coordinates.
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
        """This mesh with every step halved."""
        halved = [np.sort([*axis, *(axis[1:] + axis[:-1]) / 2]) for axis in self.axes]
        return Mesh(halved, self.time_step / 2)


@dataclass(frozen=True)
class Chain:
    """On the states that can be reached. The first ones are the failures, in their order."""

    transitions: Any
    start: np.ndarray
    events: int
    time_step: float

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


def chain_of(model: Definition, mesh: Mesh, kernel_points: int) -> Chain:
    """A state's key is its mode times the number of nodes, plus its node."""
    if len(mesh.axes) != len(model.start):
        raise InputError(f"The mesh needs an axis for each of the {len(model.start)} coordinates.")
    axes, dynamics = tuple(mesh.axes), model.dynamics
    failed = model.absorbing * np.prod([axis.size for axis in axes])
    place = dynamics.boundary, dynamics.kernel, axes, model.absorbing, model.start
    settings = model.by_cause, mesh.time_step, kernel_points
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
            found.append(moves_from(dynamics.flow, dynamics.rates, *place, *settings, frontier))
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
        jumps @ flow @ jumps, np.bincount(starts, shares, size), failed.size, mesh.time_step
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


@quiet
def by_grid(model: Definition, horizons: np.ndarray, mesh: Mesh, ci_prob: float) -> Failures:
    coarse, fine = (
        chain_of(model, one, points).failed_by(horizons.ravel())
        for one, points in ((mesh, KERNEL_POINTS), (mesh.refined(), 2 * KERNEL_POINTS))
    )
    found = Failures()
    for event, value, error in zip(
        model.failures, 2 * fine - coarse, np.abs(fine - coarse), strict=True
    ):
        rough = Flag(
            "meshes-disagree",
            f"The two meshes differ by over {COARSE:.0%} on {event}, so the error is only roughly "
            "known. Pass mesh=model.mesh.refined().",
        )
        numbers = {"value": value, "lower": value - error, "upper": value + error}
        found[event] = failure_estimate(
            event,
            horizons,
            ([rough] if np.any(error > COARSE * value) else []),
            {name: np.clip(number, 0, 1) for name, number in numbers.items()}
            | {"standard_error": error},
            ci_prob=ci_prob,
            method="grid",
            interval="range of the mesh error",
        )
    return found
