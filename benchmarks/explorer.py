"""The explorer of a large fit: its size, the time to make it, and the cost of using it.

    python benchmarks/explorer.py [--fit FILE | -K 16]

Without --fit it makes a short Langevin fit of amazon, from the folder that MNLPM_SHARED names.
The cost of an action is the CPU time of the page's main thread in headless Chromium. It is compared
with Plotly's own for moving as many bare points.
"""

import argparse
import runpy
import shutil
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from stored_fits import read_data

import mnlpm_pymc as mn

BARE = """{{
    const random = () => Float64Array.from({{length: {n}}}, Math.random);
    const trace = {{type: 'scattergl', mode: 'markers', x: random(), y: random()}};
    Plotly.react('bare', [trace], {{width: 900, height: 650}}).then(() => true) }}"""


def milliseconds(browser: Any, action: Callable[[], object]) -> float:
    def spent() -> float:
        metrics = browser.call("Performance.getMetrics")["metrics"]
        return next(own["value"] for own in metrics if own["name"] == "TaskDuration")

    times = []
    for _ in range(5):
        before = spent()
        action()
        browser.read("new Promise(requestAnimationFrame)")
        times.append(1000 * (spent() - before))
    return statistics.median(times)


def use(browser: Any, n_actors: int) -> dict[str, float]:
    browser.call("Performance.enable", timeDomain="threadTicks")
    still = [{"name": "prefers-reduced-motion", "value": "reduce"}]  # so that a switch is one frame
    browser.call("Emulation.setEmulatedMedia", features=still)
    found, turns = {}, iter(["ArrowDown", "ArrowUp"] * 3)
    actions = {
        "zoom": ("map", lambda: browser.press("+")),
        "select an actor": ("map", lambda: browser.press("n")),
        "switch the layer": ("layer", lambda: browser.press(next(turns))),
        "type in the search": ("search", lambda: browser.press("1")),
    }
    for name, (focus, action) in actions.items():
        browser.read(f"document.getElementById('{focus}').focus()")
        found[name] = milliseconds(browser, action)
    browser.click("#all-ties")
    browser.settle()
    browser.read("document.getElementById('map').focus()")
    browser.press("Escape", "0")
    found["zoom with all ties"] = milliseconds(browser, lambda: browser.press("+"))
    bare = '<div id="bare" style="position: fixed"></div>'
    browser.read(f"document.body.insertAdjacentHTML('beforeend', '{bare}')")
    found["bare Plotly"] = milliseconds(browser, lambda: browser.read(BARE.format(n=n_actors)))
    return found


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--fit", type=Path)
    parser.add_argument("-K", type=int, default=16)
    given = parser.parse_args()
    options = {"sampler": "variational", "sociality": True, "tune": 200, "draws": 60, "cores": 1}
    idata = mn.load(given.fit) if given.fit else mn.fit(read_data("amazon"), given.K, **options)
    driver = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "explorer" / "conftest.py"))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        started = time.process_time()
        page = mn.explore(idata, path := Path(folder, "explore.html"))
        print(f"{path.stat().st_size / 1e6:.1f} MB in {time.process_time() - started:.0f} CPU s")
        chromium = driver["Browser"](shutil.which("chromium"), Path(folder, "profile"))
        try:
            chromium.open(page)
            costs = use(chromium, mn.fitted_network(idata).n_actors)
            print(f"Errors and requests: {chromium.problems()}")
        finally:
            chromium.close()
    for what, cost in costs.items():
        print(f"{what}: {cost:.0f} ms, {cost / costs['bare Plotly']:.1f} times bare Plotly")
