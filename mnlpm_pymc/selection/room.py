"""Whether a grid's fits have enough memory together: those running, and those that are kept."""

from collections.abc import Sequence

from mnlpm_pymc.inference.cost import COPIES_OF_DRAWS
from mnlpm_pymc.inference.lengths import lengths
from mnlpm_pymc.memory import check_arguments
from mnlpm_pymc.model.density.vector import Vector
from mnlpm_pymc.model.size import BYTES_PER_DYAD

from .tasks import Task


def _bytes(task: Task, pointwise: bool) -> tuple[float, float]:
    """Roughly the bytes that a task takes at its peak, and those that it leaves in the result."""
    network, spec, settings = task.network, task.spec, task.settings
    fit_is_kept = task.held_out is None
    if settings.approximate:
        from mnlpm_pymc.inference.langevin import scope

        samples = settings.chains * scope.count_draws(network, spec, settings)
        copies = scope.COPIES_OF_DRAWS
        dyads = network._index.n_listed if fit_is_kept else 0
    else:
        samples = settings.chains * lengths(network, spec, settings)[0].draws
        copies = COPIES_OF_DRAWS
        dyads = network._index.n_listed
    posterior = 8 * samples * Vector(network, spec).size
    log_likelihood = 8 * samples * dyads if pointwise else 0
    labels = BYTES_PER_DYAD * dyads
    kept = posterior + log_likelihood + labels if fit_is_kept else 0
    return copies * posterior + labels, kept


def check_together(tasks: Sequence[Task], cores: int, pointwise: bool) -> None:
    """Raise a MemoryError unless ``cores`` tasks can run here beside the fits that are kept.

    ``tasks`` come largest first. ``pointwise`` says that kept fits store their log-likelihood.
    """
    peaks, kept = zip(*(_bytes(task, pointwise) for task in tasks), strict=True)
    advice = "Ask for fewer values of K or fewer draws" if any(kept) else "Ask for fewer draws"
    if pointwise:
        advice += ", or leave out log_likelihood=True"
    check_arguments(
        lambda cores: sum(peaks[:cores]) + sum(kept),
        {"cores": cores},
        {"cores": 1},
        f"Fitting and keeping {len(tasks):,} values of K" if any(kept) else "Fitting a fold",
        f"{advice}.",
    )
