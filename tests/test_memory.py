"""Limits on memory are read, and a refusal names the argument that is to blame."""

import json
import re
import subprocess
import sys

import pytest

from mnlpm_pymc import memory
from mnlpm_pymc.inference import fitting
from mnlpm_pymc.inference.langevin.scope import count_draws
from mnlpm_pymc.inference.settings import Settings, split_options
from mnlpm_pymc.model.specification import Specification

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the limits are Linux's")

#: Calls, each with a place for the one argument that is far too large.
CALLS = [
    ("mn.fit(net, {})", "tune=1000000000"),
    ("mn.fit(net, {})", "draws=500000"),
    ("mn.fit(net, {})", "K=100000"),
    ("mn.fit(net, {})", "clusters=100000"),
    ("mn.fit(net, {})", "chains=100000"),
    ("mn.fit(net, priors=mn.Priors.default(3), {})", "K=100000"),
    ("mn.fit(net, sampler='gibbs', {})", "draws=500000"),
    ("mn.fit(net, sampler='gibbs', {})", "K=100000"),
    ("mn.fit(net, sampler='langevin', {})", "draws=100000000"),
    ("mn.fit(net, sampler='langevin', {})", "K=20000"),
    ("mn.fit(mn.simulate(1200, 1, density=0.01)[0], draws=100, {})", "log_likelihood=True"),
    ("mn.build_model(net, {})", "K=100000"),
    ("mn.build_model(net, {})", "clusters=1000000000"),
    ("mn.simulate(10, 2, {})", "K=100000"),
    ("mn.simulate(n_layers=2, random_seed=1, {})", "n_actors=100000"),
    ("mn.select_dimension(net, {})", "K=100000"),
    ("mn.cross_validate(net, {})", "tune=1000000000"),
]

SCRIPT = """
import json, resource, sys
resource.setrlimit(getattr(resource, sys.argv[1]), (int(float(sys.argv[2])),) * 2)
import mnlpm_pymc as mn
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.inference.settings import Settings
from mnlpm_pymc.inference import fitting
net = mn.load_dataset("wiring")
for call in sys.argv[3:]:
    try:
        eval(call)
        print(json.dumps("done"))
    except MemoryError as error:
        print(json.dumps(str(error)))
"""


def outcomes(*calls, limit="RLIMIT_AS", size=5e9):
    """What each call says in one process with a real limit."""
    command = [sys.executable, "-W", "ignore", "-c", SCRIPT, limit, str(size), *calls]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return [json.loads(line) for line in lines.splitlines()]


def test_a_huge_argument_is_named_under_an_address_space_limit():
    messages = outcomes(*(call.format(argument) for call, argument in CALLS))
    for (call, argument), message in zip(CALLS, messages, strict=True):
        name = argument.split("=")[0]
        assert re.fullmatch(rf"With {argument}, .*ulimit -v.* room for {name}=\w+\.", message), call


def test_the_data_limit_counts_what_the_process_already_holds():
    call = "mn.fit(net, draws=500000)"
    hold = "globals().update(held=sys.modules['numpy'].empty(10**9, 'u1'))"
    before, _, after = outcomes(call, hold, call, limit="RLIMIT_DATA", size=3e9)
    free = [float(re.search(r"([\d.]+) GB are free.*ulimit -d", m)[1]) for m in (before, after)]
    assert free[0] - free[1] == pytest.approx(1, abs=0.1)


def test_threads_do_not_use_up_the_address_space():
    script = """
import resource, threading, psutil
from mnlpm_pymc.memory import check_memory
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2)
check_memory(10**8, "This", "Stop.")
before, together = psutil.Process().memory_info().vms, threading.Barrier(17)
threading.stack_size(2**20)
for _ in range(16):
    threading.Thread(target=lambda: (bytearray(10**4), together.wait())).start()
together.wait()
print(psutil.Process().memory_info().vms - before)
"""
    assert int(subprocess.check_output([sys.executable, "-c", script])) < 3e8


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["draws", pytest.param("tune", marks=pytest.mark.longest), "chains"]
)
def test_the_advice_works_under_the_same_limit(name):
    call = "mn.fit(net, **{{'draws': 100, 'tune': 100, 'progressbar': False}} | dict({}))"
    (message,) = outcomes(call.format(f"{name}=10**9"), size=3e9)
    assert outcomes(call.format(re.search(r"room for (\S+)\.", message)[1]), size=3e9) == ["done"]


