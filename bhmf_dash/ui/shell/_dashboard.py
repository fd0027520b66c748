"""The page: one browser tab's state, its controls and views, and the timer that redraws them."""

import gc
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any

import panel as pn
import panel_material_ui as mui
from panel.util import edit_readonly

from bhmf_dash._common import shipped_file
from bhmf_dash.catalog._inputs import InputFiles
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.scheduling._pool import SAMPLING
from bhmf_dash.settings._links import Link, from_query
from bhmf_dash.settings._schema import FILE, RunSettings
from bhmf_dash.survey._map import SelectionMap
from bhmf_dash.tables._open import File
from bhmf_dash.ui import _hosting as hosting
from bhmf_dash.ui.controls._controls import Controls
from bhmf_dash.ui.kit._look import PLOT_THEME, Colour, Look
from bhmf_dash.ui.shell._bridge import BrowserBridge
from bhmf_dash.ui.shell._glossary import Glossary
from bhmf_dash.ui.shell._header import Header
from bhmf_dash.ui.shell._lessons_panel import LessonsPanel
from bhmf_dash.ui.shell._status import Status
from bhmf_dash.ui.shell._tabs import Tabs
from bhmf_dash.ui.shell._throttle import RedrawThrottle
from bhmf_dash.ui.state._tab_state import Notice, TabState

_FRAME_MS = 200
_PAGE_STYLE = {
    "& .header": {"backgroundColor": "#14283C", "backgroundImage": "none", "boxShadow": "none"},
    "& .header .MuiIconButton-root": {"color": "#fff"},
    "& .title": {"fontSize": "20px", "whiteSpace": "nowrap"},
    "@media (max-width: 1340px)": {"& .title": {"display": "none"}},
}


def _material_theme(*, dark: bool) -> dict[str, Any]:
    """The theme that gives Material's widgets the colours of the plots."""
    look = Look(dark)
    paper = look.colour(Colour.PAPER)
    return {
        "palette": {
            "primary": {"main": look.colour(Colour.POSTERIOR)},
            "background": {"paper": paper, "default": paper},
        },
        "typography": {"button": {"textTransform": "none"}},
    }


