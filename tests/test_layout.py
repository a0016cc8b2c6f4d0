"""Data flow one way. Imports count also in functions and under TYPE_CHECKING."""

import ast
import sys
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import mnlpm_pymc

# A folder imports only from those before it. The modules beside them are shared by all.
FOLDERS = [
    "files",
    "network",
    "kernels",
    "model",
    "analysis",
    "inference",
    "selection",
    "plots",
    "explorer",
    "report",
    "cli",
]
ENTRY_POINTS = {"", "__main__"}
KERNEL_LIBRARIES = {"numpy", "numba", "llvmlite", *sys.stdlib_module_names}
PYMC = {"pymc", "pytensor"}


def read_imports(root):
    """Map each module of the package in ``root`` to the modules that it imports."""
    paths = {
        ".".join(path.relative_to(root.parent).with_suffix("").parts): path
        for path in sorted(root.rglob("*.py"))
    }
    imports = {name.removesuffix(".__init__"): set() for name in paths}
    for name, path in paths.items():
        module, found = name.removesuffix(".__init__"), set()
        stubs = path.parent.glob(f"{path.stem}.pyi")  # lazy_loader imports what a stub names
        for node in (x for file in (path, *stubs) for x in ast.walk(ast.parse(file.read_bytes()))):
            if isinstance(node, ast.Import):
                found |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                base = resolve_name("." * node.level + (node.module or ""), name.rpartition(".")[0])
                members = {f"{base}.{alias.name}" for alias in node.names}
                # The root sets its version before it imports anything.
                members.discard(f"{root.name}.__version__")
                found |= {member if member in imports else base for member in members}
        # Importing a module runs its packages, unless they are the importer's own.
        passed = {x for x in imports if any(other.startswith(f"{x}.") for other in found)}
        imports[module] = found | {x for x in passed if not f"{module}.".startswith(f"{x}.")}
    return imports


def circle(imports):
    try:
        TopologicalSorter(imports).prepare()
    except CycleError as error:
        return error.args[1][::-1]
    return []


def folder(module):
    return [*module.split("."), ""][1]


def against_the_order(imports):
    def allowed(own, other):
        if own in ENTRY_POINTS or own == other:
            return True
        if own == "kernels" or other in ENTRY_POINTS:
            return False
        earlier = FOLDERS[: FOLDERS.index(own)] if own in FOLDERS else []
        return other in earlier or other not in FOLDERS

    return [
        f"{module} imports {other}"
        for module, found in imports.items()
        for other in sorted(found & imports.keys())
        if not allowed(folder(module), folder(other))
    ]


def libraries(imports, *folders):
    """The other packages that these folders import, also through the modules that they import."""
    pending, seen = [module for module in imports if folder(module) in folders], set()
    while pending:
        if (module := pending.pop()) not in seen:
            seen.add(module)
            pending += imports.get(module, ())
    return {module.partition(".")[0] for module in seen - imports.keys()}


@pytest.fixture(scope="module")
def imports():
    return read_imports(Path(mnlpm_pymc.__file__).parent)


def test_no_modules_import_each_other(imports):
    assert circle(imports) == []


def test_every_folder_has_its_place_in_the_order(imports):
    assert {folder(module) for module in imports if module.count(".") > 1} == set(FOLDERS)


def test_a_folder_imports_only_from_those_before_it(imports):
    assert against_the_order(imports) == []


def test_kernels_need_only_numpy_and_numba(imports):
    assert libraries(imports, "kernels") - KERNEL_LIBRARIES == set()


def test_networks_are_read_without_pymc(imports):
    assert libraries(imports, "files", "network") & PYMC == set()


def test_imports_are_found_wherever_they_stand(tmp_path):
    for name, text in {
        "__init__": "",
        "shared": "import pymc.math\nfrom .model import b",
        "files/a": "def f():\n    from ..network.c import g",
        "network/c": "if TYPE_CHECKING:\n    from .. import shared",
        "model/b": "import p.files.a",
        "kernels/d": "from ..shared import h",
    }.items():
        path = tmp_path / "p" / f"{name}.py"
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)
    imports = read_imports(tmp_path / "p")
    assert set(circle(imports)) == {"p.files.a", "p.network.c", "p.shared", "p.model.b"}
    assert libraries(imports, "files") == {"pymc"}
    assert against_the_order(imports) == [
        "p.files.a imports p.network.c",
        "p.kernels.d imports p.shared",
        "p.shared imports p.model.b",
    ]
