"""How the time and memory of `read_network` grow with the file.

    python benchmarks/reading.py [EDGES [FORMAT ...]]

Reads a random network of EDGES arcs (default a million) and one a tenth the size, in each format
and each in a fresh process. The smaller is read three times, and the median counts. Proportional
cost shows as a ratio near 10. Time is processor time, and memory is the growth of the peak
resident size. An R data frame is also compared with rdata's own reader.
Needs Linux or macOS.
"""

import gzip
import io
import resource
import struct
import sys
import tempfile
import time
import warnings
import zipfile
from collections.abc import Iterator
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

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
    "gexf": (
        '<gexf><graph defaultedgetype="directed"><nodes>\n',
        '<node id="a{i}"/>\n',
        "</nodes><edges>\n",
        '<edge source="a{i}" target="a{j}" kind="L{k}"/>\n',
        "</edges></graph></gexf>\n",
    ),
}
OPTIONS = {
    "survey": {
        "source": "id",
        "nominations": {"friend": "f*"},
        "within": "class",
        "blank": "nobody",
    },
    "contacts": {"time": 0, "period": "day"},
    "rds": {"value": False},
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


def table(n_edges: int) -> pd.DataFrame:
    return pd.read_csv(io.StringIO("".join(lines("csv", n_edges))))


def write_survey(path: Path, n_edges: int) -> None:
    """Classes of 25 with five choices each. In each class one more pupil did not respond."""
    group, own = np.divmod(np.arange(n_edges // 5), 25)
    choices = {f"f{k}": (own + 3 * k) % 26 + 1 for k in range(1, 6)}
    pd.DataFrame({"class": group, "id": own + 1, "age": 12} | choices).to_csv(path, index=False)


def write_contacts(path: Path, n_edges: int) -> None:
    """Over five days, with a new time stamp for every five contacts."""
    rows = table(n_edges)
    day = rows.pop("layer").str[1:].astype(int)
    rows.insert(0, "t", 86_400 * (18_000 + day) + rows.index % (n_edges // 5) // 5)
    rows.to_csv(path, sep=" ", header=False, index=False)


def write_zip(path: Path, n_edges: int) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, rows in table(n_edges).groupby("layer"):
            archive.writestr(f"{name}.csv", rows[["source", "target"]].to_csv(index=False))


def write_matrices(path: Path, n_edges: int) -> None:
    """Titled matrices of 50 actors with totals, one below another, with 500 arcs each."""
    cells = sum(np.roll(np.eye(50, dtype=int), k, 1) for k in range(1, 11))
    names = [f"a{k}" for k in range(50)]
    text = pd.DataFrame(cells, names, names).assign(Total=10).to_csv()
    path.write_text("".join(f"L{k}\n{text}" for k in range(n_edges // 500)))


def write_ucinet(path: Path, n_edges: int) -> None:
    """Five matrices, in which every tenth cell is a tie."""
    n = int((2 * n_edges) ** 0.5)
    cells = np.zeros((LAYERS, n, n), "<f4")
    cells[:, *np.argwhere(~np.eye(n, dtype=bool))[: n_edges // LAYERS].T] = 1
    path.write_bytes(b"\5V6404" + bytes(10) + struct.pack("<BH3I4x", 7, 3, n, n, LAYERS))
    path.with_suffix(".##d").write_bytes(cells.tobytes())


def r_vector(values: Any, **attributes: bytes) -> bytes:
    """Text, integers, floats or a list of vectors, in R's binary serialisation."""

    def word(text: str) -> bytes:
        return struct.pack(">ii", 0x40009, len(text)) + text.encode()

    if isinstance(values[0], str | bytes):
        kind = 16 if isinstance(values[0], str) else 19
        body = b"".join(map(word, values) if kind == 16 else values)
    else:
        kind, dtype = (14, ">f8") if isinstance(values[0], float) else (13, ">i4")
        body = np.asarray(values, dtype).tobytes()
    flags = kind | bool(attributes) << 9 | ("class" in attributes) << 8
    tail = b"".join(struct.pack(">ii", 0x402, 1) + word(x) + own for x, own in attributes.items())
    return struct.pack(">ii", flags, len(values)) + body + tail + (tail and struct.pack(">i", 254))


def write_r_frame(path: Path, n_edges: int) -> None:
    """A data frame as event data have it: beside the ties, six columns of text and four numbers."""
    rows, rng = table(n_edges), np.random.default_rng(2)
    for k, n_kinds in enumerate([3, 20, 200, 200, 5_000, n_edges]):
        rows[f"text{k}"] = [f"remark {x}" for x in rng.integers(n_kinds, size=n_edges)]
    for k in range(4):
        rows[f"number{k}"] = rng.random(n_edges).round(2 * k)
    about = {"names": list(rows), "class": ["data.frame"], "row.names": [-(2**31), -n_edges]}
    columns = [r_vector(column.tolist()) for _, column in rows.items()]
    frame = r_vector(columns, **{name: r_vector(own) for name, own in about.items()})
    path.write_bytes(gzip.compress(b"X\n" + struct.pack(">iii", 2, 0x40300, 0x20300) + frame, 1))


WRITERS = {
    "rds": write_r_frame,
    "survey": write_survey,
    "contacts": write_contacts,
    "matrices": write_matrices,
    "zip": write_zip,
    "##h": write_ucinet,
    "dta": lambda path, n_edges: table(n_edges).to_stata(path, write_index=False),
    "parquet": lambda path, n_edges: table(n_edges).to_parquet(path),
}


def size_mb(path: Path) -> float:
    return (path.with_suffix(".##d") if path.suffix == ".##h" else path).stat().st_size / 1e6


def peak_mb() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 if sys.platform == "darwin" else peak / 1e3


def measure(path: Path) -> tuple[int, float, float]:
    """Return the number of ties, the seconds and the megabytes."""
    warnings.simplefilter("ignore")
    before, start = peak_mb(), time.process_time()
    network = read_network(path, directed=True, **OPTIONS.get(path.suffix[1:], {}))
    return len(network.ties), time.process_time() - start, peak_mb() - before


def measure_rdata(path: Path) -> tuple[float, float]:
    """The seconds and megabytes in which rdata's own reader gives just the data frame."""
    import rdata

    before, start = peak_mb(), time.process_time()
    rdata.read_rds(path)
    return time.process_time() - start, peak_mb() - before


def main(n_edges: int = 1_000_000, *kinds: str) -> None:
    print("format   file MB  seconds  peak MB  time ratio  memory ratio")
    # A fork server, because a child of this process would inherit its peak.
    pool = get_context("forkserver").Pool(1, maxtasksperchild=1)
    with pool, tempfile.TemporaryDirectory() as folder:
        for kind in kinds or [*TEMPLATES, *WRITERS]:
            path, results = Path(folder) / f"network.{kind}", []
            for size in n_edges // 1000 * 100, n_edges // 1000 * 1000:
                if kind in WRITERS:
                    WRITERS[kind](path, size)
                else:
                    with path.open("w") as file:
                        file.writelines(lines(kind, size))
                runs = [pool.apply(measure, (path,)) for _ in range(1 if results else 3)]
                ties, *cost = np.median(runs, axis=0)
                if ties != size:
                    raise SystemExit(f"{kind}: read {ties} of {size} ties")
                results.append(cost)
            (small_time, small_memory), (seconds, memory) = results
            print(
                f"{kind:8} {size_mb(path):7.0f} {seconds:8.1f} {memory:8.0f} "
                f"{seconds / small_time:11.1f} {memory / max(small_memory, 1):13.1f}",
                flush=True,
            )
            if kind == "rds":
                plain_time, plain_memory = pool.apply(measure_rdata, (path,))
                print(
                    f"  of rdata.read_rds alone: {seconds / plain_time:.2f} of its "
                    f"{plain_time:.0f} s, and {memory / plain_memory:.2f} of its "
                    f"{plain_memory:.0f} MB"
                )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]), *sys.argv[2:])
