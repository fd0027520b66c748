"""Keeps a tab's work after its connection is lost, so that a laptop that slept can go on.

Only the `TabState` is kept, with its fits paused: the page is built anew when the browser returns.
The browser asks for its state by a secret key, which is replaced once the new page has loaded.
"""

import asyncio
import secrets

from bhmf_dash.ui.state._tab_state import TabState

KEPT_SECONDS = 12 * 3600
MOST_KEPT = 12


class ResumableTabs:
    """The states that a browser may come back for.

    Open tabs are here too, because a browser can be back before the server has missed it.
    """

    def __init__(self) -> None:
        self._states: dict[str, TabState] = {}
        self._expiries: dict[str, asyncio.TimerHandle] = {}  # Of the lost tabs, oldest first.

    def add(self, tab_state: TabState) -> str:
        """Enter an open tab's state, and return its key."""
        key = secrets.token_urlsafe()
        self._states[key] = tab_state
        return key

    def claim(self, key: str) -> TabState | None:
        """The state with this key, if there is one. It stays here, but no longer expires."""
        if expiry := self._expiries.pop(key, None):
            expiry.cancel()
        return self._states.get(key)

    def remove(self, key: str) -> TabState | None:
        """Forget a key. Returns its state, if it had one."""
        self.claim(key)
        return self._states.pop(key, None)

    def keep(self, key: str) -> None:
        """Hold a lost tab's state for a while. Call it on the server's event loop.

        If too many are held, the oldest goes, and those with the user's own catalogue go last.
        """
        tab_state = self._states[key]
        tab_state.controller.set_present(False)
        # Let go of the old page.
        tab_state.redraw = lambda: None
        tab_state.deliver = lambda name, content: None
        self._expiries[key] = asyncio.get_running_loop().call_later(KEPT_SECONDS, self._drop, key)
        if len(self._expiries) > MOST_KEPT:
            self._drop(min(self._expiries, key=self._has_catalogue))

    def _has_catalogue(self, key: str) -> bool:
        return self._states[key].user_files.controller.setup.inputs is not None

    def _drop(self, key: str) -> None:
        if tab_state := self.remove(key):
            tab_state.close()


RESUMABLE = ResumableTabs()
