"""Calls of a limit state kept on disk, so that a stopped run can resume.

The file has a line of JSON, and then a line for each call: the inputs and the outputs, by commas.
"""

import json
from typing import Any

import numpy as np

from bayesrare.errors import InputError
from bayesrare.simulate.limit_state import Problem
from bayesrare.storage import FilePath, as_path, require_format, write_atomically

FORMAT, VERSION = "bayesrare-calls", 1


class CallLog:
    def __init__(self, path: FilePath, problem: Problem, seed: int) -> None:
        """`seed` is kept for later runs that give none: only the same points can be reused."""
        self.path, self._size = as_path(path), len(problem.names)
        self._known: dict[bytes, np.ndarray] = {}
        if not self.path.exists() or not self.path.stat().st_size:
            header = {"format": FORMAT, "version": VERSION, "inputs": problem.names, "seed": seed}
            write_atomically(self.path, json.dumps(header) + "\n")
        try:
            self.seed = self._read(problem)
        except (OSError, ValueError, KeyError, AttributeError) as error:
            raise InputError(f"{self.path} cannot be resumed: {error}") from None

    def _read(self, problem: Problem) -> Any:
        content = self.path.read_bytes()
        first, _, rest = content.partition(b"\n")
        *lines, torn = rest.split(b"\n")
        header = json.loads(first)
        require_format(header, FORMAT, VERSION)
        if tuple(header["inputs"]) != problem.names:
            raise InputError(f"its inputs are {header['inputs']}, so it is of another problem.")
        width = 0
        for line in filter(bytes.strip, lines):
            row = np.array(line.split(b","), dtype=float)
            width = width or row.size
            if not self._size < row.size == width or np.isnan(row).any():
                raise InputError(f"the line {line.decode()!r} is not a call of this problem.")
            self._known[row[: self._size].tobytes()] = row[self._size :]
        if torn:  # a run was stopped as it wrote this line
            with self.path.open("r+b") as stream:
                stream.truncate(len(content) - len(torn))
        return int(header["seed"])

    def find(self, point: np.ndarray) -> np.ndarray | None:
        return self._known.get(point.tobytes())

    def add(self, points: np.ndarray, outputs: np.ndarray) -> None:
        rows = np.hstack([points, outputs]).tolist()
        try:
            with self.path.open("a") as stream:
                stream.write("".join(",".join(map(repr, row)) + "\n" for row in rows))
        except OSError as error:
            raise InputError(f"Cannot write {self.path}: {error.strerror}.") from None
        self._known.update(
            (point.tobytes(), row) for point, row in zip(points, outputs, strict=True)
        )
