"""The frame of the page: its header and menu, and the places where Panel's layouts go.

The frame is plain HTML, in assets/page.html, so it appears at once. Each view and each sidebar is a
Bokeh root of its own, because any change of layout makes the browser lay out its whole root again.
"""

from base64 import b64encode
from functools import cache
from typing import Any, NamedTuple

import jinja2
import panel as pn
from bokeh.document import Document

from bhmf_dash._common import shipped_file
from bhmf_dash.settings._view import TABS
from bhmf_dash.ui._names import SOURCE_LABELS
from bhmf_dash.ui.state._tab_state import TabState


class _HeaderButton(NamedTuple):
    action: str  # Its name in `Dashboard._actions`.
    label: str
    help: str
    icon: str  # One of the ICONS in assets/controls.js.


_BUTTONS = [
    _HeaderButton("controls", "Controls", "show or hide them", "tune"),
    _HeaderButton("lessons", "Lessons", "open or close them (L)", "school"),
    _HeaderButton("glossary", "Glossary", "look up a word or a key (G)", "menu_book"),
    _HeaderButton("link", "Copy link", "share these settings, seeds and view", "link"),
    _HeaderButton("present", "Present", "use large type and fewer controls (P)", "present_to_all"),
    _HeaderButton("dark", "Dark", "change the theme (D)", "dark_mode"),
]


def _asset(name: str) -> str:
    return shipped_file(f"assets/{name}").read_text(encoding="utf-8")


@cache
def _template() -> jinja2.Template:
    """The frame's template, with all that is the same for every tab filled in."""
    constants = {
        "heading": "Quasar black hole masses",
        "logo": "data:image/svg+xml;base64," + b64encode(_asset("logo.svg").encode()).decode(),
        "page_css": _asset("page.css"),
        "controls_css": _asset("controls.css"),
        "scripts": "".join(map(_asset, ["controls.js", "bridge.js", "plots.js"])),
        "sources": SOURCE_LABELS,
        "buttons": _BUTTONS,
        "tabs": TABS,
    }
    return jinja2.Environment().from_string(_asset("page.html"), globals=constants)


class Page(pn.Template):
    """One browser tab's page. `sidebars` and `views` hold the layout for each name."""

    def __init__(
        self,
        tab_state: TabState,
        *,
        bridge: Any,
        status: Any,
        sidebars: dict[str, Any],
        views: dict[str, Any],
    ) -> None:
        items = {"bridge": bridge, "status": status}
        items |= {f"sidebar-{name}": layout for name, layout in sidebars.items()}
        items |= {f"view-{name}": layout for name, layout in views.items()}
        super().__init__(_template(), items=items)
        self.add_variable("look", tab_state.look.stylesheet())
        self.add_variable("first_tab", tab_state.view.tab)
        self.add_variable("sidebars", list(sidebars))

    def __repr__(self, depth: int = 0) -> str:
        """A short one. Panel calls it for each item added, and its own lists every component."""
        return "Page()"

    def server_doc(self, doc: Any = None, title: Any = None, location: Any = True) -> Document:
        """Add the roots to a document, which would otherwise list its models anew after each."""
        doc = doc or pn.state.curdoc or Document()
        with doc.models.freeze():
            return super().server_doc(doc, title, location)


def describe(tab_state: TabState, menu: list[dict[str, Any]]) -> dict[str, Any]:
    """What assets/bridge.js needs to bring the frame up to date. `menu` is from `Tabs.menu`."""
    player = tab_state.player
    return {
        "look": tab_state.look.stylesheet(),
        "source": tab_state.controller.setup.settings.data.source,
        "pressed": {
            "lessons": tab_state.sidebar == "lessons",
            "glossary": tab_state.sidebar == "glossary",
            "present": tab_state.look.large,
            "dark": tab_state.look.dark,
        },
        "groups": menu,
        "tab": tab_state.view.tab,
        "sidebar": tab_state.sidebar,
        "lesson_place": f"{player.lesson.name} {player.index} {player.shown}" if player else "",
    }
