"""A progress bar on standard error."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager


@contextmanager
def tracked(steps: Sequence[str], shown: bool) -> Iterator[Iterator[str]]:
    """The steps in turn, under a bar that names the current one and vanishes at the end."""
    if not shown:
        yield iter(steps)
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), "{task.description}"
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=len(steps))

        def advancing() -> Iterator[str]:
            for done, step in enumerate(steps):
                bar.update(task, completed=done, description=step, refresh=True)
                yield step

        yield advancing()
