"""The members of nested lists of objects, by their paths."""

from collections.abc import Iterator, Mapping
from typing import Any

from mnlpm_pymc.choices import check_choice
from mnlpm_pymc.files.options import Options, as_list


def _members(value: Any) -> list[tuple[Any, Any]]:
    """The names and members of a mapping, or of a list, whose members are numbered from 1."""
    if isinstance(value, Mapping):
        return list(value.items())
    return list(enumerate(value, 1)) if isinstance(value, list) else []


def flatten(name: str | None, value: Any) -> Iterator[tuple[str | None, Any]]:
    """Everything inside nested lists, named by its path, as in ``"study: advice"``."""
    if not isinstance(value, Mapping | list):
        yield name, value
    for key, item in _members(value):
        yield from flatten(str(key) if name is None else f"{name}: {key}", item)


def by_path(objects: dict[Any, Any]) -> dict[str, Any]:
    """Everything by its path and by each end of that path. Outer objects come first."""
    by_name: dict[str, Any] = {}
    level = [([] if name is None else [name], value) for name, value in objects.items()]
    while level:
        for path, value in level:
            for start in range(len(path)):
                by_name.setdefault(": ".join(path[start:]), value)
        level = [([*path, str(key)], x) for path, value in level for key, x in _members(value)]
    return by_name


def pick_objects(objects: dict[Any, Any], options: Options) -> dict[Any, Any]:
    """Those that ``objects=`` names, or else all, with the members of lists side by side."""
    wanted = options.take("objects")
    if None in objects and isinstance(objects[None], Mapping):
        objects = {str(name): value for name, value in objects[None].items()}
    if wanted is None and options.layers and set(as_list(options.layers)) <= objects.keys():
        wanted = options.layers
    if wanted is not None:
        known = by_path(objects)
        names = [str(name) for name in as_list(wanted)]
        paths = [name if name in known else name.replace("$", ": ") for name in names]
        for path in paths:
            check_choice("objects", path, known)
        objects = {path: known[path] for path in paths}
    flat: dict[Any, Any] = {}
    for name, value in objects.items():
        alone = len(objects) == 1 and isinstance(value, Mapping | list)
        flat.update(flatten(None if alone else name, value))
    return flat


def object_origin(origin: str, name: Any) -> str:
    """What a message calls an object of a file."""
    return origin if name is None else f"{origin}, object {name!r}"


def ids_inside(value: Any) -> set[int]:
    """The ``id`` of an object, or of each that it holds if it is a list."""
    return {id(member) for _, member in flatten(None, value)}
