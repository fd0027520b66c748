"""The page: one browser tab's state, its controls and views, and the timer that redraws them."""

import gc
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any

import panel as pn

from bhmf_dash.catalog._inputs import InputFiles
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.settings._links import Link, from_query
from bhmf_dash.settings._schema import FILE, RunSettings
from bhmf_dash.survey._map import SelectionMap
from bhmf_dash.tables._open import File
from bhmf_dash.ui import _hosting as hosting
from bhmf_dash.ui._compiling import compile_ahead
from bhmf_dash.ui._names import SOURCE_LABELS
from bhmf_dash.ui.controls._controls import Controls
from bhmf_dash.ui.kit._look import PLOT_THEME
from bhmf_dash.ui.shell._bokeh_defaults import remember_defaults
from bhmf_dash.ui.shell._bridge import BrowserBridge
from bhmf_dash.ui.shell._glossary import Glossary
from bhmf_dash.ui.shell._lessons_panel import LessonsPanel
from bhmf_dash.ui.shell._page import Page, describe
from bhmf_dash.ui.shell._resuming import RESUMABLE
from bhmf_dash.ui.shell._status import Status
from bhmf_dash.ui.shell._tabs import Tabs
from bhmf_dash.ui.shell._throttle import RedrawThrottle
from bhmf_dash.ui.state._named_files import HeldMap
from bhmf_dash.ui.state._tab_state import Notice, TabState

# BokehJS sends a new control back whole with its first message, which does no harm.
warnings.filterwarnings("ignore", message="reference already known")

_FRAME_MS = 200
_SIDEBARS: dict[str, Callable[[TabState], Any]] = {
    "controls": Controls,
    "lessons": LessonsPanel,
    "glossary": lambda tab_state: Glossary(),
}
_NOT_RESUMED = (
    "The server has restarted, or this page was away too long. Its address has restored what it "
    "can, but any files and pinned fits are gone."
)


