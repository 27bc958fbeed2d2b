"""The chain of states after each jump, and of the delays before them, on a few points."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from bayesrare import checks
from bayesrare.errors import InputError
from bayesrare.simulate.blocks import in_parallel
from bayesrare.simulate.compiling import cached_kernel, kernel
from bayesrare.simulate.pdmp.definition import BLOCK, Definition
from bayesrare.simulate.pdmp.engine import State, explained, is_among


@dataclass(frozen=True)
class Chains:
    """By path and by jump: the `mode` after it, and `points` that hold x and then the delay."""

    points: np.ndarray
    modes: np.ndarray

    @classmethod
    def of(cls, model: Definition, jumps: int, paths: int, seed: checks.Seed) -> "Chains":
        fixed = model.start, model.mode, model.absorbing, model.by_cause, jumps

        def work(rng: np.random.Generator, count: int) -> tuple[np.ndarray, np.ndarray]:
            with explained():
                return _chains(model.dynamics.step, *fixed, count, rng)

        points, modes = map(
            np.concatenate, zip(*in_parallel(work, paths, BLOCK, seed, None), strict=True)
        )
        if not np.isfinite(points).all():
            raise InputError(
                "Some paths never jump again, and optimal stopping needs a finite time to the "
                "boundary. Add a clock to x, with a boundary at the last time."
            )
        return cls(points, modes)


@dataclass(frozen=True)
class Layer:
    """The points that stand for one jump. Each mode has its own; `scales` makes distances."""

    points: np.ndarray
    modes: np.ndarray
    scales: np.ndarray

    @classmethod
    def trained(
        cls, points: np.ndarray, modes: np.ndarray, size: int, scales: np.ndarray
    ) -> "Layer":
        found, labels = [], []
        for mode in np.unique(modes):
            own = points[modes == mode] / scales
            distinct = own[np.sort(np.unique(own[: 20 * size], axis=0, return_index=True)[1])]
            centres = distinct[: max(1, round(size * len(own) / len(points)))]
            _learn(centres, own)
            found.append(centres * scales)
            labels += [mode] * len(centres)
        return cls(np.concatenate(found), np.array(labels), scales)

    @cached_property
    def _trees(self) -> dict[int, tuple[np.ndarray, Any]]:
        rows = {int(mode): np.flatnonzero(self.modes == mode) for mode in np.unique(self.modes)}
        return {mode: (at, KDTree(self.points[at] / self.scales)) for mode, at in rows.items()}

    def nearest(self, points: np.ndarray, modes: np.ndarray) -> np.ndarray:
        """-1 for a mode that has no point."""
        cells = np.full(len(points), -1)
        for mode, (rows, tree) in self._trees.items():
            cells[modes == mode] = rows[tree.query(points[modes == mode] / self.scales)[1]]
        return cells

    def only(self, rows: np.ndarray) -> "Layer":
        return Layer(self.points[rows], self.modes[rows], self.scales)


@dataclass(frozen=True)
class Quantization:
    """It does not depend on the reward. The errors are root mean squares, for each jump."""

    layers: list[Layer]
    shares: list[np.ndarray]  # of the paths, at each point
    transitions: list[Any]
    state_errors: np.ndarray
    delay_errors: np.ndarray

    @classmethod
    def of(
        cls,
        model: Definition,
        jumps: int,
        size: int,
        paths: int,
        scales: Any,
        rng: np.random.Generator,
    ) -> "Quantization":
        training, fresh = (Chains.of(model, jumps, paths, rng) for _ in range(2))
        if scales is None:
            spread = training.points[:, 1:].std(axis=(0, 1))
            scales = np.where(spread > 0, spread, 1.0)
        scales = np.broadcast_to(scales, len(model.start) + 1)
        layers, cells, errors = [], [], []
        for jump in range(jumps + 1):
            points, modes = fresh.points[:, jump], fresh.modes[:, jump]
            unmet = ~np.isin(modes, training.modes[:, jump])  # every mode needs a point
            layer = Layer.trained(
                np.concatenate([training.points[:, jump], points[unmet]]),
                np.concatenate([training.modes[:, jump], modes[unmet]]),
                size,
                scales,
            )
            visited, cell = np.unique(layer.nearest(points, modes), return_inverse=True)
            layers.append(layer.only(visited))
            cells.append(cell)
            squares = np.mean((points - layers[-1].points[cell]) ** 2, axis=0)
            errors.append(np.sqrt([squares[:-1].sum(), squares[-1]]))
        transitions = [_transitions(*step) for step in zip(layers, cells, cells[1:], strict=False)]
        shares = [np.bincount(cell) / paths for cell in cells]
        return cls(layers, shares, transitions, *np.transpose(errors))


def _transitions(layer: Layer, cells: np.ndarray, following: np.ndarray) -> Any:
    """The future depends on the state alone, so points that share one share their counts."""
    states = np.column_stack([layer.modes, layer.points[:, :-1]])
    group = np.unique(states, axis=0, return_inverse=True)[1].ravel()
    counts = sparse.csr_array((np.ones(cells.size), (group[cells], following)))
    return (sparse.diags_array(1 / counts.sum(axis=1)) @ counts)[group]


@kernel
def _chains(
    step: Any,
    start: State,
    first_mode: int,
    absorbing: np.ndarray,
    factors: State,
    jumps: int,
    paths: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """A path that has failed stays as it is, with no delay."""
    points, modes = (
        np.empty((paths, jumps + 1, len(start) + 1)),
        np.empty((paths, jumps + 1), np.int64),
    )
    for path in range(paths):
        x, mode = start, first_mode
        for jump in range(jumps + 1):
            delay = 0.0
            if jump and not is_among(mode, absorbing):
                delay, _, x, mode = step(x, mode, np.inf, factors, rng)
            for index, value in enumerate(x):
                points[path, jump, index] = value
            points[path, jump, -1], modes[path, jump] = delay, mode
    return points, modes


@cached_kernel
def _learn(centres: np.ndarray, samples: np.ndarray) -> None:
    """Competitive learning: each sample draws its nearest centre closer, by ever smaller steps."""
    wins, across, distances = np.zeros(len(centres)), centres.T.copy(), np.empty(len(centres))
    for index in range(len(samples)):
        distances[:] = 0.0
        for axis in range(len(across)):
            along, value = across[axis], samples[index, axis]
            for centre in range(len(along)):
                distances[centre] += (along[centre] - value) ** 2
        best, least = 0, np.inf
        for centre in range(len(distances)):
            if distances[centre] < least:
                best, least = centre, distances[centre]
        for axis in range(len(across)):
            across[axis, best] += 4 / (wins[best] + 8) * (samples[index, axis] - across[axis, best])
        wins[best] += 1
    centres[:] = across.T
