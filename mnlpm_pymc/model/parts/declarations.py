"""Decorators that bring what the parts declare into the public classes and docstrings."""

import inspect
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

T = TypeVar("T")


def extended(defaults: Mapping[str, Any]) -> Callable[[T], T]:
    """Give a class further annotated attributes, which ``dataclass`` then makes fields."""

    def extend(cls: Any) -> Any:
        for name, default in defaults.items():
            cls.__annotations__[name] = type(default)
            setattr(cls, name, default)
        return cls

    return extend


def documented(entries: list[str]) -> Callable[[T], T]:
    """Put entries ``"name : type. Text"`` in place of the line ``{parts}`` of a docstring."""
    pairs = (entry.split(". ", 1) for entry in entries if entry)
    lines = (f"{head}\n{textwrap.indent(textwrap.fill(text, 92), '    ')}" for head, text in pairs)

    def document(owner: Any) -> Any:
        text = inspect.cleandoc(owner.__doc__ or "")
        owner.__doc__ = text.replace("{parts}", "\n".join(lines))
        return owner

    return document
