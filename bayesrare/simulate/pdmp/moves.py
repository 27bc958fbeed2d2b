"""Where the flow and the jumps take each node of a mesh. These loops are compiled."""

from typing import Any

import numpy as np

from bayesrare.simulate.compiling import kernel as compile_loop
from bayesrare.simulate.pdmp.engine import (
    BOUNDARY,
    ENDLESS,
    OFF_MESH,
    PathFault,
    State,
    as_state,
    is_among,
)

SNAP = 1e-7  # of a cell or a step: closer than this counts as on a node, or on the boundary
MOST_HITS = 1000  # of the boundary, within one time step

Axes = tuple[np.ndarray, ...]


@compile_loop
def _count(axes: Axes) -> int:
    total = 1
    for axis in axes:
        total *= axis.size
    return total


@compile_loop
def _at_node(axes: Axes, node: int, like: State) -> State:
    values = np.empty(len(axes))
    for index in range(len(axes) - 1, -1, -1):
        node, position = divmod(node, axes[index].size)
        values[index] = axes[index][position]
    return as_state(values, like)


@compile_loop
def _spread(
    boundary: Any, kernel: Any, axes: Axes, absorbing: np.ndarray, x: State, mode: int
) -> list[tuple[int, float]]:
    """The keys of the nodes around a state, with their weights. A failed node absorbs."""
    nodes = _count(axes)
    if is_among(mode, absorbing):
        return [(mode * nodes, 1.0)]
    corners = [(0, 1.0)]
    for index, axis in enumerate(axes):
        cell = int(np.searchsorted(axis[1:-1], x[index]))
        share = (x[index] - axis[cell]) / (axis[cell + 1] - axis[cell])
        if not -SNAP < share < 1 + SNAP:
            raise PathFault(OFF_MESH, x, mode)
        share = 0.0 if share < SNAP else 1.0 if share > 1 - SNAP else share
        sides = [(at, part) for at, part in ((cell, 1 - share), (cell + 1, share)) if part > 0]
        corners = [(node * axis.size + at, w * part) for node, w in corners for at, part in sides]
    for index, (node, weight) in enumerate(corners):
        corner, key = _at_node(axes, node, x), mode * nodes + node
        if boundary(corner, mode) == 0:
            after, other = (
                kernel(corner, mode, BOUNDARY, 0.01)[1],
                kernel(corner, mode, BOUNDARY, 0.99)[1],
            )
            if after == other and is_among(after, absorbing):
                key = after * nodes
        corners[index] = key, weight
    return corners


def start_moves(
    boundary: Any, kernel: Any, axes: Axes, absorbing: np.ndarray, start: State, mode: int
) -> tuple[np.ndarray, np.ndarray]:
    keys, weights = zip(*_spread(boundary, kernel, axes, absorbing, start, mode), strict=True)
    return np.array(keys), np.array(weights)


@compile_loop
def _flowed(
    flow: Any,
    boundary: Any,
    kernel: Any,
    absorbing: np.ndarray,
    x: State,
    mode: int,
    time: float,
    u: float,
) -> tuple[State, int]:
    slack = SNAP * time
    for _ in range(MOST_HITS):
        exit_time = boundary(x, mode)
        if exit_time > time + slack:
            return flow(x, mode, time), mode
        x, mode = kernel(flow(x, mode, exit_time), mode, BOUNDARY, u)
        time = max(time - exit_time, 0.0)
        if is_among(mode, absorbing):
            return x, mode
    raise PathFault(ENDLESS, x, mode)


@compile_loop
def moves_from(
    flow: Any,
    rates: Any,
    boundary: Any,
    kernel: Any,
    axes: Axes,
    absorbing: np.ndarray,
    like: State,
    factors: State,
    time_step: float,
    points: int,
    keys: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Sources, targets, weights, and whether each is a share of the flow or else a rate."""
    sources, targets, weights, by_flow = [0][:0], [0][:0], [0.0][:0], [True][:0]
    for key in keys:
        mode, node = divmod(key, _count(axes))
        x = _at_node(axes, node, like)
        here = rates(x, mode)
        for cause in range(BOUNDARY, len(here)):
            whole = 1.0 if cause == BOUNDARY else here[cause] * factors[cause]
            free = cause == BOUNDARY and boundary(x, mode) > time_step * (1 + SNAP)
            readings = 0 if whole == 0 else 1 if free else points
            last, run = (x, mode), 0
            # Equal outcomes in a row, as of a kernel that ignores u, are merged.
            for reading in range(readings + 1):
                u, outcome = (reading + 0.5) / max(readings, 1), last
                if reading < readings and cause == BOUNDARY:
                    outcome = _flowed(flow, boundary, kernel, absorbing, x, mode, time_step, u)
                elif reading < readings:
                    outcome = kernel(x, mode, cause, u)
                if run and (reading == readings or outcome != last):
                    for target, share in _spread(
                        boundary, kernel, axes, absorbing, last[0], last[1]
                    ):
                        sources.append(key)
                        targets.append(target)
                        weights.append(whole * share * run / readings)
                        by_flow.append(cause == BOUNDARY)
                    run = 0
                last, run = outcome, run + 1
    return np.array(sources), np.array(targets), np.array(weights), np.array(by_flow)
