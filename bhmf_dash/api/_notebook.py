"""The dashboard in a notebook."""

from collections.abc import Callable
from typing import Any

from bhmf_dash.api._fit import Result
from bhmf_dash.api._settings import Settings
from bhmf_dash.catalog._map_file import read_map
from bhmf_dash.export._inputs import stored_inputs
from bhmf_dash.settings._schema import FILE, RunSettings
from bhmf_dash.tables._open import File
from bhmf_dash.ui.shell._dashboard import starting_from
from bhmf_dash.ui.shell._server import serve_in_background


def _starting_from_settings(settings: RunSettings) -> Callable[[], Any]:
    """Read the files that the settings name, and return a function that makes their page."""
    if settings.data.source == FILE and settings.data.path:
        return starting_from(settings, stored_inputs(settings))
    if settings.data.source == FILE and settings.selection.map:
        selection_map = read_map(File.local(settings.selection.map), settings.selection.map_column)
        return starting_from(settings, selection_map=selection_map)
    return starting_from(settings)


class Page:
    """What `dashboard` returns. A notebook shows it in a frame."""

    def __init__(self, start: Settings | Result, height: int, port: int | None = None) -> None:
        if isinstance(start, Result):
            make = starting_from(start._snapshot)
        else:
            make = _starting_from_settings(start._inner.copy())
        self._height = int(height)
        self._url, self._stop = serve_in_background(make, port)

    @property
    def url(self) -> str:
        """The page's address, which others on this machine cannot guess."""
        return self._url

    def close(self) -> None:
        """Stop serving it."""
        self._stop()

    def __repr__(self) -> str:
        return f"<The dashboard, at {self._url}>"

    def _repr_html_(self) -> str:
        return (
            f'<iframe src="{self._url}" title="bhmf-dash" allow="clipboard-write" '
            f'style="width: 100%; min-width: 1024px; height: {self._height}px; border: 0"></iframe>'
        )


def dashboard(
    start: Settings | Result | None = None, *, height: int = 760, port: int | None = None
) -> Page:
    """Serve the dashboard from this process, to this machine only.

    Parameters
    ----------
    start : Settings or Result, optional
        What the page opens with. By default, the paper's simulation.
    height : int
        The height of the page's frame in a notebook, in pixels.
    port : int, optional
        The port to serve on, such as one that ssh forwards. By default, any that is free.

    Returns
    -------
    Page
        A notebook shows it in a frame. It has a `url` for a browser, and `close()` stops it.

    Examples
    --------
    >>> from bhmf_dash import Settings, dashboard
    >>> page = dashboard(Settings("bqs"))
    >>> page.url.startswith("http://localhost:")
    True
    >>> page.close()
    """
    return Page(start or Settings("paper-simulation"), height, port)
