"""One progress bar for terminals and notebooks."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def progress_bar(shown: bool) -> Iterator[Callable[[str, float, float], None]]:
    """Yield ``update(stage, done, total)``. The bar goes to standard error, and is then erased."""
    if not shown:
        yield lambda stage, done, total: None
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
        last: list[str] = []

        def update(stage: str, done: float, total: float) -> None:
            bar.update(task, description=stage, completed=min(done, 0.999 * total), total=total)
            if not console.is_terminal and last != [stage]:  # a log gets one line per stage
                console.print(stage, markup=False, highlight=False)
                last[:] = [stage]

        yield update


def _notebook_bar() -> Iterator[Callable[[str, float, float], None]]:
    """An HTML bar, because rich's needs ipywidgets."""
    from html import escape

    from IPython.display import HTML, display

    handle: Any = display(HTML(""), display_id=True)
    last: list[str] = []

    def update(stage: str, done: float, total: float) -> None:
        percent = int(100 * done / max(total, 1))
        html = f'<progress value="{percent}" max="100"></progress> {escape(stage)}'
        if handle is not None and last != [html]:
            handle.update(HTML(html))
            last[:] = [html]

    try:
        yield update
    finally:
        if handle is not None:
            handle.update(HTML(""))
