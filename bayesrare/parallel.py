"""Where work runs: on this machine's threads or processes, or on a Dask cluster."""

import os
import reprlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

from bayesrare import checks
from bayesrare.errors import InputError

T = TypeVar("T")

MOST_THREADS = 8  # that are started unasked
AHEAD = 4  # tasks for each worker, so that memory does not grow with the total


@dataclass(frozen=True)
class Workers:
    count: int
    client: Any = None
    processes: bool = False  # for work that holds Python's lock

    @classmethod
    def of(cls, client: Any, count: int | None, name: str = "threads") -> "Workers":
        """`name` is the argument that gave `count`: "threads", or "processes"."""
        if client is None:
            own = _cores() if count is None else checks.count(name, count, most=1024)
            return cls(own, None, name == "processes")
        if count is not None:
            raise InputError(f"Give client or {name}, not both: a cluster has its own workers.")
        if not (hasattr(client, "get_executor") and hasattr(client, "nthreads")):
            raise InputError(
                f"client must be a dask.distributed.Client; got {reprlib.repr(client)}."
            )
        if client.status != "running":
            raise InputError(f"The Dask client is {client.status}. Start one, or leave client out.")
        return cls(max(sum(client.nthreads().values()), 1), client)

    def executor(self) -> Executor:
        """Dask runs a task again if its worker is lost. Idle threads end with their pool."""
        if self.client is not None:
            return self.client.get_executor(pure=False)
        if not self.processes:
            return ThreadPoolExecutor(self.count)
        # Unlike the standard pool, it takes lambdas, and scripts that have no main guard.
        from loky import get_reusable_executor

        variables = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"
        return get_reusable_executor(self.count, env=dict.fromkeys(variables, "1"))

    def map(self, work: Callable[[Any], T], tasks: Iterable[Any]) -> Iterator[T]:
        """The results in order."""
        if self.count == 1 and self.client is None:
            yield from map(work, tasks)
            return
        pending: deque[Any] = deque()
        pool = self.executor()
        try:
            for task in tasks:
                pending.append(pool.submit(work, task))
                if len(pending) > AHEAD * self.count:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()
            if isinstance(pool, ThreadPoolExecutor):
                pool.shutdown()

    def batches(self, total: int, most: int) -> list[range]:
        """Of the numbers below `total`: enough to keep every worker busy, none above `most`."""
        size = min(max(total // (2 * AHEAD * self.count), 1), most)
        return [range(start, min(start + size, total)) for start in range(0, total, size)]


def on_threads(work: Callable[[Any], T], tasks: Sequence[Any]) -> list[T]:
    """The results in order, for work that lets go of Python's lock."""
    return list(Workers(max(min(_cores(), len(tasks), MOST_THREADS), 1)).map(work, tasks))


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
