"""Sizes beyond which a request is refused before any memory is taken."""

MAX_ACTORS = 5_000_000
MAX_LAYERS = 100_000
MAX_UNPACKED_BYTES = 4 * 2**30


def check_size(n_actors: int, n_layers: int = 1, where: str = "The network") -> None:
    """Refuse more actors or layers than the limits, with what they would cost."""
    for n, limit, noun in (n_actors, MAX_ACTORS, "actors"), (n_layers, MAX_LAYERS, "layers"):
        if n > limit:
            raise ValueError(
                f"{where} declares {n:,} {noun}, and the limit is {limit:,}: their labels alone "
                f"would take about {n // 10**7:,} GB or more. Correct the number if it is wrong, "
                f"or read an edge list of only the {noun} that you want to model."
            )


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
