"""The dashboard in a notebook."""

from bhmf_dash.api._fit import Result
from bhmf_dash.api._settings import Settings
from bhmf_dash.settings._loading import read_inputs
from bhmf_dash.settings._schema import FILE
from bhmf_dash.ui.shell._dashboard import starting_from
from bhmf_dash.ui.shell._server import serve_in_background


class Page:
    """What `dashboard` returns. A notebook shows it in a frame."""

    def __init__(self, start: Settings | Result, height: int) -> None:
        if isinstance(start, Result):
            make = starting_from(start._snapshot)
        else:
            settings = start._inner.copy()
            named = settings.data.source == FILE and settings.data.path
            make = starting_from(settings, read_inputs(settings) if named else None)
        self._height = int(height)
        self._url, self._stop = serve_in_background(make)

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


def dashboard(start: Settings | Result | None = None, *, height: int = 760) -> Page:
    """Serve the dashboard from this process, to this machine only.

    Parameters
    ----------
    start : Settings or Result, optional
        What the page opens with. By default, the paper's simulation.
    height : int
        The height of the page's frame in a notebook, in pixels.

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
    return Page(start or Settings("paper-simulation"), height)