def test_a_smaller_k_is_advised_with_the_more_draws_that_it_brings(wiring, monkeypatch):
    monkeypatch.setattr(memory, "free_memory", lambda: (1e9, "here"))
    with pytest.raises(MemoryError, match="room for K=") as error:
        count_draws(wiring, *split_options("fit", wiring, 100_000, {}))
    K = int(re.search(r"room for K=(\d+)", str(error.value))[1])
    assert count_draws(wiring, *split_options("fit", wiring, K, {})) > 100


def test_blame_falls_on_as_few_arguments_as_will_do(monkeypatch):
    monkeypatch.setattr(memory, "free_memory", lambda: (1e9, "here"))

    def check(base=0, **given):
        modest = dict.fromkeys(given, 2)
        memory.check_arguments(lambda a, b: base + 1e6 * (a + b), given, modest, "Work", "Stop.")

    check(a=500, b=500)
    with pytest.raises(MemoryError, match=r"With b=5000, .* room for b=600\.$"):
        check(a=150, b=5000)
    with pytest.raises(MemoryError, match=r"With b=5000 and a=4000, .* room for b=700 and a=100"):
        check(a=4000, b=5000)
    with pytest.raises(MemoryError, match=r"Work would take 2.01 GB.* Stop\.$"):
        check(2e9, a=5, b=5)


@pytest.mark.parametrize("root", ["/", "/cluster"])
@pytest.mark.parametrize(
    ("kind", "names", "files", "cached", "unlimited"),
    [
        ("cgroup2", "", ("max", "current"), "inactive_file", "max"),
        ("cgroup", "memory", ("limit_in_bytes", "usage_in_bytes"), "total_inactive_file", 2**63),
    ],
)
def test_the_limit_of_a_parent_cgroup_counts(
    tmp_path, monkeypatch, root, kind, names, files, cached, unlimited
):
    monkeypatch.setattr(memory, "_SELF", tmp_path)
    (tmp_path / "cgroup").write_text(f"7:cpu,cpuacct:/\n4:{names}:{root.rstrip('/')}/job/step\n")
    (tmp_path / "mountinfo").write_text(
        f"1 0 8:1 / / rw - ext4 /dev/a rw\n2 1 0:3 {root} {tmp_path} rw shared:9 - {kind} c rw\n"
    )
    for group, limit in ("job", 9 * 10**8), ("job/step", unlimited):
        (tmp_path / group).mkdir()
        contents = limit, 7 * 10**8, f"anon 1\n{cached} {10**8}"
        for name, content in zip((*files, "stat"), contents, strict=True):
            (tmp_path / group / f"memory.{name}").write_text(f"{content}\n")
    memory.check_memory(29 * 10**7, "This", "Stop.")
    with pytest.raises(MemoryError, match="0.30 GB are free under the job's or container's limit"):
        memory.check_memory(31 * 10**7, "This", "Stop.")


def test_pair_effects_are_integrated_where_they_have_no_room(random_network, monkeypatch):
    network, settings = random_network(150, 1), Settings(draws=200, log_likelihood=False)
    spec = Specification.create(network, 2, pair_effects=True)
    assert fitting._affordable(network, spec, settings) is spec
    monkeypatch.setattr(memory, "free_memory", lambda: (200e6, "on this machine"))
    with pytest.warns(UserWarning, match="would not fit in memory, so pair_effects='integrated'"):
        assert fitting._affordable(network, spec, settings).pair_effects == "integrated"
