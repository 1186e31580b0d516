"""The console, and what it shows beside a result: messages and a progress bar."""

import textwrap
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console

from portfolio_ipm.search_progress import listened_to
from portfolio_ipm.text import printable


def console(*, stderr: bool = False) -> Console:
    """A console that never reads users' text as markup."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def complain(message: str, *, fatal: bool) -> None:
    """An error or a warning on stderr: wrapped on a terminal, a line per paragraph in a log."""
    screen = console(stderr=True)
    label, style = ("Error", "bold red") if fatal else ("Warning", "bold yellow")
    lines = f"{label}: {printable(message)}".split("\n")
    if screen.is_terminal:
        wrapper = textwrap.TextWrapper(screen.width, subsequent_indent="  ", break_on_hyphens=False)
        lines = [wrapper.fill(line) for line in lines]
    screen.print(label, style=style, end="")
    screen.print("\n".join(lines).removeprefix(label), soft_wrap=True)


@contextmanager
def download_progress() -> Iterator[Callable[[int, int, str], None]]:
    """A progress bar on stderr that appears with the first ticker, and only on a terminal.

    It also shows how far a search among assets has come.
    """
    screen = console(stderr=True)
    if not screen.is_terminal:
        yield lambda done, total, ticker: None
        return

    from rich import progress as rich

    name = rich.TextColumn("{task.description} {task.fields[search]}", markup=False)
    bar = rich.Progress(
        rich.BarColumn(), rich.MofNCompleteColumn(), name, console=screen, transient=True
    )
    task = bar.add_task("", total=None, search="")

    def show(done: int, total: int, ticker: str) -> None:
        bar.update(task, completed=done, total=total, description=printable(ticker))
        bar.start()

    def searched(said: str) -> None:
        bar.update(task, search=said)
        bar.start()

    try:
        with listened_to(searched):
            yield show
    finally:
        bar.stop()