class Dashboard:
    """One browser tab's `page`, which starts from the settings and view in `link`.

    `prepare` may change the tab's state before anything is drawn. With the `resume_key` of a page
    that lost its connection, this one takes over that page's state instead. Workers never touch the
    page: a timer draws their newest snapshot, and stops when there is nothing to wait for.
    """

    def __init__(
        self,
        link: Link,
        prepare: Callable[[TabState], None] | None = None,
        resume_key: str | None = None,
    ) -> None:
        remember_defaults()
        self._drawing = True  # Ignore calls for a redraw until the page is built.
        self._loaded = False  # Whether the browser has drawn the page.
        self._leaving = False  # Whether the user has closed the tab, rather than lost it.
        self._resume_key = ""  # What `RESUMABLE` has the state under, once it has it.
        self._document = pn.state.curdoc
        self._throttle = RedrawThrottle()
        tab_state = self.tab_state = self._first_state(link, prepare, resume_key)
        if self._document:
            self._document.theme = PLOT_THEME
        self._timer = pn.state.add_periodic_callback(self._tick, _FRAME_MS, start=False)
        self._sidebars: dict[str, Any] = {}  # Those built so far.
        self._sidebar_slots = {name: pn.Column(sizing_mode="stretch_width") for name in _SIDEBARS}
        self._status = Status(tab_state)
        self._tabs = Tabs(tab_state)
        self._bridge = BrowserBridge(self._shortcuts(), self._receive)
        tab_state.deliver = self._bridge.download
        self._drawing = False
        self._draw()
        self.page = Page(
            tab_state,
            bridge=self._bridge,
            status=self._status.layout,
            sidebars=self._sidebar_slots,
            views=self._tabs.slots,
        )
        # Within `onload` itself each change is sent apart, so the page could show a fit's verdict
        # long before its tab. Afterwards, all the changes of a redraw go in one message.
        pn.state.onload(lambda: pn.state.execute(self._on_load, schedule=bool(self._document)))
        pn.state.on_session_destroyed(self._close)

    def _first_state(
        self, link: Link, prepare: Callable[[TabState], None] | None, resume_key: str | None
    ) -> TabState:
        """The resumed state, or a new one. Its fit runs while the page is built and loaded."""
        if resume_key and (tab_state := RESUMABLE.claim(resume_key)):
            self._resume_key = resume_key
            tab_state.redraw = self._draw
            tab_state.controller.set_present(True)
            return tab_state
        tab_state = TabState(link, redraw=self._draw)
        if resume_key:
            tab_state.notice = Notice("trouble", _NOT_RESUMED)
        if prepare:
            prepare(tab_state)
        tab_state.begin()
        return tab_state

    @property
    def _superseded(self) -> bool:
        """Whether a newer page has taken over the state."""
        return self.tab_state.redraw != self._draw

    def _on_load(self) -> None:
        self._loaded = True
        if self._superseded:
            return
        if self._document:
            RESUMABLE.remove(self._resume_key)
            self._resume_key = RESUMABLE.add(self.tab_state)
            self._bridge.resume_key = self._resume_key
        self._draw()

    def _receive(self, message: dict[str, Any]) -> None:
        """Act on a message from the page's frame. `BrowserBridge` lists the kinds."""
        tab_state = self.tab_state
        if "url" in message:
            self._report_copy(str(message["url"]), bool(message.get("done")))
        elif "leaving" in message:
            self._leaving = True
        elif message.get("tab") in tab_state.tabs:
            tab_state.show("tab", message["tab"])
        elif message.get("source") in SOURCE_LABELS:
            tab_state.choose_source(message["source"])
        elif message.get("action") in self._actions():
            self._actions()[message["action"]]()
        elif message.get("key") in self._shortcuts():
            self._shortcuts()[message["key"]]()

    def _actions(self) -> dict[str, Callable[[], Any]]:
        """The action for each of the header's buttons, which `_page` lists."""
        tab_state = self.tab_state
        return {
            "controls": tab_state.show_controls,
            "lessons": partial(tab_state.toggle_sidebar, "lessons"),
            "glossary": partial(tab_state.toggle_sidebar, "glossary"),
            "link": self._copy_link,
            "present": lambda: tab_state.show("presentation", not tab_state.look.large),
            "dark": lambda: tab_state.show("theme", "light" if tab_state.look.dark else "dark"),
        }

    def _shortcuts(self) -> dict[str, Callable[[], Any]]:
        """The action for each key. `_glossary` lists them for the user."""
        tab_state = self.tab_state
        actions = self._actions()
        return {
            "n": tab_state.forward,
            "pagedown": tab_state.forward,
            "b": tab_state.back,
            "pageup": tab_state.back,
            "l": actions["lessons"],
            "g": actions["glossary"],
            "escape": tab_state.dismiss,
            "p": actions["present"],
            "d": actions["dark"],
            "[": partial(self._tabs.turn, -1),
            "]": partial(self._tabs.turn, 1),
        }

    @property
    def _shows_own_data(self) -> bool:
        return self.tab_state.controller is self.tab_state.user_files.controller

    def _copy_link(self) -> None:
        if self._shows_own_data:
            self.tab_state.refuse(
                "A link cannot carry a catalogue. Download the run from Export, and pass it on."
            )
        else:
            self._bridge.copy_link(self.tab_state.query())

    def _report_copy(self, url: str, copied: bool) -> None:
        """Say that the link was copied, or show it if the browser could not copy it."""
        text = "Link copied." if copied else f"Copy this link: {url}"
        with self.tab_state.acting():
            self.tab_state.notice = Notice("news", text)

    def _tick(self) -> None:
        """Draw if it is this tab's turn, or hold its work if the browser has gone."""
        if not self._loaded:
            return  # The browser is busy with the page, and `_on_load` will draw.
        if self._superseded or self._is_disconnected():
            if not self._superseded:
                self.tab_state.controller.set_present(False)
            self._tabs.close()
            self._throttle.drew(None, moving=False)
            return
        self.tab_state.controller.set_present(True)
        if self._throttle.due(self.tab_state.controller.snapshot):
            self._draw()

    def _is_disconnected(self) -> bool:
        """Whether the browser has gone. Panel itself notices that only after half a minute."""
        context: Any = self._document.session_context if self._document else None
        server_session = context.session if context else None
        return server_session is not None and not server_session.connection_count

    def _draw(self) -> None:
        """Bring the whole page up to date, and keep the timer running if more is to come."""
        if self._drawing:  # A widget that is being updated has called back.
            return
        self._drawing = True
        tab_state = self.tab_state
        try:
            state_waiting = tab_state.poll()
            frame = tab_state.frame()
            with pn.io.hold():
                self._draw_sidebar()
                self._status.draw(frame)
                view_waiting = self._tabs.update(frame)
                self._bridge.page = describe(tab_state, self._tabs.menu())
                at_rest = frame.snapshot is not None or frame.setup.error  # Not during a drag.
                if at_rest and not self._shows_own_data:
                    self._bridge.query = tab_state.query()
            moving = frame.moving or frame.checking or view_waiting or state_waiting
            self._timer.running = moving
            self._throttle.drew(frame.snapshot, moving=moving)
        finally:
            self._drawing = False

    def _draw_sidebar(self) -> None:
        """Show the controls, the lessons or the glossary, each built when it is first wanted."""
        name = self.tab_state.sidebar
        if name not in self._sidebars:
            self._sidebars[name] = _SIDEBARS[name](self.tab_state)
        content = self._sidebars[name]
        content.draw()
        if content.layout not in self._sidebar_slots[name]:
            self._sidebar_slots[name][:] = [content.layout]

    def _close(self, session_context: Any) -> None:
        """End the session. If its connection was lost, keep the state for the browser's return."""
        self._tabs.close()
        if self._superseded:
            return
        if self._resume_key and not self._leaving:
            RESUMABLE.keep(self._resume_key)
        else:
            RESUMABLE.remove(self._resume_key)
            self.tab_state.close()


