"""One progress bar for terminals and notebooks, with the time left if that is long."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from mnlpm_pymc.notices import warn

Update = Callable[[str, float, float], None]

#: Work that takes this many seconds shows the time left, and this many the faster option.
LONG, VERY_LONG = 60, 600
_FIRST_LOOK, _MEMORY = 4, 40  # the least and the most seconds from which the pace is judged


class Clock:
    """The seconds that are left, and that all will have taken, from the recent pace."""

    def __init__(self) -> None:
        self._began, self._marks = time.monotonic(), deque[tuple[float, float]]()

    def __call__(self, done: float, total: float) -> tuple[float, float] | None:
        now, marks = time.monotonic(), self._marks
        if marks and done < marks[-1][1] or not done:
            marks.clear()
        if done and (not marks or done > marks[-1][1]):
            marks.append((now, done))
        while len(marks) > 2 and now - marks[1][0] > _MEMORY:
            marks.popleft()
        if len(marks) < 3 or marks[-1][0] - marks[0][0] < _FIRST_LOOK:
            return None
        left = (total - done) * (marks[-1][0] - marks[0][0]) / (done - marks[0][1])
        return left, now - self._began + left


def in_words(seconds: float) -> str:
    if seconds < 55:
        return f"about {max(5, 5 * round(seconds / 5))} s"
    if seconds < 5400:
        return f"about {round(seconds / 60)} min"
    return f"about {seconds / 3600:.1f} hours"


@contextmanager
def progress_bar(shown: bool, faster: str = "") -> Iterator[Update]:
    """Yield ``update(stage, done, total)``. The bar goes to standard error, and is then erased.

    Very long work is told of the ``faster`` way in a warning, with a bar or without.
    """
    clock, long = Clock(), False
    with _display(shown) as show:

        def update(stage: str, done: float, total: float) -> None:
            nonlocal faster, long
            left, whole = clock(done, total) or (0, 0)
            long |= whole > LONG
            if faster and whole > VERY_LONG:
                warn(f"This fit has {in_words(left)} left. {faster}", UserWarning)
                faster = ""
            time_left = f" ({in_words(left)} left)" if long and left else ""
            show(stage, time_left, done / max(total, 1))

        yield update


@contextmanager
def _display(shown: bool) -> Iterator[Callable[[str, str, float], None]]:
    if not shown:
        yield lambda stage, left, share: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    if console.is_jupyter:
        yield from _notebook_bar()
        return
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    with Progress(*columns, TimeElapsedColumn(), console=console, transient=True) as bar:
        task = bar.add_task("Starting", total=None)
        last: list[Any] = []

        def show(stage: str, left: str, share: float) -> None:
            bar.update(task, description=stage + left, completed=min(share, 0.999), total=1)
            line = [stage, bool(left), left and int(10 * share)]
            if not console.is_terminal and last != line:  # a log gets a few lines per stage
                console.print(stage + left, markup=False, highlight=False)
                last[:] = line

        yield show


def _notebook_bar() -> Iterator[Callable[[str, str, float], None]]:
    """An HTML bar, because rich's needs ipywidgets."""
    from html import escape

    from IPython.display import HTML, display

    handle: Any = display(HTML(""), display_id=True)
    last: list[str] = []

    def show(stage: str, left: str, share: float) -> None:
        html = f'<progress value="{int(100 * share)}" max="100"></progress> {escape(stage + left)}'
        if handle is not None and last != [html]:
            handle.update(HTML(html))
            last[:] = [html]

    try:
        yield show
    finally:
        if handle is not None:
            handle.update(HTML(""))
