"""How the time and memory of `read_network` grow with the file.

    python benchmarks/reading.py [EDGES]

Reads a random network of EDGES arcs (default a million) and one a tenth the size, in each text
format and each in a fresh process. Proportional cost shows as a ratio near 10. Time is processor
time, and memory is the growth of the peak resident size. Needs Linux or macOS.
"""

import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from mnlpm_pymc import read_network

LAYERS = 5
# The head, a line per actor, what follows the actors, a line per arc, and the tail.
TEMPLATES = {
    "csv": ("layer,source,target\n", "", "", "L{k},a{i},a{j}\n", ""),
    "dl": ("dl n={n} nm=5 format=edgelist1\n", "", "data:\n", "{i} {j}\n", ""),
    "net": ("*Vertices {n}\n", '{i} "a{i}"\n', "*Arcs\n", "{k}: {i} {j} 1\n", ""),
    "mpx": (
        "#LAYERS\n" + "".join(f"L{k + 1},DIRECTED\n" for k in range(LAYERS)),
        "",
        "#EDGES\n",
        "a{i},a{j},L{k}\n",
        "",
    ),
    "edges": ("", "", "", "{k} {i} {j} 1\n", ""),
    "gml": (
        "graph [ directed 1\n",
        "node [ id {i} ]\n",
        "",
        'edge [ source {i} target {j} layer "L{k}" ]\n',
        "]\n",
    ),
    "graphml": (
        '<graphml><key id="l" for="edge" attr.name="layer"/><graph edgedefault="directed">\n',
        '<node id="a{i}"/>\n',
        "",
        '<edge source="a{i}" target="a{j}"><data key="l">L{k}</data></edge>\n',
        "</graph></graphml>\n",
    ),
}


def lines(kind: str, n_edges: int) -> Iterator[str]:
    """A file of distinct arcs among a twentieth as many actors."""
    head, actor, middle, arc, tail = TEMPLATES[kind]
    n, rng = n_edges // 20, np.random.default_rng(1)
    yield head.format(n=n)
    yield from (actor.format(i=i + 1) for i in range(n))
    yield middle
    for k in range(1, LAYERS + 1):
        source, step = np.divmod(rng.choice(n * (n - 1), n_edges // LAYERS, replace=False), n - 1)
        yield "!\n" * (kind == "dl" and k > 1)
        for i, j in zip(source + 1, (source + step + 1) % n + 1, strict=True):
            yield arc.format(k=k, i=i, j=j)
    yield tail


def peak_mb() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 if sys.platform == "darwin" else peak / 1e3


def measure(path: Path) -> tuple[int, float, float]:
    """Return the number of ties, the seconds and the megabytes."""
    before, start = peak_mb(), time.process_time()
    network = read_network(path, directed=True)
    return len(network.ties), time.process_time() - start, peak_mb() - before


def main(n_edges: int = 1_000_000) -> None:
    print("format   file MB  seconds  peak MB  time ratio  memory ratio")
    # A fork server, because a child of this process would inherit its peak.
    pool = get_context("forkserver").Pool(1, maxtasksperchild=1)
    with pool, tempfile.TemporaryDirectory() as folder:
        for kind in TEMPLATES:
            path, results = Path(folder) / f"network.{kind}", []
            for size in n_edges // 1000 * 100, n_edges // 1000 * 1000:
                with path.open("w") as file:
                    file.writelines(lines(kind, size))
                ties, *cost = pool.apply(measure, (path,))
                if ties != size:
                    raise SystemExit(f"{kind}: read {ties} of {size} ties")
                results.append(cost)
            (small_time, small_memory), (seconds, memory) = results
            print(
                f"{kind:8} {path.stat().st_size / 1e6:7.0f} {seconds:8.1f} {memory:8.0f} "
                f"{seconds / small_time:11.1f} {memory / max(small_memory, 1):13.1f}",
                flush=True,
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
