"""``explore``: the page, with its scripts and data inside."""

import html
import os
import re
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2

from mnlpm_pymc import __version__
from mnlpm_pymc.analysis.alignment.align import read_aligned
from mnlpm_pymc.analysis.applicability import check_positions
from mnlpm_pymc.compat import Result
from mnlpm_pymc.drafts import write_whole

from .content import page_content
from .packing import compressed

_SCRIPTS = "data.js", "map.js", "picture.js", "panel.js", "search.js", "controls.js"


@dataclass(frozen=True)
class Explorer:
    """The page that :func:`explore` made. A notebook shows it.

    Attributes
    ----------
    path : pathlib.Path or None
        Where it was written.
    html : str
    """

    path: Path | None
    html: str = field(repr=False)

    def __fspath__(self) -> str:
        if self.path is None:
            raise ValueError("This explorer was not written to a file. Give explore a path.")
        return str(self.path)

    def _repr_html_(self) -> str:
        return (
            '<iframe title="Network explorer" sandbox="allow-scripts allow-downloads" '
            f'style="width:100%;height:760px;border:0" srcdoc="{html.escape(self.html)}"></iframe>'
        )


def _read_asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _render(content: dict[str, Any], title: str) -> str:
    from plotly.offline import get_plotlyjs

    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    return environment.from_string(_read_asset("page.html")).render(
        title=title,
        version=__version__,
        style=_read_asset("page.css"),
        data=compressed(content),
        library=re.sub(r"<(?=/script|!--)", r"\\x3c", get_plotlyjs(), flags=re.IGNORECASE),
        scripts="\n".join(map(_read_asset, _SCRIPTS)),
    )


def explore(
    idata: Result,
    path: str | os.PathLike[str] | None = None,
    *,
    color: Any = None,
    title: str = "Multilayer network explorer",
) -> Explorer:
    """Make an interactive map of the actors, as one web page that works offline.

    A reader can switch between layers and waves, search for an actor, and see its attributes, its
    uncertainty, its ties and its likeliest missing ties.

    Parameters
    ----------
    idata : InferenceData or DataTree
    path : path, optional
        The HTML file. Missing folders are made. Without it nothing is written.
    color : str, sequence, Series or mapping, optional
        What colours the actors at first: an attribute, or a value for each actor.
    title : str
        The heading of the page.

    Returns
    -------
    Explorer
        With ``.path`` and ``.html``. As the last line of a notebook's cell, it shows the page.
    """
    target = None if path is None else Path(path).expanduser()
    if target and target.is_dir():
        raise IsADirectoryError(f"{target} is a folder. Give a file name such as 'explore.html'.")
    fit = read_aligned(idata)
    check_positions(fit.spec.K)
    page = _render(page_content(fit, color), title).encode(errors="replace")
    if target:
        write_whole(target, page)
    return Explorer(target, page.decode())
