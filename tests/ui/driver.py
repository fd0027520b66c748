"""A server on loopback, and a browser tab that uses it as a person would."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from bhmf_dash.settings._view import ALL_TABS

# The first tab may wait for the kernels to compile.
PATIENCE_MS = int(os.environ.get("PATIENCE_MS", 120_000))
BAND = "MassFunction0-fit"  # The data source of the overview's posterior band.
_THUMB = 16  # The width of a slider's thumb, in pixels.
_BROWSERS = ("chromium", "chromium-browser", "google-chrome")


class Server(NamedTuple):
    url: str
    process: subprocess.Popen
    log: Path


def launch_chromium(playwright):
    path = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, _BROWSERS)), None)
    return playwright.chromium.launch(executable_path=path)


@contextmanager
def running_server(folder, command=("bhmf_dash", "serve", "--no-browser"), route="", port=None):
    """Run `python -m command` in `folder` on `port` or a free one. Yields it once it listens."""
    if port is None:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
    # The server must run this copy of the package, even if another is installed.
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
    log = folder / "server.log"
    with log.open("w") as stream:
        arguments = [sys.executable, "-m", *command, "--port", str(port)]
        process = subprocess.Popen(
            arguments, cwd=folder, env=environment, stdout=stream, stderr=stream
        )
    try:
        deadline = time.monotonic() + 120
        while f"http://localhost:{port}" not in log.read_text():
            assert process.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.05)
        yield Server(f"http://localhost:{port}/{route}", process, log)
    finally:
        process.kill()
        process.wait()


class Tab:
    """A browser tab. `complaints` collects its errors, and any request that would leave localhost.

    A `source` is the name of a Bokeh data source. Widgets are named by their labels.
    """

    def __init__(self, browser, url=None, size=(1366, 768), touch=False):
        self.page = browser.new_page(
            viewport={"width": size[0], "height": size[1]},
            has_touch=touch,
            permissions=["clipboard-read", "clipboard-write"],
        )
        self.page.set_default_timeout(PATIENCE_MS)
        self.complaints = []
        self.page.on("console", self._note_error)
        self.page.on("pageerror", lambda error: self.complaints.append(str(error)))
        self.page.route(lambda address: not address.startswith("http://localhost:"), self._refuse)
        if url:
            self.visit(url)

    def visit(self, url):
        self.page.goto(url)
        self.wait_until_loaded()

    def wait_until_loaded(self):
        """Wait until the server knows that the page is drawn, and so has sent its resume key."""
        self.page.locator(".stage").wait_for()
        self.page.wait_for_function(
            "Bokeh.documents[0].get_model_by_name('bridge').data.resume_key"
        )

    def _note_error(self, message):
        if message.type == "error":
            self.complaints.append(message.text)

    def _refuse(self, route):
        self.complaints.append(f"request to {route.request.url}")
        route.abort()

    def wait_for_stage(self, stage):
        self.page.locator(".stage", has_text=stage).wait_for()

    def text(self, selector):
        return self.page.locator(selector).inner_text()

    def count(self):
        """The number of sources that the sidebar shows."""
        return int(self.text(".count b").split()[0].replace(",", ""))

    def click(self, button):
        self.page.get_by_role("button", name=button).click()

    def choose_bqs(self):
        self.click("Bright Quasar Survey")
        self.page.get_by_text("80 sources").wait_for()

    def open(self, title):
        """Open a view or a panel of controls. A count of pins may follow its title."""
        for view in ALL_TABS:
            if view.title == title:
                self.page.locator("#groups button", has_text=view.group.question).click()
        self.page.get_by_role("tab", name=re.compile(rf"^{re.escape(title)}( \(\d\))?$")).click()

    def wait_for_rows(self, source):
        self.page.wait_for_function(f"{_model(source)}?.get_length() > 0")

    def column(self, source, name):
        """The values that the browser holds in one column of a data source."""
        return self.page.evaluate(_column(source, name))

    def wait_for_change(self, source, name, before):
        """Wait until a column holds something, and something other than `before`."""
        now = f"({_column(source, name)})"
        self.page.wait_for_function(f"b => {now}.length && String({now}) != String(b)", arg=before)

    def grab(self, slider, thumb=0):
        """Press the mouse on a slider's thumb. Returns a function that drags it by some pixels."""
        track = self.page.get_by_role("slider", name=slider).nth(thumb)
        share = track.evaluate("input => (input.value - input.min) / (input.max - input.min)")
        box = track.bounding_box()
        x = box["x"] + _THUMB / 2 + share * (box["width"] - _THUMB)
        y = box["y"] + box["height"] / 2
        self.page.mouse.move(x, y)
        self.page.mouse.down()
        return lambda pixels: self.page.mouse.move(x + pixels, y)

    def release(self):
        self.page.mouse.up()

    def slide(self, slider, pixels, thumb=0):
        self.grab(slider, thumb)(pixels)
        self.release()

    def upload(self, button, *paths):
        with self.page.expect_file_chooser() as chooser:
            self.click(button)
        chooser.value.set_files(paths)

    def download(self, button, folder):
        """Press a button, save its download in `folder`, and return the file's path."""
        with self.page.expect_download() as download:
            self.click(button)
        path = folder / download.value.suggested_filename
        download.value.save_as(path)
        return path

    def pick(self, menu, option):
        self.page.get_by_role("combobox", name=re.compile(f"^{menu}")).select_option(label=option)

    def type(self, label, text, which=0):
        """Fill in a text box and leave it. `which` counts among those with this label."""
        field = self.page.get_by_role("textbox", name=re.compile(f"^{label}")).nth(which)
        field.fill(text)
        field.blur()
        return field


def _model(name):
    """The JavaScript that gives the newest model of this name.

    When a view is built anew, BokehJS goes on listing the old one's models for half a minute.
    """
    return f"[...Bokeh.documents[0].all_models].findLast(model => model.name == {name!r})"


def _column(source, name):
    """The JavaScript that gives a column of a data source as an array."""
    return f"Array.from({_model(source)}.data[{name!r}])"
