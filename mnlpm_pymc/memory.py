"""Refuse work that cannot fit in memory, before any of it is done."""

import bisect
import ctypes
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

_SELF = Path("/proc/self")
_NEGLIGIBLE = 2**26
#: Address space that libraries, threads and allocators have claimed, but not filled, after a fit.
_UNFILLED = 3e9
_SLACK = 3e8  # for libraries yet to be loaded, and for compiling
_M_ARENA_MAX, _ARENA = -8, 2**26
_CGROUP_FILES = {
    "cgroup": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
    "cgroup2": ("memory.max", "memory.current", ""),
}


def _room_in_cgroups() -> Iterator[int]:
    """What is left in this process's cgroups and their ancestors. Cached files count as free."""
    groups = [line.split(":", 2) for line in (_SELF / "cgroup").read_text().splitlines()]
    paths = {name: path for _, names, path in groups for name in names.split(",")}
    own = {"cgroup": paths.get("memory", ""), "cgroup2": paths.get("", "")}
    for line in (_SELF / "mountinfo").read_text(errors="replace").splitlines():
        _, _, _, root, mount, *_, kind, _, _ = line.split(" ")
        if kind in own and Path(own[kind]).is_relative_to(root):
            group, (limit, usage, prefix) = Path(own[kind]).relative_to(root), _CGROUP_FILES[kind]
            for folder in (mount / each for each in (group, *group.parents)):
                with suppress(OSError, ValueError):  # another controller, or a limit of "max"
                    room = int((folder / limit).read_text()) - int((folder / usage).read_text())
                    stat = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
                    yield room + sum(
                        int(stat.get(f"{prefix}{x}active_file", 0)) for x in ("", "in")
                    )


def _limit_arenas(address_space: int) -> None:
    """Keep glibc's arenas to a tenth of it. Each thread would claim one, until nothing is left."""
    with suppress(AttributeError):  # another C library
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, min(max(2, address_space // 10 // _ARENA), 1024))


def free_memory() -> tuple[float, str]:
    """The bytes that this process can still take, and words for the limit that decides it."""
    import psutil

    found = [(psutil.virtual_memory().available, "on this machine")]
    if sys.platform == "linux":
        import resource

        with suppress(OSError, ValueError):
            found += [(room, "under the job's or container's limit") for room in _room_in_cgroups()]
        used = psutil.Process().memory_info()
        for kind, taken, later, words in (
            (resource.RLIMIT_AS, used.vms, used.rss + _UNFILLED, "address-space limit (ulimit -v)"),
            (resource.RLIMIT_DATA, used.data, 0, "data limit (ulimit -d)"),
        ):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                left = max(limit - max(taken, later) - _SLACK, (limit - taken) / 3)
                found.append((left, f"under the {words}"))
                if kind == resource.RLIMIT_AS:
                    _limit_arenas(limit)
    room, where = min(found)
    return max(room, 0), where


def check_memory(n_bytes: float, what: str, alternative: str) -> None:
    """Raise a ``MemoryError`` if ``what`` needs more than is free."""
    check_arguments(lambda: n_bytes, {}, {}, what, alternative)


def check_arguments(
    needed: Callable[..., float],
    given: Mapping[str, int],
    modest: Mapping[str, int],
    what: str,
    alternative: str,
) -> None:
    """Raise a ``MemoryError`` if ``needed(**given)`` bytes are not free, and say what would fit.

    To blame are the arguments that save most when lowered to their ``modest`` values. If all of
    them together do not save enough, the message is about ``what`` and offers ``alternative``.
    """
    if (n_bytes := needed(**given)) < _NEGLIGIBLE:
        return
    free, where = free_memory()
    if n_bytes <= free:
        return
    cost = f"would take {n_bytes / 1e9:,.2f} GB, and {free / 1e9:,.2f} GB are free {where}."
    target, values, blamed = 0.8 * free, dict(given), []  # what is free varies from run to run
    while needed(**values) > target:
        if not (high := [name for name in values if values[name] > modest[name]]):
            raise MemoryError(f"{what} {cost} {alternative}")
        name = min(high, key=lambda name: needed(**values | {name: modest[name]}))
        values[name] = modest[name]
        blamed.append(name)
    for name in (name for name in blamed if given[name] is not True):
        rounded = [m * 10**e for e in range(18) for m in range(1, 10)]
        steps = [values[name], *(n for n in rounded if values[name] < n < given[name])]
        values[name] = steps[
            bisect.bisect(steps, target, key=lambda n: needed(**values | {name: n})) - 1
        ]
    asked, fitting = (" and ".join(f"{n}={v[n]!r}" for n in blamed) for v in (given, values))
    raise MemoryError(f"With {asked}, this {cost} There is room for {fitting}.")
