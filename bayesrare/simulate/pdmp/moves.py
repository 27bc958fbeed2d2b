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
NUDGE = 1e-6  # of the way from a node to a state
MOST_HITS = 1000  # of the boundary, within one time step
MOST_SPLITS = 3000  # in the search for the branches of one jump
TAIL = 1 / 128  # of u, at either end
LOST = 2**31 + 1  # the mode of a jump that leaves the mesh from there
SCANNED, MOST_NARROW = 2**16, 64  # values of u; narrow branches that are kept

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
    boundary: Any, kernel: Any, axes: Axes, absorbing: np.ndarray, x: State, mode: int, rare: bool
) -> list[tuple[int, float]]:
    """The keys of the nodes around a state, with their weights. A failed node absorbs.

    A `rare` state that lies off the mesh is lost, and is no error.
    """
    nodes = _count(axes)
    if is_among(mode, absorbing):
        return [(mode * nodes, 1.0)]
    corners = [(0, 1.0)]
    for index, axis in enumerate(axes):
        cell = int(np.searchsorted(axis[1:-1], x[index]))
        share = (x[index] - axis[cell]) / (axis[cell + 1] - axis[cell])
        if not -SNAP < share < 1 + SNAP:
            ended = kernel(x, mode, BOUNDARY, 0.5)[1] if boundary(x, mode) == 0 else mode
            if is_among(ended, absorbing):
                return [(ended * nodes, 1.0)]
            if rare:
                return [(LOST * nodes, 1.0)]
            raise PathFault(OFF_MESH, x, mode)
        share = 0.0 if share < SNAP else 1.0 if share > 1 - SNAP else share
        sides = [(at, part) for at, part in ((cell, 1 - share), (cell + 1, share)) if part > 0]
        corners = [(node * axis.size + at, w * part) for node, w in corners for at, part in sides]
    for index, (node, weight) in enumerate(corners):
        corner, key = _at_node(axes, node, x), mode * nodes + node
        # A node on a threshold may count as past it, so the boundary is asked just short of it.
        near = as_state(np.array(corner) + NUDGE * (np.array(x) - np.array(corner)), x)
        exit_time = boundary(corner, mode)
        passed = boundary(near, mode) < 1e3 * NUDGE * boundary(x, mode) < exit_time
        if exit_time == 0 or passed:
            after, other = (
                kernel(corner, mode, BOUNDARY, 0.01),
                kernel(corner, mode, BOUNDARY, 0.99),
            )
            if after[1] == other[1] and is_among(after[1], absorbing):
                key = after[1] * nodes
            elif passed and after == other and after[0] == corner:
                key = after[1] * nodes + node
        corners[index] = key, weight
    return corners


def start_moves(
    boundary: Any, kernel: Any, axes: Axes, absorbing: np.ndarray, start: State, mode: int
) -> tuple[np.ndarray, np.ndarray]:
    keys, weights = zip(
        *_spread(boundary, kernel, axes, absorbing, start, mode, False), strict=True
    )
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
def _outcomes(
    flow: Any,
    boundary: Any,
    kernel: Any,
    absorbing: np.ndarray,
    x: State,
    mode: int,
    cause: int,
    time_step: float,
    edges: np.ndarray,
) -> list[tuple[tuple[State, int], float, float]]:
    """Each outcome of a jump, or of a step of the flow, with the ends of its range of u.

    A cell between edges is read at its middle. One in which the outcome jumps is halved.
    """

    def read(u: float) -> tuple[State, int]:
        u = min(max(u, 1e-16), 1 - 1e-16)
        if cause == BOUNDARY:
            return _flowed(flow, boundary, kernel, absorbing, x, mode, time_step, u)
        return kernel(x, mode, cause, u)

    found = [(read(0.5), 0.0, 1.0)]
    if edges.size < 3:
        return found
    found.pop()
    low, first, splits = 0.0, read(0.0), 0
    waiting = [(edges[at], read(edges[at])) for at in range(edges.size - 1, 0, -1)]
    while len(waiting):
        high, last = waiting[-1]
        half = (low + high) / 2
        middle = read(half)
        flat = first == middle, middle == last
        steps = first[1] != middle[1] or middle[1] != last[1] or flat[0] != flat[1]
        if steps and splits < MOST_SPLITS and high - low > max(4e-16 * half, 1e-16):
            waiting.append((half, middle))
            splits += 1
            continue
        start = found.pop()[1] if len(found) and found[-1][0] == middle else low
        found.append((middle, start, high))
        low, first = waiting.pop()
    return found


