"""The page works through a port that is forwarded under another number, and only for itself."""

import asyncio
import http.client
import socket
import threading
from contextlib import closing, contextmanager, suppress
from urllib.parse import urlsplit

import pytest

from bhmf_dash import Settings, dashboard
from bhmf_dash._common import InputError
from tests.ui.driver import Tab


@contextmanager
def forwarded(port):
    """Yield another port on loopback that leads to `port`, as `ssh -L` would make it."""

    async def copy(reader, writer):
        with suppress(OSError), closing(writer):
            while data := await reader.read(2**16):
                writer.write(data)

    async def connect(reader, writer):
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", port)
        with suppress(asyncio.CancelledError):  # The test has ended.
            await asyncio.gather(copy(reader, far_writer), copy(far_reader, writer))

    async def forward():
        async with await asyncio.start_server(connect, sock=listener):
            await asyncio.to_thread(finished.wait)

    listener = socket.create_server(("127.0.0.1", 0))
    finished = threading.Event()
    threading.Thread(target=asyncio.run, args=(forward(),), daemon=True).start()
    try:
        yield listener.getsockname()[1]
    finally:
        finished.set()


def handshake(port, route, host, origin, site=None):
    """The status with which the server at `port` answers a websocket request with these headers."""
    headers = {
        "Host": host,
        "Origin": origin,
        "Connection": "Upgrade",
        "Upgrade": "websocket",
        "Sec-WebSocket-Version": "13",
        "Sec-WebSocket-Key": "dGhlIHNhbXBsZSBub25jZQ==",
    }
    if site:
        headers["Sec-Fetch-Site"] = site
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        connection.request("GET", f"{route}/ws", headers=headers)
        return connection.getresponse().status


def test_only_the_page_itself_may_connect():
    with closing(dashboard(Settings("bqs"))) as page:
        address = urlsplit(page.url)
        with forwarded(address.port) as port:
            here = f"localhost:{port}"
            for host in (here, f"127.0.0.1:{port}", f"[::1]:{port}"):
                assert handshake(port, address.path, host, f"http://{host}") == 101
            for host, origin in (
                (here, "http://localhost:8888"),  # Another app on this machine.
                (here, f"http://{address.netloc}"),  # One that has the server's own number.
                (here, "null"),
                (f"rebound.test:{port}", f"http://rebound.test:{port}"),
                (f"localhost.rebound.test:{port}", f"http://localhost.rebound.test:{port}"),
            ):
                for site in (None, "same-origin"):
                    assert handshake(port, address.path, host, origin, site) == 403
        with pytest.raises(InputError, match="in use"):
            dashboard(port=address.port)


@pytest.mark.slow
def test_the_page_opens_through_a_forwarded_port(browser, server):
    with forwarded(urlsplit(server.url).port) as port:
        tab = Tab(browser, f"http://localhost:{port}/?data.source=bqs")
        tab.wait_for_stage("Converged")
        tab.page.close()
    assert tab.complaints == []