class Dashboard:
    """One browser tab's `page`, which starts from the settings and view in `link`.

    `prepare` may change the tab's state before anything is drawn. Workers never touch the page: a
    timer draws their newest snapshot, and stops when there is nothing to wait for.
    """

    def __init__(self, link: Link, prepare: Callable[[TabState], None] | None = None) -> None:
        self._drawing = True  # Ignore calls for a redraw until the page is built.
        self._document = pn.state.curdoc
        self._throttle = RedrawThrottle()
        tab_state = self.tab_state = TabState(link, redraw=self._draw)
        if prepare:
            prepare(tab_state)
        if self._document:
            self._document.theme = PLOT_THEME
            SAMPLING.polite = True
        self._timer = pn.state.add_periodic_callback(self._tick, _FRAME_MS, start=False)
        self._sidebar_name = tab_state.sidebar
        self._sidebars: dict[str, Any] = {"controls": Controls(tab_state)}  # Those built so far.
        self._header = Header(tab_state, self._copy_link)
        self._status = Status(tab_state)
        self._tabs = Tabs(tab_state)
        self._bridge: BrowserBridge = BrowserBridge(self._shortcuts(), self._report_copy)
        tab_state.deliver = self._bridge.download
        self._sidebar = pn.Column(sizing_mode="stretch_width")
        self.page = self._make_page()
        self._restyle(tab_state.look)
        self._drawing = False
        self._draw()
        pn.state.onload(tab_state.begin)
        pn.state.on_session_destroyed(self._close)

    def _make_page(self) -> mui.Page:
        body = pn.Column(
            self._tabs.menu,
            self._status.layout,
            self._tabs.layout,
            self._bridge,
            sizing_mode="stretch_both",
            styles={"min-height": "0"},
        )
        logo = shipped_file("assets/logo.svg")
        page = mui.Page(
            title="Quasar black hole masses",
            logo=logo,
            favicon=logo,
            header=self._header.items,
            sidebar=[self._sidebar],
            main=[body],
            sidebar_resizable=False,
            theme_toggle=False,
            busy_indicator=None,
            theme_config={"light": _material_theme(dark=False), "dark": _material_theme(dark=True)},
        )
        # Unlink the page from Panel's busy flag. Each flip of it walks every model on the page,
        # which costs ten times as much as drawing a frame.
        with edit_readonly(page):
            page.busy = False
        return page

    def _shortcuts(self) -> dict[str, Callable[[], Any]]:
        """The action for each key. `_glossary` lists them for the user."""
        tab_state = self.tab_state
        return {
            "n": tab_state.forward,
            "pagedown": tab_state.forward,
            "b": tab_state.back,
            "pageup": tab_state.back,
            "l": partial(tab_state.toggle_sidebar, "lessons"),
            "g": partial(tab_state.toggle_sidebar, "glossary"),
            "escape": tab_state.dismiss,
            "p": self._header.toggle_presentation,
            "d": self._header.toggle_theme,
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
        if self._is_disconnected():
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
                if tab_state.look != self._look:
                    self._restyle(tab_state.look)
                self._header.draw()
                self._draw_sidebar()
                self._status.draw(frame)
                view_waiting = self._tabs.update(frame)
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
        if name != self._sidebar_name:
            self._sidebar_name = name
            self.page.sidebar_open = True
        if name not in self._sidebars:
            self._sidebars[name] = LessonsPanel(self.tab_state) if name == "lessons" else Glossary()
        content = self._sidebars[name]
        content.draw()
        if content.layout not in self._sidebar:
            self._sidebar[:] = [content.layout]

    def _restyle(self, look: Look) -> None:
        self._look = look
        self.page.param.update(
            dark_theme=look.dark,
            sidebar_width=340 if look.large else 300,
            sx=_PAGE_STYLE | look.variables(),
        )

    def _close(self, session_context: Any) -> None:
        self.tab_state.close()
        self._tabs.close()


@cache
def _freeze_loaded_objects() -> None:
    """Exempt the libraries' objects from garbage collection, once, to keep it short.

    Bokeh collects garbage whenever a tab closes, and every other tab waits meanwhile.
    """
    gc.freeze()


def dashboard() -> mui.Page:
    """Make the page for the browser tab that is being opened, as its address describes it."""
    _freeze_loaded_objects()
    arguments = pn.state.session_args or {}
    query = {key: values[-1].decode(errors="replace") for key, values in arguments.items()}
    # A link that the page made has a version, "v", and comes before the host's file.
    path = None if "v" in query else hosting.chosen_path(hosting.OPEN)

    def open_hosts_file(tab_state: TabState) -> None:
        if path:
            tab_state.choose_source(FILE)
            tab_state.user_files.open(replace(File.local(path), name=path.name))

    return Dashboard(from_query(query), prepare=open_hosts_file).page


def starting_from(
    start: Snapshot | RunSettings,
    inputs: InputFiles | None = None,
    selection_map: SelectionMap | None = None,
) -> Callable[[], mui.Page]:
    """Return a function that makes a page showing a fit, or settings and the user's `inputs`.

    `selection_map` is the map of settings that name no catalogue, and so have no `inputs`.
    """

    def adopt(tab_state: TabState) -> None:
        if isinstance(start, Snapshot):
            tab_state.adopt(start)
            return
        if inputs:
            tab_state.user_files.hold_map(start, inputs.selection_map)
            tab_state.user_files.controller.load(start, inputs)
        elif selection_map:
            tab_state.user_files.hold_map(start, selection_map)
        tab_state.adopt(start.copy())

    return lambda: Dashboard(from_query({}), prepare=adopt).page
