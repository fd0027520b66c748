"""What the Catalogue tab asks only at times: which of a file's tables, and for a missing map."""

from functools import partial
from typing import Any

from bhmf_dash.ui.controls._bound import column, side_by_side
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.kit._uploads import Upload
from bhmf_dash.ui.state._tab_state import TabState


class TableMenu:
    """A menu of the file's tables, extensions or sheets. It is hidden unless there are several."""

    def __init__(self, tab_state: TabState) -> None:
        self._tab_state = tab_state
        self._drawing = False  # While true, the menu's event is not the user's doing.
        self._menu = widgets.menu("Table", "Which of the file's tables, extensions or sheets.")
        self._menu.param.watch(self._changed, "value")
        self.layout = side_by_side(self._menu)
        self.layout.param.update(margin=(6, 0, 2, 0), visible=False)

    def _changed(self, event: Any) -> None:
        if not self._drawing:
            self._tab_state.do(self._tab_state.user_files.choose, "table", event.new)

    def draw(self) -> None:
        """Show the table that was read. After a choice that failed, that is the one before."""
        user_files = self._tab_state.user_files
        reading = user_files.reading
        names = list(reading.table.names_in_file) if reading else []
        self.layout.visible = len(names) > 1
        if reading and len(names) > 1 and not user_files.busy:
            self._drawing = True
            self._menu.param.update(options=names, value=reading.table.name)
            self._drawing = False


class MapRequest:
    """A request for the selection map that the settings name. It shows while that is missing."""

    def __init__(self, tab_state: TabState) -> None:
        self._user_files = tab_state.user_files
        self._words = style.html(margin=(4, 0))
        upload = Upload(
            "Choose the map",
            "the one that the settings name",
            received=partial(tab_state.do, self._user_files.open_map),
            refused=tab_state.refuse,
            multiple=True,
            variant="contained",
        )
        without = widgets.button(
            "Go on without it",
            "take the map out of the settings",
            partial(tab_state.do, self._user_files.remove_map),
        )
        self.layout = column(self._words, style.toolbar(upload, without, margin=(2, 0, 8, 0)))
        self.layout.visible = False

    def draw(self) -> None:
        name = self._user_files.missing_map
        self.layout.visible = bool(name)
        words = (
            f"The settings need the selection map {name}. Without it, the quasars that the survey "
            "missed are not allowed for, and the mass function can be several times too low."
        )
        self._words.object = f'<div class="banner">{style.paragraph(words)}</div>' if name else ""
