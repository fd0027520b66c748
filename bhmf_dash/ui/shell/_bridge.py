"""The link to the page's frame, and to the browser's address bar, clipboard, keys and downloads."""

from base64 import b64encode
from collections.abc import Callable, Iterable
from typing import Any

import param
from panel.custom import JSComponent


class BrowserBridge(JSComponent):
    """An invisible component that exchanges messages with assets/bridge.js.

    `shortcuts` are the keys to report, in lower case. `receive` is called with each message, which
    is {"key"}, {"action"} or {"source"} for the header's buttons, {"tab"}, {"leaving"} when the tab
    closes, or {"url", "done"} after `copy_link`.
    """

    query = param.String(doc="Kept in the address bar, so that a reload restores the page.")
    page = param.Dict(doc="What the frame of the page shows, from `_page.describe`.")
    resume_key = param.String(doc="What the browser asks for its work by, after a lost connection.")
    shortcuts: Any = param.List(doc="The keys to report.")

    _esm = "export const render = (context) => window.renderBridge(context)"

    def __init__(self, shortcuts: Iterable[str], receive: Callable[[dict[str, Any]], None]) -> None:
        super().__init__(shortcuts=list(shortcuts), width=0, height=0, margin=0)
        self._receive = receive

    def copy_link(self, query: str) -> None:
        """Ask the browser to copy the page's address, with this query string."""
        self._send_msg({"copy": query})

    def download(self, name: str, content: str | bytes) -> None:
        """Have the browser save `content` as a file called `name`."""
        data = content.encode() if isinstance(content, str) else content
        self._send_msg({"name": name, "data": b64encode(data).decode()})

    def _handle_msg(self, data: Any) -> None:
        if "ping" in data:
            self._send_msg({"pong": True})
        else:
            self._receive(data)
