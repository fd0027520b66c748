"""A browser tab without the browser: it speaks Bokeh's protocol, and draws nothing.

Thirty copies of Chromium on the server's two cores would measure Chromium.
"""

import asyncio
import json
import re
import time
from collections.abc import Callable
from typing import Any

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

_PATIENCE = 600
_READY = {"type": "event", "name": "document_ready", "values": {"type": "map"}}


# A slider's component, and the label in what it is shown as.
_SLIDER = (
    r'ReactiveESM","id":"([^"]+)"(?:(?!ReactiveESM").)*?"element","slider"\],\["label","([^"]+)"'
)
_FILLED_SOURCE = (
    r'"ColumnDataSource","id":"([^"]+)"(?:(?!"entries").)*"entries":\[\["x",\{"type":"ndarray"'
)


def _as_map(entries: dict[str, Any]) -> dict[str, Any]:
    return {"type": "map", "entries": list(entries.items())}


class Visitor:
    def __init__(self) -> None:
        self.troubles: list[str] = []
        self._ids: dict[str, str] = {}
        self._filled: dict[str, float] = {}  # When each data source last got rows, by its id.
        self._emptied: dict[str, float] = {}
        self._news, self.converged = asyncio.Event(), False

    async def open(self, url: str) -> None:
        client = AsyncHTTPClient(max_clients=100)
        page = await client.fetch(url, request_timeout=_PATIENCE, connect_timeout=_PATIENCE)
        token = re.findall(r'"token":\s*"([^"]+)"', page.body.decode())[0]
        address = url.partition("?")[0].replace("http", "ws") + "ws"
        request = HTTPRequest(address, connect_timeout=_PATIENCE, request_timeout=_PATIENCE)
        self._socket = await websocket_connect(request, subprotocols=["bokeh", token])
        await self._socket.read_message()  # Nothing may be sent before the server's greeting.
        self._reader = asyncio.create_task(self._read())
        self._send("PULL-DOC-REQ", {})
        await self._until(lambda: bool(self._ids))
        self._patch(kind="MessageSent", msg_type="bokeh_event", msg_data=_READY)

    def close(self) -> None:
        self._reader.cancel()
        self._socket.close()

    def slide(self, slider: str, value: float, *, released: bool) -> None:
        """Drag the slider whose label starts with these words to a value, or release it there."""
        model = next(id_ for name, id_ in self._ids.items() if name.startswith(slider))
        message = _as_map({"values": [value], "released": released})
        values = _as_map({"model": {"id": model}, "data": message})
        event = {"type": "event", "name": "data_event", "values": values}
        self._patch(kind="MessageSent", msg_type="bokeh_event", msg_data=event)

    async def rows(self, source: str, since: float) -> float:
        """The seconds from `since` until the source gets rows."""
        await self._until(lambda: self._filled.get(self._ids[source], 0) > since)
        return time.perf_counter() - since

    async def cleared(self, source: str, since: float) -> None:
        await self._until(lambda: self._emptied.get(self._ids[source], 0) > since)

    async def convergence(self) -> None:
        await self._until(lambda: self.converged)

    async def _until(self, condition: Callable[[], bool]) -> None:
        async with asyncio.timeout(_PATIENCE):
            while not condition():
                self._news.clear()
                await self._news.wait()

    def _patch(self, **event: Any) -> None:
        self._send("PATCH-DOC", {"events": [event]})

    def _send(self, kind: str, content: dict[str, Any]) -> None:
        for part in ({"msgid": str(time.monotonic_ns()), "msgtype": kind}, {}, content):
            self._socket.write_message(json.dumps(part))

    async def _read(self) -> None:
        while (frame := await self._socket.read_message()) is not None:
            if isinstance(frame, str):
                self._take(frame)
                self._news.set()
        self.troubles.append("The server closed the connection.")

    def _take(self, frame: str) -> None:
        if frame.startswith('{"doc"'):
            found = re.findall(r'"id":"(\w+)","attributes":\{"name":"([^"]+)"', frame)
            self._ids = {name: id_ for id_, name in found + re.findall(_SLIDER, frame)}
            # A fit that another tab has begun comes with the page.
            for source in re.findall(_FILLED_SOURCE, frame):
                self._filled[source] = time.perf_counter()
        elif '"ERROR"' in frame or re.search(r"(status|banner) trouble", frame):
            self.troubles.append(frame[:300])
        elif frame.startswith('{"events"'):
            if stage := re.findall(r"status (converged|working|waiting)", frame):
                self.converged = stage[-1] == "converged"
            for event in json.loads(frame)["events"]:
                if event["kind"] == "ColumnDataChanged":
                    column = event["data"]["entries"][0][1]
                    rows = column["shape"][0] if isinstance(column, dict) else len(column)
                    (self._filled if rows else self._emptied)[event["model"]["id"]] = (
                        time.perf_counter()
                    )
