"""Random work in blocks, with a result that does not depend on how many threads do it."""

import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from bayesrare import checks

T = TypeVar("T")


def in_parallel(
    work: Callable[[np.random.Generator, int], T],
    total: int,
    block: int,
    seed: checks.Seed,
    threads: int | None,
) -> Iterator[T]:
    """`work(rng, count)` for each block of `total`, in order. Each block has its own generator."""
    entropy = int(checks.generator(seed).integers(2**63))
    workers = _cores() if threads is None else checks.count("threads", threads, most=1024)

    def run(start: int) -> T:
        stream = np.random.SeedSequence(entropy, spawn_key=(start // block,))
        with np.errstate(all="ignore"):
            return work(np.random.Generator(np.random.SFC64(stream)), min(block, total - start))

    pool, pending = ThreadPoolExecutor(workers), deque[Future[T]]()
    try:
        for start in range(0, total, block):
            pending.append(pool.submit(run, start))
            if len(pending) > 4 * workers:  # so that memory does not grow with the total
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
