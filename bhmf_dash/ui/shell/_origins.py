"""Which pages may open the websocket of a server on this machine.

Bokeh wants a list of hosts and ports, but the number of a forwarded port is known only to the
browser. So the rule here is that the page must have come from the very address that it connects
to, and that this address has a loopback name. Another web app on this machine fails the first
test, by its port. A site that points its own name at this machine (DNS rebinding) fails the second.
"""

import re
from typing import Any

from tornado.httputil import HTTPServerRequest
from tornado.web import OutputTransform

_LOOPBACK = re.compile(r"(localhost|127\.0\.0\.1|\[::1\])(:[0-9]{1,5})?")
# Bokeh's own list, which decides all other cases. No page can have a name that ends in ".invalid".
# The usual list, localhost with the server's port, may be another app's at the far end of a tunnel.
_NO_OTHER_ORIGIN = "none-but-the-page-itself.invalid"


def is_own_page(origin: str, host: str) -> bool:
    """Whether a request's Origin header is its Host header, and that has a loopback name."""
    host = host.lower()
    own_origins = (f"http://{host}", f"https://{host}")
    return bool(_LOOPBACK.fullmatch(host)) and origin.lower() in own_origins


class _SortOrigins(OutputTransform):
    """Lets the page's own websocket through, and sends every other to Bokeh's list.

    Tornado makes each transform from the request before the handler runs, and Bokeh offers no
    other way in.
    """

    def __init__(self, request: HTTPServerRequest) -> None:
        headers = request.headers
        if "Upgrade" not in headers or "Origin" not in headers:
            return
        if is_own_page(headers["Origin"], headers.get("Host", "")):
            del headers["Origin"]  # A request with none is not checked.
        else:
            # Tornado 6.6 would skip the list whenever Origin matches Host, as a rebound name does.
            headers["Sec-Fetch-Site"] = "cross-site"


def origin_options() -> dict[str, Any]:
    """The arguments that make Panel's `get_server` follow this module's rule."""
    return {"websocket_origin": [_NO_OTHER_ORIGIN], "transforms": [_SortOrigins]}
