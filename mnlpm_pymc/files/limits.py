"""Sizes beyond which a request is refused before any memory is taken."""

MAX_ACTORS = 2_000_000
MAX_LAYERS = 100_000
MAX_FILES = 10_000
MAX_UNPACKED_BYTES = 2 * 10**9


def check_size(n_actors: int, n_layers: int = 1, where: str = "The network") -> None:
    """Refuse more actors or layers than the limits, with what they would cost."""
    for n, limit, noun in (n_actors, MAX_ACTORS, "actors"), (n_layers, MAX_LAYERS, "layers"):
        if n > limit:
            raise ValueError(
                f"{where} declares {n:,} {noun}, and the limit is {limit:,}: their labels alone "
                f"would take about {(n + 5_000) // 10_000:,} MB. Correct the number if it is "
                f"wrong, or read an edge list of only the {noun} that you want to model."
            )


def check_unpacked(n_bytes: int, origin: str) -> None:
    """Refuse a compressed file that grows beyond the limit."""
    if n_bytes > MAX_UNPACKED_BYTES:
        raise ValueError(
            f"{origin} unpacks to {n_bytes / 1e9:,.1f} GB or more, and the limit is "
            f"{MAX_UNPACKED_BYTES / 1e9:g} GB. Save the ties as a plain edge list instead."
        )


def too_deep(what: str, advice: str) -> ValueError:
    """The error to raise in place of a parser's ``RecursionError``."""
    return ValueError(f"{what} is nested too deeply to be read. {advice}")
