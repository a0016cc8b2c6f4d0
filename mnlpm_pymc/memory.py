"""Refuse work that cannot fit in memory, before any of it is done."""


def check_memory(n_bytes: int, what: str, alternative: str) -> None:
    """Raise a ``MemoryError`` if ``what`` needs more than the machine has free."""
    if n_bytes < 2**28:
        return
    import psutil

    free = psutil.virtual_memory().available
    if n_bytes > free:
        raise MemoryError(
            f"{what} would take {n_bytes / 1e9:,.1f} GB and {free / 1e9:,.1f} GB are free. "
            f"{alternative}"
        )