@cache
def _freeze_loaded_objects() -> None:
    """Exempt the libraries' objects from garbage collection, once, to keep it short.

    Bokeh collects garbage whenever a tab closes, and every other tab waits meanwhile.
    """
    gc.freeze()


def _query() -> tuple[dict[str, str], str | None]:
    """The link in the address of the tab that is being opened, and any key to resume it by."""
    arguments = pn.state.session_args or {}
    query = {key: values[-1].decode(errors="replace") for key, values in arguments.items()}
    resume_key = query.pop("resume", None)
    return query, resume_key


def dashboard() -> Page:
    """Make the page for the browser tab that is being opened, as its address describes it."""
    _freeze_loaded_objects()
    if pn.state.curdoc:
        compile_ahead()
    query, resume_key = _query()
    # A link that the page made has a version, "v", and comes before the host's file.
    path = None if "v" in query else hosting.chosen_path(hosting.OPEN)

    def open_hosts_file(tab_state: TabState) -> None:
        if path:
            tab_state.choose_source(FILE)
            tab_state.user_files.open(replace(File.local(path), name=path.name))

    return Dashboard(from_query(query), prepare=open_hosts_file, resume_key=resume_key).page


def starting_from(
    start: Snapshot | RunSettings,
    inputs: InputFiles | None = None,
    selection_map: SelectionMap | None = None,
) -> Callable[[], Page]:
    """Return a function that makes a page showing a fit, or settings and the user's `inputs`.

    `selection_map` is the map of settings that name no catalogue, and so have no `inputs`.
    """

    def adopt(tab_state: TabState) -> None:
        if isinstance(start, Snapshot):
            tab_state.adopt(start)
            return
        if inputs:
            tab_state.user_files.hold(start, inputs)
        elif selection_map:
            held = HeldMap(start.selection.map, start.selection.map_column, selection_map)
            tab_state.user_files.chosen.map = held
        tab_state.adopt(start.copy())

    def make_page() -> Page:
        _, resume_key = _query()
        compile_ahead()
        return Dashboard(from_query({}), prepare=adopt, resume_key=resume_key).page

    return make_page
