"""Messages and progress, all on standard error, so that standard output can be piped."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


def one_line(text: str) -> str:
    """The text without the line breaks and escape codes that a user's file may hold."""
    return "".join(character if character.isprintable() else " " for character in text)


def say(line: str) -> None:
    print(one_line(line), file=sys.stderr, flush=True)


@contextmanager
def progress(*, quiet: bool) -> Iterator[Callable[[str], None]]:
    """Gives a function that shows the current stage beside a spinner, on a terminal only."""
    if quiet or not sys.stderr.isatty():
        yield lambda stage: None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.spinner import Spinner
    from rich.text import Text

    spinner = Spinner("dots", style="status.spinner")
    with Live(spinner, console=Console(stderr=True), refresh_per_second=12, transient=True) as live:

        def show(stage: str) -> None:
            spinner.update(text=Text(one_line(stage)))
            live.refresh()

        yield show
