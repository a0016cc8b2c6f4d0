"""Whether there is room for the fits of a grid together: those running, and those that are kept."""

from collections.abc import Sequence

from mnlpm_pymc.inference.cost import COPIES_OF_DRAWS
from mnlpm_pymc.inference.density.vector import Vector
from mnlpm_pymc.inference.settings import DEFAULT_DRAWS
from mnlpm_pymc.memory import check_arguments
from mnlpm_pymc.model.size import BYTES_PER_DYAD

from .tasks import Task


def _bytes(task: Task, pointwise: bool) -> tuple[float, float]:
    """Roughly what a task takes at its peak, and what it leaves in the result."""
    network, spec, settings = task.network, task.spec, task.settings
    if settings.approximate:
        from mnlpm_pymc.inference.langevin import scope

        samples = scope.count_draws(network, spec, settings)
        at_peak, dyads = (
            scope.COPIES_OF_DRAWS * samples,
            network._index.n_listed * (task.held_out is None),
        )
    else:
        samples = settings.chains * (settings.draws or DEFAULT_DRAWS)
        at_peak, dyads = COPIES_OF_DRAWS * samples, network._index.n_listed
    draw, labels = 8 * Vector(network, spec).size, BYTES_PER_DYAD * dyads
    kept = samples * (draw + 8 * dyads * pointwise) + labels if task.held_out is None else 0
    return at_peak * draw + labels, kept


def check_together(tasks: Sequence[Task], cores: int, pointwise: bool) -> None:
    """Raise a MemoryError unless ``cores`` tasks can run here beside the fits that are kept.

    ``tasks`` come largest first. ``pointwise`` says that kept fits store their log-likelihood.
    """
    peaks, kept = zip(*(_bytes(task, pointwise) for task in tasks), strict=True)
    check_arguments(
        lambda cores: sum(peaks[:cores]) + sum(kept),
        {"cores": cores},
        {"cores": 1},
        f"Fitting and keeping {len(tasks):,} values of K" if any(kept) else "Fitting a fold",
        f"Ask for fewer {'values of K or fewer ' * any(kept)}draws"
        f"{', or leave out log_likelihood=True' * pointwise}.",
    )
