"""The pages in headless Firefox, driven by its Marionette protocol on a loopback port."""

import base64
import json
import shutil
import socket
import subprocess
import time
from urllib.parse import unquote

import numpy as np
import pytest

import mnlpm_pymc as mn

pytestmark = pytest.mark.slow

#: Anything that Firefox would ask of the internet goes to a closed port on this machine.
PREFERENCES = {"marionette.port": 0, "network.proxy.type": 1, "network.dns.disabled": True}
PREFERENCES |= {"network.proxy.failover_direct": False, "network.proxy.allow_bypass": False}
for scheme in "http", "ssl":
    PREFERENCES |= {f"network.proxy.{scheme}": "127.0.0.1", f"network.proxy.{scheme}_port": 9}
PATIENCE = 60
MAP = "document.getElementById('map')"


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


class Firefox:
    def __init__(self, stream):
        self.stream = stream
        self.receive()
        self.call("NewSession", timeouts={"script": 1000 * PATIENCE})

    def receive(self):
        length = b"".join(iter(lambda: self.stream.read(1) or b":", b":"))
        return json.loads(self.stream.read(int(length)))

    def call(self, command, **parameters):
        message = json.dumps([0, 1, f"WebDriver:{command}", parameters]).encode()
        self.stream.write(b"%d:%s" % (len(message), message))
        self.stream.flush()
        *_, error, result = self.receive()
        assert not error, error
        return result.get("value") if isinstance(result, dict) else result

    def read(self, expression):
        return self.call("ExecuteScript", script=f"return {expression}", args=[])

    def settle(self):
        wait_for(lambda: self.read(f"(x => x?.ariaBusy === 'false')({MAP})"))

    def choose(self, menu, place):
        menu = f"document.getElementById('{menu}')"
        self.read(f"{menu}.selectedIndex = {place}, {menu}.dispatchEvent(new Event('change'))")
        self.settle()


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    if not (program := shutil.which("firefox-esr") or shutil.which("firefox")):
        pytest.skip("install firefox-esr to test the pages in it")
    profile = tmp_path_factory.mktemp("firefox")
    lines = (f"user_pref({json.dumps(list(own))[1:-1]});" for own in PREFERENCES.items())
    (profile / "user.js").write_text("\n".join(lines))
    command = [program, "--headless", "--marionette", "--no-remote", "--profile", str(profile)]
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    with subprocess.Popen(command, **quiet) as process:
        try:
            port = profile / "MarionetteActivePort"
            wait_for(lambda: port.exists() and port.read_text())
            address = "127.0.0.1", int(port.read_text())
            with (
                socket.create_connection(address, PATIENCE) as link,
                link.makefile("rwb") as stream,
            ):
                yield Firefox(stream)
        finally:
            process.terminate()


@pytest.fixture(scope="module")
def idata(random_network, quick_fit):
    return quick_fit(random_network(9, 2, directed=True))


@pytest.fixture
def explorer(firefox, idata, tmp_path):
    firefox.call("SetWindowRect", width=1280, height=900)
    firefox.call("Navigate", url=mn.explore(idata, tmp_path / "a.html", color="team").path.as_uri())
    firefox.settle()
    return firefox


def test_a_saved_picture_stands_alone(explorer):
    def saved(kind):
        return explorer.read(f"""new Promise(done => {{
            HTMLAnchorElement.prototype.click = function () {{ done(this.href) }};
            document.getElementById('save-{kind}').click() }})""").partition(",")[2]

    assert all(own in unquote(saved("svg")) for own in ("team", "All layers", "converge"))
    assert int.from_bytes(base64.b64decode(saved("png"))[16:20]) == 2700


def test_the_view_survives_resizing_printing_and_going_back(explorer):
    def resize(width, height):
        explorer.call("SetWindowRect", width=width, height=height)
        wait_for(lambda: explorer.read(f"(x => x.layout.width === x.clientWidth)({MAP})"))

    ranges = f"[{MAP}.layout.xaxis.range, {MAP}.layout.yaxis.range]"
    before = explorer.read(ranges)
    for size in (800, 1000), (1300, 600), (1280, 900):
        resize(*size)
    assert base64.b64decode(explorer.call("Print")).startswith(b"%PDF")
    resize(1280, 900)
    np.testing.assert_allclose(explorer.read(ranges), before, rtol=0.02)
    explorer.choose("layer", 2)
    shown = "document.getElementById('layer').selectedOptions[0].text"
    status = "document.getElementById('status').textContent"
    assert not explorer.read(status).startswith("All layers")
    explorer.call("Navigate", url="about:blank")
    explorer.call("Back")
    explorer.settle()
    assert explorer.read(shown) in explorer.read(status).partition(":")[0]


@pytest.mark.usefixtures("brief_analyses")
def test_the_report_shows_its_figures_and_prints(firefox, idata, tmp_path):
    firefox.call("Navigate", url=mn.write_report(idata, tmp_path / "report.html").as_uri())
    assert (
        firefox.read("Promise.all([...document.images].map(x => x.decode())).then(x => x.length)")
        > 4
    )
    assert len(base64.b64decode(firefox.call("Print"))) > 20_000