@compile_loop
def _with_cuts(edges: np.ndarray, cuts: np.ndarray) -> np.ndarray:
    """With the middle of each declared branch put in its place."""
    found, before = np.empty(edges.size + cuts.size + 1), 0.0
    taken = 0
    for index in range(cuts.size + 1):
        end = cuts[index] if index < cuts.size else 1.0
        while edges[taken] < (before + end) / 2:
            found[taken + index] = edges[taken]
            taken += 1
        found[taken + index], before = (before + end) / 2, end
    for rest in range(taken, edges.size):
        found[rest + cuts.size + 1] = edges[rest]
    return found


@compile_loop
def moves_from(
    flow: Any,
    rates: Any,
    cuts: Any,
    boundary: Any,
    kernel: Any,
    axes: Axes,
    absorbing: np.ndarray,
    like: State,
    factors: State,
    time_step: float,
    edges: np.ndarray,
    keys: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Sources, targets, weights, and whether each is a share of the flow or else a rate."""
    sources, targets, weights, by_flow = [0][:0], [0][:0], [0.0][:0], [True][:0]
    for key in keys:
        mode, node = divmod(key, _count(axes))
        x = _at_node(axes, node, like)
        here, exit_time = rates(x, mode), boundary(x, mode)
        for cause in range(BOUNDARY, len(here)):
            whole = 1.0 if cause == BOUNDARY else here[cause] * factors[cause]
            if whole == 0:
                continue
            own = edges
            if cause == BOUNDARY and exit_time > time_step * (1 + SNAP):
                own = edges[:0]
            elif cuts is not None:
                before = flow(x, mode, exit_time) if cause == BOUNDARY else x
                own = _with_cuts(edges, cuts(before, mode, cause))
            for (after, new_mode), low, high in _outcomes(
                flow, boundary, kernel, absorbing, x, mode, cause, time_step, own
            ):
                rare = high <= TAIL or low >= 1 - TAIL
                for target, share in _spread(
                    boundary, kernel, axes, absorbing, after, new_mode, rare
                ):
                    sources.append(key)
                    targets.append(target)
                    weights.append(whole * share * (high - low))
                    by_flow.append(cause == BOUNDARY)
    return np.array(sources), np.array(targets), np.array(weights), np.array(by_flow)


@compile_loop
def narrow_branches(
    flow: Any, rates: Any, boundary: Any, kernel: Any, axes: Axes, like: State, keys: np.ndarray
) -> np.ndarray:
    """Values of u in branches that lie within another, and that a coarse reading could miss."""
    found = [0.0][:0]
    for key in keys:
        mode, node = divmod(key, _count(axes))
        x = _at_node(axes, node, like)
        here, exit_time = rates(x, mode), boundary(x, mode)
        for cause in range(BOUNDARY, len(here)):
            if exit_time == np.inf if cause == BOUNDARY else here[cause] == 0:
                continue
            before = flow(x, mode, exit_time) if cause == BOUNDARY else x
            last, began, steady = kernel(before, mode, cause, 0.5 / SCANNED), 0, False
            for step in range(1, SCANNED):
                outcome = kernel(before, mode, cause, (step + 0.5) / SCANNED)
                if outcome[1] != last[1] or (steady and outcome != last):
                    if began and step - began < TAIL * SCANNED and len(found) < MOST_NARROW:
                        found.append((began + step) / 2 / SCANNED)
                    began = step
                last, steady = outcome, outcome == last or step == began
    return np.array(found)
