"""MkDocs hooks: the README, the notebooks and the API reference as pages, with working links.

The pages are written to be read in the repository too, so their links are to its files.
"""

import ast
import base64
import json
import posixpath
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

DOCS = Path(__file__).parent
ROOT = DOCS.parent
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
_LINK = re.compile(r"(!?)\[([^\]]*)\]\((?![a-z]+:|#)([^)#]+)(#[^)]*)?\)")
_SECTIONS = {
    "network": "Networks",
    "notices": "Networks",
    "model": "Models",
    "inference": "Fitting",
    "selection": "Many fits",
    "analysis": "Analyses",
    "plots": "Plots",
}


def _api() -> str:
    sections: dict[str, list[str]] = {title: [] for title in _SECTIONS.values()}
    for node in ast.parse((ROOT / "mnlpm_pymc" / "__init__.pyi").read_text()).body:
        if isinstance(node, ast.ImportFrom) and node.module:
            folder = node.module.replace("selection.stacking", "analysis").split(".")[0]
            own = sections.setdefault(_SECTIONS.get(folder, "Reports"), [])
            own += [f"::: mnlpm_pymc.{node.module}.{name.name}" for name in node.names]
    pieces = (piece for title, own in sections.items() for piece in (f"## {title}", *own))
    return "\n\n".join(["# API reference", "Every name is `mnlpm_pymc.NAME`.", *pieces])


def _notebook(path: Path) -> Iterator[tuple[str, str | bytes]]:
    """Its pictures, and then its page."""
    pieces = []
    for k, cell in enumerate(json.loads(path.read_text(encoding="utf-8"))["cells"]):
        source = "".join(cell["source"])
        pieces.append(f"```python\n{source}\n```" if cell["cell_type"] == "code" else source)
        for n, output in enumerate(cell.get("outputs", ())):
            data = output.get("data", {})
            if "image/png" in data:
                name = f"{path.stem}-{k}-{n}.png"
                yield f"notebooks/{name}", base64.b64decode("".join(data["image/png"]))
                pieces.append(f'<img src="{name}" alt="The plot that the code above draws">')
            else:
                pieces.append(f"```text\n{''.join(output.get('text') or data['text/plain'])}\n```")
    yield f"notebooks/{path.stem}.md", "\n\n".join(pieces)


def on_config(config: Any) -> None:
    config.nav.insert(
        3,
        {
            "Worked examples": [
                f"notebooks/{path.stem}.md" for path in NOTEBOOKS if path.stem != "tutorial"
            ]
        },
    )


def on_files(files: Files, config: Any) -> None:
    made = [("index.md", (ROOT / "README.md").read_text(encoding="utf-8")), ("api.md", _api())]
    for name, content in (*made, *(own for path in NOTEBOOKS for own in _notebook(path))):
        files.append(File.generated(config, name, content=content))


def on_page_markdown(markdown: str, page: Any, **others: Any) -> str:
    """A link to a file that the site lacks becomes its text, provided that the file exists."""
    here = posixpath.dirname(page.file.src_uri)
    folder = ROOT if page.file.src_uri == "index.md" else ROOT / (here or "docs")

    def moved(link: re.Match[str]) -> str:
        target = (folder / link[3]).resolve()
        if target.is_relative_to(DOCS.resolve()):
            place = target.relative_to(DOCS.resolve()).as_posix()
        elif target.suffix == ".ipynb":
            place = f"notebooks/{target.stem}.md"
        else:
            return link[2] if target.exists() else link[0]
        return f"{link[1]}[{link[2]}]({posixpath.relpath(place, here or '.')}{link[4] or ''})"

    return _LINK.sub(moved, markdown)


def on_page_content(html: str, **others: Any) -> str:
    """Docstrings mark names in Sphinx's manner."""
    return re.sub(r":(?:func|class|meth):(?=<code)", "", html)
