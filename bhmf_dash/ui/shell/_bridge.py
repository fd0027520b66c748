"""What only the browser can do: its address bar, its clipboard, its keys and downloads."""

from base64 import b64encode
from collections.abc import Callable
from typing import Any

import param
from panel.custom import JSComponent

from bhmf_dash._common import shipped_file


class BrowserBridge(JSComponent):
    """An invisible component that exchanges messages with assets/bridge.js.

    `keys` gives the action for each shortcut, named in lower case. After `copy_link`, `copied` is
    called with the link and whether it reached the clipboard.
    """

    query = param.String(doc="Kept in the address bar, so that a reload restores the page.")
    shortcuts = param.List(doc="The keys to report.")

    _esm = shipped_file("assets/bridge.js").read_text(encoding="utf-8")

    def __init__(
        self, keys: dict[str, Callable[[], Any]], copied: Callable[[str, bool], None]
    ) -> None:
        super().__init__(shortcuts=list(keys), width=0, height=0, margin=0)
        self._keys = keys
        self._copied = copied

    def copy_link(self, query: str) -> None:
        """Ask the browser to copy the page's address, with this query string."""
        self._send_msg({"copy": query})

    def download(self, name: str, content: str | bytes) -> None:
        """Have the browser save `content` as a file called `name`."""
        data = content.encode() if isinstance(content, str) else content
        self._send_msg({"name": name, "data": b64encode(data).decode()})

    def _handle_msg(self, data: Any) -> None:
        """Take a message from the browser: the outcome of a copy, or a key that was pressed."""
        if "url" in data:
            self._copied(str(data["url"]), bool(data.get("done")))
        elif action := self._keys.get(data.get("key")):
            action()
