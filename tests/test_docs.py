"""The Python examples of the README and the manual run, page by page, with short chains."""

import os
import re
from pathlib import Path

import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pymc as pm
import pytest

import mnlpm_pymc as mn

ROOT = Path(__file__).parents[1]
#: Examples that sample a PyMC graph or start processes.
SLOW = re.compile(r"mn\.sample\(|outcome=|pm\.sample|dask")
SHORT = {"draws": 15, "tune": 15, "chains": 2, "progressbar": False}


def examples(page):
    """Each block of Python, below as many blank lines as give a traceback the page's numbers."""
    text = page.read_text(encoding="utf-8")
    blocks = re.finditer(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    return ["\n" * text.count("\n", 0, block.start(1)) + block[1] for block in blocks]


def cases():
    for page in ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")):
        blocks = examples(page)
        if quick := [block for block in blocks if not SLOW.search(block)]:
            yield pytest.param(page, quick, id=page.stem)
        if quick != blocks:
            yield pytest.param(page, blocks, id=f"{page.stem}, whole", marks=pytest.mark.slow)


@pytest.fixture
def given(wiring, tmp_path, monkeypatch, uncompiled):
    """The names and files that the examples take for granted."""
    monkeypatch.chdir(tmp_path)
    rng, n = np.random.default_rng(0), wiring.n_actors
    people = wiring.attributes.assign(
        office=np.arange(n) % 3, age=rng.normal(40, 9, n), seniority=rng.normal(9, 2, n)
    )
    net = mn.MultilayerNetwork(wiring.to_array(), wiring.actors, wiring.layers, False, people)
    matrix = "0 1 9\n1 0 10\n11 0 0\n"
    files = {
        "ties.csv": "layer,source,target\nadvice,Ann,Bo\nadvice,Bo,Cy\nfriends,Ann,Cy\n",
        "calls.csv": "source,target\nAnn,Bo\nAnn,Bo\nBo,Cy\n",
        "ratings.csv": "source,target,value\nAnn,Bo,often\nBo,Cy,sometimes\n",
        "people.csv": "actor,age\nAnn,31\nBo,45\nCy,28\nDi,52\n",
        "panel.csv": "layer,source,target,year\nadvice,Ann,Bo,2019\nadvice,Bo,Cy,2020\n"
        "advice,Ann,Bo,2021\n",
        "incomes.csv": "actor,income2019,income2020,income2021\nAnn,1,2,4\nBo,2,2,3\nCy,5,4,4\n",
        "groom.csv": "source,target\nAnn,Bo\nBo,Cy\nCy,Di\n",
        "out_of_sight.csv": "source,target\nAnn,Di\n",
        "trade.csv": "source,target,exports,km\nA,B,2.5,10\nB,A,1.5,10\nA,C,0,30\nC,A,4.5,30\n"
        "B,C,0.5,25\nC,B,0,25\n",
        "WIRING.DAT": "DL N=2 NM=3\nLEVEL LABELS:\nRDGAM\nRDCON\nRDPOS\nDATA:\n" + "0 1\n1 0\n" * 3,
    }
    files["survey.csv"] = (
        "school,id,friend1,friend2,adv1,adv2\nA,1,2,3,2,\nA,2,1,-9,3,1\nB,1,2,,2,\nB,2,1,,1,\n"
    )
    files |= dict.fromkeys(["advice.net", "friends.net"], "*Vertices 3\n*Edges\n1 2\n")
    files |= dict.fromkeys(["w1.dat", "w2.dat"], matrix)
    for name, content in files.items():
        Path(name).write_text(content)
    km = rng.random((n, 1))
    names = {"az": az, "mn": mn, "np": np, "pm": pm, "net": net, "__name__": "__main__"}
    yield names | {"scores": rng.normal(size=n), "distance_matrix": abs(km - km.T)}
    plt.close("all")


def shorten(monkeypatch, module, name, **fixed):
    original = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *args, **own: original(*args, **own | fixed))


@pytest.mark.filterwarnings("ignore::mnlpm_pymc.ConvergenceWarning")
@pytest.mark.parametrize(("page", "blocks"), list(cases()))
def test_examples_run(page, blocks, given, monkeypatch):
    for name in ("fit", "select_dimension", "cross_validate", "permuted_correlation", "sample"):
        shorten(monkeypatch, mn, name, **SHORT)
    shorten(monkeypatch, pm.NUTS, "__init__", max_treedepth=2, early_max_treedepth=2)
    shorten(monkeypatch, pm, "sample", cores=1, nuts_sampler="pymc", **SHORT | {"chains": 1})
    if shared := os.environ.get("MNLPM_SHARED"):
        monkeypatch.setenv("MNLPM_DATA", str(Path(shared, "sources")))
    for block in blocks:
        if "dask" in block:
            local = {"n_workers": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
            local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
            shorten(monkeypatch, pytest.importorskip("distributed").Client, "__init__", **local)
        datasets = re.findall(r'load_dataset\("(\w+)"', block)
        if shared or all((ROOT / "data" / name).is_dir() for name in datasets):  # no download
            exec(compile(block, str(page), "exec"), given)
