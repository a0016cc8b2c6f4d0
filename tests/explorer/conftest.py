"""Headless Chromium, driven over a pipe with real mouse and key events."""

import base64
import json
import os
import select
import shutil
import subprocess
import time
from pathlib import Path

import pytest

FLAGS = [
    "--headless",
    "--no-sandbox",  # which the root of a container needs
    "--remote-debugging-pipe",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-dev-shm-usage",
    "--disable-features=IsolateSandboxedIframes",  # so that a notebook's frame can be read
    "--enable-unsafe-swiftshader",  # WebGL without a graphics card
    "--host-resolver-rules=MAP * ~NOTFOUND",
]
KEYS = {"Enter": 13, "Escape": 27, "Tab": 9, "End": 35, "Home": 36}
KEYS |= {"ArrowLeft": 37, "ArrowUp": 38, "ArrowRight": 39, "ArrowDown": 40}
PATIENCE = 120
MAP = "document.getElementById('map')"


class Browser:
    def __init__(self, program, profile):
        command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", program]
        command += [*FLAGS, f"--user-data-dir={profile}", "about:blank"]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
        self.process = subprocess.Popen(command, **pipes)
        self.count, self.received, self.events, self.session, self.context = 0, b"", [], {}, {}
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in "Page", "Runtime", "Log", "Network":
            self.call(f"{domain}.enable")
        size = {"width": 1280, "height": 800, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)
        self.call("Emulation.setFocusEmulationEnabled", enabled=True)

    def close(self):
        self.process.stdin.close()  # which ends it
        try:
            self.process.wait(20)
        finally:
            self.process.kill()
            self.process.stdout.close()

    def call(self, method, **params):
        self.count += 1
        message = {"id": self.count, "method": method, "params": params} | self.session
        self.process.stdin.write(json.dumps(message).encode() + b"\0")
        while True:
            while b"\0" not in self.received:
                assert select.select([self.process.stdout], [], [], PATIENCE)[0], method
                assert (more := os.read(self.process.stdout.fileno(), 2**20)), "Chromium has ended"
                self.received += more
            text, self.received = self.received.split(b"\0", 1)
            if (answer := json.loads(text)).get("id") == self.count:
                if "navigated" in answer.get("error", {}).get("message", ""):
                    return self.call(method, **params)  # of the page that took its place
                assert "error" not in answer, answer
                return answer["result"]
            self.events.append(answer)

    def of(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]

    def read(self, expression):
        given = {"returnByValue": True, "awaitPromise": True} | self.context
        answer = self.call("Runtime.evaluate", expression=expression, **given)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def until(self, expression):
        deadline = time.monotonic() + PATIENCE
        while not self.read(expression):
            assert not self.problems()
            assert time.monotonic() < deadline, expression
            time.sleep(0.03)

    def settle(self):
        self.until(f"{MAP}?.ariaBusy === 'false'")

    def open(self, path, framed=False):
        self.events, self.context, self.address = [], {}, Path(path).resolve().as_uri()
        self.call("Page.navigate", url=self.address)
        self.until(f"location.href === '{self.address}' && document.readyState === 'complete'")
        if framed:
            frame = self.of("Runtime.executionContextCreated")[-1]["context"]
            self.context = {"contextId": frame["id"]}
        self.settle()

    def problems(self):
        """Errors in the console, dialogs, and requests for anything but the page itself."""
        found = self.of("Runtime.exceptionThrown") + self.of("Page.javascriptDialogOpening")
        found += [x for x in self.of("Runtime.consoleAPICalled") if x["type"] == "error"]
        found += [x for x in self.of("Log.entryAdded") if x["entry"]["level"] == "error"]
        asked = (x["request"]["url"] for x in self.of("Network.requestWillBeSent"))
        return found + [
            url for url in asked if url != self.address and url[:5] not in ("data:", "blob:")
        ]

    def texts(self, selector):
        return self.read(f"[...document.querySelectorAll('{selector}')].map(x => x.textContent)")

    def mouse(self, kind, x, y, **more):
        self.call("Input.dispatchMouseEvent", type=f"mouse{kind}", x=x, y=y, **more)

    def click_at(self, x, y):
        for kind in "Pressed", "Released":
            self.mouse(kind, x, y, button="left", clickCount=1)

    def click(self, selector):
        box = self.read(f"""{{
            const node = document.querySelector('{selector}');
            node.scrollIntoView({{block: 'nearest'}});
            node.getBoundingClientRect().toJSON() }}""")
        self.click_at(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)

    def hover(self, actor):
        """Move to an actor's mark, and return where that is."""
        x, y = self.read(f"""{{
            const [map, actor] = [{MAP}, {actor}], box = map.getBoundingClientRect();
            const trace = map.data.find(t => t.name === 'actors' && t.customdata.includes(actor));
            ['x', 'y'].map(name => {{
                const axis = map._fullLayout[name + 'axis'];
                const value = trace[name][trace.customdata.indexOf(actor)];
                return box[name] + axis._offset + axis.d2p(value);
            }}) }}""")
        self.mouse("Moved", x, y)
        self.until("!document.getElementById('tip').hidden")
        return x, y

    def press(self, *keys):
        for key in keys:
            own = {"key": key, "windowsVirtualKeyCode": KEYS.get(key, 0)}
            text = {"Enter": "\r"}.get(key, "" if key in KEYS else key)
            self.call("Input.dispatchKeyEvent", type="keyDown", text=text, **own)
            self.call("Input.dispatchKeyEvent", type="keyUp", **own)

    def choose(self, menu, text):
        """With the keyboard."""
        place = self.texts(f"#{menu} option").index(text)
        self.read(f"document.getElementById('{menu}').focus()")
        steps = place - self.read("document.activeElement.selectedIndex")
        self.press(*["ArrowDown"] * steps, *["ArrowUp"] * -steps)
        self.settle()

    def find(self, text):
        self.click("#search")
        self.press(*text, "Enter")
        self.settle()

    def traces(self, name):
        return self.read(f"""{MAP}.data.filter(t => t.name === '{name}').map(t =>
            ({{x: [...t.x], y: [...t.y], actors: t.customdata, type: t.type}}))""")

    def ranges(self):
        return self.read(f"[{MAP}.layout.xaxis.range, {MAP}.layout.yaxis.range]")

    def screenshot(self, path):
        Path(path).write_bytes(base64.b64decode(self.call("Page.captureScreenshot")["data"]))


@pytest.fixture(scope="session")
def chromium(tmp_path_factory):
    if not (program := shutil.which("chromium")):
        pytest.skip("install chromium to test the explorer in a browser")
    browser = Browser(program, tmp_path_factory.mktemp("chromium"))
    yield browser
    browser.close()


@pytest.fixture
def browser(chromium):
    yield chromium
    assert chromium.problems() == []
