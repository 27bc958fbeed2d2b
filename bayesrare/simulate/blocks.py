"""Random work in blocks, with a result that does not depend on where it is done."""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import TypeVar

import numpy as np

from bayesrare import checks
from bayesrare.parallel import Workers

T = TypeVar("T")

MOST_SENT = 64  # blocks in one task of a cluster, where a task has a cost of its own


def in_parallel(
    work: Callable[[np.random.Generator, int], T],
    total: int,
    block: int,
    seed: checks.Seed,
    workers: Workers | None,
) -> Iterator[T]:
    """`work(rng, count)` for each block of `total`, in order. Each block has its own generator."""
    entropy, workers = (
        int(checks.generator(seed).integers(2**63)),
        workers or Workers.of(None, None),
    )

    def run(number: int) -> T:
        stream = np.random.SeedSequence(entropy, spawn_key=(number,))
        with np.errstate(all="ignore"):
            return work(
                np.random.Generator(np.random.SFC64(stream)), min(block, total - number * block)
            )

    blocks = -(-total // block)
    if workers.client is None:
        return workers.map(run, range(blocks))
    return chain.from_iterable(
        workers.map(lambda numbers: [*map(run, numbers)], workers.batches(blocks, MOST_SENT))
    )
